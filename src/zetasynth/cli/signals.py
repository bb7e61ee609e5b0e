"""Turns the signals that ask a command to stop into an exception, so that workers end and drafts are removed."""

from __future__ import annotations

import contextlib
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable

from ..stop_signals import STOP_SIGNALS

_CLEAN_UP_SECONDS = 2.0
_RETRY_SECONDS = 0.01


def run_until_stopped(command: Callable[[], int]) -> int:
    """The command's exit status, or 128 plus the number of the signal that stopped it."""
    if threading.current_thread() is not threading.main_thread():  # only the main thread may set handlers
        return command()
    with _Listener() as listener:
        try:
            status = command()
        except BaseException:
            # An extension module may turn the interrupt into another error, such as ImportError.
            if listener.received is None:
                raise
        return status if listener.received is None else _report(listener.received)


def closed_pipe_status() -> int:
    """For a command whose reader has gone."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
    return 128 + signal.SIGPIPE


def _report(number: int) -> int:
    with contextlib.suppress(OSError):  # after a hang-up the terminal is gone
        print("zetasynth:", "interrupted" if number == signal.SIGINT else "terminated", file=sys.stderr)
    return 128 + number


class _Listener:
    """A context manager, inside which each stop signal raises KeyboardInterrupt."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._raised_at = -math.inf
        self._previous_hook = sys.unraisablehook
        # A signal that the caller ignores, as nohup does, or handles is left to the caller.
        handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
        defaults = signal.SIG_DFL, signal.default_int_handler
        self._previous_handlers = {number: handler for number, handler in handlers.items() if handler in defaults}

    def __enter__(self) -> _Listener:
        sys.unraisablehook = self._retry
        for number in self._previous_handlers:
            signal.signal(number, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous_handlers.items():
            signal.signal(number, handler)
        sys.unraisablehook = self._previous_hook

    def _interrupt(self, number: int, _: object) -> None:
        # timeout(1) signals twice, and so do impatient people; that must not cut the clean-up short.
        if time.monotonic() - self._raised_at > _CLEAN_UP_SECONDS:
            self.received, self._raised_at = number, time.monotonic()
            raise KeyboardInterrupt

    def _retry(self, unraisable: sys.UnraisableHookArgs) -> None:
        """Python prints and drops an exception raised in a finalizer, and every import runs one."""
        if self.received is None or unraisable.exc_type is not KeyboardInterrupt:
            self._previous_hook(unraisable)
            return
        self._raised_at = -math.inf
        timer = threading.Timer(_RETRY_SECONDS, signal.pthread_kill, (threading.main_thread().ident, self.received))
        timer.daemon = True
        timer.start()
