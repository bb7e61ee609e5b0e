"""Divides a program's rotations into few and cheap groups. The search is in kernel/passes/beam.hpp."""

import functools
import math
import operator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...program.angle import Angle
from ...program.form import Block, CliffordGate, Operation, TwoQubitGate
from ..ancillas.hamming import size_and_sign
from ..ancillas.pool import Pool, ancillas_used, map_with_pool
from ..candidate import Candidate, angles_in
from ..connectivity import Connectivity
from ..pauli import kernel
from ..prices import MAX_CONTROLS, Prices, ancillas_for, inexact_rotations, is_bounded
from ..settings import Settings
from .effort import Beam, searches_for

_MAX_NODES = 8192  # no group reaches from one segment into the next; this keeps the time linear
_QUICK = 0.15  # of the work, for comparing decompositions
_HOPELESS = 2.5  # times the fewest rotations
_CHANCE = 1.02  # a form with more rotations than the written one must gain more than a quick search varies
_MAX_COUNT_BITS = 8
_DEAREST = 10**6
_LEAST_GATE_PRICE = 0.005  # so that near partners are preferred even if two-qubit gates are free
_EXACT, _ROOT = -1, 0  # classes of angles; see kernel/passes/segment.hpp

_Operator = tuple[int, tuple[tuple[int, int], ...]]
"""A sign, and each qubit with its axis."""


class Shape(NamedTuple):
    """All about a group but its angles. See kernel/passes/groups.hpp."""

    operators: tuple[_Operator, ...]
    """Of the members, in time order, where the group stands."""
    axes: tuple[int, ...]
    controls: tuple[tuple[int, ...], ...]
    """Each is the product of those members' operators."""
    is_hamming_weight: bool

    @staticmethod
    def of_one(member: _Operator) -> "Shape":
        return Shape((member,), (0,), (), False)

    @property
    def useful_ancillas(self) -> int:
        """A Hamming weight has adders and copies. One more is a diagonal group's target, a bridge or for fallback."""
        return 2 * len(self.operators) if self.is_hamming_weight else ancillas_for(len(self.controls)) + 1


class Group(NamedTuple):
    position: int
    """It goes before the operation there."""
    members: list[int]
    """Their positions."""
    shape: Shape


@dataclass(frozen=True)
class Grouping:
    """A lowered program with its groups, and what they were chosen for."""

    candidate: Candidate
    groups: list[list[Group]]
    """For each block, in the order of `map_with_pool`; empty if nothing is shared."""
    price: float
    prices: Prices
    connectivity: Connectivity
    ancillas: tuple[int, ...]

    @functools.cached_property
    def size(self) -> int:
        return sum(len(block.operations) for block, _ in self.candidate.blocks)

    @functools.cached_property
    def inexact_rotations(self) -> int:
        """As they stand, however often they run."""
        angles = (angle for block, _ in self.candidate.blocks for angle in angles_in(block.operations))
        return sum([not angle.is_multiple(self.prices.step) for angle in angles])

    @property
    def useful_ancillas(self) -> int:
        """More than so many would stay unused."""
        for_groups = max([group.shape.useful_ancillas for own in self.groups for group in own], default=1)
        return ancillas_used(self.candidate.program) + for_groups


def best_grouping(
    forms: list[tuple[Candidate, list[Candidate]]], settings: Settings, ancillas: tuple[int, ...]
) -> Grouping:
    """For some lowered programs, each with its decompositions. A quick search picks one, and a wider one follows."""
    options: list[tuple[float, Grouping, _Chooser]] = []
    for lowered, decompositions in forms:
        counts = [inexact_rotations(form, settings) for form in decompositions]
        prices = Prices.of(decompositions[counts.index(min(counts))], settings)
        chooser = _Chooser(prices, Connectivity(lowered, settings), ancillas)
        hopeful = [pair for pair in zip(decompositions, counts, strict=True) if pair[1] <= _HOPELESS * min(counts)]
        if len(forms) == len(hopeful) == 1:
            return chooser.grouping(hopeful[0][0])
        for form, count in hopeful:
            quick = chooser.grouping(form, _QUICK)
            options.append((quick.price * (_CHANCE if quick.groups and count > counts[0] else 1), quick, chooser))
    _, quick, chooser = min(options, key=operator.itemgetter(0))
    if not quick.groups:
        return quick
    return min(chooser.grouping(quick.candidate), quick, key=lambda grouping: grouping.price)


