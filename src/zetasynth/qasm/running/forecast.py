"""Counts a program's gates and classical steps before it is run, so that one past the limits is refused at once.

Where the text does not tell how often a part runs, its gates count as nothing. A name that is assigned to anywhere
is unknown everywhere.
"""

import collections
import contextlib
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...errors import InputError
from ...program.classical import Register
from ...program.limits import MAX_GATES, MAX_NESTING, MAX_QUBITS, too_many_gates
from ..classical import operators
from ..classical.values import ARRAY, BOOL, FLOAT, INT, NotKnownError, Value
from ..limits import KEPT_LOOP, MAX_COUNTED_STEPS, QUBITS_PER_GATE
from ..parsing import syntax
from ..parsing.syntax import Body, Call, Node, Statement, Term, Tree, placed
from .builder import Builder
from .effects import Analysis
from .evaluation import Evaluator
from .scopes import Cell, Frame, Qubits, Scopes

_FUEL = 300_000  # tokens of loops and calls to look at; about half a second
_ARGUMENTS = re.compile(r"\([^;]*\)")
_FLAT_CALL = re.compile(r"\s*(?:\w+\s*(?:\[[^=]*)?=\s*)?(?:\w+\s*@\s*)*(\w+)([^>]*)")
_WHOLE_OPERAND = re.compile(r"(?:^|,)\s*(\w+)\s*(?=,|-|$)")


class Cost(NamedTuple):
    gates: int = 0
    steps: int = 0
    is_blind: bool = False
    """Whether more could be counted if more names had values."""

    def plus(self, other: "Cost", times: int = 1) -> "Cost":
        return Cost(self.gates + times * other.gates, self.steps + times * other.steps, self.is_blind or other.is_blind)


def counted_steps(tree: Tree, analysis: Analysis) -> int:
    """Raises InputError if there are too many gates. Steps past their limit count as none."""
    forecast, total = _Forecast(tree, analysis), Cost()
    for statement in tree.statements:
        total = total.plus(forecast.statement(statement))
        if total.gates > MAX_GATES:
            raise placed(statement.head.place, too_many_gates())
        if forecast.may_leave(statement):
            break
    return total.steps if total.steps <= MAX_COUNTED_STEPS else 0


