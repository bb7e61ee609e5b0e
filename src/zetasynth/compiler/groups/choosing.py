"""Divides a program's rotations into few and cheap groups. The search is in kernel/passes/beam.hpp."""

import collections
import enum
import functools
import itertools
import math
import operator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...program.angle import Angle
from ...program.derivation import FIRST_EXPONENT
from ...program.form import Block, CliffordGate, Operation, TwoQubitGate
from ..ancillas.gradient import as_dyadic
from ..ancillas.hamming import size_and_sign
from ..ancillas.pool import Pool, ancillas_used, map_with_pool
from ..candidate import Candidate, angles_in, inexact_count
from ..connectivity import Connectivity
from ..pauli import kernel
from ..prices import MAX_CONTROLS, Prices, ancillas_for, inexact_rotations, is_bounded
from ..settings import Settings
from .effort import Beam, beam_for

_MAX_NODES = 8192  # no group reaches from one segment into the next; this keeps the time linear
_QUICK = 0.15  # of the work, for comparing decompositions
_HOPELESS = 2.5  # times the fewest rotations
_CHANCE = 1.025  # a form with more rotations than the written one must gain more than a quick search varies
_MAX_COUNT_BITS = 8
_LEAST_GRADIENT_ANCILLAS = 2
_DEAREST, _FORBIDDEN = 10**6, -1
_LEAST_GATE_PRICE = 0.005  # so that near partners are preferred even if two-qubit gates are free
_EXACT, _ROOT, _OTHER = -1, 0, 1  # classes of angles; see kernel/passes/segment.hpp

_Operator = tuple[int, tuple[tuple[int, int], ...]]
"""A sign, and each qubit with its axis."""
_ShapePrices = tuple[list[list[int]], list[int]]
"""Of multiplexors, by their axes and then their controls; and of commuting rotations, by their number."""


class Kind(enum.IntEnum):
    MULTIPLEXOR = 0
    HAMMING_WEIGHT = 1
    LADDER = 2
    """An addition into the phase gradient."""


class Shape(NamedTuple):
    """All about a group but its angles. See kernel/passes/groups.hpp."""

    operators: tuple[_Operator, ...]
    """Of the members, in time order, where the group stands."""
    axes: tuple[int, ...]
    controls: tuple[tuple[int, ...], ...]
    """Each is the product of those members' operators."""
    kind: int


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
    register: tuple[int, ...] = ()
    """Further ancillas, which hold the phase gradient."""

    @functools.cached_property
    def inexact_rotations(self) -> int:
        """As they stand, however often they run."""
        return sum([inexact_count(block.operations, self.prices.step) for block, _ in self.candidate.blocks])


def best_grouping(
    forms: list[tuple[Candidate, list[Candidate]]], settings: Settings, ancillas: tuple[int, ...]
) -> Grouping:
    """For some lowered programs, each with its decompositions. A quick search picks one, and a wider one follows."""
    options: list[tuple[float, Grouping, _Chooser]] = []
    for lowered, decompositions in forms:
        counts = [inexact_rotations(form, settings) for form in decompositions]
        prices = Prices.of(decompositions[counts.index(min(counts))], settings)
        connectivity = Connectivity(lowered, settings)
        chooser = functools.cache(functools.partial(_Chooser, prices, connectivity, ancillas))
        hopeful = [
            (form, count, chooser(register))
            for form, count in zip(decompositions, counts, strict=True)
            if count <= _HOPELESS * min(counts)
            for register in dict.fromkeys([(), _register_for(form, prices, ancillas)])
        ]
        if len(forms) == len(hopeful) == 1:
            return hopeful[0][2].grouping(hopeful[0][0])
        for form, count, own in hopeful:
            quick = own.grouping(form, _QUICK)
            options.append((quick.price * (_CHANCE if quick.groups and count > counts[0] else 1), quick, own))
    _, quick, best = min(options, key=operator.itemgetter(0))
    if not quick.groups:
        return quick
    return min(best.grouping(quick.candidate), quick, key=lambda grouping: grouping.price)


