"""What a Qiskit circuit has and the form does not: its names, bits, layout, variables and labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit, QuantumRegister, Qubit
from qiskit.transpiler import Layout, PropertySet, TranspileLayout

from ..program.classical import Register, Variable
from ..program.form import Program


@dataclass(frozen=True)
class Shell:
    empty: QuantumCircuit = field(default_factory=QuantumCircuit)
    variables: dict[Variable, Any] = field(default_factory=dict)
    origins: list[Any] = field(default_factory=list)
    """The operations that the instructions' `origin` refers to."""
    _origin_numbers: dict[object, int] = field(default_factory=dict)

    def origin(self, operation: Any) -> int:
        """The same for operations that are written back alike, so that steps that repeat can be recognised."""
        kind = operation.base_class
        is_plain = kind.__module__.startswith("qiskit.") and not getattr(operation, "annotations", ())
        key = (kind, operation.name, operation.label) if is_plain else id(operation)
        if key not in self._origin_numbers:
            self._origin_numbers[key] = len(self.origins)
            self.origins.append(operation)
        return self._origin_numbers[key]

    def widened(self, program: Program) -> QuantumCircuit:
        """A new empty circuit, with all the program's qubits, bits and registers."""
        circuit = self.empty.copy_empty_like()
        layout, circuit._layout, circuit.global_phase = circuit.layout, None, 0
        qubits = _add_wires(circuit, circuit.qubits, program.qubit_count, program.qubit_registers, QuantumRegister)
        _add_wires(circuit, circuit.clbits, program.bit_count, program.bit_registers, ClassicalRegister)
        if layout is not None:
            circuit._layout = _extended(layout, qubits, self.empty.num_qubits)
        elif program.physical:
            # Qiskit has no public way to mark qubits as physical; its own importer does this.
            circuit._layout = TranspileLayout(Layout.from_qubit_list(qubits), {q: k for k, q in enumerate(qubits)})
        return circuit


def registers_of(theirs: Sequence[Any], wires: Sequence[Any]) -> tuple[Register, ...]:
    indices = {wire: index for index, wire in enumerate(wires)}
    return tuple(Register(register.name, tuple(map(indices.__getitem__, register))) for register in theirs)


def _extended(layout: TranspileLayout, qubits: list[Qubit], known: int) -> TranspileLayout:
    """The qubits after the known ones become ancillas of the layout, and stay in their places."""
    if len(qubits) == known:
        return layout
    initial, inputs = layout.initial_layout.copy(), dict(layout.input_qubit_mapping)
    final = None if layout.final_layout is None else layout.final_layout.copy()
    for index in range(known, len(qubits)):
        virtual = Qubit()  # Qiskit's own ancillas can equal ours
        initial[virtual] = inputs[virtual] = index
        if final is not None:
            final[qubits[index]] = index
    layout.write_into_property_set(properties := PropertySet())
    own = known if properties["num_input_qubits"] is None else properties["num_input_qubits"]
    return TranspileLayout(initial, inputs, final, own, qubits)


def _add_wires(circuit: Any, known: list[Any], count: int, registers: tuple[Register, ...], kind: Any) -> list[Any]:
    """A register owns its wires if none of them is in an earlier one; otherwise it is an alias."""
    wires = dict(enumerate(known))
    names = {register.name for register in (*circuit.qregs, *circuit.cregs)}
    added = []
    for name, indices in ((r.name, r.indices) for r in registers if r.name not in names):
        if wires.keys().isdisjoint(indices):
            added.append(kind(len(indices), name))
            wires.update(zip(indices, added[-1], strict=True))
        else:
            added.append(kind(name=name, bits=[_wire(wires, index, kind) for index in indices]))
    ordered = [_wire(wires, index, kind) for index in range(count)]
    circuit.add_bits(ordered[len(known) :])
    circuit.add_register(*added)
    return ordered


def _wire(wires: dict[int, Any], index: int, kind: Any) -> Any:
    if index not in wires:
        wires[index] = Qubit() if kind is QuantumRegister else Clbit()
    return wires[index]
