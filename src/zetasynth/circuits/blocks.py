"""Rewrites stretches of gates on two qubits by their Cartan decomposition, where that costs less."""

from dataclasses import dataclass

from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitWeylDecomposition

from ..algebra.cliffords import X, Z
from . import numeric
from .program import Angle, Estimate, Link, Operation, Turn, qubits_of, runs_of

# The runs at a block's ends are often inexact anyway, through a neighbouring block.
_END_WEIGHT = 0.6


@dataclass
class _Pair:
    qubits: tuple[int, ...]
    before: list[Turn]
    inside: list[Operation]

    def cost(self, after: list[Turn], estimate: Estimate) -> float:
        ends = sum(estimate.cost(run) for turns in (self.before, after) for run in runs_of(turns))
        return _END_WEIGHT * ends + sum(map(estimate.cost, runs_of(self.inside)))


class BlockRewriter:
    def __init__(self, operations: list[Operation], estimate: Estimate, tolerance: float) -> None:
        self.estimate, self.tolerance = estimate, tolerance
        self.operations: list[Operation] = []
        self.double_phase, self.error = Angle(0), 0.0
        self._pairs: dict[int, _Pair] = {}
        self._tails: dict[int, list[Turn]] = {}
        for operation in operations:
            self._add(operation)
        for qubit in list(self._pairs):
            self._close(qubit)
        self.operations += self._take_tails(tuple(self._tails))

    def _add(self, operation: Operation) -> None:
        if isinstance(operation, Turn):
            self._tails.setdefault(operation.qubit, []).append(operation)
            return
        qubits = qubits_of(operation)
        if isinstance(operation, Link) and (pair := self._pairs.get(qubits[0])) and qubits[1] in pair.qubits:
            pair.inside += [*self._take_tails(qubits), operation]
            return
        for qubit in qubits:
            self._close(qubit)
        if isinstance(operation, Link):
            self._pairs |= dict.fromkeys(qubits, _Pair(qubits, self._take_tails(qubits), [operation]))
        else:
            self.operations += [*self._take_tails(qubits), operation]

    def _take_tails(self, qubits: tuple[int, ...]) -> list[Turn]:
        return [turn for qubit in qubits for turn in self._tails.pop(qubit, ())]

    def _close(self, qubit: int) -> None:
        if not (pair := self._pairs.get(qubit)):
            return
        after = self._take_tails(pair.qubits)
        if sum(not self.estimate.is_exact(run) for run in runs_of(pair.inside)) > 1:
            pair, after = self._cheaper(pair, after)
        self.operations += [*pair.before, *pair.inside]
        for member in pair.qubits:
            del self._pairs[member]
            self._tails[member] = [turn for turn in after if turn.qubit == member]

    def _cheaper(self, pair: _Pair, after: list[Turn]) -> tuple[_Pair, list[Turn]]:
        old = [*pair.before, *pair.inside, *after]
        matrix = numeric.product(old, pair.qubits)
        # With a fidelity, Qiskit simplifies the ends of symmetric cases, but may round too much.
        for fidelity in (1 - 1e-14, None):
            try:
                new, new_after = _cartan(TwoQubitWeylDecomposition(matrix, fidelity=fidelity), pair.qubits)
            except QiskitError:
                continue
            if new.cost(new_after, self.estimate) >= pair.cost(after, self.estimate):
                break
            made = [*new.before, *new.inside, *new_after]
            phase, error = numeric.compare(matrix, numeric.product(made, pair.qubits), len(old) + len(made))
            if error <= self.tolerance:
                self.double_phase, self.error = self.double_phase.plus(phase), self.error + error
                return new, new_after
        return pair, after


def _cartan(parts: TwoQubitWeylDecomposition, qubits: tuple[int, ...]) -> tuple[_Pair, list[Turn]]:
    """A CX turns exp(i(a XX + b YY + c ZZ)) into rotations about XI, -XZ and IZ."""
    first, second = qubits
    cx, cz = Link("cx", first, second), Link("cz", first, second)
    a, b, c = (numeric.nearly_exact(2 * angle) for angle in (-parts.a, parts.b, -parts.c))
    inside: list[Operation] = [Turn(first, X, a), Turn(second, Z, c)]
    if b != Angle(0):
        inside += [cz, Turn(first, X, b), cz]
    before = numeric.euler_turns(parts.K2r, first) + numeric.euler_turns(parts.K2l, second)
    after = numeric.euler_turns(parts.K1r, first) + numeric.euler_turns(parts.K1l, second)
    if a == Angle(0):  # a is the largest, so the qubits do not interact
        left = [parts.K1r @ parts.K2r, parts.K1l @ parts.K2l]
        return _Pair(qubits, [], []), [t for m, q in zip(left, qubits, strict=True) for t in numeric.euler_turns(m, q)]
    return _Pair(qubits, before, [cx, *inside, cx]), after
