"""Writes a block's groups as multiplexors, each between the Cliffords that gather it."""

import bisect
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from ..algebra.cliffords import Z
from ..program.control import simplified
from ..program.form import Block, Fence, Flow, Measure, Multiplexor, Operation, Turn, qubits_of
from .connectivity import Connectivity
from .gathering import Factors, Gathering, conjugate, gather
from .grouping import Group, Prices, price_of
from .scheduling import scheduled
from .stretches import Stretch, Viewpoint


def placed(
    block: Block,
    grouped: list[tuple[Stretch, list[Group]]],
    prices: Prices,
    connectivity: Connectivity,
    is_nested: bool,
) -> Block:
    # A body cannot tell whether a qubit that it does not use has had its last measurement.
    closed = _closed_qubits(block.operations, connectivity.neighbours if is_nested else ())
    inserted: dict[int, list[Operation]] = {}
    taken: set[int] = set()
    for stretch, groups in grouped:
        for place, group in scheduled(stretch, groups):
            assert place.viewpoint
            placer = _Placer(stretch, place.viewpoint, connectivity, closed(place.position))
            inserted.setdefault(place.position, []).extend(placer.gates(group, price_of(group, prices)))
            taken.update(stretch.items[index].position for index in group.members)
    operations: list[Operation] = []
    for position, operation in enumerate(block.operations):
        operations += inserted.get(position, ())
        if position not in taken:
            operations.append(operation)
    return replace(block, operations=operations)


class _Placer(NamedTuple):
    """Writes groups at one point of a stretch."""

    stretch: Stretch
    viewpoint: Viewpoint
    connectivity: Connectivity
    closed: frozenset[int]

    def gates(self, group: Group, price: float) -> list[Operation]:
        """A group that would take more links than T gates is taken apart."""
        gathering = self.gathering(group)
        if gathering and (2 * gathering.link_count <= price or len(group.members) == 1):
            return [*gathering.gates, *self.multiplexor(group, gathering), *gathering.inverse]
        assert len(group.members) > 1, "the links that spread a rotation also gather it"
        return [gate for index in group.members for gate in self.gates(Group([index], [index], []), price)]

    def factors(self, indices: list[int]) -> Factors:
        """Of the product of those items' operators."""
        return self.viewpoint.factors(self.stretch.key_of(indices))

    def gathering(self, group: Group) -> Gathering | None:
        control = self.factors(group.controls[0]) if group.controls else None
        return gather([self.factors([axis]) for axis in group.axes], control, self.connectivity, self.closed)

    def multiplexor(self, group: Group, gathering: Gathering) -> list[Operation]:
        turns = []  # axis, angle, and the bit set of the controls that reverse it
        for index in group.members:
            item, factors = self.stretch.items[index], self.factors([index])
            assert item.turn
            sign = self.viewpoint.sign(item.pauli, factors) * conjugate(factors, gathering.gates)
            axis = factors.pop(gathering.target)
            reversing = sum(1 << k for k, control in enumerate(gathering.controls) if factors.get(control) == Z)
            assert len(factors) == reversing.bit_count(), "a member has not been gathered"
            turns.append((axis, item.turn.angle.times(sign), reversing))
        runs = [
            simplified(
                tuple((axis, -angle if (block & bits).bit_count() % 2 else angle) for axis, angle, bits in turns)
            )
            for block in range(1 << len(gathering.controls))
        ]
        if len(set(runs)) == 1:
            return [Turn(gathering.target, *turn) for turn in runs[0]]
        return [Multiplexor((gathering.target, *gathering.controls), tuple(runs))]


def _closed_qubits(operations: list[Operation], unless_used: Iterable[int]) -> Callable[[int], frozenset[int]]:
    """At a position: the qubits that are past their last measurement, and those given that get no gate at all."""
    ends: dict[int, float] = dict.fromkeys(unless_used, -1)
    for position, operation in enumerate(operations):
        blocks = (
            [block for body in operation.bodies for block, _ in body.nested()] if isinstance(operation, Flow) else []
        )
        for inner in (operation, *(op for block in blocks for op in block.operations)):
            if isinstance(inner, Measure):
                ends[inner.qubits[0]] = position
        if not isinstance(operation, Fence):
            ends.update(dict.fromkeys(qubits_of(operation), math.inf))
    order = sorted((end, qubit) for qubit, end in ends.items() if end < math.inf)
    known: dict[int, frozenset[int]] = {}

    def closed(position: int) -> frozenset[int]:
        count = bisect.bisect(order, (position, -1))
        if count not in known:
            known[count] = frozenset(qubit for _, qubit in order[:count])
        return known[count]

    return closed
