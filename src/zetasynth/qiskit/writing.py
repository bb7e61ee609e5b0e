"""From a lowered or written program to a Qiskit circuit."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Pauli

from ..algebra.cliffords import X, Z
from ..boundary import writing_circuit
from ..errors import InputError
from ..program import form
from ..program.classical import Bit, Constant, Expression, Register, Variable, as_equality, leaves
from ..program.form import Block, Flow, Instruction, Operation, Program, Rotation, Subcircuit, TwoQubitGate
from ..program.sequences import TWO_QUBIT_GATES, step
from . import classical
from .counters import self_counting
from .placing import Placer
from .shell import Shell, registers_of

_ROTATIONS = (library.RXGate, library.RYGate, library.RZGate)
_TWO_QUBIT_STEPS = {name: (step(name, 0, 1),) for name in TWO_QUBIT_GATES}
_OFTEN_RECURRING = (form.Measure, form.Reset, form.Branch)
_Resource = Bit | Register | Variable


@writing_circuit()
def to_circuit(program: Program, shell: Shell | None = None) -> qc.QuantumCircuit:
    """With the shell of the circuit that the program came from, the result has that circuit's own bits and names."""
    shell = shell or Shell()
    try:
        circuit = shell.widened(program)
        writer = _Writer(circuit, shell)
        for variable in (*program.inputs, *program.body.variables):
            if variable not in shell.variables:
                writer.declare(circuit, variable, is_input=variable in program.inputs)
        return writer.filled(circuit, program.body, None, ())
    except (QiskitError, OverflowError, TypeError, ValueError) as error:  # Qiskit's Rust code raises built-in errors
        cause = error.message if isinstance(error, QiskitError) else error
        raise InputError(f"Qiskit cannot hold this circuit, though `to_qasm` may write it: {cause}") from error


