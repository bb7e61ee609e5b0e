"""From a lowered or written program to a Qiskit circuit."""

from collections.abc import Iterable, Iterator
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr

from ..program import form
from ..program.classical import Bit, Constant, Expression, Register, Variable, as_equality, leaves
from ..program.form import Block, Flow, Instruction, Program, Rotation, Subcircuit, TwoQubitGate
from ..program.sequences import Step
from . import classical
from .gates import GATES
from .shell import Shell

_TURNS = (library.RXGate, library.RYGate, library.RZGate)
_Resource = Bit | Register | Variable


def to_circuit(program: Program, shell: Shell | None = None) -> qc.QuantumCircuit:
    """With the shell of the circuit that the program came from, the result has that circuit's own bits and names."""
    shell = shell or Shell()
    writer = _Writer(shell.widened(program), shell)
    circuit = writer.top
    for variable in (*program.inputs, *program.body.variables):
        if variable not in shell.variables:
            writer.declare(circuit, variable, is_input=variable in program.inputs)
    fences = (operation for operation in program.body.operations if isinstance(operation, Instruction))
    writer.add_registers(circuit, (leaf for fence in fences for e in fence.expressions for leaf in leaves(e)))
    writer.fill(circuit, program.body, ())
    return circuit


class _Writer:
    def __init__(self, top: qc.QuantumCircuit, shell: Shell) -> None:
        self.top, self.shell = top, shell
        self.qubits, self.clbits = list(top.qubits), list(top.clbits)
        self.resources: dict[_Resource, Any] = dict(shell.variables.items())
        for register in top.cregs:
            self.resources[Register(register.name, tuple(top.find_bit(bit).index for bit in register))] = register
        self.names = {item.name for item in (*top.qregs, *self.resources.values())}
        self.instructions: dict[tuple[int, ...], dict[Step, qc.CircuitInstruction]] = {}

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

    def fill(self, circuit: qc.QuantumCircuit, block: Block, loop_bits: tuple[int, ...]) -> None:
        """Qiskit wants a jump, and any branch that holds one, to have all the bits of its loop."""
        append = circuit._append  # Qiskit's documented path without checks
        for operation in block.operations:
            if isinstance(operation, Subcircuit):
                known = self.instructions.setdefault(operation.qubits, {})
                for step in operation.sequence.steps:
                    if step not in known:
                        qubits = [self.qubits[operation.qubits[position]] for position in step.positions]
                        known[step] = qc.CircuitInstruction(GATES[step.name], qubits)
                    append(known[step])
            elif isinstance(operation, TwoQubitGate):
                qubits = [self.qubits[operation.control], self.qubits[operation.target]]
                append(qc.CircuitInstruction(GATES[operation.name], qubits))
            elif isinstance(operation, Rotation):
                gate = _TURNS[operation.axis - 1](operation.angle.radians())
                append(qc.CircuitInstruction(gate, [self.qubits[operation.qubit]]))
            else:
                assert isinstance(operation, Instruction), "the program has not been lowered"
                for instruction in self.fence(operation, loop_bits):
                    append(instruction)
        circuit.global_phase = block.double_phase.radians() / 2

    def fence(self, fence: Instruction, loop_bits: tuple[int, ...]) -> Iterator[qc.CircuitInstruction]:
        original = None if fence.origin is None else self.shell.origins[fence.origin]
        qubits, bits = [self.qubits[index] for index in fence.qubits], tuple[int, ...]()
        match fence:
            case form.Measure():
                operation, bits = original or qc.Measure(), (fence.bit,)
            case form.Reset():
                operation = original or qc.Reset()
            case form.Barrier():
                operation = qc.Barrier(len(qubits), original and original.label)
            case form.Delay():
                yield from (qc.CircuitInstruction(qc.Delay(*self.duration(fence.duration)), [q]) for q in qubits)
                return
            case form.Store():
                operation = qc.Store(*(classical.write(side, self.resolve) for side in fence.expressions))
            case form.Jump():
                kind = qc.BreakLoopOp if fence.name == "break" else qc.ContinueLoopOp
                operation, bits = kind(len(qubits), len(loop_bits)), loop_bits
            case Flow():
                bits = loop_bits if form.jumps_out(fence) else _bits_of(_resources(fence))
                inner = bits if isinstance(fence, form.ForLoop | form.WhileLoop) else loop_bits
                operation = self.flow(fence, [self.body(fence, body, bits, inner) for body in fence.bodies], original)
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
        circuit = qc.QuantumCircuit(
            [self.qubits[index] for index in flow.qubits], [self.clbits[index] for index in bits]
        )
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
        self.fill(circuit, block, loop_bits)
        return circuit

    def condition(self, condition: Expression) -> Any:
        """As a pair where it can be: OpenQASM 2 and many tools know no other form."""
        if equality := as_equality(condition):
            return self.resolve(equality[0]), equality[1]
        return classical.write(condition, self.resolve)

    def duration(self, duration: Expression) -> tuple[Any, ...]:
        if isinstance(duration, Constant):
            return duration.value, duration.unit
        return (classical.write(duration, self.resolve),)


def _resources(fence: Instruction) -> dict[_Resource, None]:
    """What it uses from outside itself, in a fixed order."""
    used = dict.fromkeys(leaf for expression in fence.expressions for leaf in leaves(expression))
    if isinstance(fence, form.Measure):
        used[Bit(fence.bit)] = None
    for body in fence.bodies if isinstance(fence, Flow) else ():
        used |= _free_resources(body)
    if isinstance(fence, form.ForLoop) and fence.variable:
        used.pop(fence.variable, None)
    return used


def _free_resources(block: Block) -> dict[_Resource, None]:
    fences = (operation for operation in block.operations if isinstance(operation, Instruction))
    return dict.fromkeys(used for fence in fences for used in _resources(fence) if used not in block.variables)


def _bits_of(resources: Iterable[_Resource]) -> tuple[int, ...]:
    groups = ((r.index,) if isinstance(r, Bit) else r.indices for r in resources if not isinstance(r, Variable))
    return tuple(sorted({index for group in groups for index in group}))
