"""What each of Cirq's unitary operations means. A subclass of a listed gate is not that gate."""

import contextlib
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import cirq
import numpy as np

from ..adapters import gates
from ..adapters.gates import NotUnitaryError, Qubits, half_turns, joined, table_gate
from ..adapters.offers import Chooser
from ..errors import InputError, quote
from ..program.angle import HALF_TURN, Angle
from ..program.form import And, Block, Unand
from ..program.inverses import inverse
from ..program.limits import MAX_GATES, too_many_gates
from ..program.prices import rough_cost
from ..program.work_qubits import written_out
from . import bloqs
from .work import WorkQubits, name_of

_PAULI_POWERS = {
    **dict.fromkeys((cirq.XPowGate, type(cirq.X), cirq.Rx), "X"),
    **dict.fromkeys((cirq.YPowGate, type(cirq.Y), cirq.Ry), "Y"),
    **dict.fromkeys((cirq.ZPowGate, type(cirq.Z), cirq.Rz), "Z"),
    **dict.fromkeys((cirq.XXPowGate, cirq.MSGate), "XX"),
    cirq.YYPowGate: "YY",
    cirq.ZZPowGate: "ZZ",
}
_CONTROLLED_POWERS = {
    **dict.fromkeys((cirq.CXPowGate, cirq.CCXPowGate), "X"),
    **dict.fromkeys((cirq.CYPowGate, cirq.CCYPowGate), "Y"),
    **dict.fromkeys((cirq.CZPowGate, cirq.CCZPowGate), "Z"),
}
_OTHER_POWERS = (cirq.HPowGate, cirq.SwapPowGate, cirq.ISwapPowGate, cirq.PhasedISwapPowGate, cirq.PhasedXPowGate)
_DIAGONAL_GATES = (cirq.DiagonalGate, cirq.TwoQubitDiagonalGate, cirq.ThreeQubitDiagonalGate)
_NOT_UNITARY = (cirq.MeasurementGate, cirq.PauliMeasurementGate, cirq.ResetChannel, cirq.StatePreparationChannel)
_TOFFOLI_COST = 7
_LETTERS = "IXYZ"  # in the order of Cirq's Pauli masks


