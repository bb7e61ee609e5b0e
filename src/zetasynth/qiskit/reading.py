"""From a Qiskit circuit to a program."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from qiskit import circuit as qc
from qiskit.circuit.library import Initialize

from ..adapters.gates import expanding
from ..adapters.offers import Chooser
from ..adapters.reading import reading_circuit
from ..adapters.states import state_preparation
from ..compiler.settings import Settings
from ..errors import InputError, quote
from ..program import form
from ..program.angle import ZERO, Angle
from ..program.classical import DURATION, Constant, Expression, Variable
from ..program.form import Block, Program
from ..program.gates import GATES, QISKIT_NAMES
from ..program.limits import (
    MAX_GATES,
    MAX_NESTING,
    MAX_OPERATIONS,
    MAX_QUBITS,
    too_deep,
    too_many_gates,
    too_many_qubits,
)
from . import classical
from .meanings import Meanings, number
from .shell import Shell, registers_of

Bits = Mapping[qc.Clbit, int]

_CACHED_GATES = 1 << 16
_JUMPS = (qc.BreakLoopOp, qc.ContinueLoopOp)
_INSTRUCTIONS = (qc.Measure, qc.Reset, qc.Barrier, qc.Delay, qc.Store, qc.ControlFlowOp, *_JUMPS)


def to_program(circuit: qc.QuantumCircuit, settings: Settings | None = None) -> tuple[Program, Shell]:
    """The settings decide which of a gate's decompositions is the cheapest."""
    if circuit.num_qubits > MAX_QUBITS:
        raise too_many_qubits(circuit.num_qubits)
    if circuit.parameters:
        raise InputError(f"the parameter {quote(circuit.parameters[0].name)} is not bound to a number")
    with reading_circuit():
        reader = _Reader(Shell(circuit.copy_empty_like()), Chooser(settings, range(circuit.num_qubits)))
        outside = (*circuit.iter_input_vars(), *circuit.iter_captures())
        inputs = tuple(map(reader.variable, outside))
        body = reader.block(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
    if names := reader.meanings.product_formulas:
        warnings.warn(
            f"the gate {quote(min(names))} is taken to mean its product formula: the error bound is to that formula,"
            " and not to the exact evolution",
            stacklevel=4,
        )
    sizes = circuit.num_qubits, circuit.num_clbits
    registers = registers_of(circuit.qregs, circuit.qubits), registers_of(circuit.cregs, circuit.clbits)
    return Program(body, *sizes, *registers, inputs, physical=circuit.layout is not None), reader.shell


class _StandardGates(dict[tuple[Any, ...], Block]):
    """The standard gates of one circuit, by name, qubits and parameters. Equal ones share their operations."""

    def __init__(self, wires: Mapping[qc.Qubit, int], angle_of: Callable[[float], Angle]) -> None:
        self._wires, self._angle_of = wires, angle_of

    def __missing__(self, key: tuple[Any, ...]) -> Block:
        if len(self) >= _CACHED_GATES:
            self.clear()
        name, qubits, *parameters = key
        # Only floats are kept in a key: symbolic numbers compare with a tolerance.
        values = [number(value, f"an angle of {name}") for value in parameters]
        block = self[name, qubits, *values] = Block()
        gate = GATES[QISKIT_NAMES.get(name, name)]
        gate.apply(block, list(map(self._angle_of, values)), list(map(self._wires.__getitem__, qubits)))
        return block


class _Reader:
    def __init__(self, shell: Shell, chooser: Chooser) -> None:
        self.shell, self.meanings = shell, Meanings(self.gates, chooser)
        self.variables: dict[Any, Variable] = {}
        self.depth = self.count = 0
        self._angle_of = lru_cache(_CACHED_GATES)(Angle.of)
        self._placed: dict[tuple[int, tuple[int, ...]], Block] = {}

    def variable(self, theirs: Any) -> Variable:
        if theirs not in self.variables:
            is_stretch = isinstance(theirs, qc.classical.expr.Stretch)
            ours = Variable(theirs.name, classical.read_type(theirs.type), len(self.variables), is_stretch)
            self.variables[theirs], self.shell.variables[ours] = ours, theirs
        return self.variables[theirs]

    def gates(self, circuit: qc.QuantumCircuit) -> Block:
        block = self.block(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
        for operation in block.operations:
            if isinstance(operation, form.Instruction) and not isinstance(operation, form.Barrier):
                raise InputError(f"the definition of a gate holds a {type(operation).__name__.lower()}")
        return block

    def block(self, circuit: qc.QuantumCircuit, qubits: Sequence[int], bits: Sequence[int]) -> Block:
        self.depth += 1
        if self.depth > MAX_NESTING + 1:
            raise too_deep()
        self.count += len(circuit.data) + 1
        if self.count > 4 * MAX_GATES:
            raise too_many_gates()
        declared = (*circuit.iter_declared_vars(), *circuit.iter_declared_stretches())
        block = Block(variables=tuple(map(self.variable, declared)))
        block.shift(Angle.of(number(circuit.global_phase, "the global phase")).times(2))
        wires = dict(zip(circuit.qubits, qubits, strict=True))
        slots = dict(zip(circuit.clbits, bits, strict=True))
        operations, phases = block.operations, list[Angle]()
        standard_gates = _StandardGates(wires, self._angle_of)
        for instruction in circuit.data:
            if instruction.is_standard_gate():
                gate = standard_gates[instruction.name, instruction.qubits, *instruction.params]
                operations += gate.operations
                if gate.double_phase is not ZERO:
                    phases.append(gate.double_phase)
            else:
                where = tuple([wires[qubit] for qubit in instruction.qubits])
                self.add(block, instruction.operation, where, [slots[bit] for bit in instruction.clbits], slots)
        block.shift(Angle.sum(phases))
        if len(block.operations) > MAX_OPERATIONS:
            raise too_many_gates()
        self.depth -= 1
        return block

    def add(self, block: Block, operation: Any, qubits: tuple[int, ...], bits: list[int], slots: Bits) -> None:
        if isinstance(operation, qc.ForLoopOp) and isinstance(operation.params[1], qc.Parameter):
            values, parameter, body = operation.params
            if parameter in body.parameters:
                return self.unroll(block, operation, qubits, bits)
            operation = qc.ForLoopOp(values, None, body, label=operation.label)
        if isinstance(operation, _INSTRUCTIONS):
            block.operations.append(self.instruction(operation, qubits, bits, slots))
        elif isinstance(operation, qc.Gate) or not isinstance(operation, qc.Instruction):
            block.extend(self.placed(operation, qubits))
        elif type(operation) is Initialize and len(operation.params) == 1 << len(qubits):
            block.extend(self.initialized(operation, qubits))
        else:
            block.extend(self.block(_definition(operation), qubits, bits))
        return None

    def initialized(self, operation: Any, qubits: tuple[int, ...]) -> Block:
        """For an `Initialize` that is given amplitudes. Its definition is resets, and then one gate."""
        block = Block([self.instruction(qc.Reset(), (qubit,), [], {}) for qubit in qubits])
        theirs = partial(self.placed, _definition(operation).data[-1].operation, qubits)
        block.extend(state_preparation(operation.params, qubits[::-1], self.meanings.chooser, theirs))
        return block

    def placed(self, gate: Any, qubits: tuple[int, ...]) -> Block:
        """A gate that recurs on the same qubits shares its operations."""
        meaning = self.meanings.of(gate)  # that keeps it alive, and so its id
        if (key := (id(meaning), qubits)) not in self._placed:
            if len(self._placed) >= _CACHED_GATES:
                self._placed.clear()
            self._placed[key] = meaning.on(qubits)
        return self._placed[key]

    def instruction(self, operation: Any, qubits: tuple[int, ...], bits: list[int], slots: Bits) -> form.Instruction:
        def value(node: Any) -> Expression:
            return classical.read(node, slots, self.variable)

        def duration() -> Expression:
            is_expression = operation.unit == "expr"
            return (
                value(operation.duration) if is_expression else Constant(operation.duration, DURATION, operation.unit)
            )

        origin = self.shell.origin(operation)
        bodies = tuple(self.block(body, qubits, bits) for body in getattr(operation, "blocks", ()))
        match operation:
            case qc.Measure():
                return form.Measure(qubits, *bits, origin=origin)
            case qc.Reset():
                return form.Reset(qubits, origin=origin)
            case qc.Barrier():
                return form.Barrier(qubits, origin=origin)
            case qc.Delay():
                return form.Delay(qubits, duration(), origin=origin)
            case qc.Store():
                return form.Store((), value(operation.lvalue), value(operation.rvalue))
            case qc.BreakLoopOp() | qc.ContinueLoopOp():
                return form.Jump(qubits, "break" if isinstance(operation, qc.BreakLoopOp) else "continue")
            case qc.IfElseOp():
                return form.Branch(qubits, bodies, value(operation.condition), origin=origin)
            case qc.WhileLoopOp():
                return form.WhileLoop(qubits, bodies, value(operation.condition), origin=origin)
            case qc.ForLoopOp():
                values, variable, _ = operation.params
                return form.ForLoop(qubits, bodies, values, variable and self.variable(variable), origin=origin)
            case qc.SwitchCaseOp():
                labels = (values for values, _ in operation.cases_specifier())
                cases = tuple(tuple(None if v is qc.CASE_DEFAULT else int(v) for v in values) for values in labels)
                return form.Switch(qubits, bodies, value(operation.target), cases, origin=origin)
            case qc.BoxOp():
                return form.Box(qubits, bodies, None if operation.duration is None else duration(), origin=origin)
        raise InputError(f"the control flow {quote(operation.name)} is not supported")

    def unroll(self, block: Block, loop: qc.ForLoopOp, qubits: tuple[int, ...], bits: list[int]) -> None:
        values, parameter, body = loop.params
        if len(values) * max(len(body.data), 1) > MAX_GATES:
            raise too_many_gates()
        for value in values:
            one_pass = self.block(body.assign_parameters({parameter: value}), qubits, bits)
            if any(map(form.jumps_out, one_pass.operations)):
                raise InputError("a for loop with break or continue cannot be unrolled, and its gates use its variable")
            if one_pass.variables:  # each pass keeps a scope of its own
                block.operations.append(form.ForLoop(qubits, (one_pass,), range(1)))
            else:
                block.extend(one_pass)


def _definition(operation: qc.Instruction) -> qc.QuantumCircuit:
    with expanding(operation.name):
        definition = operation.definition
    if definition is None:
        raise InputError(f"the instruction {quote(operation.name)} is opaque: it has no definition")
    if (definition.num_qubits, definition.num_clbits) != (operation.num_qubits, operation.num_clbits):
        raise InputError(f"the instruction {quote(operation.name)} has a definition of another width")
    return definition
