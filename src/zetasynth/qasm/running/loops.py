"""Loops are unrolled where they can be. Otherwise that attempt is undone, and the loop is kept."""

import contextlib
import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...errors import InputError, quote
from ...program import classical
from ...program.classical import Constant
from ...program.form import Block, Branch, ForLoop, Jump, Store, WhileLoop
from ...program.limits import MAX_GATES
from ..classical import live, operators
from ..classical.values import (
    BOOL,
    INT,
    Live,
    NotKnownError,
    Type,
    Value,
    only_at_run_time,
)
from ..limits import (
    COUNTED_STEPS_PER_GATE,
    FREE_STATEMENTS,
    MAX_COUNTED_STEPS,
    STATEMENTS_PER_WHILE_PASS,
    too_much_work,
)
from ..parsing import syntax
from ..parsing.syntax import Body
from .control_flow import ControlFlow, Leaving, LiveJumpError
from .counters import least_passes
from .effects import Effects
from .estimate import Estimate
from .memory import Snapshot
from .replays import Replays
from .scopes import Cell, Frame


class _Attempt(NamedTuple):
    snapshot: Snapshot
    frames: list[Frame]
    state: tuple[int, int, bool]


class Loops:
    def __init__(self, flow: ControlFlow, replays: Replays, estimate: Estimate) -> None:
        self._replays, self._estimate = replays, estimate
        self.flow, self.evaluator, self.analysis = flow, flow.evaluator, flow.analysis
        self.scopes, self.builder, self.memory = flow.scopes, flow.builder, flow.memory
        self._counted_steps_left = MAX_COUNTED_STEPS

    def for_loop(self, statement: syntax.For) -> Leaving | None:
        kind, values = self.evaluator.type(statement.type), self.evaluator.loop_values(statement.values)
        effects, exits = self.analysis.of_statement(statement), self._exits(statement.body)
        if not isinstance(values, range) and any(value.is_live for value in values) and self.scopes.written(effects):
            values = list(map(self.memory.copied, values))
        is_long = self._estimate.is_long(statement, len(values))
        if is_long and not exits and self._keep_like_passes(statement, kind, len(values)):
            return None
        if self.scopes.is_global:
            self.builder.steps_left += self._estimate.recount(statement, self.scopes)
        if len(values) > 1 and not exits:
            run_first = functools.partial(self._unrolled, statement, kind, values[:1])
            values = values[self._replays.like_passes(statement.body, statement.name, len(values), run_first) :]
        attempt = self._attempt(effects) if exits & {"break", "continue"} else None
        try:
            return self._unrolled(statement, kind, values)
        except LiveJumpError:
            assert attempt
            self._undo(attempt)
        self.builder.place = statement.head.place
        self._keep_for_loop(statement, kind, values)
        return None

    def while_loop(self, statement: syntax.While) -> Leaving | None:
        flow, attempt = self.flow, self._attempt(self.analysis.of_statement(statement))
        outer, flow.loop_is_kept = flow.loop_is_kept, False
        first_gap, steps_done, gate_count = self._gap(statement), self.builder.steps_done, self.builder.gate_count
        changing, earlier = [cell for cell, *_ in attempt.snapshot.cells], None
        with contextlib.suppress(LiveJumpError):
            for done in itertools.count():
                if (condition := self._condition(statement)).is_live:
                    break
                state = [cell.value for cell in changing], self.builder.array_changes
                if condition.data and state == earlier and all(value and not value.is_live for value in state[0]):
                    raise _endless()
                earlier = state if done.bit_count() == 1 else earlier  # Brent's way to find a cycle
                if done == 0 and condition.data:
                    self._refuse_endless(statement)
                if done == 1 and first_gap and (gap := self._gap(statement)) is not None and gap < first_gap:
                    steps, gates = self.builder.steps_done - steps_done, self.builder.gate_count - gate_count
                    self._allow(first_gap // (first_gap - gap), steps, gates)
                leaving = flow.run(statement.body, {}) if condition.data else Leaving("break")
                if leaving and leaving.name != "continue":
                    flow.loop_is_kept = outer
                    return leaving if leaving.name == "return" else None
        self._undo(attempt)
        self._keep_while_loop(statement)
        return None

    def _gap(self, statement: syntax.While) -> int | None:
        """How far a counter is from its bound, in a loop at the top level such as ``while (k < n)``."""
        node = statement.condition
        if self.scopes.is_global and not statement.head.calls and isinstance(node, syntax.Chain):
            with contextlib.suppress(InputError):
                if len(node.terms) == 1 and node.terms[0].symbol in ("<", "<=", ">", ">=", "!="):
                    left, right = (self.evaluator.integer(side, "") for side in (node.first, node.terms[0].operand))
                    return abs(left - right)
        return None

    def _allow(self, passes: int, steps_per_pass: int, gates_per_pass: int) -> None:
        steps, gates = passes * steps_per_pass, passes * gates_per_pass
        cost = max(0, steps - COUNTED_STEPS_PER_GATE * gates)
        if cost <= self._counted_steps_left and gates <= MAX_GATES:
            self._counted_steps_left -= cost
            self.builder.steps_left += steps

    def _condition(self, statement: syntax.While) -> Value:
        self.builder.place = statement.head.place
        self.builder.count_statement(statement.head.steps, 0, STATEMENTS_PER_WHILE_PASS - 1)
        return operators.convert(self.evaluator.value(statement.condition), BOOL)

    def _refuse_endless(self, statement: syntax.While) -> None:
        changing = self.scopes.written(self.analysis.of_statement(statement))
        read = [self.scopes.find(name) for name in statement.head.names]
        is_shared = any(isinstance(cell, Cell) and (cell.home or cell.type.name == "array") for cell in read)
        may_change = statement.head.calls or any(cell in read for cell in changing) or (is_shared and changing)
        exits, steps = self._exits(statement.body), self.builder.steps_left + self._counted_steps_left
        passes = least_passes(statement, self.evaluator) if may_change and not exits else 0
        charged = passes - FREE_STATEMENTS // (STATEMENTS_PER_WHILE_PASS + 1)
        if passes > MAX_GATES and charged * statement.head.steps > steps:
            raise too_much_work()
        if not may_change and exits <= {"continue"}:
            raise _endless()

    def _exits(self, body: Body) -> set[str]:
        return self.analysis.exits(self.analysis.of_body(body))

    def _unrolled(self, statement: syntax.For, kind: Type, values: range | Sequence[Value]) -> Leaving | None:
        outer, self.flow.loop_is_kept = self.flow.loop_is_kept, False
        leaving, name = None, statement.name
        items: Iterable[Value] = (Value(INT, k) for k in values) if isinstance(values, range) else values
        may_be_endless = len(values) > FREE_STATEMENTS  # as a while loop that waits for a break
        for value in items:
            self.builder.count_statement(1, 0, STATEMENTS_PER_WHILE_PASS if may_be_endless else 0)
            cell = Cell(name, kind)
            if value.is_live and name not in self.analysis.of_body(statement.body).writes:
                cell.value = operators.convert(value, kind)
            else:
                self.memory.write(cell, value)
            leaving = self.flow.run(statement.body, {name: cell})
            if leaving and leaving.name != "continue":
                break
        self.flow.loop_is_kept = outer
        return leaving if leaving and leaving.name == "return" else None

    def _keep_like_passes(self, statement: syntax.For, kind: Type, count: int) -> bool:
        effects = self.analysis.of_statement(statement)
        if any(cell.type.name != "bit" and (cell.value or not cell.home) for cell in self.scopes.written(effects)):
            return False
        attempt, known_count = self._attempt(effects), len(self.builder.known_bits)
        variable = Cell(statement.name, kind, cause=only_at_run_time(statement.name))
        try:
            region = self.flow.region(effects)
            body = self.flow.kept_body(region, statement.body, {statement.name: variable})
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
        region = self.flow.region(self.analysis.of_statement(statement))
        outer, self.flow.loop_is_kept = self.flow.loop_is_kept, True
        body = self.flow.kept_body(region, statement.body, {name: cell})
        self.flow.loop_is_kept = outer
        self.builder.emit(ForLoop((), (body,), numbers, variable))

    def _keep_while_loop(self, statement: syntax.While) -> None:
        region = self.flow.region(self.analysis.of_statement(statement))
        outer, self.flow.loop_is_kept = self.flow.loop_is_kept, True
        body, value = self.flow.kept(region, lambda: self._condition(statement))
        condition = live.truth(value)
        if body.operations:  # the calls in the condition run before each pass
            stop = Jump((), "break")
            if value.is_live or not value.data:
                body.operations.append(
                    Branch((), (Block([stop]),), live.negation(condition)) if value.is_live else stop
                )
            condition = Constant(True, classical.BOOL)
        body.extend(self.flow.kept_body(region, statement.body, {}))
        self.flow.loop_is_kept = outer
        self.builder.emit(WhileLoop((), (body,), condition))

    def _emit_loop(self, loop: ForLoop) -> None:
        if loop.bodies[0] != Block():
            self.builder.emit(loop)

    def _attempt(self, effects: Effects) -> _Attempt:
        snapshot = self.memory.snapshot(self.scopes.written(effects))
        return _Attempt(snapshot, self.scopes.frames, (self.flow.depth, self.flow.kept_depth, self.flow.loop_is_kept))

    def _undo(self, attempt: _Attempt) -> None:
        self.memory.restore(attempt.snapshot)
        self.scopes.frames = attempt.frames
        self.flow.depth, self.flow.kept_depth, self.flow.loop_is_kept = attempt.state


def _endless() -> InputError:
    return InputError(f"the while loop is endless: it never ends, and would take more than {MAX_GATES:,} passes")
