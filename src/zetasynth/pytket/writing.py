"""From a written program to a pytket circuit."""

from collections.abc import Mapping, Sequence
from typing import Any

from pytket import Bit, Circuit, OpType, Qubit
from pytket.circuit import Conditional, Op, SetBitsOp

from ..adapters import writing
from ..adapters.writing import Flattening, Guards, Outcome, Statement, unused_prefix
from ..program.form import Program
from .reading import Command, Test, TketReader

_GATES = {
    **{name.lower(): Op.create(OpType[name]) for name in ("H", "S", "Sdg", "X", "Y", "Z", "T", "Tdg", "CX", "CZ")},
    "sqrt_t": Op.create(OpType.U1, 0.125),
    "sqrt_tdg": Op.create(OpType.U1, -0.125),
}


def to_circuit(reader: TketReader, program: Program) -> Circuit:
    original, writer = reader.circuit, _Writer(reader, program)
    for statement, guards in Flattening(reader.originals).statements(program.body):
        writer.add(statement, guards)
    circuit = writer.circuit
    _permute(circuit, original.implicit_qubit_permutation())
    for qubit in (*original.created_qubits, *writer.ancillas):
        circuit.qubit_create(qubit)
    for qubit in original.discarded_qubits:
        circuit.qubit_discard(qubit)
    return circuit


class _Writer:
    def __init__(self, reader: TketReader, program: Program) -> None:
        original = reader.circuit
        taken = {unit.reg_name for unit in (*original.qubits, *original.bits)}
        ancilla, outcome = unused_prefix("ancilla", taken), unused_prefix("outcome", taken)
        self.ancillas = [Qubit(ancilla, index) for index in range(program.qubit_count - len(reader.qubits))]
        self.qubits = [*reader.qubits, *self.ancillas]
        added_bits = range(len(reader.bits), program.bit_count)
        self.outcomes = {bit: Bit(outcome, index) for index, bit in enumerate(added_bits)}
        self.clean = {k for own in program.qubit_registers if own.name == "ancilla" for k in own.indices}
        self.flag = Bit(outcome, len(self.outcomes))
        self.flagged: Guards = ()
        """Those whose product the flag holds."""
        self.circuit = Circuit() if original.name is None else Circuit(original.name)
        for qubit in self.qubits:
            self.circuit.add_qubit(qubit)
        for bit in (*original.bits, *self.outcomes.values()):
            self.circuit.add_bit(bit)

    def add(self, statement: Statement, guards: Guards) -> None:
        if isinstance(statement, writing.Phase) and not guards:
            self.circuit.add_phase(statement.half_turns)
            return
        op, units, opgroup = self._command(statement)
        if op.type == OpType.Barrier and not guards:  # add_gate refuses it
            self.circuit.add_barrier(units, op.data)
            return
        self._add_under(self._tests(guards), op, units, opgroup)
        if not isinstance(statement, writing.Gate):  # it may have changed a bit
            self.flagged = ()

    def _add_under(self, tests: Sequence[Test], op: Op, units: list[Any], opgroup: str | None = None) -> None:
        for bits, value in reversed(tests):
            op, units = Conditional(op, len(bits), value), [*bits, *units]
        self.circuit.add_gate(op, units, **({} if opgroup is None else {"opgroup": opgroup}))

    def _tests(self, guards: Guards) -> list[Test]:
        """pytket cannot export nested conditions. So where ours meet the user's, they become one."""
        last = guards[-1] if guards else None
        if not isinstance(last, Outcome) or len(guards) == 1:
            return list(map(self._test, guards))
        if last.value == 1 and last.readout.qubit in self.clean:  # where the branch is not taken, it gives 0
            return [self._test(last)]
        if guards != self.flagged:
            self.circuit.add_bit(self.flag, reject_dups=False)
            self._add_under([], SetBitsOp([False]), [self.flag])
            theirs = [self._test(guard) for guard in guards if not isinstance(guard, Outcome)]
            self._add_under(theirs, SetBitsOp([True]), [self.flag])
            for ours in (guard for guard in guards if isinstance(guard, Outcome)):
                self._add_under([self._test(ours._replace(value=1 - ours.value))], SetBitsOp([False]), [self.flag])
            self.flagged = guards
        return [Test((self.flag,), 1)]

    def _command(self, statement: Statement) -> Command:
        match statement:
            case writing.Gate(name, qubits):
                return Command(_GATES[name], [self.qubits[index] for index in qubits], None)
            case writing.Phase(half_turns):
                return Command(Op.create(OpType.Phase, half_turns), [], None)
            case writing.Readout(qubit, bit, _):
                return Command(Op.create(OpType.Measure), [self.qubits[qubit], self.outcomes[bit]], None)
            case writing.Clearing(qubit):
                return Command(Op.create(OpType.Reset), [self.qubits[qubit]], None)
        assert isinstance(statement, writing.Kept)
        return Command(*statement.original)

    def _test(self, guard: Any) -> Test:
        return Test((self.outcomes[guard.readout.bit],), guard.value) if isinstance(guard, Outcome) else Test(*guard)


def _permute(circuit: Circuit, permutation: Mapping[Qubit, Qubit]) -> None:
    """pytket has no way to set an implicit permutation but to absorb SWAP gates, and the circuit has no others."""
    held = {qubit: qubit for qubit in permutation}  # the wire that is now at each place
    places = dict(held)
    for wire, end in permutation.items():
        if (place := places[wire]) != end:
            circuit.SWAP(place, end)
            other = held[end]
            held[place], held[end] = other, wire
            places[other], places[wire] = place, end
    circuit.replace_SWAPs()
