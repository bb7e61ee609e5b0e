"""Divides a program's rotations into few and cheap groups. The search is in kernel/passes/beam.hpp."""

import functools
import math
from typing import Any, NamedTuple

from ...program.angle import Angle
from ...program.form import Block, CliffordGate, Operation, TwoQubitGate
from ..ancillas.hamming import size_and_sign
from ..ancillas.pool import Pool, map_with_pool
from ..candidate import Candidate
from ..pauli import kernel
from ..prices import MAX_CONTROLS, Prices, ancillas_for

_MAX_NODES = 8192  # no group reaches from one segment into the next; this keeps the time linear
_MAX_COUNT_BITS = 8
_DEAREST = 10**6
_LEAST_GATE_PRICE = 0.005  # so that near partners are preferred even if two-qubit gates are free
_EXACT = -1


class Search(NamedTuple):
    width: int
    """How many ways to go on are kept."""
    seeds: int
    """How many rotations each of them tries to start its next group with."""


class Shape(NamedTuple):
    """All about a group but its angles. See kernel/passes/groups.hpp."""

    operators: tuple[tuple[int, tuple[tuple[int, int], ...]], ...]
    """Of the members, in time order, where the group stands. Each is a sign, and an axis for each of its qubits."""
    axes: tuple[int, ...]
    controls: tuple[tuple[int, ...], ...]
    """Each is the product of those members' operators."""
    is_hamming_weight: bool


class Group(NamedTuple):
    position: int
    """It goes before the operation there."""
    members: list[int]
    """Their positions."""
    shape: Shape


class Grouping(NamedTuple):
    candidate: Candidate
    price: float
    groups: list[list[Group]]
    """For each block, in the order of `map_with_pool`."""


class Chooser:
    def __init__(self, prices: Prices, neighbours: list[list[int]], ancillas: tuple[int, ...]) -> None:
        """Two-qubit gates may be added between neighbours; if none are listed, anywhere."""
        self.prices, self.ancillas = prices, ancillas
        self._distances = kernel.native.Distances(neighbours, bool(ancillas))
        self._native_prices = _native_prices(prices, len(ancillas))
        self._sizes: dict[float, int] = {}
        self._class_of = functools.cache(self._angle_class)

    def grouping(self, candidate: Candidate, searches: list[Search]) -> Grouping:
        """A wide search is not always the better one, so several may be tried."""
        layered = candidate.rearranged(lambda block, _: kernel.layered(block, self.prices.step))
        groups, prices = list[list[Group]](), list[float]()

        def choose(block: Block, repeats: float, pool: Pool) -> Block:
            own, price = self._block_groups(block.operations, pool, searches) if repeats < math.inf else ([], 0)
            groups.append(own)
            prices.append((price + self.prices.exact_gates(block.operations)) * (1 if repeats == math.inf else repeats))
            return block

        map_with_pool(layered.program.body, self.ancillas, choose)
        return Grouping(layered, sum(prices), groups)

    def _block_groups(self, operations: list[Operation], pool: Pool, searches: list[Search]) -> tuple[list[Group], float]:
        nodes = [at for at, op in enumerate(operations) if type(op) is not CliffordGate and type(op) is not TwoQubitGate]
        groups, price, shapes = [], 0.0, dict[Any, Shape]()
        for first in range(0, len(nodes), _MAX_NODES):
            start, end = nodes[first], nodes[min(first + _MAX_NODES, len(nodes)) - 1] + 1
            free = len(pool.free_at(start))
            form = kernel.native.PauliForm(kernel.vocabulary(), operations[start:end], self._class_of, free)
            price += min(form.search(self._native_prices, self._distances, *search) for search in searches)
            for position, members, shape in form.placements():
                known = shapes.get(shape) or shapes.setdefault(shape, Shape(*shape))
                groups.append(Group(start + position, [start + member for member in members], known))
        return groups, price / kernel.native.T_PRICE

    def _angle_class(self, angle: Angle) -> int:
        negligible = self.prices.negligible
        if (angle.snapped(negligible)[0] if negligible else angle).is_multiple(self.prices.step):
            return _EXACT
        return self._sizes.setdefault(size_and_sign(angle)[0], len(self._sizes)) if self.ancillas else 0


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