class _Chooser:
    def __init__(self, prices: Prices, connectivity: Connectivity, ancillas: tuple[int, ...]) -> None:
        self.prices, self.connectivity, self.ancillas = prices, connectivity, ancillas
        self._sizes: dict[float, int] = {}
        self._class_of = functools.cache(self._angle_class)

    @functools.cached_property
    def _native_prices(self) -> Any:
        return _native_prices(self.prices, len(self.ancillas))

    def grouping(self, candidate: Candidate, share_of_work: float = 1) -> Grouping:
        settings, groups = self.prices.settings, list[list[Group]]()
        if settings.share == "off" or not inexact_rotations(candidate, settings):
            price = self.prices.estimate(candidate, len(self.ancillas))
        else:
            searches = searches_for(candidate, settings, share_of_work)
            candidate = candidate.rearranged(lambda block, _: kernel.layered(block, self.prices.step))
            price = self._choose(candidate.program.body, searches, groups)
        price = price if is_bounded(candidate, settings) else math.inf
        return Grouping(candidate, groups, price, self.prices, self.connectivity, self.ancillas)

    def _choose(self, body: Block, searches: list[Beam], groups: list[list[Group]]) -> float:
        """Appends the groups of each block, and returns the price of all."""
        prices = []

        def choose(block: Block, repeats: float, pool: Pool) -> Block:
            own, price = self._block_groups(block.operations, pool, searches) if repeats < math.inf else ([], 0)
            groups.append(own)
            prices.append((price + self.prices.exact_gates(block.operations)) * (1 if repeats == math.inf else repeats))
            return block

        map_with_pool(body, self.ancillas, choose)
        return sum(prices)

    def _block_groups(self, operations: list[Operation], pool: Pool, searches: list[Beam]) -> tuple[list[Group], float]:
        nodes = [
            at for at, op in enumerate(operations) if type(op) is not CliffordGate and type(op) is not TwoQubitGate
        ]
        groups, price, shapes = [], 0.0, dict[Any, Shape]()
        for first in range(0, len(nodes), _MAX_NODES):
            start, end = nodes[first], nodes[min(first + _MAX_NODES, len(nodes)) - 1] + 1
            free = len(pool.free_at(start))
            attempts = (self._search(operations[start:end], free, search) for search in searches)
            own_price, form = min(attempts, key=operator.itemgetter(0))
            price += own_price
            for position, members, shape in form.placements():
                known = shapes.get(shape) or shapes.setdefault(shape, Shape(*shape))
                groups.append(Group(start + position, [start + member for member in members], known))
        return groups, price / kernel.native.T_PRICE

    def _search(self, segment: list[Operation], free: int, search: Beam) -> tuple[int, Any]:
        form = kernel.native.PauliForm(kernel.vocabulary(), segment, self._class_of, free, search.order)
        return form.search(self._native_prices, self.connectivity.native, search.width, search.seeds), form

    def _angle_class(self, angle: Angle) -> int:
        negligible = self.prices.negligible
        if (angle.snapped(negligible)[0] if negligible else angle).is_multiple(self.prices.step):
            return _EXACT
        if angle.is_multiple(1):
            return _ROOT
        size = size_and_sign(angle)[0] if self.ancillas else 0
        doublings = next((bit for bit in range(1, _MAX_COUNT_BITS) if (size * 2**bit) % 0.5 == 0), _MAX_COUNT_BITS)
        return _MAX_COUNT_BITS * self._sizes.setdefault(size, len(self._sizes) + 1) + doublings - 1


def _native_prices(prices: Prices, ancillas: int) -> Any:
    def units(price: float) -> int:
        return -1 if price == math.inf else round(min(price, _DEAREST) * kernel.native.T_PRICE)

    @functools.cache
    def shapes(free: int) -> tuple[list[list[int]], list[int]]:
        by_axes = [[units(prices.multiplexor(axes, m, free)) for m in range(MAX_CONTROLS + 1)] for axes in range(3)]
        for by_controls in by_axes:
            while by_controls and by_controls[-1] < 0:
                by_controls.pop()
        return by_axes, [units(price) for price, _ in prices.commuting_groups(_MAX_COUNT_BITS, free)]

    # Prices change only where one more control, or a diagonal group's target, becomes possible.
    steps = sorted({ancillas_for(controls) + more for controls in range(MAX_CONTROLS + 1) for more in (0, 1)})
    counts = range(min(ancillas, steps[-1]) + 1)
    by_ancillas = [shapes(max(step for step in steps if step <= count)) for count in counts]
    gate = units(max(prices.two_qubit_gate, _LEAST_GATE_PRICE))
    return kernel.native.Prices(by_ancillas, gate, units(prices.adder), units(prices.typical_rotation(ancillas)))