class Meanings:
    def __init__(
        self,
        indices: Callable[[Iterable[Hashable]], Qubits],
        chooser: Chooser,
        work: WorkQubits,
        ignored_tags: Collection[Hashable],
    ) -> None:
        self.indices, self.chooser, self.work, self.ignored_tags = indices, chooser, work, frozenset(ignored_tags)

    def of(self, operation: cirq.Operation) -> Block:
        with gates.expanding(name_of(operation)):
            return self._meaning(operation)

    def _meaning(self, operation: cirq.Operation) -> Block:
        if self.ignored_tags.intersection(operation.tags):
            raise InputError(f"{quote(operation)} has a tag to ignore, but is part of a gate that has none")
        operation = operation.untagged
        if isinstance(operation, cirq.CircuitOperation):
            return self.chooser.sequence(map(self.of, unrolled(operation)))
        if isinstance(operation, cirq.ControlledOperation):
            return self._controlled(operation.sub_operation, operation.controls, operation.control_values)
        if isinstance(operation, cirq.ClassicallyControlledOperation) or isinstance(operation.gate, _NOT_UNITARY):
            raise NotUnitaryError(f"the operation {quote(operation)} is not unitary, but is inside a gate that must be")
        if cirq.is_parameterized(operation):
            operation = _with_numbers(operation)
        gate = operation.gate
        if type(gate) is cirq.ControlledGate:
            count = gate.num_controls()
            base = gate.sub_gate.on(*operation.qubits[count:])
            return self._controlled(base, operation.qubits[:count], gate.control_values)
        if (bloq := bloqs.bloq_of(gate)) is not None:
            return self._bloq(operation, bloq)
        return _listed(gate, self.indices(operation.qubits)) or self._defined(operation)

    def _bloq(self, operation: cirq.Operation, bloq: Any) -> Block:
        """It means its decomposition. Qualtran would find the matrix by contracting that, which can take minutes."""
        qubits = self.indices(operation.qubits)
        if bloqs.is_and(bloq):
            gate = Unand(tuple(qubits)) if bloq.uncompute else And(tuple(qubits))
            return gates.and_with_states(gate, [bloq.cv1, bloq.cv2])
        if bloqs.is_controlled(bloq):
            controls, values = operation.qubits[: bloq.ctrl_spec.num_bits], bloq.ctrl_spec.to_cirq_cv()
            ours = self._with_controls(bloqs.base_of(bloq, operation.qubits), controls, values)
            return self._or_qualtrans(ours, lambda: operation)
        if opened := self._opened(operation):
            return self.chooser.best(opened)
        if bloqs.is_adjoint(bloq):
            return inverse(self.of(bloqs.base_of(bloq, operation.qubits)))
        return gates.from_definition(lambda: None, lambda: bloqs.matrix(bloq), qubits, name_of(operation))

    def _or_qualtrans(self, ours: Block, controlled: Callable[[], cirq.Operation]) -> Block:
        """Qualtran knows where one control is enough for a bloq, but we find more gates that need none."""
        if _cost(ours) <= _TOFFOLI_COST:  # most are such, and asking Qualtran takes milliseconds
            return ours
        with contextlib.suppress(InputError), gates.expanding("Controlled"):
            if theirs := self._opened(controlled()):
                return min(ours, theirs, key=_cost)
        return ours

    def _opened(self, operation: cirq.Operation) -> Block | None:
        with self.work.opened(operation) as parts:
            return None if parts is None else self.chooser.sequence(map(self.of, parts))

    def _controlled(self, base: cirq.Operation, controls: Sequence[cirq.Qid], values: Any) -> Block:
        ours = self._with_controls(base, controls, values)
        if bloqs.bloq_of(base.gate) is None:
            return ours
        return self._or_qualtrans(ours, lambda: bloqs.under_control(base, controls, values))

    def _with_controls(self, base: cirq.Operation, controls: Sequence[cirq.Qid], values: Any) -> Block:
        with self.chooser.under(len(controls)):
            return _controlled(self.of(base), self.indices(controls), values)

    def _defined(self, operation: cirq.Operation) -> Block:
        """Cirq may build a gate's matrix just to say whether it has one, so a wide gate is never asked."""
        subject = operation if operation.gate is None else operation.gate
        name, qubits = type(subject).__name__, self.indices(operation.qubits)
        decomposition, matrix = partial(self._opened, operation), partial(cirq.unitary, operation, None)
        if hasattr(subject, "_unitary_") or hasattr(subject, "_apply_unitary_"):
            block = gates.from_definition(decomposition, matrix, qubits, name, may_be_opened=not self.chooser.controls)
            return self.chooser.best(block)
        if opened := decomposition():
            return self.chooser.best(opened)
        is_noise = any(hasattr(subject, method) for method in ("_kraus_", "_mixture_"))
        is_noise = is_noise and not cirq.is_measurement(operation)
        raise InputError(f"the operation {quote(name)} is {'a noise channel' if is_noise else 'not unitary'}")


def _cost(block: Block) -> float:
    """With its ANDs erased by measurement."""
    return rough_cost(written_out(block, bit=0).operations)


def is_controlled(operation: cirq.Operation) -> bool:
    return isinstance(operation.untagged, cirq.ControlledOperation) or type(operation.gate) is cirq.ControlledGate


def repetitions(operation: cirq.CircuitOperation) -> int:
    if cirq.is_parameterized(operation.repetitions):
        raise InputError(f"a CircuitOperation repeats {quote(operation.repetitions)} times; resolve that first")
    return int(operation.repetitions)


def unrolled(operation: cirq.CircuitOperation) -> Iterable[cirq.Operation]:
    if abs(repetitions(operation)) * sum(map(len, operation.circuit)) > MAX_GATES:
        raise too_many_gates()
    operations: Iterable[cirq.Operation] = operation.mapped_circuit().all_operations()
    return operations


def _with_numbers(operation: cirq.Operation) -> cirq.Operation:
    """To Cirq, a SymPy constant such as pi/3 is a parameter too."""
    if symbols := cirq.parameter_names(operation):
        raise InputError(f"{quote(operation)} has the symbol {', '.join(sorted(symbols))}; resolve it first")
    resolved = cirq.resolve_parameters(operation, {"unused": 0})  # an empty resolver would be skipped
    if cirq.is_parameterized(resolved):
        raise InputError(f"{quote(operation)} has a parameter with no value")
    return resolved


