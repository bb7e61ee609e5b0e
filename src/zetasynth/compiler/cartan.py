"""Rewrites stretches of gates on two qubits from their matrix."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..program import numeric
from ..program.angle import ZERO, Angle
from ..program.form import Block, Operation, Rotation, TwoQubitGate, moved, qubits_of, runs_of
from ..program.matrices import TwoQubitGates, cartan_gates, cosine_sine_gates
from ..program.numeric import Matrix
from ..program.prices import Estimate
from .paulis import Frame

Rewrites = Callable[[TwoQubitGates, Estimate], Iterator[tuple[Matrix, TwoQubitGates]]]
"""Gives a stretch's matrix with each form that is worth having, the best first."""

_POSITIONS = (0, 1)
# The runs at a stretch's ends are often inexact anyway, through a neighbouring stretch.
_END_WEIGHT = 0.6
_GENERAL_TURNS = 7  # with fewer inexact turns, Cartan's form makes no more groups than the cosine-sine form


def fewer_runs(old: TwoQubitGates, estimate: Estimate) -> Iterator[tuple[Matrix, TwoQubitGates]]:
    """Cartan's form, if it costs less when each run is synthesized alone."""

    def cost(gates: TwoQubitGates) -> float:
        return _END_WEIGHT * (estimate.total(gates.before) + estimate.total(gates.after)) + estimate.total(gates.inside)

    if sum(not estimate.is_exact(run) for run in runs_of(old.inside)) > 1:
        matrix = numeric.product(old.operations, _POSITIONS)
        for new in cartan_gates(matrix, _POSITIONS):
            if cost(new) >= cost(old):
                return
            yield matrix, new


def fewer_turns(old: TwoQubitGates, estimate: Estimate) -> Iterator[tuple[Matrix, TwoQubitGates]]:
    """Cartan's form, which hardly depends on the spelling, if it has fewer inexact turns inside or no links."""
    count = estimate.inexact_turns(old.inside)
    if count > 1 or _links_cancel(old.inside):
        matrix = numeric.product(old.operations, _POSITIONS)
        for new in cartan_gates(matrix, _POSITIONS):
            if not new.inside or estimate.inexact_turns(new.inside) < count:
                yield matrix, new


