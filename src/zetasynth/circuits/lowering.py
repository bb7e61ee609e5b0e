"""From a Qiskit circuit to turns, links and fences. A gate is what its definition says, whatever its name."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import circuit as qc
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.synthesis import synth_permutation_basic
from qiskit.transpiler.passes import HighLevelSynthesis

from ..algebra.cliffords import X, Y, Z
from ..errors import InputError, quote
from . import numeric
from .gates import RootGate
from .program import Angle, Block, Fence, Link, Turn

MAX_GATES = 1_000_000
MAX_QUBITS = 20_000
MAX_NESTING = 100
_MAX_CHECKED_QUBITS = 6

# Turns in time order, as axis and eighths; then twice the phase, in eighths.
_FIXED: dict[str, tuple[tuple[tuple[int, int], ...], int]] = {
    "id": ((), 0),
    "h": (((Z, 8), (Y, 4)), 8),
    "x": (((X, 8),), 8),
    "y": (((Y, 8),), 8),
    "z": (((Z, 8),), 8),
    "s": (((Z, 4),), 4),
    "sdg": (((Z, -4),), -4),
    "t": (((Z, 2),), 2),
    "tdg": (((Z, -2),), -2),
    "sx": (((X, 4),), 4),
    "sxdg": (((X, -4),), -4),
}
_AXES = {"rx": X, "ry": Y, "rz": Z}
# The definitions of these standard gates add their angles in doubles. The others only halve and negate them.
_ROUNDING_DEFINITIONS = {"r", "cu", "cu3"}
_FENCES = (qc.Measure, qc.Reset, qc.Barrier, qc.Delay, qc.Store)


def lower(circuit: qc.QuantumCircuit, *, unroll: bool = False) -> Block:
    """With `unroll`, no for loop is left; otherwise only those whose body uses the loop variable are unrolled."""
    if circuit.num_qubits > MAX_QUBITS:
        raise InputError(f"the circuit has {circuit.num_qubits} qubits; the limit is {MAX_QUBITS}")
    if circuit.parameters:
        raise InputError(f"the parameter {quote(circuit.parameters[0].name)} is not bound to a number")
    return _Lowering(unroll).block(circuit, 1, 0)


def too_many_gates() -> InputError:
    return InputError(f"the circuit expands to more than {MAX_GATES:,} gates")


def too_deep(limit: int = MAX_NESTING) -> InputError:
    return InputError(f"gates, branches or loops nest more than {limit} deep")


class _Lowering:
    def __init__(self, unroll: bool) -> None:
        self.unroll, self.count = unroll, 0

    def block(self, circuit: qc.QuantumCircuit, repeats: float, depth: int) -> Block:
        block = Block(circuit, repeats)
        self.inline(block, circuit, range(circuit.num_qubits), circuit.clbits, depth)
        return block

    def inline(
        self, block: Block, circuit: qc.QuantumCircuit, qubits: Sequence[int], clbits: Sequence[qc.Clbit], depth: int
    ) -> None:
        if depth > MAX_NESTING:
            raise too_deep()
        self.shift(block, 2 * _number(circuit.global_phase, "the global phase"))
        wires = dict(zip(circuit.qubits, qubits, strict=True))
        bits = dict(zip(circuit.clbits, clbits, strict=True))
        for instruction in circuit.data:
            self.count += 1
            if self.count > 4 * MAX_GATES or len(block.operations) > 3 * MAX_GATES:
                raise too_many_gates()
            if instruction.is_control_flow() and any(bits[bit] != bit for bit in instruction.clbits):
                raise InputError("a definition or an unrolled loop holds control flow on bits of its own")
            where = [wires[qubit] for qubit in instruction.qubits]
            if not (instruction.is_standard_gate() and self.standard(block, instruction, where)):
                self.other(block, instruction.operation, where, [bits[bit] for bit in instruction.clbits], depth + 1)

    def shift(self, block: Block, double_phase: float) -> None:
        if double_phase:
            block.double_phase = block.double_phase.plus(Angle.of(double_phase))

    def standard(self, block: Block, instruction: qc.CircuitInstruction, where: list[int]) -> bool:
        """False if the gate has to be expanded."""
        name, emit = instruction.name, block.operations.append
        values = [_number(value, f"an angle of {name}") for value in instruction.params]
        if name in ("cx", "cz"):
            emit(Link(name, *where))
        elif name in _AXES:
            emit(Turn(where[0], _AXES[name], Angle.of(values[0])))
        elif name in _FIXED:
            turns, phase = _FIXED[name]
            block.operations += [Turn(where[0], axis, Angle(eighths)) for axis, eighths in turns]
            block.double_phase = block.double_phase.plus(Angle(phase))
        elif name in ("p", "u1", "u2", "u3", "u"):
            angles = [Angle(4), *map(Angle.of, values)] if name == "u2" else list(map(Angle.of, values))
            turn_list = [(Z, angles[0])] if len(angles) == 1 else [(Z, angles[2]), (Y, angles[0]), (Z, angles[1])]
            for axis, angle in turn_list:
                emit(Turn(where[0], axis, angle))
                if axis == Z:
                    block.double_phase = block.double_phase.plus(angle)
        else:
            if name in _ROUNDING_DEFINITIONS:
                self.charge(block, name, 4 * math.ulp(sum(map(abs, values)) + math.pi))
            return False
        return True

    def other(self, block: Block, operation: Any, where: list[int], bits: list[qc.Clbit], depth: int) -> None:
        if isinstance(operation, RootGate):
            block.operations.append(Turn(where[0], Z, Angle(operation.sign)))
            block.double_phase = block.double_phase.plus(Angle(operation.sign))
        elif isinstance(operation, qc.ForLoopOp) and (self.unroll or operation.blocks[0].parameters):
            self.unrolled(block, operation, where, bits, depth)
        elif isinstance(operation, (*_FENCES, qc.ControlFlowOp, qc.BreakLoopOp, qc.ContinueLoopOp)):
            repeats = math.inf if isinstance(operation, qc.WhileLoopOp) else 1
            if isinstance(operation, qc.ForLoopOp):
                repeats = len(operation.params[0])
            repeats = repeats and block.repeats and repeats * block.repeats
            bodies = tuple(self.block(body, repeats, depth) for body in getattr(operation, "blocks", ()))
            instruction = qc.CircuitInstruction(operation, [block.shell.qubits[q] for q in where], bits)
            block.operations.append(Fence(instruction, tuple(where), bodies))
        else:
            definition, start = _definition(operation), len(block.operations)
            self.inline(block, definition, where, bits, depth)
            # Qiskit finds some definitions numerically, or by a product formula.
            if not _is_standard(operation) and (matrix := _own_matrix(operation)) is not None:
                exact = not any(isinstance(op, Turn) and op.angle.rest for op in block.operations[start:])
                self.reconcile(block, operation.name, matrix, definition, exact)

    def reconcile(
        self, block: Block, name: str, matrix: numeric.Matrix, definition: qc.QuantumCircuit, exact: bool
    ) -> None:
        phase, error = numeric.compare(matrix, Operator(definition).data, definition.size())
        if not error < 1e-3:
            raise InputError(f"the definition of {quote(name)} is {error:.2g} away from its matrix; decompose it first")
        block.double_phase = block.double_phase.plus(phase)
        # As with angles, a matrix that is an exact circuit up to its own rounding means that circuit.
        if not exact or error > 1.25 * numeric.rounding(len(matrix), definition.size()):
            self.charge(block, name, error)

    def charge(self, block: Block, name: str, error: float) -> None:
        if block.repeats == math.inf:
            raise InputError(f"the inexact gate {quote(name)} is in a while loop, so its error has no bound")
        block.error += error

    def unrolled(self, block: Block, loop: qc.ForLoopOp, where: list[int], bits: list[qc.Clbit], depth: int) -> None:
        values, variable, body = loop.params
        if len(values) * max(len(body.data), 1) > MAX_GATES:
            raise too_many_gates()
        if _jumps(body) or (variable is not None and not isinstance(variable, qc.Parameter)):
            raise InputError("a for loop with break, continue or a run-time variable cannot be unrolled")
        for value in values:
            bound = body.assign_parameters({variable: value}) if variable in body.parameters else body
            self.inline(block, bound, where, bits, depth)


def _jumps(body: qc.QuantumCircuit) -> bool:
    for instruction in body.data:
        is_branch = instruction.is_control_flow() and instruction.name not in ("for_loop", "while_loop")
        if instruction.name in ("break_loop", "continue_loop") or (
            is_branch and any(map(_jumps, instruction.operation.blocks))
        ):
            return True
    return False


def _is_standard(operation: Any) -> bool:
    return bool(qc.CircuitInstruction(operation).is_standard_gate())


def _own_matrix(operation: Any) -> numeric.Matrix | None:
    """The matrix that a small gate claims, apart from any definition."""
    if not isinstance(operation, qc.Gate) or operation.num_qubits > _MAX_CHECKED_QUBITS:
        return None
    if type(operation).__module__.startswith("qiskit.qasm"):  # its matrix is only its definition, multiplied out
        return None
    try:
        matrix = np.asarray(operation.to_matrix(), dtype=complex)
    except QiskitError:
        return None
    if not np.isfinite(matrix).all():
        raise InputError(f"the matrix of {quote(operation.name)} is not finite")
    return matrix


def _definition(operation: Any) -> qc.QuantumCircuit:
    try:
        if not isinstance(operation, qc.Instruction):  # a Clifford, or an annotated gate
            wrapper = qc.QuantumCircuit(operation.num_qubits, operation.num_clbits)
            wrapper.append(operation, wrapper.qubits, wrapper.clbits)
            return HighLevelSynthesis(qubits_initially_zero=False)(wrapper)
        if operation.definition is not None:
            return operation.definition
        if isinstance(operation, qc.library.PermutationGate):
            return synth_permutation_basic(operation.pattern)
        if (matrix := _own_matrix(operation)) is not None:
            return qc.library.UnitaryGate(matrix).definition
    except (QiskitError, ArithmeticError, ValueError) as error:
        raise InputError(f"cannot expand the gate {quote(operation.name)}: {error}") from None
    raise InputError(f"the gate {quote(operation.name)} is opaque: it has no definition")


def _number(value: Any, what: str) -> float:
    try:
        number = float(value)
    except TypeError:
        raise InputError(f"{what} is not a real number that is known before the run: {quote(value)}") from None
    if not math.isfinite(number):
        raise InputError(f"{what} is not finite")
    return number
