"""Turns whatever goes wrong in our dealings with an SDK into one error of ours, with the original as its cause."""

import contextlib
import sys
import traceback
from collections.abc import Iterator

from .errors import InputError, ZetasynthError

_TOOLS = frozenset(["numpy", "scipy", "flint", *sys.stdlib_module_names])  # an error in these is their caller's
_MAX_MESSAGE = 200  # characters


@contextlib.contextmanager
def guarded(failure: str, blame: type[ZetasynthError] = InputError) -> Iterator[None]:
    """Around code that calls an SDK. The message starts with `failure`, and the innermost guard gives it.

    An error of the SDK, or of a user's gate that it runs, is raised as `blame`. One that arose in our own code is never
    put down to the input. Ctrl-C passes, and so does a warning that the user has made an error.
    """
    try:
        yield
    except (ZetasynthError, RecursionError, MemoryError, Warning):
        raise
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # of Qiskit's Rust code
        if not (isinstance(error, Exception) or is_panic):
            raise
        message = f"{failure}: {_described(error)}"
        if is_panic or _is_foreign(error):
            raise blame(message) from error
        raise ZetasynthError(f"{message}. This may be a bug in zetasynth; please report it") from error


@contextlib.contextmanager
def writing_circuit() -> Iterator[None]:
    """Around the writing of a result in an SDK's own type, where the input is not to blame."""
    with guarded("cannot write the compiled circuit", ZetasynthError):
        yield


def _is_foreign(error: BaseException) -> bool:
    """Compiled code leaves no frame, but it raises a class of its own, or a plain `RuntimeError`, as we never do."""
    if type(error) is RuntimeError or _package(type(error).__module__) not in _TOOLS:
        return True
    is_foreign = False
    for frame, _ in traceback.walk_tb(error.__traceback__):
        package = _package(frame.f_globals.get("__name__", ""))
        if package not in _TOOLS:
            is_foreign = package != __package__
    return is_foreign


def _package(module: str) -> str:
    return module.partition(".")[0]


def _described(error: BaseException) -> str:
    """On one line. Qiskit's errors would put their message in quotes."""
    text = " ".join(str(getattr(error, "message", error)).split())
    if len(text) > _MAX_MESSAGE:
        text = text[: _MAX_MESSAGE - 3] + "..."
    return f"{type(error).__name__}: {text.rstrip('.')}" if text else type(error).__name__
