"""What each of PennyLane's unitary operators means. A subclass of a listed gate is not that gate."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from ..adapters import gates
from ..adapters.gates import Qubits, joined, table_gate
from ..errors import InputError, quote
from ..program import modifiers, numeric
from ..program.angle import Angle
from ..program.form import Block

_TABLE_NAMES = {
    qml.Hadamard: "h",
    qml.PauliX: "x",
    qml.PauliY: "y",
    qml.PauliZ: "z",
    qml.S: "s",
    qml.T: "t",
    qml.SX: "sx",
    qml.RX: "rx",
    qml.RY: "ry",
    qml.RZ: "rz",
    qml.PhaseShift: "p",
    qml.U1: "p",
    qml.U2: "u2",
    qml.U3: "u3",
    qml.CNOT: "cx",
    qml.CY: "cy",
    qml.CZ: "cz",
    qml.CH: "ch",
    qml.SWAP: "swap",
    qml.ISWAP: "iswap",
    qml.SISWAP: "sqrt_iswap",
    qml.ECR: "ecr",
    qml.PSWAP: "phased_swap",
    qml.IsingXX: "rxx",
    qml.IsingYY: "ryy",
    qml.IsingZZ: "rzz",
    qml.IsingXY: "xy",
    qml.CRX: "crx",
    qml.CRY: "cry",
    qml.CRZ: "crz",
    qml.ControlledPhaseShift: "cp",
    qml.CPhaseShift00: "cp00",
    qml.CPhaseShift01: "cp01",
    qml.CPhaseShift10: "cp10",
    qml.Toffoli: "ccx",
    qml.CCZ: "ccz",
    qml.CSWAP: "cswap",
}
_CONTROLLED = (qml.ops.Controlled, qml.ops.ControlledOp, qml.MultiControlledX, qml.ControlledQubitUnitary, qml.CRot)
_MAX_COMPARED_STATE_QUBITS = 16


class Meanings:
    def __init__(self, indices: Callable[[Iterable[Hashable]], Qubits]) -> None:
        self.indices = indices

    def of(self, operator: Operator) -> Block:
        kind, name, qubits = type(operator), operator.name, self.indices(operator.wires)
        if isinstance(operator, qml.operation.Channel):
            raise InputError(f"the operation {quote(name)} is a noise channel")
        if kind.__module__.startswith("pennylane.ops.qutrit"):
            raise InputError(f"the operation {quote(name)} is not on qubits")
        if isinstance(operator, qml.ops.MidMeasure | qml.ops.Conditional):
            raise InputError(f"{quote(operator)} is inside another operation; decompose that first")
        values = [_array(value, name) for value in operator.data]
        if kind in _TABLE_NAMES:
            return table_gate(_TABLE_NAMES[kind], _angles(values, name), qubits)
        if kind in (qml.Identity, qml.Barrier):
            return Block()
        if kind is qml.GlobalPhase:
            return gates.global_phase(-_angles(values, name)[0])
        if kind is qml.Rot:
            phi, theta, omega = _angles(values, name)
            return table_gate("special_u", [theta, omega, phi], qubits)
        if kind in (qml.MultiRZ, qml.PauliRot):
            word = operator.hyperparameters.get("pauli_word", "Z" * len(qubits))
            return gates.pauli_word_rotation(word, _angles(values, name)[0], qubits)
        if kind is qml.QubitUnitary:
            return gates.from_matrix(values[0], qubits, name)
        if kind is qml.DiagonalQubitUnitary:
            return gates.from_diagonal(values[0], qubits, name)
        if kind in _CONTROLLED:
            states = [int(value) for value in operator.control_values]
            return gates.controlled(self.of(operator.base), self.indices(operator.control_wires), states)
        if isinstance(operator, qml.ops.Adjoint):
            return modifiers.inverse(self.of(operator.base))
        if isinstance(operator, qml.ops.Pow) and gates.real(operator.z, name).is_integer():
            return modifiers.power(self.of(operator.base), gates.real(operator.z, name))
        if kind is qml.ops.Prod and all(isinstance(factor, qml.operation.Operation) for factor in operator.operands):
            return joined(*map(self.of, reversed(operator.operands)))
        return self._defined(operator, qubits)

    def _defined(self, operator: Operator, qubits: Qubits) -> Block:
        def decomposition() -> Block | None:
            if not operator.has_decomposition:
                return None
            parts = operator.decomposition()
            block = joined(*map(self.of, parts))
            if isinstance(operator, qml.StatePrep):
                block.charge(_state_error(operator, parts), operator.name)
            return block

        matrix = (lambda: _array(operator.matrix(), operator.name)) if operator.has_matrix else None
        return gates.from_definition(decomposition, matrix, qubits, operator.name)


def _array(value: Any, gate: str) -> Any:
    if qml.math.is_abstract(value) or _is_being_differentiated(value):
        raise InputError(
            f"the gate {quote(gate)} has a parameter that is being traced or differentiated;"
            " a Clifford+T circuit needs its value, and has no gradient"
        )
    return value.toarray() if hasattr(value, "toarray") else qml.math.unwrap([value])[0]


def _is_being_differentiated(value: Any) -> bool:
    """PennyLane's own tensors ask for gradients by default, so for autograd only its boxes count."""
    return type(value).__name__.endswith(("ArrayBox", "Tracer"))


def _angles(values: Iterable[Any], gate: str) -> list[Angle]:
    return [Angle.of(gates.real(value, gate)) for value in values]


def _state_error(preparation: Operator, parts: list[Operator]) -> float:
    """PennyLane's decomposition leaves out small phases."""
    if len(preparation.wires) > _MAX_COMPARED_STATE_QUBITS:
        raise InputError(f"{preparation.name} is on more than {_MAX_COMPARED_STATE_QUBITS} qubits")
    tape = qml.tape.QuantumScript(parts, [qml.state()])
    (state,) = qml.execute([tape], qml.device("default.qubit", wires=preparation.wires), diff_method=None)
    wanted = _array(preparation.state_vector(), preparation.name)
    gap = float(np.linalg.norm(np.ravel(_array(state, preparation.name)) - np.ravel(wanted)))
    return gap if gap > numeric.rounding(1, len(state)) else 0.0
