"""Runs a tree's classical part, and leaves its quantum part in a builder."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

from ...errors import InputError, quote
from ...program.classical import Register
from ...program.form import Barrier, Delay, Reset
from ...program.limits import too_deep
from ..classical import operators
from ..classical.values import NotKnownError, Type, Value
from ..limits import MAX_BLOCK_NESTING, QUBITS_PER_GATE, STEPS_PER_BLOCK
from ..parsing import syntax
from ..parsing.syntax import Body, Call, Measurement, Statement, Term, Tree
from ..vocabulary import FUNCTIONS
from . import subroutines
from .assignments import Assignments
from .builder import Builder
from .control_flow import ControlFlow, Leaving
from .effects import Analysis, returned_declaration
from .estimate import Estimate
from .evaluation import Evaluator
from .flat import FlatReader
from .gate_calls import GateCalls
from .loops import Loops
from .replays import Replays
from .scopes import Frame, Scopes

_FREE_STEPS_PER_TOKEN = 8  # for the wide and the live operators of a statement that runs only once
_REPEATABLE = frozenset((syntax.GateCall, syntax.MatrixGate, syntax.Evaluation, syntax.For))


class _End(Exception):  # noqa: N818
    """The statement ``end``, which leaves every scope at once."""


class _Return(NamedTuple):
    """Where the running subroutine's result goes."""

    type: Type | None = None
    destination: Register | None = None
    declaration: syntax.Declaration | None = None
    """Of the local bits that can live in the destination."""