class _Writer:
    def __init__(self, top: qc.QuantumCircuit, shell: Shell) -> None:
        self.shell, self.placer = shell, Placer()
        self.qubits, self.clbits = list(top.qubits), list(top.clbits)
        self.resources: dict[_Resource, Any] = dict(shell.variables.items())
        self.resources.update(zip(registers_of(top.cregs, self.clbits), top.cregs, strict=True))
        self.names = {item.name for item in (*top.qregs, *self.resources.values())}

    def resolve(self, resource: _Resource) -> Any:
        if isinstance(resource, Bit):
            return self.clbits[resource.index]
        if resource not in self.resources:
            name = resource.name
            while name in self.names:
                name += "_"
            self.names.add(name)
            if isinstance(resource, Register):
                theirs = qc.ClassicalRegister(name=name, bits=[self.clbits[index] for index in resource.indices])
            elif resource.is_stretch:
                theirs = expr.Stretch.new(name)
            else:
                theirs = expr.Var.new(name, classical.write_type(resource.type))
            self.resources[resource] = theirs
        return self.resources[resource]

    def declare(self, circuit: qc.QuantumCircuit, variable: Variable, *, is_input: bool = False) -> None:
        add = circuit.add_input if is_input else circuit.add_uninitialized_var
        (circuit.add_stretch if variable.is_stretch else add)(self.resolve(variable))

    def add_registers(self, circuit: qc.QuantumCircuit, resources: Iterable[_Resource]) -> None:
        for register in (self.resolve(resource) for resource in resources if isinstance(resource, Register)):
            if not circuit.has_register(register):
                circuit.add_register(register)

    def filled(
        self, circuit: qc.QuantumCircuit, block: Block, places: Mapping[int, int] | None, loop_bits: tuple[int, ...]
    ) -> qc.QuantumCircuit:
        """`places` has the circuit's own index for each qubit, where those differ.

        Qiskit wants a jump, and any branch that holds one, to have all the bits of its loop.
        """
        place, append = self.placer.place, circuit._append  # the second is Qiskit's documented path without checks
        # By identity, since hashing a branch walks its bodies.
        seen: set[int] = set()
        recurring: dict[int, qc.CircuitInstruction] = {}
        for operation in block.operations:
            if isinstance(operation, Subcircuit):
                qubits, sequence = operation
                place(circuit, sequence.steps, qubits if places is None else [places[qubit] for qubit in qubits])
            elif isinstance(operation, TwoQubitGate):
                pair = operation[1:] if places is None else (places[operation.control], places[operation.target])
                place(circuit, _TWO_QUBIT_STEPS[operation.name], pair)
            elif id(operation) in recurring:
                append(recurring[id(operation)])
            else:
                for instruction in self.instructions(circuit, operation, loop_bits):
                    append(instruction)
                if id(operation) in seen and isinstance(operation, _OFTEN_RECURRING):
                    recurring[id(operation)] = _detached(instruction)
                seen.add(id(operation))
        circuit.global_phase = block.double_phase.radians() / 2
        return circuit

    def instructions(
        self, circuit: qc.QuantumCircuit, operation: Operation, loop_bits: tuple[int, ...]
    ) -> Iterator[qc.CircuitInstruction]:
        """Also gives the circuit the registers and variables that they need."""
        if isinstance(operation, Rotation):
            gate = _ROTATIONS[operation.axis - 1](operation.angle.radians())
            yield qc.CircuitInstruction(gate, [self.qubits[operation.qubit]])
            return
        if isinstance(operation, form.PauliRotation):
            gate = library.PauliProductRotationGate(_pauli(operation.axes), operation.angle.radians())
            yield qc.CircuitInstruction(gate, [self.qubits[qubit] for qubit in operation.qubits])
            return
        assert isinstance(operation, Instruction), "the program has not been lowered"
        if isinstance(operation, form.ForLoop) and operation.variable and _has_captures(operation):
            counting = self_counting(operation, operation.variable)
            for variable in counting.variables:
                if not circuit.has_var(self.resolve(variable)):
                    self.declare(circuit, variable)
            for inner in counting.operations:
                yield from self.instructions(circuit, inner, loop_bits)
            return
        for expression in operation.expressions:
            self.add_registers(circuit, leaves(expression))
        yield from self.converted(operation, loop_bits)

    def converted(self, instruction: Instruction, loop_bits: tuple[int, ...]) -> Iterator[qc.CircuitInstruction]:
        original = None if instruction.origin is None else self.shell.origins[instruction.origin]
        qubits, bits = [self.qubits[index] for index in instruction.qubits], tuple[int, ...]()
        match instruction:
            case form.PauliMeasure():
                operation = library.PauliProductMeasurement(_pauli(instruction.axes, instruction.sign))
                bits = (instruction.bit,)
            case form.Measure():
                operation = original.copy() if original else qc.Measure()
                bits = (instruction.bit,)
            case form.Reset():
                operation = original.copy() if original else qc.Reset()
            case form.Barrier():
                operation = qc.Barrier(len(qubits), original and original.label)
            case form.Delay():
                yield from (qc.CircuitInstruction(qc.Delay(*self.duration(instruction.duration)), [q]) for q in qubits)
                return
            case form.Store():
                operation = qc.Store(*(classical.write(side, self.resolve) for side in instruction.expressions))
            case form.Jump():
                kind = qc.BreakLoopOp if instruction.name == "break" else qc.ContinueLoopOp
                operation, bits = kind(len(qubits), len(loop_bits)), loop_bits
            case Flow():
                bits = loop_bits if form.jumps_out(instruction) else _bits_of(_resources(instruction))
                inner = bits if isinstance(instruction, form.ForLoop | form.WhileLoop) else loop_bits
                bodies = [self.body(instruction, body, bits, inner) for body in instruction.bodies]
                operation = self.flow(instruction, bodies, original)
        yield qc.CircuitInstruction(operation, qubits, [self.clbits[index] for index in bits])

    def flow(self, flow: Flow, bodies: list[qc.QuantumCircuit], original: Any) -> qc.ControlFlowOp:
        label = original and original.label
        match flow:
            case form.Branch():
                return qc.IfElseOp(self.condition(flow.condition), *bodies, label=label)
            case form.WhileLoop():
                return qc.WhileLoopOp(self.condition(flow.condition), *bodies, label=label)
            case form.ForLoop():
                return qc.ForLoopOp(flow.values, flow.variable and self.resolve(flow.variable), *bodies, label=label)
            case form.Switch():
                cases = [[qc.CASE_DEFAULT if value is None else value for value in values] for values in flow.cases]
                is_plain = isinstance(flow.subject, Bit | Register)
                subject = classical.write(flow.subject, self.resolve)
                return qc.SwitchCaseOp(
                    subject.var if is_plain else subject, zip(cases, bodies, strict=True), label=label
                )
        assert isinstance(flow, form.Box)
        duration = self.duration(flow.duration) if flow.duration else ()
        return qc.BoxOp(*bodies, *duration, label=label, annotations=original.annotations if original else ())

    def body(self, flow: Flow, block: Block, bits: tuple[int, ...], loop_bits: tuple[int, ...]) -> qc.QuantumCircuit:
        qubits, clbits = [self.qubits[index] for index in flow.qubits], [self.clbits[index] for index in bits]
        circuit = qc.QuantumCircuit(qubits, clbits)
        used = _free_resources(block)
        self.add_registers(circuit, used)
        own = flow.variable if isinstance(flow, form.ForLoop) else None
        if own:
            self.declare(circuit, own, is_input=True)
        for variable in used:
            if isinstance(variable, Variable) and variable != own:
                circuit.add_capture(self.resolve(variable))
        for variable in block.variables:
            self.declare(circuit, variable)
        return self.filled(circuit, block, {qubit: k for k, qubit in enumerate(flow.qubits)}, loop_bits)

    def condition(self, condition: Expression) -> Any:
        """As a pair where it can be: OpenQASM 2 and many tools know no other form."""
        if equality := as_equality(condition):
            return self.resolve(equality[0]), equality[1]
        return classical.write(condition, self.resolve)

    def duration(self, duration: Expression) -> tuple[Any, ...]:
        if isinstance(duration, Constant):
            return duration.value, duration.unit
        return (classical.write(duration, self.resolve),)


