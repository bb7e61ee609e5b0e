"""Divides a stretch's rotations into few and cheap groups. The kernel proposes them; see kernel/beam.hpp."""

import functools
import hashlib
import operator
from typing import NamedTuple

from ..search import kernel
from .stretches import Item, Key, Stretch, members

_INNER_WORTH = 0.4  # of a turn whose run goes on; a run costs the same however much of it is left
_LINK_PRICE = 0.02  # in T gates; it only has to prefer near partners
_UNITS = 1000  # the kernel's prices are whole numbers of these parts of a T gate
_DEAREST = 10**6


class Prices(NamedTuple):
    by_shape: tuple[list[float | None], list[float | None], list[float | None]]
    """Of a group, by its number of axes and then of controls. None where that shape is not allowed."""
    typical_share: float
    """What one inexact rotation is likely to cost."""
    sqrt_t: float


class Search(NamedTuple):
    width: int
    """How many ways to go on are kept."""
    seeds: int
    """How many rotations each of them tries to start its next group with."""


class Group(NamedTuple):
    """See kernel/groups.hpp."""

    members: list[int]
    axes: list[int]
    controls: list[list[int]]


def groups_of(
    stretch: Stretch, prices: Prices, neighbours: list[list[int]], has_bridge: bool, searches: list[Search]
) -> list[Group]:
    """In an order in which they can run. A wide search is not always the better one, so several may be tried."""
    if stretch.inexact.bit_count() == len(stretch.items) == 1:
        return [Group([0], [0], [])]
    hashes = {key: _hash(key) for key in stretch.with_key}
    items = []
    for item, anticommuting, waits_for in zip(stretch.items, stretch.anticommuting, stretch.waits_for, strict=True):
        key, qubit = (hashes[item.pauli[:2]], item.turn.qubit) if item.turn else (0, 0)
        worth = _units(_worth(item, prices))
        items.append((key, qubit, item.is_inexact, worth, _bytes(anticommuting), _bytes(waits_for)))
    by_shape = [[-1 if price is None else _units(price) for price in row] for row in prices.by_shape]
    attempts = []
    for search in searches if stretch.inexact else ():
        proposed = kernel.module().group_rotations(
            items, neighbours, has_bridge, by_shape, _units(_LINK_PRICE), *search
        )
        attempts.append([Group(sorted(taken), axes, controls) for taken, axes, controls in proposed])
    return min(attempts, key=lambda groups: likely_cost(stretch, groups, prices), default=[])


def likely_cost(stretch: Stretch, groups: list[Group], prices: Prices) -> float:
    taken = {index for group in groups for index in group.members}
    fixed = sum(_worth(item, prices) for index, item in enumerate(stretch.items) if index not in taken)
    return fixed + sum(price_of(group, prices) for group in groups)


def price_of(group: Group, prices: Prices) -> float:
    price = prices.by_shape[len(group.axes)][len(group.controls)]
    assert price is not None
    return price


def _worth(item: Item, prices: Prices) -> float:
    if item.is_inexact:
        return prices.typical_share * (1 if item.ends_run else _INNER_WORTH)
    if not item.turn:
        return 0
    return prices.sqrt_t if item.turn.angle.is_multiple(1) and item.turn.angle.eighths % 2 else 1


def _units(price: float) -> int:
    return round(min(price, _DEAREST) * _UNITS)


def _bytes(bit_set: int) -> bytes:
    return bit_set.to_bytes((bit_set.bit_length() + 7) // 8, "little")


def _hash(key: Key) -> int:
    """Linear: that of a product is the exclusive or of its factors'."""
    bits = (2 * qubit + part for part, qubits in enumerate(key) for qubit in members(qubits))
    return functools.reduce(operator.xor, map(_random_bits, bits))


@functools.cache
def _random_bits(index: int) -> int:
    return int.from_bytes(hashlib.blake2b(str(index).encode(), digest_size=8).digest())