class Interpreter(Evaluator):
    def __init__(self, tree: Tree, analysis: Analysis, estimate: Estimate) -> None:
        global_names = (s.name for s in tree.statements if isinstance(s, syntax.Declaration))
        super().__init__(tree.version, Scopes(tree.version, analysis), Builder(global_names))
        self.tree = tree
        self.assignments = Assignments(self, tree)
        self.gates = GateCalls(self, self._run)
        self.flow = ControlFlow(self, self._run_nested)
        self._replays = Replays(self.scopes, self.builder, self.gates.context)
        loops = Loops(self.flow, self._replays, estimate)
        self._signatures: dict[str, subroutines.Signature] = {}
        self._return = _Return()
        self._actions: dict[type[Statement], Callable[[Any], Leaving | None]] = {
            syntax.Flat: FlatReader(tree, self.gates, self._run).read,
            syntax.GateCall: self.gates.call,
            syntax.MatrixGate: self.gates.matrix,
            syntax.GateDefinition: self.gates.define,
            syntax.Instruction: self._instruction,
            syntax.Declaration: self._declare,
            syntax.Alias: self.assignments.alias,
            syntax.Assignment: self.assignments.assign,
            syntax.Evaluation: self._evaluate,
            syntax.Exit: self._exit,
            syntax.Notice: lambda notice: self.builder.warn(notice.message),
            syntax.Subroutine: self._define,
            syntax.Group: self.flow.group,
            syntax.If: self.flow.branch,
            syntax.Cases: self.flow.cases,
            syntax.For: loops.for_loop,
            syntax.While: loops.while_loop,
        }

    def run(self) -> None:
        with contextlib.suppress(_End):
            self._run(tuple(self.tree.statements))
        self.gates.check_dialect()

    def call(self, call: Call, destination: Register | None = None) -> Value | None:
        if (callee := self._signatures.get(call.name)) is None:
            raise InputError(f"there is no subroutine {quote(call.name)}")
        frame, scopes = subroutines.bind(self, callee, call, destination), self.scopes
        if destination and (callee.result is None or (callee.result.width or 1) != len(destination.indices)):
            destination = None
        declaration = returned_declaration(callee.subroutine, scopes.analysis) if destination else None
        frames, place, outer = scopes.frames, self.builder.place, self._return
        scopes.frames, self._return = (
            [scopes.globals, scopes.builtins],
            _Return(callee.result, destination, declaration),
        )
        try:
            leaving = self._run_nested(callee.subroutine.body, frame)
        finally:
            self._return = outer
        scopes.frames, self.builder.place = frames, place
        if callee.result and not leaving:
            raise InputError(f"{quote(call.name)} ends without returning a value")
        return leaving.value if leaving else None

    def short_circuit(self, left: Value, term: Term) -> Value:
        return self.flow.short_circuit(left, term)

    def _run(self, body: Body) -> Leaving | None:
        builder, is_global = self.builder, self.scopes.is_global
        for statement in body:
            builder.place, gate_count = statement.head.place, builder.gate_count
            if is_global:  # it runs once, so the size of the file bounds it
                builder.steps_left += statement.head.steps * _FREE_STEPS_PER_TOKEN
            action, is_repeatable = self._actions[type(statement)], type(statement) in _REPEATABLE
            if leaving := self._replays.statement(statement, action) if is_repeatable else action(statement):
                builder.count_statement(statement.head.steps, 0)
                return leaving
            if not is_global:
                is_simple = not (statement.bodies or statement.head.calls)
                gates = builder.gate_count - gate_count if is_simple else 0
                # Those of a gate's body are bounded by the limit on gates.
                builder.count_statement(statement.head.steps, gates, 0 if gates and self.gates.own_qubits else 1)
        return None

    def _run_nested(self, body: Body, frame: Frame) -> Leaving | None:
        scopes, flow, frames = self.scopes, self.flow, self.scopes.frames
        flow.depth += 1
        if flow.depth > MAX_BLOCK_NESTING:
            raise too_deep(MAX_BLOCK_NESTING)
        scopes.frames = [frame, *frames]
        self.builder.count_statement(STEPS_PER_BLOCK, 0)
        leaving = self._run(body)
        scopes.frames = frames
        flow.depth -= 1
        return leaving

    def _define(self, statement: syntax.Subroutine) -> None:
        if statement.name in FUNCTIONS[self.version]:
            raise InputError(f"{quote(statement.name)} is already defined")
        self._signatures[statement.name] = subroutines.signature(self, statement)

    def _declare(self, statement: syntax.Declaration) -> None:
        is_returned = statement is self._return.declaration
        self.assignments.declare(statement, self._return.destination if is_returned else None)

    def _evaluate(self, statement: syntax.Evaluation) -> None:
        if isinstance(statement.value, Call):
            self.call(statement.value)
        else:
            self.value(statement.value)

    def _instruction(self, statement: syntax.Instruction) -> None:
        builder = self.builder
        duration = None if statement.duration is None else self.flow.duration(statement.duration)
        qubits = [qubit for node in statement.operands for qubit in self.qubits(node)]
        if not statement.operands:
            qubits = list(self.gates.own_qubits or range(builder.qubit_count))
        builder.count_gates(len(qubits) if statement.name == "reset" else 1 + len(qubits) // QUBITS_PER_GATE)
        if statement.name == "reset":
            builder.block.operations += [Reset((qubit,)) for qubit in qubits]
        elif qubits:
            distinct = tuple(dict.fromkeys(qubits))
            builder.block.operations.append(Delay(distinct, duration) if duration else Barrier(distinct))

    def _exit(self, statement: syntax.Exit) -> Leaving:
        if statement.name == "end":
            if self.flow.kept_depth:
                raise NotKnownError("an end that depends on a measurement is not supported")
            raise _End
        if statement.name != "return":
            return Leaving(statement.name)
        node, (kind, destination, _) = statement.value, self._return
        if (node is None) != (kind is None):
            raise InputError("a return must have a value exactly if its subroutine has a result")
        if node is None or kind is None:
            return Leaving("return")
        if destination and isinstance(node, Measurement):
            self.memory.measure(self.qubits(node.qubits), destination.indices)
            return Leaving("return", self.memory.read_bits(destination.name, destination.indices, kind))
        is_passed_on = destination and isinstance(node, Call) and node.name in self._signatures
        value = self.call(node, destination) if is_passed_on and isinstance(node, Call) else self.value(node)
        if value is None:
            raise InputError("a subroutine with no result is used as a value")
        return Leaving("return", operators.convert(value, kind))