def _controlled(base: Block, controls: Qubits, values: Any) -> Block:
    if isinstance(values, cirq.ProductOfSums):  # a qubit that may have either value is no control
        needed = {control: allowed[0] for control, allowed in zip(controls, values, strict=True) if len(allowed) == 1}
        return gates.controlled(base, list(needed), list(needed.values())) if needed else base
    return joined(*(gates.controlled(base, controls, states) for states in values.expand()))


def _listed(gate: Any, qubits: Qubits) -> Block | None:
    kind = type(gate)
    name = kind.__name__

    def angle(exponent: Any) -> Angle:
        return half_turns(gates.real(exponent, name))

    if kind in _PAULI_POWERS or kind in _CONTROLLED_POWERS or kind in _OTHER_POWERS:
        theta = angle(gate.exponent)
        shift = gates.global_phase(angle(gate.exponent * gate.global_shift))
        if kind in _PAULI_POWERS:
            return joined(_pauli_power(_PAULI_POWERS[kind], theta, qubits), shift)
        if kind in _CONTROLLED_POWERS:
            base = _pauli_power(_CONTROLLED_POWERS[kind], theta, qubits[-1:])
            return joined(gates.controlled(base, qubits[:-1]), shift)
        return joined(_other_power(kind, theta, angle(getattr(gate, "phase_exponent", 0)), qubits), shift)
    if kind is cirq.PhasedXZGate:
        exponents = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        return table_gate("phased_xz", list(map(angle, exponents)), qubits)
    if kind is cirq.FSimGate:
        return table_gate("fsim", [Angle.of(gates.real(value, name)) for value in (gate.theta, gate.phi)], qubits)
    if kind is cirq.CSwapGate:
        return table_gate("cswap", (), qubits)
    if kind is cirq.IdentityGate:
        return Block()
    if kind is cirq.GlobalPhaseGate:
        return gates.scalar(complex(gate.coefficient), name)
    if kind is cirq.MatrixGate:
        return gates.from_matrix(cirq.unitary(gate), qubits, name)
    if kind in _DIAGONAL_GATES:
        return gates.from_diagonal(
            np.exp([1j * gates.real(angle, name) for angle in gate.diag_angles_radians]), qubits, name
        )
    if kind is cirq.PhaseGradientGate:
        thetas = (angle(gate.exponent / 2**position) for position in range(len(qubits)))
        return joined(*(table_gate("p", [theta], [qubit]) for theta, qubit in zip(thetas, qubits, strict=True)))
    if kind is cirq.PauliStringPhasorGate and qubits:
        word = [_LETTERS[index] for index in gate.dense_pauli_string.pauli_mask]
        if "I" in word:
            raise InputError(
                f"a {name} has an identity in its string {''.join(word)}, which Cirq's own matrix treats as Z;"
                " leave that qubit out"
            )
        negative, positive = angle(gate.exponent_neg), angle(gate.exponent_pos)
        return joined(_pauli_power(word, negative.plus(positive, -1), qubits), gates.global_phase(positive))
    return None


def _pauli_power(word: Iterable[str], theta: Angle, qubits: Qubits) -> Block:
    """exp(i theta) where the Pauli operator is -1."""
    letters = list(word)
    if letters == ["X"] and theta.plus(HALF_TURN).is_multiple(16):
        return table_gate("x", (), qubits)
    block = gates.pauli_word_rotation(letters, theta, qubits)
    block.shift(theta)
    return block


def _other_power(kind: type, theta: Angle, twist: Angle, qubits: Qubits) -> Block:
    is_odd = theta.plus(HALF_TURN).is_multiple(16)
    if kind is cirq.HPowGate:
        if is_odd:
            return table_gate("h", (), qubits)
        return gates.conjugated(table_gate("p", [theta], qubits), table_gate("ry", [Angle(-2)], qubits))
    if kind is cirq.SwapPowGate:
        if is_odd:
            return table_gate("swap", (), qubits)
        return joined(table_gate("canonical", [theta.half()] * 3, qubits), Block(double_phase=theta.half()))
    if kind is cirq.PhasedXPowGate:
        return joined(table_gate("r", [theta, twist], qubits), Block(double_phase=theta))
    twists = joined(table_gate("rz", [twist], qubits[:1]), table_gate("rz", [-twist], qubits[1:]))
    return gates.conjugated(table_gate("xy", [theta], qubits), twists)