def _register_for(form: Candidate, prices: Prices, ancillas: tuple[int, ...]) -> tuple[int, ...]:
    """The ancillas of a phase gradient that may pay. As many again must be left for its carries."""
    if len(ancillas) < _LEAST_GRADIENT_ANCILLAS or prices.settings.share == "off":
        return ()
    uses: dict[int, float] = collections.defaultdict(float)
    for angle, count in form.angles.items():
        if count < math.inf and not angle.is_multiple(prices.step) and (own := as_dyadic(angle, prices.tolerance)):
            uses[own.exponent - FIRST_EXPONENT] += count
    unused = ancillas[ancillas_used(form.program) :] if uses else ()
    rotation = prices.typical_rotation(len(ancillas))
    gains = (uses[bit] * (rotation - prices.adder) - rotation for bit in range(len(unused) // 2))
    totals = [0, *itertools.accumulate(gains)]
    return unused[: totals.index(max(totals))]


class _Chooser:
    def __init__(
        self, prices: Prices, connectivity: Connectivity, ancillas: tuple[int, ...], register: tuple[int, ...]
    ) -> None:
        self.prices, self.connectivity, self.register = prices, connectivity, register
        self.ancillas = tuple([ancilla for ancilla in ancillas if ancilla not in register])
        self._sizes: dict[float, int] = {}
        self._native_prices = functools.cache(lambda: _native_prices(prices, len(self.ancillas), len(register)))

    def grouping(self, candidate: Candidate, share_of_work: float = 1) -> Grouping:
        settings, groups = self.prices.settings, list[list[Group]]()
        self._bits_used = 0
        if settings.share == "off" and self.prices.multiplexor(2, 0, 0) < 2 * self.prices.alone:
            candidate = candidate.rearranged(lambda block, _: kernel.hosted(block, self.prices.step))
        if settings.share == "off" or not inexact_rotations(candidate, settings):
            price = self.prices.estimate(candidate, len(self.ancillas))
        else:
            beam = beam_for(candidate, settings, share_of_work)
            candidate = candidate.rearranged(lambda block, _: kernel.layered(block, self.prices.step))
            price = self._choose(candidate.program.body, beam, groups)
        price = price if is_bounded(candidate, settings) else math.inf
        register, unused = self.register[: self._bits_used], self.register[self._bits_used :]
        price += self.prices.commuting_groups(len(register), len(self.ancillas))[-1][0] if register else 0
        ancillas = tuple(sorted(self.ancillas + unused))
        return Grouping(candidate, groups, price, self.prices, self.connectivity, ancillas, register)

    def _choose(self, body: Block, beam: Beam, groups: list[list[Group]]) -> float:
        """Appends the groups of each block, and returns the price of all."""
        prices = []

        def choose(block: Block, repeats: float, pool: Pool) -> Block:
            own, price = self._block_groups(block.operations, pool, beam) if repeats < math.inf else ([], 0)
            groups.append(own)
            if self.prices.negligible and repeats < math.inf:
                members = {member for group in own for member in group.members}
                price += self.prices.ungrouped(block.operations, members, len(self.ancillas))
            prices.append((price + self.prices.exact_gates(block.operations)) * (1 if repeats == math.inf else repeats))
            return block

        map_with_pool(body, self.ancillas, choose)
        return sum(prices)

    def _block_groups(self, operations: list[Operation], pool: Pool, beam: Beam) -> tuple[list[Group], float]:
        nodes = [
            at for at, op in enumerate(operations) if type(op) is not CliffordGate and type(op) is not TwoQubitGate
        ]
        groups, price, shapes = [], 0.0, dict[Any, Shape]()
        for first in range(0, len(nodes), _MAX_NODES):
            start, end = nodes[first], nodes[min(first + _MAX_NODES, len(nodes)) - 1] + 1
            segment, free = operations[start:end], len(pool.free_at(start))
            class_of = functools.cache(lambda angle: (self._angle_class(angle), self._exponent(angle)))
            form = kernel.native.PauliForm(kernel.vocabulary(), segment, class_of, free)
            price += form.search(self._native_prices(), self.connectivity.native, *beam)
            for position, members, shape in form.placements():
                known = shapes.get(shape) or shapes.setdefault(shape, Shape(*shape))
                groups.append(Group(start + position, [start + member for member in members], known))
                if known.kind == Kind.LADDER:
                    exponent = max(map(self._exponent, angles_in([segment[member] for member in members])))
                    self._bits_used = max(self._bits_used, exponent + 1 - FIRST_EXPONENT)
        return groups, price / kernel.native.T_PRICE

    def _exponent(self, angle: Angle) -> int:
        return own.exponent if self.register and (own := as_dyadic(angle, self.prices.tolerance)) else 0

    def _angle_class(self, angle: Angle) -> int:
        """Equal where a Hamming weight can serve both. Its lowest bits say after how many doublings it is exact."""
        negligible = self.prices.negligible
        if (angle.snapped(negligible)[0] if negligible else angle).is_multiple(self.prices.step):
            return _EXACT
        if angle.is_multiple(1):
            return _ROOT
        if not self.ancillas:
            return _OTHER
        size = size_and_sign(angle)[0]
        doublings = next((bit for bit in range(1, _MAX_COUNT_BITS) if size * 2**bit % 0.5 == 0), _MAX_COUNT_BITS)
        return _MAX_COUNT_BITS * self._sizes.setdefault(size, len(self._sizes) + 1) + doublings - 1


def _native_prices(prices: Prices, ancillas: int, gradient_bits: int) -> Any:
    """See Prices in kernel/passes/groups.hpp."""
    # They change only where one more control, a diagonal group's target or fallback becomes possible.
    steps = {ancillas_for(controls) + more for controls in range(MAX_CONTROLS + 1) for more in range(3)}
    by_ancillas: list[_ShapePrices] = []
    for free in range(min(ancillas, max(steps)) + 1):
        by_ancillas.append(_shape_prices(prices, free) if free in steps else by_ancillas[-1])
    gate = _units(max(prices.two_qubit_gate, _LEAST_GATE_PRICE))
    adder, rotation = _units(prices.adder), _units(prices.typical_rotation(ancillas))
    return kernel.native.Prices(by_ancillas, gate, adder, rotation, gradient_bits)


def _shape_prices(prices: Prices, free: int) -> _ShapePrices:
    multiplexors = [[_units(prices.multiplexor(axes, m, free)) for m in range(MAX_CONTROLS + 1)] for axes in range(3)]
    for by_controls in multiplexors:
        while by_controls and by_controls[-1] == _FORBIDDEN:
            by_controls.pop()
    return multiplexors, [_units(price) for price, _ in prices.commuting_groups(_MAX_COUNT_BITS, free)]


def _units(price: float) -> int:
    return _FORBIDDEN if price == math.inf else round(min(price, _DEAREST) * kernel.native.T_PRICE)
