"""From a written program to a tape."""

import functools
import math
import operator
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import pennylane as qml
from pennylane.allocation import Allocate, Deallocate, DynamicWire
from pennylane.operation import Operator
from pennylane.tape import QuantumScript

from ..adapters import writing
from ..adapters.writing import Flattening, Outcome, Statement, unused_prefix
from ..program.form import Program
from .reading import TapeReader

_GATES: dict[str, Callable[[list[Any]], Operator]] = {
    "h": qml.Hadamard,
    "s": qml.S,
    "sdg": lambda wires: qml.adjoint(qml.S(wires)),
    "x": qml.PauliX,
    "y": qml.PauliY,
    "z": qml.PauliZ,
    "t": qml.T,
    "tdg": lambda wires: qml.adjoint(qml.T(wires)),
    "sqrt_t": lambda wires: qml.PhaseShift(math.pi / 8, wires),
    "sqrt_tdg": lambda wires: qml.PhaseShift(-math.pi / 8, wires),
    "cx": qml.CNOT,
    "cz": qml.CZ,
}


def to_tape(reader: TapeReader, program: Program) -> QuantumScript:
    with qml.QueuingManager.stop_recording():
        operators = list(_Writer(reader, program).operators())
        # A device without wires of its own orders them by the operations, and puts those that are only measured last.
        wires, used = _wires_of(reader.tape.operations), _wires_of(operators)
        wires = [wire for wire in wires if not isinstance(wire, DynamicWire)]
        if used[: len(wires)] != wires:
            operators = [*(qml.Identity([wire]) for wire in wires), *operators]
        if dynamic := [wire for wire in used if isinstance(wire, DynamicWire)]:
            is_restored = reader.dynamic.spoiled.isdisjoint(dynamic)
            operators = [Allocate(dynamic, restored=is_restored), *operators, Deallocate(dynamic)]
        tape = reader.tape.copy(operations=operators, trainable_params=None)
    tape.trainable_params = _trainable_in_measurements(reader.tape, tape)
    return tape


def _wires_of(operators: Iterable[Operator]) -> list[Hashable]:
    """As they first appear."""
    return list(dict.fromkeys(wire for gate in operators for wire in gate.wires))


def _trainable_in_measurements(original: QuantumScript, compiled: QuantumScript) -> list[int]:
    """The parameters of observables follow those of the gates, which are now constants."""
    before, after = (sum(len(gate.data) for gate in tape.operations) for tape in (original, compiled))
    return [index - before + after for index in original.trainable_params if index >= before]


class _Writer:
    def __init__(self, reader: TapeReader, program: Program) -> None:
        prefix = unused_prefix("ancilla_", [str(wire) for wire in reader.qubits])
        added = (f"{prefix}{index}" for index in range(program.qubit_count - len(reader.qubits)))
        self.wires = [*reader.qubits, *added]
        self.statements = Flattening(reader.originals).statements(program.body)
        self.values: dict[writing.Readout, Any] = {}

    def operators(self) -> Iterator[Operator]:
        for statement, guards in self.statements:
            written = self._operator(statement)
            if guards:
                written = qml.ops.Conditional(functools.reduce(operator.and_, map(self._value, guards)), written)
            yield written

    def _operator(self, statement: Statement) -> Operator:
        match statement:
            case writing.Gate(name, qubits):
                return _GATES[name]([self.wires[index] for index in qubits])
            case writing.Phase(half_turns):
                return qml.GlobalPhase(-math.pi * half_turns)
            case writing.Readout():
                measurement = self._measurement(statement.qubit, reset=False)
                self.values[statement] = qml.ops.MeasurementValue([measurement])
                return measurement
            case writing.Clearing(qubit):
                return self._measurement(qubit, reset=True)
        assert isinstance(statement, writing.Kept)
        return statement.original

    def _measurement(self, qubit: int, *, reset: bool) -> Operator:
        return qml.ops.MidMeasure([self.wires[qubit]], reset=reset, meas_uid=str(uuid.uuid4()))

    def _value(self, guard: Any) -> Any:
        if not isinstance(guard, Outcome):
            return guard
        return self.values[guard.readout] if guard.value else ~self.values[guard.readout]
