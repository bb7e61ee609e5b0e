"""Writes OpenQASM 2, which has no global phase, and conditions one gate at a time on one whole register."""

from collections.abc import Iterator

from ...errors import InputError
from ...program.classical import Bit, Constant, as_equality
from ...program.form import (
    Barrier,
    Branch,
    Delay,
    Instruction,
    Measure,
    Operation,
    Program,
    Reset,
    Switch,
)
from .conditions import plain_branch
from .gate_lines import GateLines, distinct_instructions
from .names import Names
from .printing import MAX_DECIMAL_BITS

_MISSING = {
    "Store": "assignments",
    "Jump": "loops",
    "ForLoop": "loops",
    "WhileLoop": "loops",
    "Box": "boxes",
    "Branch": "nested conditions",
    "Switch": "nested conditions",
}


class Version2:
    """Making one raises InputError if the language cannot express the program."""

    def __init__(self, program: Program) -> None:
        self._program, self._names = program, Names(program, 2)
        self._gates = GateLines(self._names.qubits)
        self._has_delays = False
        if program.inputs:
            raise _lacks("inputs")
        for outer in distinct_instructions(program.body.operations):
            for prefix, operation in self._conditioned(outer):
                if isinstance(operation, Instruction):
                    self._instruction(operation, prefix)

    def texts(self, definitions: str, phase: float) -> Iterator[str]:
        names = self._names
        yield 'OPENQASM 2.0;\ninclude "qelib1.inc";\n' + definitions
        if self._has_delays:
            yield "opaque delay(steps) a;\n"
        for keyword, registers in (("qreg", names.qubit_registers), ("creg", names.bit_registers)):
            yield from (f"{keyword} {register.name}[{len(register.indices)}];\n" for register in registers)
        yield from self._gates.texts(self._program.body.operations, "", self._statements)
        if phase:
            yield f"// global phase: {phase!r}\n"

    def _statements(self, outer: Instruction) -> Iterator[str]:
        for prefix, operation in self._conditioned(outer):
            if isinstance(operation, Instruction):
                yield self._instruction(operation, prefix)
            else:
                yield self._gates.text(operation, prefix)

    def _conditioned(self, instruction: Instruction) -> Iterator[tuple[str, Operation]]:
        """Each operation with the condition that starts its line."""
        if not isinstance(instruction, Branch | Switch):
            yield "", instruction
            return
        if (plain := plain_branch(instruction, 1)) is None:
            raise _lacks("conditions but that a whole register equals a number")
        for operation in plain.block.operations:
            if isinstance(operation, Branch):
                yield from self._branch(operation)
            else:
                yield "", operation

    def _branch(self, branch: Branch) -> Iterator[tuple[str, Operation]]:
        equality = as_equality(branch.condition)
        if equality is None:
            raise _lacks("conditions but that a whole register equals a number")
        subject, value = equality
        bits = (subject.index,) if isinstance(subject, Bit) else subject.indices
        if bits not in self._names.declared:
            raise _lacks("conditions on a part of a register")
        if value.bit_length() > MAX_DECIMAL_BITS:
            raise _lacks("such long numbers")
        if len(branch.bodies) > 1 and len(bits) > 1:
            raise _lacks("else")
        name, is_changed = self._names.declared[bits], False
        for body, wanted in zip(branch.bodies, (value, 1 - value), strict=False):
            for operation in body.operations:
                if is_changed:
                    raise _lacks("blocks, and this one changes the bits of its own condition")
                is_changed = isinstance(operation, Measure) and operation.bit in bits
                yield f"if ({name} == {wanted}) ", operation

    def _instruction(self, instruction: Instruction, prefix: str) -> str:
        qubits = [self._names.qubits[qubit] for qubit in instruction.qubits]
        match instruction:
            case Measure():
                return f"{prefix}measure {qubits[0]} -> {self._names.bits[instruction.bit]};\n"
            case Reset():
                return f"{prefix}reset {qubits[0]};\n"
            case Barrier():  # it cannot have a condition, and does no harm without
                return f"barrier {', '.join(qubits)};\n" if qubits else ""
            case Delay(duration=Constant(steps, _, "dt")) if len(qubits) == 1 and steps % 1 == 0:
                self._has_delays = True
                return f"{prefix}delay({int(steps)}) {qubits[0]};\n"
        raise _lacks(_MISSING.get(type(instruction).__name__, "delays but those of one qubit for a count of dt"))


def _lacks(feature: str) -> InputError:
    return InputError(f"cannot write this circuit as OpenQASM 2, which has no {feature}")
