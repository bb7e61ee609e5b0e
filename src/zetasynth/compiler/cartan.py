"""Rewrites stretches of gates on two qubits by their Cartan decomposition, where that costs less."""

from ..program import numeric
from ..program.form import Block, Link, Operation, Turn, qubits_of, runs_of
from ..program.matrices import TwoQubitGates, cartan_gates
from ..program.prices import Estimate

# The runs at a stretch's ends are often inexact anyway, through a neighbouring stretch.
_END_WEIGHT = 0.6


def rewrite_pairs(block: Block, estimate: Estimate, tolerance: float) -> Block:
    """Gives the block itself if nothing changes. Each rewrite may add the tolerance to its error."""
    rewriter = _Rewriter(block.emptied(), estimate, tolerance)
    for operation in block.operations:
        rewriter.add(operation)
    rewriter.finish()
    return rewriter.result if rewriter.result.error > block.error else block


class _Rewriter:
    def __init__(self, result: Block, estimate: Estimate, tolerance: float) -> None:
        self.result, self.estimate, self.tolerance = result, estimate, tolerance
        self.open: dict[int, tuple[tuple[int, ...], TwoQubitGates]] = {}  # by each of its two qubits
        self.tails: dict[int, list[Turn]] = {}

    def add(self, operation: Operation) -> None:
        if isinstance(operation, Turn):
            self.tails.setdefault(operation.qubit, []).append(operation)
            return
        qubits = qubits_of(operation)
        if isinstance(operation, Link) and (pair := self.open.get(qubits[0])) and qubits[1] in pair[0]:
            pair[1].inside.extend([*self.take_tails(qubits), operation])
            return
        for qubit in qubits:
            self.close(qubit)
        if isinstance(operation, Link):
            self.open |= dict.fromkeys(qubits, (qubits, TwoQubitGates(self.take_tails(qubits), [operation], [])))
        else:
            self.result.operations += [*self.take_tails(qubits), operation]

    def finish(self) -> None:
        for qubit in list(self.open):
            self.close(qubit)
        self.result.operations += self.take_tails(tuple(self.tails))

    def take_tails(self, qubits: tuple[int, ...]) -> list[Turn]:
        return [turn for qubit in qubits for turn in self.tails.pop(qubit, ())]

    def close(self, qubit: int) -> None:
        if qubit not in self.open:
            return
        qubits, gates = self.open[qubit]
        gates.after.extend(self.take_tails(qubits))
        if sum(not self.estimate.is_exact(run) for run in runs_of(gates.inside)) > 1:
            gates = self.cheaper(gates, qubits)
        self.result.operations += [*gates.before, *gates.inside]
        for member in qubits:
            del self.open[member]
            self.tails[member] = [turn for turn in gates.after if turn.qubit == member]

    def cost(self, gates: TwoQubitGates) -> float:
        ends = self.estimate.total(gates.before) + self.estimate.total(gates.after)
        return _END_WEIGHT * ends + self.estimate.total(gates.inside)

    def cheaper(self, old: TwoQubitGates, qubits: tuple[int, ...]) -> TwoQubitGates:
        matrix = numeric.product(old.operations, qubits)
        for new in cartan_gates(matrix, qubits):
            if self.cost(new) >= self.cost(old):
                break
            gate_count = len(old.operations) + len(new.operations)
            double_phase, error = numeric.compare(matrix, numeric.product(new.operations, qubits), gate_count)
            if error <= self.tolerance:
                self.result.shift(double_phase)
                self.result.charge(error)
                return new
        return old
