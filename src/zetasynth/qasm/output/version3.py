"""Writes OpenQASM 3."""

from collections.abc import Iterable, Iterator, Sequence

from ...program.classical import Bit, Expression, Operator, Register, Variable, as_equality, equals
from ...program.form import (
    Barrier,
    Block,
    Box,
    Branch,
    Delay,
    Flow,
    ForLoop,
    Instruction,
    Jump,
    Measure,
    Program,
    Reset,
    Store,
    Subcircuit,
    Switch,
    TwoQubitGate,
    WhileLoop,
)
from ..limits import MAX_BLOCK_NESTING
from . import printing
from .conditions import Plain, plain_branch
from .gate_lines import GateLines, distinct_instructions
from .names import Names

_INDENT = "  "


class Version3:
    """Making one raises InputError if the program cannot be written."""

    def __init__(self, program: Program) -> None:
        self._program, self._names = program, Names(program, 3)
        self._gates = GateLines(self._names.qubits)
        self._counters: dict[str, str] = {}
        self._avoids_braces = False
        self._spare_depth = MAX_BLOCK_NESTING - _depth(program.body)
        for variable in program.inputs:  # they are the program's interface, so they choose their names first
            self._names.variable(variable)
        self._is_rehearsal = True  # it finds the aliases and any refusal
        for _ in self._block(program.body, "", self._spare_depth):
            pass
        self._is_rehearsal = False

    def texts(self, definitions: str, phase: float) -> Iterator[str]:
        names = self._names
        self._avoids_braces = not phase  # Cirq reads neither, so with a phase there is nothing to gain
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
        operations = distinct_instructions(block.operations) if self._is_rehearsal else block.operations

        def statements(instruction: Instruction) -> Iterable[str]:
            if isinstance(instruction, Flow):
                return self._flow(instruction, indent, room)
            return [self._instruction(instruction, indent)]

        yield from self._gates.texts(operations, indent, statements)

    def _flow(self, flow: Flow, indent: str, room: int) -> Iterator[str]:
        inner = indent + _INDENT
        if isinstance(flow, Branch | Switch) and (plain := self._plain(flow, max(0, room) + 1)):
            if plain.depth == 0:
                yield from self._block(plain.block, indent, room)
                return
            branch = plain.block.operations[0]
            assert isinstance(branch, Branch)
            flow, room = branch, room - (plain.depth - 1)
        if isinstance(flow, Branch) and self._avoids_braces and not indent and (arms := self._arms(flow)):
            for prefix, body in arms:
                yield from self._block(body, prefix, room)
            return
        if isinstance(flow, Switch):
            yield f"{indent}switch ({self._integer(flow.subject)}) {{\n"
            for labels, body in sorted(zip(flow.cases, flow.bodies, strict=True), key=lambda case: None in case[0]):
                yield inner + (
                    "default {\n" if None in labels else f"case {', '.join(str(int(k or 0)) for k in labels)} {{\n"
                )
                yield from self._block(body, inner + _INDENT, room)
                yield inner + "}\n"
        else:
            yield f"{indent}{self._heading(flow, indent)} {{\n"
            yield from self._block(flow.bodies[0], inner, room)
            if flow.bodies[1:] and flow.bodies[1].operations:
                yield indent + "} else {\n"
                yield from self._block(flow.bodies[1], inner, room)
        yield indent + "}\n"

    def _plain(self, flow: Branch | Switch, depth: int) -> Plain | None:
        """With an alias only if there is no other way, since fewer tools read those."""
        return plain_branch(flow, depth, self._names.declared) or plain_branch(flow, depth)

    def _arms(self, branch: Branch) -> list[tuple[str, Block]]:
        """Each body with the condition that can start its every line, if the branch is that simple."""
        equality = self._equality(branch.condition)
        gates_only = all(isinstance(op, Subcircuit | TwoQubitGate) for body in branch.bodies for op in body.operations)
        if not equality or not gates_only or any(body.variables for body in branch.bodies):
            return []
        register, value = equality
        if len(branch.bodies) > 1 and len(register.indices) > 1:
            return []
        pairs = zip((value, 1 - value), branch.bodies, strict=False)
        return [(f"if ({self._text(equals(register, wanted))}) ", body) for wanted, body in pairs]

    def _equality(self, condition: Expression) -> tuple[Register, int] | None:
        """On a whole declared register, which more tools read than one on a bit."""
        if equality := as_equality(condition):
            subject, value = equality
            bits = (subject.index,) if isinstance(subject, Bit) else subject.indices
            return (Register("", bits), value) if bits in self._names.declared else None
        return None

    def _heading(self, flow: Flow, indent: str) -> str:
        if isinstance(flow, Branch | WhileLoop):
            condition = equals(*equality) if (equality := self._equality(flow.condition)) else flow.condition
            return f"{'if' if isinstance(flow, Branch) else 'while'} ({self._text(condition)})"
        if isinstance(flow, Box):
            return f"box[{self._text(flow.duration)}]" if flow.duration else "box"
        assert isinstance(flow, ForLoop)
        variable, values = flow.variable, flow.values
        if indent not in self._counters:  # one for each depth, since not every tool lets a name hide another
            self._counters[indent] = f"int {self._names.spare('i')}"
        counter = f"{printing.type_text(variable.type)} {self._text(variable)}" if variable else self._counters[indent]
        if not values:
            return f"for {counter} in [1:0]"
        if not isinstance(values, range):
            return f"for {counter} in {{{', '.join(map(str, values))}}}"
        step = "" if values.step == 1 else f"{values.step}:"
        return f"for {counter} in [{values[0]}:{step}{values[-1]}]"

    def _instruction(self, instruction: Instruction, indent: str) -> str:
        qubits = ", ".join([self._names.qubits[qubit] for qubit in instruction.qubits])
        match instruction:
            case Measure():
                return f"{indent}{self._names.bits[instruction.bit]} = measure {qubits};\n"
            case Reset():
                return f"{indent}reset {qubits};\n"
            case Barrier():
                return f"{indent}barrier {qubits};\n" if qubits else ""
            case Delay():
                return f"{indent}delay[{self._text(instruction.duration)}] {qubits};\n" if qubits else ""
            case Store():
                return f"{indent}{self._text(instruction.target)} = {self._text(instruction.value)};\n"
        assert isinstance(instruction, Jump)
        return f"{indent}{instruction.name};\n"

    def _integer(self, subject: Expression) -> str:
        is_bits = isinstance(subject, Bit | Register | Operator) or subject.type.name == "bool"
        return f"uint[{subject.type.width or 1}]({self._text(subject)})" if is_bits else self._text(subject)

    def _declaration(self, variable: Variable) -> str:
        return f"{'stretch' if variable.is_stretch else printing.type_text(variable.type)} {self._text(variable)};\n"

    def _gathered(self, bits: Sequence[int]) -> str:
        """As ranges, since a lone bit cannot be concatenated and not every tool has index sets."""
        runs: list[tuple[str, int, int]] = []
        for name, position in (self._names.bit_places[bit] for bit in bits):
            extends = runs and runs[-1][0] == name and runs[-1][2] == position - 1
            runs.append((name, runs.pop()[1] if extends else position, position))
        return " ++ ".join(f"{name}[{first}:{last}]" for name, first, last in runs)

    def _text(self, expression: Expression) -> str:
        return printing.text(expression, self._names)


def _depth(block: Block) -> int:
    flows = (flow for flow in distinct_instructions(block.operations) if isinstance(flow, Flow))
    return max((1 + _depth(body) for flow in flows for body in flow.bodies), default=0)
