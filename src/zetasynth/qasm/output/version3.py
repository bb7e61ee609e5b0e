"""Writes OpenQASM 3."""

import itertools
from collections.abc import Iterator, Sequence

from ...program.classical import Bit, Expression, Operator, Register, Variable
from ...program.form import (
    Barrier,
    Block,
    Box,
    Branch,
    Delay,
    Fence,
    Flow,
    ForLoop,
    Jump,
    Link,
    Measure,
    Program,
    Reset,
    Spelled,
    Store,
    Switch,
    WhileLoop,
)
from ..limits import MAX_BLOCK_NESTING
from . import printing
from .conditions import plain_branch
from .gate_lines import GateLines
from .names import Names

_INDENT = "  "


class Version3:
    """Making one raises InputError if the program cannot be written."""

    def __init__(self, program: Program) -> None:
        self._program, self._names = program, Names(program, 3)
        self._gates = GateLines(self._names.qubits)
        self._counter = self._names.spare("i")
        self._spare_depth = MAX_BLOCK_NESTING - _depth(program.body)
        for variable in program.inputs:  # they are the program's interface, so they choose their names first
            self._names.variable(variable)
        self._is_rehearsal = True  # it finds the aliases and any refusal
        for _ in self._block(program.body, "", self._spare_depth):
            pass
        self._is_rehearsal = False

    def texts(self, definitions: str, phase: float) -> Iterator[str]:
        names = self._names
        yield 'OPENQASM 3.0;\ninclude "stdgates.inc";\n' + definitions
        yield from (f"input {self._declaration(variable)}" for variable in self._program.inputs)
        for kind, registers in (
            ("bit", names.bit_registers),
            ("qubit", () if names.is_physical else names.qubit_registers),
        ):
            yield from (f"{kind}[{len(register.indices)}] {register.name};\n" for register in registers)
        yield from (f"let {name} = {self._gathered(bits)};\n" for bits, name in names.aliases.items())
        yield from self._block(self._program.body, "", self._spare_depth)
        if phase:
            yield f"gphase({phase!r});\n"

    def _block(self, block: Block, indent: str, room: int) -> Iterator[str]:
        """`room` is how many levels of nesting may still be added."""
        yield from (indent + self._declaration(variable) for variable in block.variables)
        gates = self._gates
        for operation in block.operations:
            if isinstance(operation, Flow):
                yield from self._flow(operation, indent, room)
            elif isinstance(operation, Fence):
                yield self._fence(operation, indent)
            elif not self._is_rehearsal:
                assert isinstance(operation, Spelled | Link), "the program is not at the written stage"
                yield gates.link(operation, indent) if isinstance(operation, Link) else gates.spelled(operation, indent)

    def _flow(self, flow: Flow, indent: str, room: int) -> Iterator[str]:
        inner = indent + _INDENT
        if isinstance(flow, Branch | Switch) and (plain := plain_branch(flow, max(0, room) + 1)):
            if plain.depth == 0:
                yield from self._block(plain.block, indent, room)
                return
            branch = plain.block.operations[0]
            assert isinstance(branch, Branch)
            flow, room = branch, room - (plain.depth - 1)
        if isinstance(flow, Switch):
            yield f"{indent}switch ({self._integer(flow.subject)}) {{\n"
            for labels, body in sorted(zip(flow.cases, flow.bodies, strict=True), key=lambda case: None in case[0]):
                yield inner + (
                    "default {\n" if None in labels else f"case {', '.join(str(int(k or 0)) for k in labels)} {{\n"
                )
                yield from self._block(body, inner + _INDENT, room)
                yield inner + "}\n"
        else:
            yield f"{indent}{self._heading(flow)} {{\n"
            yield from self._block(flow.bodies[0], inner, room)
            if flow.bodies[1:] and flow.bodies[1].operations:
                yield indent + "} else {\n"
                yield from self._block(flow.bodies[1], inner, room)
        yield indent + "}\n"

    def _heading(self, flow: Flow) -> str:
        if isinstance(flow, Branch | WhileLoop):
            return f"{'if' if isinstance(flow, Branch) else 'while'} ({self._text(flow.condition)})"
        if isinstance(flow, Box):
            return f"box[{self._text(flow.duration)}]" if flow.duration else "box"
        assert isinstance(flow, ForLoop)
        variable, values = flow.variable, flow.values
        counter = f"{printing.type_text(variable.type)} {self._text(variable)}" if variable else f"int {self._counter}"
        if not values:
            return f"for {counter} in [1:0]"
        if not isinstance(values, range):
            return f"for {counter} in {{{', '.join(map(str, values))}}}"
        step = "" if values.step == 1 else f"{values.step}:"
        return f"for {counter} in [{values[0]}:{step}{values[-1]}]"

    def _fence(self, fence: Fence, indent: str) -> str:
        qubits = ", ".join([self._names.qubits[qubit] for qubit in fence.qubits])
        match fence:
            case Measure():
                return f"{indent}{self._names.bits[fence.bit]} = measure {qubits};\n"
            case Reset():
                return f"{indent}reset {qubits};\n"
            case Barrier():
                return f"{indent}barrier {qubits};\n" if qubits else ""
            case Delay():
                return f"{indent}delay[{self._text(fence.duration)}] {qubits};\n" if qubits else ""
            case Store():
                return f"{indent}{self._text(fence.target)} = {self._text(fence.value)};\n"
        assert isinstance(fence, Jump)
        return f"{indent}{fence.name};\n"

    def _integer(self, subject: Expression) -> str:
        is_bits = isinstance(subject, Bit | Register | Operator) or subject.type.name == "bool"
        return f"uint[{subject.type.width or 1}]({self._text(subject)})" if is_bits else self._text(subject)

    def _declaration(self, variable: Variable) -> str:
        return f"{'stretch' if variable.is_stretch else printing.type_text(variable.type)} {self._text(variable)};\n"

    def _gathered(self, bits: Sequence[int]) -> str:
        """As index sets, since a lone bit cannot be concatenated."""
        members = (self._names.bits[bit].removesuffix("]").split("[") for bit in bits)
        groups = itertools.groupby(members, key=lambda member: member[0])
        return " ++ ".join(f"{name}[{{{', '.join(index for _, index in group)}}}]" for name, group in groups)

    def _text(self, expression: Expression) -> str:
        return printing.text(expression, self._names)


def _depth(block: Block) -> int:
    return max((1 + _depth(body) for op in block.operations if isinstance(op, Flow) for body in op.bodies), default=0)
