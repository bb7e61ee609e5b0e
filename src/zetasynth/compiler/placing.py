"""Writes a block's groups as multiplexors, each between the Cliffords that gather it."""

from dataclasses import replace
from typing import NamedTuple

from ..algebra.cliffords import Z
from ..program.control import simplified
from ..program.form import Block, Multiplexor, Operation, Rotation, Run, TwoQubitGate
from .ands import Pool, compute_and, erase_and
from .closing import Closed, Closings
from .connectivity import Connectivity
from .fallbacks import by_fallback
from .gathering import Factors, Gathering, conjugate, gather, gather_anywhere
from .grouping import Group, Prices, price_of
from .scheduling import scheduled
from .stretches import Stretch, Viewpoint

_BRIDGE = 4  # links; a way through an ancilla takes about as many


class Site(NamedTuple):
    """What the groups of one block have to work with."""

    prices: Prices
    connectivity: Connectivity
    pool: Pool
    is_nested: bool


def placed(block: Block, grouped: list[tuple[Stretch, list[Group]]], site: Site) -> Block:
    closings = Closings(block, site.pool, site.is_nested)
    result = block.emptied()
    inserted: dict[int, list[Operation]] = {}
    known: dict[object, Gathering | None] = {}
    taken: set[int] = set()
    for stretch, groups in grouped:
        for place, group in scheduled(stretch, groups):
            assert place.viewpoint
            gates = Block()
            _Placer(stretch, place.viewpoint, site, closings.at(place.position), known).write(gates, group)
            inserted.setdefault(place.position, []).extend(gates.operations)
            result.shift(gates.double_phase)
            taken.update(stretch.items[index].position for index in group.members)
    for position, operation in enumerate(block.operations):
        result.operations += inserted.get(position, ())
        if position not in taken:
            result.operations.append(operation)
    return result


class _Placer(NamedTuple):
    """Writes groups at one point of a stretch."""

    stretch: Stretch
    viewpoint: Viewpoint
    site: Site
    closed: Closed
    known: dict[object, Gathering | None]

    def write(self, block: Block, group: Group) -> None:
        """A group that would take more links than T gates is taken apart."""
        gathering = self.gathering(group)
        if gathering is None:
            assert len(group.members) > 1, "the links that spread a rotation also gather it"
            for index in group.members:
                self.write(block, Group([index], [index], []))
            return
        runs, pool = self.runs(group, gathering), self.site.pool
        block.operations += gathering.gates
        if len(set(runs)) > 1 or not group.axes:
            self.multiplex(block, gathering, runs)
        elif pool.qubits and len(runs[0]) == 1 and any(self.stretch.items[i].is_inexact for i in group.members):
            block.operations += by_fallback(Rotation(gathering.target, *runs[0][0]), pool.qubits[0])
        else:
            block.operations += [Rotation(gathering.target, *turn) for turn in runs[0]]
        block.operations += gathering.inverse

    def factors(self, indices: list[int]) -> Factors:
        """Of the product of those items' operators."""
        return self.viewpoint.factors(self.stretch.key_of(indices))

    def gathering(self, group: Group) -> Gathering | None:
        axes, controls = [self.factors([axis]) for axis in group.axes], list(map(self.factors, group.controls))
        key = (self.closed, len(axes), *(frozenset(factors.items()) for factors in (*axes, *controls)))
        if key not in self.known:
            self.known[key] = self.shortest(axes, controls)
        best, prices = self.known[key], self.site.prices
        is_worth_it = best and (len(group.members) == 1 or 2 * best.link_count <= price_of(group, prices))
        return best if is_worth_it else None

    def shortest(self, axes: list[Factors], controls: list[Factors]) -> Gathering | None:
        _, connectivity, pool, _ = self.site
        options = [gather(axes, controls, connectivity, self.closed)] if axes and len(controls) < 2 else []
        if pool.qubits and not (options and options[0] and options[0].link_count < _BRIDGE):
            free = gather_anywhere(axes, controls, pool.qubits[0])
            options.append(replace(free, gates=connectivity.bridged(free.gates, pool.qubits[0])))
        return min(filter(None, options), key=lambda option: option.link_count, default=None)

    def runs(self, group: Group, gathering: Gathering) -> list[Run]:
        turns = []  # axis, angle, and the bit set of the controls that reverse it
        for index in group.members:
            item, factors = self.stretch.items[index], self.factors([index])
            assert item.turn
            sign = self.viewpoint.sign(item.pauli, factors) * conjugate(factors, gathering.gates)
            if (bridge := self.site.pool.qubits[:1]) and factors.get(bridge[0]) == Z:
                del factors[bridge[0]]  # it is clean
            axis = factors.pop(gathering.target) if group.axes else Z
            reversing = sum(1 << k for k, control in enumerate(gathering.controls) if factors.get(control) == Z)
            assert len(factors) == reversing.bit_count(), "a member has not been gathered"
            turns.append((axis, item.turn.angle.times(sign), reversing))

        def run(block: int) -> Run:
            return tuple((axis, -angle if (block & bits).bit_count() % 2 else angle) for axis, angle, bits in turns)

        return [simplified(run(block)) for block in range(1 << len(gathering.controls))]

    def multiplex(self, block: Block, gathering: Gathering, runs: list[Run]) -> None:
        """Every product of two or more controls goes in an ancilla, and each of them is linked to the target."""
        _, connectivity, pool, _ = self.site
        spares = (qubit for qubit in pool.qubits if qubit != gathering.target)
        wires, ands = [gathering.target], list[tuple[int, int, int]]()
        for control in gathering.controls:
            products = [(control, wire, next(spares)) for wire in wires[1:]]
            wires, ands = [*wires, control, *(ancilla for *_, ancilla in products)], ands + products
        detour: list[Operation] = []
        if not all(connectivity.are_linked(wires[0], wire) for wire in wires[1:]):
            detour = self.move_target(wires, ands)
        for inputs in ands:
            compute_and(block, *inputs)
        block.operations += [*detour, Multiplexor(tuple(wires), tuple(runs)), *reversed(detour)]
        for first, second, ancilla in reversed(ands):
            erase_and(block, first, second, ancilla, pool.outcome, is_linked=connectivity.are_linked(first, second))

    def move_target(self, wires: list[int], ands: list[tuple[int, int, int]]) -> list[Operation]:
        """Onto an ancilla, which all qubits are linked to. A product of controls that was there takes its place."""
        target, ancilla = wires[0], wires[-1] if ands else self.site.pool.qubits[0]
        wires[0], wires[-1] = ancilla, target if ands else wires[-1]
        there, back = TwoQubitGate("cx", target, ancilla), TwoQubitGate("cx", ancilla, target)
        return [back, there, back] if ands else [there, back]