def _pauli(axes: tuple[int, ...], sign: int = 1) -> Pauli:
    return Pauli(([axis != X for axis in axes], [axis != Z for axis in axes], 1 - sign))


def _detached(instruction: qc.CircuitInstruction) -> qc.CircuitInstruction:
    """A copied circuit drops its Python objects, so the places where this is put share none that a user could change.

    The whole result is not copied instead, since Qiskit 2.6 cannot delete control flow from a copy.
    """
    return qc.QuantumCircuit.from_instructions([instruction]).copy().data[0]


def _resources(instruction: Instruction) -> dict[_Resource, None]:
    """What it uses from outside itself, in a fixed order."""
    used = dict.fromkeys(leaf for expression in instruction.expressions for leaf in leaves(expression))
    if isinstance(instruction, form.Measure):
        used[Bit(instruction.bit)] = None
    for body in instruction.bodies if isinstance(instruction, Flow) else ():
        used |= _free_resources(body)
    if isinstance(instruction, form.ForLoop) and instruction.variable:
        used.pop(instruction.variable, None)
    return used


def _has_captures(flow: Flow) -> bool:
    return any(isinstance(resource, Variable) for resource in _resources(flow))


def _free_resources(block: Block) -> dict[_Resource, None]:
    instructions = (operation for operation in block.operations if isinstance(operation, Instruction))
    used = (resource for instruction in instructions for resource in _resources(instruction))
    return dict.fromkeys(resource for resource in used if resource not in block.variables)


def _bits_of(resources: Iterable[_Resource]) -> tuple[int, ...]:
    groups = ((r.index,) if isinstance(r, Bit) else r.indices for r in resources if not isinstance(r, Variable))
    return tuple(sorted({index for group in groups for index in group}))
