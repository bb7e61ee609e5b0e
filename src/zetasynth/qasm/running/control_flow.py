"""Branches, and the bodies that are kept in the program because whether they run is not known yet."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ...errors import InputError
from ...program.classical import Constant, Expression, Operator
from ...program.form import Block, Box, Branch, Jump, Switch
from ..classical import live, operators
from ..classical.values import (
    BOOL,
    DURATION,
    INT,
    INTEGRAL,
    NotKnownError,
    Value,
    wrapped,
)
from ..parsing import syntax
from ..parsing.syntax import Body, Node, Term
from .effects import Effects
from .evaluation import Evaluator
from .scopes import Cell, Frame

Result = TypeVar("Result")


class Leaving(NamedTuple):
    """A break, continue or return that is certain to happen."""

    name: str
    value: Value | None = None


class LiveJumpError(NotKnownError):
    """A loop cannot be unrolled, since whether it goes on depends on the run."""


class Region(NamedTuple):
    """What the bodies of a kept branch or loop can change."""

    cells: list[Cell]
    homeless: set[Cell]


class ControlFlow:
    def __init__(self, evaluator: Evaluator, run: Callable[[Body, Frame], Leaving | None]) -> None:
        self.evaluator, self.run = evaluator, run
        self.scopes, self.builder, self.memory = evaluator.scopes, evaluator.builder, evaluator.memory
        self.analysis = self.scopes.analysis
        self.depth = 0
        """Of blocks and calls."""
        self.kept_depth = 0
        """Of the branches and loops around this point that are kept."""
        self.loop_is_kept = False

    def group(self, statement: syntax.Group) -> Leaving | None:
        if statement.duration is None:
            return self.run(statement.body, {})
        duration = self.duration(statement.duration)
        body = self.kept_body(self.region(self.analysis.of_body(statement.body)), statement.body, {})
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
            return self.run(statement.body if condition.data else statement.otherwise, {})
        region = self.region(*map(self.analysis.of_body, statement.bodies))
        bodies = [self.kept_body(region, body, {}) for body in statement.bodies]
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
            return self.run(next((body for own, body in cases if not own or subject.data in own), ()), {})
        expression, is_signed = subject.data.expression, subject.data.is_signed
        width, region = expression.type.width or 1, self.region(*map(self.analysis.of_body, statement.bodies))
        kept_labels, bodies = list[tuple[int | None, ...]](), []
        for own, body in cases:
            for label in own:
                self.builder.place = statement.head.place
                self.evaluator.check_sign(subject, Value(INT, label))
            possible = [wrapped(label, width, False) for label in own if wrapped(label, width, is_signed) == label]
            if possible or not own:
                kept_labels.append(tuple(possible) or (None,))
                bodies.append(self.kept_body(region, body, {}))
        if bodies:
            self.builder.emit(Switch((), tuple(bodies), expression, tuple(kept_labels)))
        return None

    def short_circuit(self, left: Value, term: Term) -> Value:
        region = self.region(self.analysis.of_calls(term.calls))
        left = self.evaluator.held(left, term.calls)
        body, right = self.kept(region, lambda: operators.convert(self.evaluator.value(term.operand), BOOL))
        result = operators.logical(term.symbol, left, right)
        if body.operations:
            # What the right side reads counts only if it has run, so the result needs no variable of its own.
            runs = live.truth(left) if term.symbol == "&&" else live.negation(live.truth(left))
            self._emit_branch(runs, body, Block())
        return result

    def _emit_branch(self, condition: Expression, body: Block, otherwise: Block) -> None:
        if isinstance(condition, Operator) and condition.symbol == "!=":
            condition, body, otherwise = live.negation(condition), otherwise, body
        self.builder.emit(Branch((), (body, otherwise) if otherwise.operations else (body,), condition))

    def region(self, *effects: Effects) -> Region:
        cells = list(dict.fromkeys(cell for each in effects for cell in self.scopes.written(each)))
        self.memory.give_homes(cells)
        return Region(cells, {cell for cell in cells if cell.home is None})

    def kept(self, region: Region, fill: Callable[[], Result]) -> tuple[Block, Result]:
        builder, outer = self.builder, self.builder.block
        self.memory.forget(*region)
        block = builder.block = Block()
        self.kept_depth += 1
        result = fill()
        self.kept_depth -= 1
        builder.block = outer
        self.memory.forget(*region)
        return block, result

    def kept_body(self, region: Region, body: Body, frame: Frame) -> Block:
        block, leaving = self.kept(region, lambda: self.run(body, frame))
        if leaving and leaving.name == "return":
            raise NotKnownError("a return that depends on a measurement is not supported")
        if leaving and not self.loop_is_kept:
            raise LiveJumpError(f"a {leaving.name} depends on a measurement")
        if leaving:
            block.operations.append(Jump((), "break" if leaving.name == "break" else "continue"))
        return block
