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
    Subcircuit,
    Switch,
    TwoQubitGate,
)
from .conditions import plain_branch
from .gate_lines import GateLines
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
        for operation in program.body.operations:
            if isinstance(operation, Instruction):
                for prefix, inner in self._conditioned(operation):
                    if isinstance(inner, Instruction):
                        self._fence(inner, prefix)

    def texts(self, definitions: str, phase: float) -> Iterator[str]:
        names, gates = self._names, self._gates
        yield 'OPENQASM 2.0;\ninclude "qelib1.inc";\n' + definitions
        if self._has_delays:
            yield "opaque delay(steps) a;\n"
        for keyword, registers in (("qreg", names.qubit_registers), ("creg", names.bit_registers)):
            yield from (f"{keyword} {register.name}[{len(register.indices)}];\n" for register in registers)
        for outer in self._program.body.operations:
            for prefix, operation in self._conditioned(outer) if isinstance(outer, Instruction) else (("", outer),):
                if isinstance(operation, Subcircuit):
                    yield gates.spelled(operation, prefix)
                else:
                    yield (
                        gates.link(operation, prefix)
                        if isinstance(operation, TwoQubitGate)
                        else self._fence(operation, prefix)
                    )
        if phase:
            yield f"// global phase: {phase!r}\n"

    def _conditioned(self, fence: Instruction) -> Iterator[tuple[str, Operation]]:
        """Each operation with the condition that starts its line."""
        if not isinstance(fence, Branch | Switch):
            yield "", fence
            return
        if (plain := plain_branch(fence, 1)) is None:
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

    def _fence(self, fence: Operation, prefix: str) -> str:
        assert isinstance(fence, Instruction), "the program is not at the written stage"
        qubits = [self._names.qubits[qubit] for qubit in fence.qubits]
        match fence:
            case Measure():
                return f"{prefix}measure {qubits[0]} -> {self._names.bits[fence.bit]};\n"
            case Reset():
                return f"{prefix}reset {qubits[0]};\n"
            case Barrier():  # it cannot have a condition, and does no harm without
                return f"barrier {', '.join(qubits)};\n" if qubits else ""
            case Delay(duration=Constant(steps, _, "dt")) if len(qubits) == 1 and steps % 1 == 0:
                self._has_delays = True
                return f"{prefix}delay({int(steps)}) {qubits[0]};\n"
        raise _lacks(_MISSING.get(type(fence).__name__, "delays but those of one qubit for a count of dt"))


def _lacks(feature: str) -> InputError:
    return InputError(f"cannot write this circuit as OpenQASM 2, which has no {feature}")
