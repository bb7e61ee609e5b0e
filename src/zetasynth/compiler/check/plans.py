"""Reads a planned program back: the operations that its gates stand for, and the error of those gates."""

import math
from dataclasses import replace

from ...algebra.cliffords import Z
from ...errors import VerificationError
from ...program import form
from ...program.angle import Angle
from ...program.form import Block, CliffordGate, Flow, Operation, Rotation, Subcircuit, Synthesized
from .claims import error_of_flow
from .synthesized import GateChecker

_WRITABLE = frozenset([form.TwoQubitGate, form.Measure, form.Reset, form.Barrier, form.Delay, form.Store, form.Jump])
_CLIFFORD_GATES = ("h", "s", "sdg", "x", "y", "z")
EIGHTHS = {"t": 2, "tdg": -2, "sqrt_t": 1, "sqrt_tdg": -1}


class PlanReader:
    def __init__(self, gates: GateChecker, qubit_count: int) -> None:
        self.gates, self.qubits = gates, range(qubit_count)
        self._meanings: dict[int, tuple[Operation, float]] = {}  # by the identity of an operation
        self._errors: dict[object, float] = {}

    def read(self, block: Block) -> tuple[Block, float]:
        operations, errors = block.operations.copy(), []
        for position, operation in enumerate(block.operations):
            if type(operation) not in _WRITABLE:
                operations[position], error = self._meanings.get(id(operation)) or self._meaning(operation)
                errors.append(error)
        for gate in {operation for operation in operations if type(operation) is form.TwoQubitGate}:
            self._require_declared(gate)
        return replace(block, operations=operations), math.fsum(errors)

    def _require_declared(self, gate: Operation) -> None:
        if not all(qubit in self.qubits for qubit in form.qubits_of(gate)):
            raise VerificationError("a gate is on a qubit that the circuit does not have")

    def _meaning(self, operation: Operation) -> tuple[Operation, float]:
        meaning: tuple[Operation, float]
        if isinstance(operation, Subcircuit):
            meaning = _one_gate(operation), 0.0
        elif isinstance(operation, Synthesized):
            meaning = operation.operation, self._error(operation)
        elif isinstance(operation, Flow):
            bodies = [self.read(body) for body in operation.bodies]
            error = error_of_flow(operation, [error for _, error in bodies])
            meaning = replace(operation, bodies=tuple(body for body, _ in bodies)), error
        else:
            raise VerificationError(f"a {type(operation).__name__} has no gates")
        self._require_declared(operation)
        return self._meanings.setdefault(id(operation), meaning)

    def _error(self, synthesized: Synthesized) -> float:
        qubits, choice, operation = synthesized
        if qubits != form.qubits_of(operation) or len(set(qubits)) < len(qubits):
            raise VerificationError("gates are not on the qubits of their operation")
        # The error does not depend on where the gates stand.
        key = choice, type(operation), len(qubits), operation[1:] if isinstance(operation, tuple) else ()
        if key not in self._errors:
            self._errors[key] = self.gates.error(operation, choice)
        return self._errors[key]


def _one_gate(subcircuit: Subcircuit) -> Operation:
    """Up to phase."""
    match subcircuit.qubits, subcircuit.sequence.steps:
        case (qubit,), ((name, (0,)),) if name in _CLIFFORD_GATES:
            return CliffordGate(qubit, name)
        case (qubit,), ((name, (0,)),) if name in EIGHTHS:
            return Rotation(qubit, Z, Angle(EIGHTHS[name]))
    raise VerificationError("gates stand for no operation")