class _Forecast(Evaluator):
    def __init__(self, tree: Tree, analysis: Analysis) -> None:
        super().__init__(tree.version, Scopes(tree.version, analysis), Builder())
        self._tree, self._analysis = tree, analysis
        self._gates: dict[str, tuple[syntax.GateDefinition, Cost]] = {}
        self._calls: dict[tuple[object, ...], Cost] = {}
        self._fuel, self._depth = _FUEL, 0

    def call(self, call: Call, destination: Register | None = None) -> Value | None:
        raise NotKnownError

    def short_circuit(self, left: Value, term: Term) -> Value:
        raise NotKnownError

    def may_leave(self, statement: Statement) -> bool:
        if not (statement.bodies or statement.head.calls or isinstance(statement, syntax.Exit)):
            return False
        return bool(self._analysis.exits(self._analysis.of_statement(statement)))

    def statement(self, statement: Statement) -> Cost:
        cost = Cost(0, statement.head.steps if self._depth else 0)
        value = statement.initial if isinstance(statement, syntax.Declaration) else getattr(statement, "value", None)
        for call in statement.head.calls:
            called = self._call(call)
            cost = cost.plus(called if call is value else called._replace(gates=0))  # it may be short-circuited
        if isinstance(value, syntax.Measurement):
            cost = cost.plus(Cost(self._width(value.qubits)))
        match statement:
            case syntax.Flat():
                return self._flat(statement.text)
            case syntax.GateCall():
                return cost.plus(self._gate_call(statement))
            case syntax.Instruction():
                width = sum(map(self._width, statement.operands))
                return cost.plus(Cost(width if statement.name == "reset" else 1 + width // QUBITS_PER_GATE))
            case syntax.Declaration():
                self.scopes.frames[0][statement.name] = self._meaning(statement.name, statement.type, statement.initial)
            case syntax.Alias():
                self.scopes.frames[0][statement.name] = self._meaning(statement.name, None, statement.value)
            case syntax.GateDefinition():
                self._gates[statement.name] = statement, self._gate(statement, [None] * len(statement.parameters))
            case syntax.For():
                return cost.plus(self._loop(statement))
            case syntax.Group():
                return cost.plus(self._body(statement.body, {}))
            case syntax.If() if condition := self._known(
                syntax.Conversion(syntax.TypeName(BOOL.name), statement.condition)
            ):
                return cost.plus(self._body(statement.body if condition.data else statement.otherwise, {}))
            case syntax.If() | syntax.Cases() | syntax.While():
                return cost.plus(Cost(0, sum(self._body(body, {}).steps for body in statement.bodies)))
        return cost

    def _body(self, body: Body, frame: Frame, *, is_isolated: bool = False) -> Cost:
        if self._depth > MAX_NESTING:
            return Cost()
        frames, cost, is_certain = self.scopes.frames, Cost(), True
        self.scopes.frames = self.scopes.isolated(frame) if is_isolated else [frame, *frames]
        self._depth += 1
        for statement in body:
            self._fuel -= statement.head.steps * (not is_isolated or self._depth > 1)
            own = self.statement(statement)
            cost = cost.plus(own if is_certain else own._replace(gates=0))
            is_certain = is_certain and not self.may_leave(statement)
        self.scopes.frames, self._depth = frames, self._depth - 1
        return cost

    def _loop(self, loop: syntax.For) -> Cost:
        effects, values = self._analysis.of_body(loop.body), self._values(loop.values)
        one = self._body(loop.body, {loop.name: Cell(loop.name, INT)}).plus(Cost(0, 1))
        if values is None or not values:
            return Cost(0, one.steps, values is None)
        if self._analysis.exits(effects) - {"continue"}:
            return Cost(one.gates, one.steps * len(values), one.is_blind)
        written = self.scopes.written(self._analysis.of_statement(loop))
        if len(values) > KEPT_LOOP and loop.name not in effects.reads and all(c.type.name == "bit" for c in written):
            return one
        if not (one.is_blind and loop.name in effects.reads and isinstance(values, range)):
            return Cost().plus(one, len(values))
        total = Cost()
        for done, number in enumerate(values):
            if self._fuel < 0 or total.gates > MAX_GATES:
                return total.plus(one, len(values) - done)
            frame: Frame = {loop.name: self._meaning(loop.name, loop.type, Value(INT, number))}
            total = total.plus(self._body(loop.body, frame)).plus(Cost(0, 1))
        return total

    def _values(self, node: Node | syntax.Range) -> Sequence[object] | None:
        if isinstance(node, syntax.Braces):
            return node.items
        found = self.scopes.find(node.text) if isinstance(node, syntax.Name) else None
        if isinstance(found, Cell) and found.type.name in ("bit", "array"):
            return [None] * (found.value.data.shape[0] if found.type == ARRAY and found.value else found.type.width)
        with contextlib.suppress(InputError):
            return self.loop_values(node)
        return None

    def _gate_call(self, call: syntax.GateCall) -> Cost:
        definition, cost = self._gates.get(call.name, (None, Cost(1)))
        if definition and cost.is_blind and self._fuel > 0 and len(call.arguments) == len(definition.parameters):
            cost = self._gate(definition, list(map(self._known, call.arguments)))
        if any(modifier.name == "pow" for modifier in call.modifiers):
            cost = cost._replace(gates=max(1, cost.gates * (cost.gates > MAX_GATES)))
        widths = [self._width(operand) for operand in call.operands]
        return cost._replace(gates=cost.gates * max(widths, default=1) * all(widths))

    def _gate(self, definition: syntax.GateDefinition, arguments: Iterable[Value | None]) -> Cost:
        frame: Frame = dict.fromkeys(definition.qubits, Qubits((0,)))
        for name, argument in zip(definition.parameters, arguments, strict=True):
            frame[name] = self._meaning(name, syntax.TypeName(FLOAT.name), argument)
        cost = self._body(definition.body or (), frame, is_isolated=True)
        return cost._replace(gates=max(1, cost.gates))

    def _call(self, call: Call) -> Cost:
        subroutine = self._tree.subroutines.get(call.name)
        if subroutine is None or len(subroutine.parameters) != len(call.arguments) or self._fuel < 0:
            return Cost()
        pairs = zip(subroutine.parameters, call.arguments, strict=True)
        frame: Frame = {p.name: self._meaning(p.name, p.type, argument, is_parameter=True) for p, argument in pairs}
        key = (call.name, *map(_summary, frame.values()))
        if key not in self._calls:
            self._calls[key] = Cost()  # for a call of itself
            self._calls[key] = self._body(subroutine.body, frame, is_isolated=True)
        return self._calls[key]

    def _flat(self, text: str) -> Cost:
        total = Cost()
        for shape, count in collections.Counter(_ARGUMENTS.sub(" ", text).split(";")).items():
            match = _FLAT_CALL.match(shape)
            if match is None or match[1] == "if":
                continue
            cost = Cost(1) if "pow" in shape else self._gates.get(match[1], (None, Cost(1)))[1]
            widths = [self._width(syntax.Name(name)) for name in _WHOLE_OPERAND.findall(match[2])]
            if match[1] == "barrier":
                widths = [1 + sum(widths) // QUBITS_PER_GATE]
            total = total.plus(Cost(cost.gates * max(widths, default=1) * all(widths), cost.steps), count)
        return total

    def _meaning(
        self, name: str, kind: syntax.TypeName | None, node: Node | None, *, is_parameter: bool = False
    ) -> Cell | Qubits:
        cell = Cell(name, INT)
        with contextlib.suppress(InputError):
            if kind is None or (kind.name == "qubit" and node is not None):
                return Qubits(self.qubits(node)) if node is not None else cell
            if kind.shape:
                array = self.value(node) if is_parameter and node is not None else Value(ARRAY, self.new_array(kind))
                return Cell(name, ARRAY, array) if array.type == ARRAY else cell
            cell.type = self.type(kind)
            if kind.name == "qubit":
                return Qubits(range(cell.type.width or 1)) if cell.type.width <= MAX_QUBITS else cell
            if name not in self._tree.changed and node is not None and (value := self._known(node)):
                cell.value = operators.convert(value, cell.type)
        return cell

    def _known(self, node: Node) -> Value | None:
        with contextlib.suppress(InputError):
            value = None if isinstance(node, syntax.Measurement) else self.value(node)
            return None if value is None or value.is_live else value
        return None

    def _width(self, node: Node) -> int:
        if isinstance(node, syntax.Index) and not isinstance(node.selectors[0], syntax.Range | syntax.Braces):
            return 1
        with contextlib.suppress(InputError):
            return len(self.qubits(node))
        return 1


def _summary(meaning: Cell | Qubits) -> object:
    if isinstance(meaning, Qubits):
        return len(meaning.indices)
    return meaning.value.data.shape if meaning.value and meaning.type == ARRAY else meaning.value
