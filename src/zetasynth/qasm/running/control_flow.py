"""Branches and loops. Those on known values are run now, and the others are kept in the program."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from ...errors import InputError, quote
from ...program import classical
from ...program.classical import Constant, Expression, Operator
from ...program.form import Block, Box, Branch, ForLoop, Jump, Store, Switch, WhileLoop
from ...program.limits import MAX_GATES
from ..classical import live, operators
from ..classical.values import (
    BOOL,
    DURATION,
    INT,
    INTEGRAL,
    Live,
    NotKnownError,
    Type,
    Value,
    only_at_run_time,
    wrapped,
)
from ..limits import KEPT_LOOP
from ..parsing import syntax
from ..parsing.syntax import Body, Node, Term
from .effects import Effects
from .evaluation import Evaluator
from .memory import Snapshot
from .scopes import Cell, Frame

Result = TypeVar("Result")


class Leaving(NamedTuple):
    """A break, continue or return that is certain to happen."""

    name: str
    value: Value | None = None


class _LiveJumpError(NotKnownError):
    """A loop cannot be unrolled, since whether it goes on depends on the run."""


class _Region(NamedTuple):
    """What the bodies of a kept branch or loop can change."""

    cells: list[Cell]
    homeless: set[Cell]


class _Attempt(NamedTuple):
    snapshot: Snapshot
    frames: list[Frame]
    state: tuple[int, int, bool]


class ControlFlow:
    def __init__(self, evaluator: Evaluator, run: Callable[[Body, Frame], Leaving | None]) -> None:
        self.evaluator, self._run = evaluator, run
        self.scopes, self.builder, self.memory = evaluator.scopes, evaluator.builder, evaluator.memory
        self.analysis = self.scopes.analysis
        self.depth = 0
        """Of blocks and calls."""
        self.kept_depth = 0
        """Of the branches and loops around this point that are kept."""
        self._loop_is_kept = False

    def group(self, statement: syntax.Group) -> Leaving | None:
        if statement.duration is None:
            return self._run(statement.body, {})
        duration = self.duration(statement.duration)
        body = self._kept_body(self._region(self.analysis.of_body(statement.body)), statement.body, {})
        self.builder.emit(Box((), (body,), duration))
        return None

    def duration(self, node: Node) -> Expression:
        value = self.evaluator.value(node)
        if value.type != DURATION:
            raise InputError(f"a duration needs a unit, and this value is of type {value.type}")
        expression: Expression = value.data.expression
        if isinstance(expression, Constant) and not 0 <= expression.value < float("inf"):
            raise InputError("a duration must be finite, and not negative")
        return expression

    def branch(self, statement: syntax.If) -> Leaving | None:
        condition = operators.convert(self.evaluator.value(statement.condition), BOOL)
        if not condition.is_live:
            return self._run(statement.body if condition.data else statement.otherwise, {})
        region = self._region(*map(self.analysis.of_body, statement.bodies))
        bodies = [self._kept_body(region, body, {}) for body in statement.bodies]
        self._emit_branch(live.truth(condition), *bodies)
        return None

    def cases(self, statement: syntax.Cases) -> Leaving | None:
        subject = self.evaluator.value(statement.subject)
        if subject.type.name not in INTEGRAL:
            raise InputError(f"a switch must be on an integer, not on a value of type {subject.type}")
        labels = [[self.evaluator.integer(node, "a case") for node in case.labels] for case in statement.cases]
        if len({label for own in labels for label in own}) < sum(map(len, labels)):
            raise InputError("a switch has the same case twice")
        cases = list(zip(labels, statement.bodies, strict=True))
        if not subject.is_live:
            return self._run(next((body for own, body in cases if not own or subject.data in own), ()), {})
        expression, is_signed = subject.data.expression, subject.data.is_signed
        width, region = expression.type.width or 1, self._region(*map(self.analysis.of_body, statement.bodies))
        kept_labels, bodies = list[tuple[int | None, ...]](), []
        for own, body in cases:
            possible = [wrapped(label, width, False) for label in own if wrapped(label, width, is_signed) == label]
            if possible or not own:
                kept_labels.append(tuple(possible) or (None,))
                bodies.append(self._kept_body(region, body, {}))
        if bodies:
            self.builder.emit(Switch((), tuple(bodies), expression, tuple(kept_labels)))
        return None

    def short_circuit(self, left: Value, term: Term) -> Value:
        region = self._region(self.analysis.of_calls(term.calls))
        left = self.evaluator.held(left, term.calls)
        body, right = self._kept(region, lambda: operators.convert(self.evaluator.value(term.operand), BOOL))
        result = operators.logical(term.symbol, left, right)
        if body.operations:
            # What the right side reads counts only if it has run, so the result needs no variable of its own.
            runs = live.truth(left) if term.symbol == "&&" else live.negation(live.truth(left))
            self._emit_branch(runs, body, Block())
        return result

    def for_loop(self, statement: syntax.For) -> Leaving | None:
        kind, values = self.evaluator.type(statement.type), self.evaluator.loop_values(statement.values)
        effects, exits = self.analysis.of_statement(statement), self._exits(statement.body)
        if not isinstance(values, range) and any(value.is_live for value in values) and self.scopes.written(effects):
            values = list(map(self.memory.copied, values))
        if len(values) > KEPT_LOOP and not exits and self._keep_like_passes(statement, kind, len(values)):
            return None
        attempt = self._attempt(effects) if exits & {"break", "continue"} else None
        try:
            return self._unrolled(statement, kind, values)
        except _LiveJumpError:
            assert attempt
            self._undo(attempt)
        self._keep_for_loop(statement, kind, values)
        return None

    def while_loop(self, statement: syntax.While) -> Leaving | None:
        attempt, is_first = self._attempt(self.analysis.of_statement(statement)), True
        outer, self._loop_is_kept = self._loop_is_kept, False
        try:
            while not (condition := self._condition(statement)).is_live:
                if is_first and condition.data:
                    self._refuse_endless(statement)
                is_first = False
                leaving = self._run(statement.body, {}) if condition.data else Leaving("break")
                if leaving and leaving.name != "continue":
                    self._loop_is_kept = outer
                    return leaving if leaving.name == "return" else None
        except _LiveJumpError:
            pass
        self._undo(attempt)
        self._keep_while_loop(statement)
        return None

    def _condition(self, statement: syntax.While) -> Value:
        self.builder.place = statement.head.place
        self.builder.spend(statement.head.steps)
        return operators.convert(self.evaluator.value(statement.condition), BOOL)

    def _refuse_endless(self, statement: syntax.While) -> None:
        changing = self.scopes.written(self.analysis.of_statement(statement))
        read = [self.scopes.find(name) for name in statement.head.names]
        is_shared = any(isinstance(cell, Cell) and (cell.home or cell.type.name == "array") for cell in read)
        may_change = statement.head.calls or any(cell in read for cell in changing) or (is_shared and changing)
        if not may_change and self._exits(statement.body) <= {"continue"}:
            raise InputError(f"the while loop is endless: it never ends, and would take more than {MAX_GATES:,} passes")

    def _exits(self, body: Body) -> set[str]:
        return self.analysis.exits(self.analysis.of_body(body))

    def _unrolled(self, statement: syntax.For, kind: Type, values: range | Sequence[Value]) -> Leaving | None:
        outer, self._loop_is_kept = self._loop_is_kept, False
        leaving, name = None, statement.name
        items: Iterable[Value] = (Value(INT, k) for k in values) if isinstance(values, range) else values
        for value in items:
            self.builder.spend(1)
            cell = Cell(name, kind)
            if value.is_live and name not in self.analysis.of_body(statement.body).writes:
                cell.value = operators.convert(value, kind)
            else:
                self.memory.write(cell, value)
            leaving = self._run(statement.body, {name: cell})
            if leaving and leaving.name != "continue":
                break
        self._loop_is_kept = outer
        return leaving if leaving and leaving.name == "return" else None

    def _keep_like_passes(self, statement: syntax.For, kind: Type, count: int) -> bool:
        effects = self.analysis.of_statement(statement)
        if any(cell.type.name != "bit" and (cell.value or not cell.home) for cell in self.scopes.written(effects)):
            return False
        attempt, known_count = self._attempt(effects), len(self.builder.known_bits)
        variable = Cell(statement.name, kind, cause=only_at_run_time(statement.name))
        try:
            region = self._region(effects)
            body = self._kept_body(region, statement.body, {statement.name: variable})
            loses_bits = len(self.builder.known_bits) < known_count or any(saved[1] for saved in attempt.snapshot.cells)
            stores = (op for block, _ in body.nested() for op in block.operations if isinstance(op, Store))
            if not (loses_bits and any(stores)):
                self._emit_loop(ForLoop((), (body,), range(1, count + 1)))
                return True
        except NotKnownError:
            pass
        self._undo(attempt)
        return False

    def _keep_for_loop(self, statement: syntax.For, kind: Type, values: range | Sequence[Value]) -> None:
        name, effects = statement.name, self.analysis.of_body(statement.body)
        cell = Cell(name, kind, cause=f"{quote(name)} is known only at run time, since its loop may be cut short")
        numbers: range | tuple[int, ...] = range(len(values))
        variable = None
        if name in effects.reads - effects.writes and kind.name in ("int", "uint"):
            given = values if isinstance(values, range) else tuple(value.integer("a loop's value") for value in values)
            ends = (given[0], given[-1]) if isinstance(given, range) else given
            if all(0 <= end == operators.convert(Value(INT, end), kind).data for end in ends):
                unsigned = live.uint(max(ends).bit_length() or 1)
                variable, numbers = self.builder.loop_variable(name, unsigned), given
                cell.value = Value(kind, Live(variable, cell.cause))
        region = self._region(self.analysis.of_statement(statement))
        outer, self._loop_is_kept = self._loop_is_kept, True
        body = self._kept_body(region, statement.body, {name: cell})
        self._loop_is_kept = outer
        self.builder.emit(ForLoop((), (body,), numbers, variable))

    def _keep_while_loop(self, statement: syntax.While) -> None:
        region = self._region(self.analysis.of_statement(statement))
        outer, self._loop_is_kept = self._loop_is_kept, True
        body, value = self._kept(region, lambda: self._condition(statement))
        condition = live.truth(value)
        if body.operations:  # the calls in the condition run before each pass
            stop = Jump((), "break")
            if value.is_live or not value.data:
                body.operations.append(
                    Branch((), (Block([stop]),), live.negation(condition)) if value.is_live else stop
                )
            condition = Constant(True, classical.BOOL)
        body.extend(self._kept_body(region, statement.body, {}))
        self._loop_is_kept = outer
        self.builder.emit(WhileLoop((), (body,), condition))

    def _emit_loop(self, loop: ForLoop) -> None:
        if loop.bodies[0] != Block():
            self.builder.emit(loop)

    def _emit_branch(self, condition: Expression, body: Block, otherwise: Block) -> None:
        if isinstance(condition, Operator) and condition.symbol == "!=":
            condition, body, otherwise = live.negation(condition), otherwise, body
        self.builder.emit(Branch((), (body, otherwise) if otherwise.operations else (body,), condition))

    def _region(self, *effects: Effects) -> _Region:
        cells = list(dict.fromkeys(cell for each in effects for cell in self.scopes.written(each)))
        self.memory.give_homes(cells)
        return _Region(cells, {cell for cell in cells if cell.home is None})

    def _kept(self, region: _Region, fill: Callable[[], Result]) -> tuple[Block, Result]:
        builder, outer = self.builder, self.builder.block
        self.memory.forget(*region)
        block = builder.block = Block()
        self.kept_depth += 1
        result = fill()
        self.kept_depth -= 1
        builder.block = outer
        self.memory.forget(*region)
        return block, result

    def _kept_body(self, region: _Region, body: Body, frame: Frame) -> Block:
        block, leaving = self._kept(region, lambda: self._run(body, frame))
        if leaving and leaving.name == "return":
            raise NotKnownError("a return that depends on a measurement is not supported")
        if leaving and not self._loop_is_kept:
            raise _LiveJumpError(f"a {leaving.name} depends on a measurement")
        if leaving:
            block.operations.append(Jump((), "break" if leaving.name == "break" else "continue"))
        return block

    def _attempt(self, effects: Effects) -> _Attempt:
        snapshot = self.memory.snapshot(self.scopes.written(effects))
        return _Attempt(snapshot, self.scopes.frames, (self.depth, self.kept_depth, self._loop_is_kept))

    def _undo(self, attempt: _Attempt) -> None:
        self.memory.restore(attempt.snapshot)
        self.scopes.frames = attempt.frames
        self.depth, self.kept_depth, self._loop_is_kept = attempt.state
