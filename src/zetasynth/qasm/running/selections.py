"""What an index selects from a register, an integer or an array."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ..classical.values import Array


class Selection(NamedTuple):
    positions: Sequence[int]
    is_single: bool


def position(index: int, length: int) -> int:
    if not -length <= index < length:
        raise InputError(f"an index is outside its register or array of size {length}")
    return index % length


def inclusive_range(start: int, step: int, end: int) -> range:
    if step == 0:
        raise InputError("the step of a range is 0")
    return range(start, end + (1 if step > 0 else -1), step)


def sliced(start: int | None, step: int, end: int | None, length: int) -> range:
    first, last = (0, length - 1) if step > 0 else (length - 1, 0)
    first = first if start is None else position(start, length)
    last = last if end is None else end + length * (end < 0)
    positions = inclusive_range(first, step, last)
    if not positions:
        raise InputError("an index set is empty")
    if not 0 <= positions[-1] < length:
        position(length, length)
    return positions


def picked(items: Sequence[int], positions: Sequence[int]) -> Sequence[int]:
    if isinstance(positions, range):
        return items[positions.start : positions.stop if positions.stop >= 0 else None : positions.step]
    return [items[k] for k in positions]


def subarray(array: Array, selections: Sequence[Selection]) -> Array:
    """A single index takes its dimension away, so an element has the shape ()."""
    strides = [math.prod(array.shape[k + 1 :]) for k in range(len(selections))]
    run = strides[-1]
    starts = [
        sum(index * stride for index, stride in zip(indices, strides, strict=True))
        for indices in itertools.product(*(selection.positions for selection in selections))
    ]
    offsets = (
        array.offsets[starts[0] : starts[0] + run]
        if len(starts) == 1
        else [offset for start in starts for offset in array.offsets[start : start + run]]
    )
    shape = [len(selection.positions) for selection in selections if not selection.is_single]
    return Array(array.element_type, (*shape, *array.shape[len(selections) :]), offsets, array.elements)
