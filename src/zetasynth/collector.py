"""Keeps Python's cycle collector from walking a large program again and again."""

import contextlib
import gc
from collections.abc import Iterator

_NEVER = 2**31 - 1


@contextlib.contextmanager
def no_full_collections() -> Iterator[None]:
    """A program is millions of tuples with no cycle, and full collections would take a quarter of the time.

    Young objects are still collected. Where calls overlap, the one that changed the setting restores it.
    """
    young, middle, old = gc.get_threshold()
    try:
        if old != _NEVER:
            gc.set_threshold(young, middle, _NEVER)
        yield
    finally:
        if old != _NEVER:
            gc.set_threshold(young, middle, old)