def _links_cancel(operations: list[Operation]) -> bool:
    frame = Frame()
    for operation in operations:
        if isinstance(operation, TwoQubitGate):
            frame.link(operation)
        elif isinstance(operation, Rotation) and operation.angle.is_multiple(4):
            frame.turn(operation.qubit, operation.axis, operation.angle.eighths // 4)
        else:
            return False
    return all(x | z == 1 << qubit for qubit in _POSITIONS for x, z, _ in frame.row(qubit))


def three_groups(old: TwoQubitGates, estimate: Estimate) -> Iterator[tuple[Matrix, TwoQubitGates]]:
    """The cosine-sine form, for a general gate."""
    if estimate.inexact_turns(old.inside) > 1 and estimate.inexact_turns(old.operations) >= _GENERAL_TURNS:
        matrix = numeric.product(old.operations, _POSITIONS)
        yield matrix, cosine_sine_gates(matrix, _POSITIONS)


def rewrite_pairs(block: Block, estimate: Estimate, tolerance: float, rewrites: Rewrites = fewer_runs) -> Block:
    """Gives the block itself if nothing changes. Each rewrite may add the tolerance to its error."""
    if not _may_have_stretches(block.operations, estimate):
        return block
    rewriter = _Rewriter(block.emptied(), estimate, tolerance, rewrites)
    operations, position = block.operations, 0
    while position < len(operations):
        operation = operations[position]
        if isinstance(operation, TwoQubitGate) and operations[position : position + 3] == _swap(*operation[1:]):
            rewriter.swap(operation.control, operation.target)
            position += 3
        else:
            rewriter.add(operation)
            position += 1
    return rewriter.finish() if rewriter.close_all() else block


def _may_have_stretches(operations: list[Operation], estimate: Estimate) -> bool:
    """False if each stretch has one link, or two with one inexact turn between them, as Pauli rotations have."""
    partners: dict[int, tuple[int, bool]] = {}  # also whether the two have had a second link
    turns: dict[int, int] = {}
    for operation in operations:
        if type(operation) is Rotation:
            if not operation.angle.is_multiple(estimate.step):
                turns[operation.qubit] = turns.get(operation.qubit, 0) + 1
        elif type(operation) is TwoQubitGate:
            _, first, second = operation
            between = turns.pop(first, 0) + turns.pop(second, 0)
            (other, had_second), (own, _) = partners.get(first, (-1, False)), partners.get(second, (-1, False))
            goes_on = other == second and own == first
            if goes_on and (had_second or between != 1):
                return True
            partners[first], partners[second] = (second, goes_on), (first, goes_on)
    return False


def _swap(first: int, second: int) -> list[TwoQubitGate]:
    return [TwoQubitGate("cx", first, second), TwoQubitGate("cx", second, first), TwoQubitGate("cx", first, second)]


class _Stretch(NamedTuple):
    """On positions 0 and 1. Its gates go where its first link was, on the qubits that the wires were on then."""

    wires: tuple[int, ...]
    qubits: tuple[int, ...]
    gates: TwoQubitGates
    slot: list[Operation]


class _Rewriter:
    """Follows each wire through swaps, so that they do not cut a stretch short."""

    def __init__(self, result: Block, estimate: Estimate, tolerance: float, rewrites: Rewrites) -> None:
        self.result, self.estimate, self.tolerance, self.rewrites = result, estimate, tolerance, rewrites
        self.wire_on: dict[int, int] = {}
        self.open: dict[int, _Stretch] = {}  # by each of its two wires
        self.tails: dict[int, list[tuple[int, Angle]]] = {}
        self.slots: list[list[Operation]] = []
        self.known: dict[tuple[object, ...], tuple[TwoQubitGates, Angle, float] | None] = {}

    def swap(self, first: int, second: int) -> None:
        self.wire_on[first], self.wire_on[second] = self.wire_on.get(second, second), self.wire_on.get(first, first)
        self.slots.append([*_swap(first, second)])

    def add(self, operation: Operation) -> None:
        if isinstance(operation, Rotation):
            self.tails.setdefault(self.wire_on.get(operation.qubit, operation.qubit), []).append(operation[1:])
            return
        qubits = qubits_of(operation)
        wires = tuple([self.wire_on.get(qubit, qubit) for qubit in qubits])
        if isinstance(operation, TwoQubitGate) and (stretch := self.open.get(wires[0])) and wires[1] in stretch.wires:
            link = TwoQubitGate(operation.name, *map(stretch.wires.index, wires))
            stretch.gates.inside.extend([*self.take_tails(stretch.wires, _POSITIONS), link])
            return
        for wire in wires:
            self.close(wire)
        slot: list[Operation] = []
        self.slots.append(slot)
        if isinstance(operation, TwoQubitGate):
            gates = TwoQubitGates(self.take_tails(wires, _POSITIONS), [TwoQubitGate(operation.name, *_POSITIONS)], [])
            self.open |= dict.fromkeys(wires, _Stretch(wires, qubits, gates, slot))
        else:
            slot += [*self.take_tails(wires, qubits), operation]

    def close_all(self) -> bool:
        """Whether any stretch has been rewritten."""
        for wire in list(self.open):
            self.close(wire)
        return any(self.known.values())

    def finish(self) -> Block:
        qubit_of = {wire: qubit for qubit, wire in self.wire_on.items()}
        wires = tuple(self.tails)
        self.slots.append([*self.take_tails(wires, tuple(qubit_of.get(wire, wire) for wire in wires))])
        self.result.operations = [operation for slot in self.slots for operation in slot]
        return self.result

    def take_tails(self, wires: tuple[int, ...], qubits: tuple[int, ...]) -> list[Rotation]:
        pairs = zip(wires, qubits, strict=True)
        return [Rotation(qubit, *turn) for wire, qubit in pairs for turn in self.tails.pop(wire, ())]

    def close(self, wire: int) -> None:
        if wire not in self.open:
            return
        wires, qubits, gates, slot = self.open[wire]
        gates.after.extend(self.take_tails(wires, _POSITIONS))
        if len(gates.inside) > 1:
            gates = self.rewritten(gates)
        slot += [moved(operation, qubits) for operation in (*gates.before, *gates.inside)]
        for position, member in enumerate(wires):
            del self.open[member]
            self.tails[member] = [turn[1:] for turn in gates.after if turn.qubit == position]

    def rewritten(self, old: TwoQubitGates) -> TwoQubitGates:
        if (key := (len(old.before), len(old.inside), *old.operations)) not in self.known:
            self.known[key] = self.measured(old)
        new, double_phase, error = self.known[key] or (old, ZERO, 0.0)
        self.result.shift(double_phase)
        self.result.charge(error)
        return new

    def measured(self, old: TwoQubitGates) -> tuple[TwoQubitGates, Angle, float] | None:
        for matrix, new in self.rewrites(old, self.estimate):
            gate_count = len(old.operations) + len(new.operations)
            double_phase, error = numeric.compare(matrix, numeric.product(new.operations, _POSITIONS), gate_count)
            if error <= self.tolerance:
                return new, double_phase, error
        return None
