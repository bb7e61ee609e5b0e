"""From a written program to a Cirq circuit."""

import functools
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import cirq

from ..adapters import writing
from ..adapters.writing import Flattening, Outcome, Readout, Statement, unused_prefix
from ..program.form import Block, Program
from .reading import CirqReader

_GATES = {
    "h": cirq.H,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "x": cirq.X,
    "y": cirq.Y,
    "z": cirq.Z,
    "t": cirq.T,
    "tdg": cirq.T**-1,
    "sqrt_t": cirq.Z**0.125,
    "sqrt_tdg": cirq.Z**-0.125,
    "cx": cirq.CNOT,
    "cz": cirq.CZ,
}
_MAX_NAMED_PASSES = 100_000  # Cirq holds a string for each


def to_circuit(reader: CirqReader, program: Program) -> cirq.Circuit:
    operations = list(_Writer(reader, program).operations(program.body))
    # A Cirq circuit has only the qubits that it acts on.
    used = {qubit for operation in operations for qubit in operation.qubits}
    idle = [cirq.I(qubit) for qubit in sorted(reader.circuit.all_qubits() - used)]
    return cirq.Circuit(idle, operations, tags=reader.circuit.tags)


class _Writer:
    def __init__(self, reader: CirqReader, program: Program) -> None:
        prefix = unused_prefix("ancilla_", [str(qubit) for qubit in reader.qubits])
        added = cirq.NamedQubit.range(program.qubit_count - len(reader.qubits), prefix=prefix)
        self.qubits = [*reader.qubits, *added]
        self.key_prefix = unused_prefix("outcome_", list(_key_names(reader.circuit)))
        self.flattening = Flattening(reader.originals)
        self.gate = functools.cache(self._gate)

    def operations(self, block: Block) -> Iterator[cirq.Operation]:
        for statement, guards in self.flattening.statements(block):
            operation = self._operation(statement)
            yield operation.with_classical_controls(*map(self._condition, guards)) if guards else operation

    def _operation(self, statement: Statement) -> cirq.Operation:
        match statement:
            case writing.Gate():
                return self.gate(statement)
            case writing.Phase(half_turns):
                return cirq.global_phase_operation(1j ** (2 * half_turns))
            case writing.Kept(original):
                return original
            case writing.Loop():
                return self._loop(statement)
            case writing.Readout():
                return cirq.measure(self.qubits[statement.qubit], key=self._key(statement))
            case writing.Clearing(qubit):
                return cirq.reset(self.qubits[qubit])

    def _loop(self, loop: writing.Loop) -> cirq.Operation:
        """The body already has its own qubits, and is inverted if the repetitions were negative."""
        nested = loop.original.untagged
        circuit = cirq.FrozenCircuit(self.operations(loop.body)).with_tags(*nested.circuit.tags)
        count = 1 if loop.passes is None else loop.passes
        ids = nested.repetition_ids if count == abs(nested.repetitions) else None
        compiled = nested.replace(circuit=circuit, qubit_map={}, repetitions=count, repetition_ids=ids)
        # Our keys must not repeat. The user's own must keep their names, and if they repeat then ours do no more harm.
        has_only_our_keys = cirq.measurement_key_objs(circuit) and not cirq.measurement_key_objs(nested.circuit)
        if has_only_our_keys and 1 < count <= _MAX_NAMED_PASSES:
            compiled = compiled.replace(use_repetition_ids=True, repetition_ids=ids)
        return compiled.with_tags(*loop.original.tags)

    def _gate(self, gate: writing.Gate) -> cirq.Operation:
        return _GATES[gate.name].on(*(self.qubits[index] for index in gate.qubits))

    def _key(self, readout: Readout) -> cirq.MeasurementKey:
        """A key that repeats would spoil `Result.measurements`."""
        return cirq.MeasurementKey(f"{self.key_prefix}{readout.number}")

    def _condition(self, guard: Any) -> cirq.Condition:
        if not isinstance(guard, Outcome):
            return guard
        key = self._key(guard.readout)
        if guard.value:
            return cirq.KeyCondition(key)
        # In a `CircuitOperation`, Cirq 1.7 would make a `BitMaskKeyCondition` forget that it tests for 0.
        sympy = import_module("sympy")
        return cirq.SympyCondition(sympy.Eq(sympy.Symbol(key.name), 0))


def _key_names(circuit: cirq.AbstractCircuit) -> Iterator[str]:
    """Also the names that keys have inside nested circuits, before they are mapped."""
    for operation in circuit.all_operations():
        yield from (key.name for key in cirq.measurement_keys_touched(operation))
        if isinstance(operation.untagged, cirq.CircuitOperation):
            yield from _key_names(operation.untagged.circuit)
