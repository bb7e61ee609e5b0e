"""Counts a program's gates and classical steps before it is run, so that one past the limits is refused at once.

Where the text does not tell how often a part runs, its gates count as nothing. A name that is assigned to anywhere
is unknown everywhere.
"""

import contextlib
from collections.abc import Iterable, Sequence

from ...errors import InputError
from ...program.classical import Register
from ...program.limits import MAX_GATES, MAX_NESTING, MAX_QUBITS, too_many_gates
from ..classical import operators
from ..classical.values import ARRAY, INT, NotKnownError, Value
from ..limits import (
    COUNTED_STEPS_PER_GATE,
    FREE_STATEMENTS,
    KEPT_GATES,
    KEPT_LOOP,
    MAX_COUNTED_STEPS,
    QUBITS_PER_GATE,
    STEPS_PER_BLOCK,
    STEPS_PER_FRACTIONAL_POWER,
    STEPS_PER_MODIFIER,
    too_much_work,
)
from ..parsing import syntax
from ..parsing.syntax import Body, Call, Node, Statement, Term, Tree, placed
from .builder import Builder
from .costs import Cost, flat_cost, of_gates
from .effects import Analysis
from .evaluation import Evaluator
from .scopes import Cell, Frame, Qubits, Scopes

_FUEL = 300_000  # tokens of loops and calls to look at; about half a second
_MARGIN = 4  # wide and run-time operators take more steps than their tokens
_BOOL, _FLOAT = syntax.TypeName("bool"), syntax.TypeName("float")


_PASS = Cost(steps=1 + STEPS_PER_BLOCK, statements=1)


class Estimate(Evaluator):
    def __init__(self, tree: Tree, analysis: Analysis) -> None:
        super().__init__(tree.version, Scopes(tree.version, analysis), Builder())
        self._tree, self._analysis = tree, analysis
        self._gates: dict[str, syntax.GateDefinition] = {}
        self._gate_costs: dict[str, Cost] = {}
        self._calls: dict[tuple[object, ...], Cost] = {}
        self._qubit_count, self._counted = 0, Cost()
        self._fuel, self._depth, self._is_repeating = _FUEL, 0, False
        self._long_loops: set[int] = set()  # by identity

    def call(self, call: Call, destination: Register | None = None) -> Value | None:
        raise NotKnownError

    def short_circuit(self, left: Value, term: Term) -> Value:
        raise NotKnownError

    def allowed_steps(self) -> int:
        """Beyond those that any program may take. Raises InputError if it is certain to be past a limit."""
        total, is_certain, too_long_at = Cost(), True, None
        for statement in self._tree.statements:
            cost = self.statement(statement)
            total = total.plus(cost if is_certain else cost.uncertain())
            if total.gates > MAX_GATES:
                raise placed(statement.head.place, too_many_gates())
            if total.statements > FREE_STATEMENTS:
                too_long_at = too_long_at or statement.head.place
            is_certain = is_certain and not self.may_leave(statement)
        if too_long_at and not _is_allowed(total):
            raise placed(too_long_at, too_much_work())
        self._counted = total if _is_allowed(total) else Cost()
        return _MARGIN * self._counted.steps

    def recount(self, loop: syntax.For, scopes: Scopes) -> int:
        """The same for a loop at the top level that is about to run, now that its variables have values."""
        effects, own = self._analysis.of_statement(loop), self.scopes.globals
        names = effects.reads | self._analysis.of_subroutines(effects.calls).reads
        changing, cells = scopes.written(effects), map(scopes.globals.get, names & self._tree.changed)
        known = {
            cell.name: Cell(cell.name, cell.type, cell.value)
            for cell in cells
            if isinstance(cell, Cell) and cell.value and cell.type.name in ("int", "uint") and cell not in changing
        }
        if not known:
            return 0
        self.scopes.frames[0] = self.scopes.globals = own | known
        self._calls.clear()
        cost = self.statement(loop)
        self.scopes.frames[0] = self.scopes.globals = own
        if cost.gates > MAX_GATES:
            raise too_many_gates()
        if _is_allowed(total := self._counted.plus(cost)):
            self._counted = total
            return _MARGIN * cost.steps
        if cost.statements > FREE_STATEMENTS and not _is_allowed(cost):
            raise too_much_work()
        return 0

    def may_leave(self, statement: Statement) -> bool:
        if not (statement.bodies or statement.head.calls or isinstance(statement, syntax.Exit)):
            return False
        return bool(self._analysis.exits(self._analysis.of_statement(statement)))

    def statement(self, statement: Statement) -> Cost:
        value = statement.initial if isinstance(statement, syntax.Declaration) else getattr(statement, "value", None)
        cost = of_gates(self._width(value.qubits)) if isinstance(value, syntax.Measurement) else self._own(statement)
        if self._depth:
            steps = statement.head.steps + (0 if statement.bodies else cost.possible_gates)
            cost = cost.plus(Cost(steps=steps, statements=1))
        for call in statement.head.calls:
            called = self._call(call)
            cost = cost.plus(called if call is value else called.uncertain())  # it may be short-circuited
        if isinstance(statement, syntax.Declaration):
            self.scopes.frames[0][statement.name] = meaning = self._meaning(statement.name, statement.type, value)
            if isinstance(meaning, Qubits):
                self._qubit_count += len(meaning.indices)
            else:  # only bits with no initial value are marked, since the others may be known
                meaning.is_global = self.scopes.is_global and value is None
        return cost

    def _own(self, statement: Statement) -> Cost:
        match statement:
            case syntax.GateCall():
                return self._gate_call(statement)
            case syntax.Flat():
                return flat_cost(statement.text, self._gate_costs, self._named_width, self._qubit_count)
            case syntax.Instruction():
                width = sum(map(self._width, statement.operands))
                return of_gates(width if statement.name == "reset" else 1 + width // QUBITS_PER_GATE)
            case syntax.Alias():
                self.scopes.frames[0][statement.name] = self._meaning(statement.name, None, statement.value)
            case syntax.GateDefinition():
                cost = self._gate(statement, [None] * len(statement.parameters))
                # Without parameters, it is expanded only once.
                self._gates[statement.name] = statement
                self._gate_costs[statement.name] = cost if statement.parameters else cost._replace(steps=0)
                return Cost(steps=0 if statement.parameters else cost.steps)
            case syntax.For():
                return self._loop(statement)
            case syntax.Group():
                return self._body(statement.body, {})
            case syntax.If() if condition := self._known(syntax.Conversion(_BOOL, statement.condition)):
                return self._body(statement.body if condition.data else statement.otherwise, {})
        total = Cost()
        for body in statement.bodies:
            total = total.plus(self._body(body, {}))
        return total if statement.bodies and self._is_kept(statement) else total.uncertain()

    def _is_kept(self, statement: Statement) -> bool:
        """A branch or loop on measured bits has all its bodies in the circuit."""
        cells = map(self.scopes.find, statement.head.names)
        return any(isinstance(cell, Cell) and cell.type.name == "bit" and cell.is_global for cell in cells)

    def _body(self, body: Body, frame: Frame, *, is_isolated: bool = False) -> Cost:
        if self._depth > MAX_NESTING:
            return Cost()
        frames, cost, is_certain = self.scopes.frames, Cost(), True
        self.scopes.frames = self.scopes.isolated(frame) if is_isolated else [frame, *frames]
        self._depth += 1
        for statement in body:
            own = self.statement(statement)
            cost = cost.plus(own if is_certain else own.uncertain())
            is_certain = is_certain and not self.may_leave(statement)
            self._fuel -= statement.head.steps if self._is_repeating else 0
        self.scopes.frames, self._depth = frames, self._depth - 1
        return cost

    def _again(self, body: Body, frame: Frame, *, is_isolated: bool = False) -> Cost:
        """Looking at text for a second time takes fuel."""
        outer, self._is_repeating = self._is_repeating, True
        cost = self._body(body, frame, is_isolated=is_isolated)
        self._is_repeating = outer
        return cost

    def is_long(self, loop: syntax.For, passes: int) -> bool:
        """Whether it should stay a loop, if its passes are alike."""
        return passes > KEPT_LOOP or (passes > 1 and id(loop) in self._long_loops)

    def _loop(self, loop: syntax.For) -> Cost:
        effects, values = self._analysis.of_body(loop.body), self._values(loop.values)
        one = self._body(loop.body, {loop.name: Cell(loop.name, INT)}).plus(_PASS)
        if not values:
            return one.uncertain()._replace(is_blind=values is None)
        if self._analysis.exits(effects) - {"continue"}:
            return one.plus(one.uncertain(), len(values) - 1)
        written = self.scopes.written(self._analysis.of_statement(loop))
        is_long = len(values) > KEPT_LOOP or len(values) * one.gates > KEPT_GATES or one.keeps_a_loop
        if is_long and loop.name not in effects.reads and all(cell.type.name == "bit" for cell in written):
            self._long_loops.add(id(loop))
            return one._replace(keeps_a_loop=True)
        if not (one.is_blind and loop.name in effects.reads and isinstance(values, range)):
            return Cost().plus(one, len(values))
        total = last = Cost()
        for done, number in enumerate(values):
            if self._fuel < 0 or total.gates > MAX_GATES:
                return total.plus(max(one, last.uncertain(), key=lambda cost: cost.steps), len(values) - done)
            last = self._again(loop.body, {loop.name: self._meaning(loop.name, loop.type, Value(INT, number))})
            total = total.plus(last).plus(_PASS)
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
        definition, cost = self._gates.get(call.name), self._gate_costs.get(call.name, of_gates(1))
        if definition and cost.is_blind and self._fuel > 0 and len(call.arguments) == len(definition.parameters):
            cost = self._gate(definition, list(map(self._known, call.arguments)), is_again=True)
        if any(modifier.name == "pow" for modifier in call.modifiers) and cost.gates <= MAX_GATES:
            cost = cost._replace(gates=1)
        if count := len(call.modifiers) * bool(self._depth):
            exponents = [self._known(m.argument) for m in call.modifiers if m.name == "pow" and m.argument is not None]
            fractions = sum(exponent is None or exponent.type != INT for exponent in exponents)
            steps = count * STEPS_PER_MODIFIER + fractions * STEPS_PER_FRACTIONAL_POWER // _MARGIN
            cost = cost.plus(Cost(possible_gates=steps // COUNTED_STEPS_PER_GATE, steps=steps))
        return cost.broadcast([self._width(operand) for operand in call.operands])

    def _gate(self, gate: syntax.GateDefinition, arguments: Iterable[Value | None], *, is_again: bool = False) -> Cost:
        frame: Frame = dict.fromkeys(gate.qubits, Qubits((0,)))
        for name, argument in zip(gate.parameters, arguments, strict=True):
            frame[name] = self._meaning(name, _FLOAT, argument)
        cost = (self._again if is_again else self._body)(gate.body or (), frame, is_isolated=True)
        cost = cost._replace(statements=0)  # an expansion may be used many times
        return cost if cost.gates else cost.plus(of_gates(1))

    def _call(self, call: Call) -> Cost:
        subroutine = self._tree.subroutines.get(call.name)
        if subroutine is None or len(subroutine.parameters) != len(call.arguments):
            return Cost()
        pairs = zip(subroutine.parameters, call.arguments, strict=True)
        frame: Frame = {p.name: self._meaning(p.name, p.type, argument, is_parameter=True) for p, argument in pairs}
        key = (call.name, *map(_summary, frame.values()))
        if key not in self._calls and self._fuel > 0:
            self._calls[key] = Cost()  # for a call of itself
            self._calls[key] = self._again(subroutine.body, frame, is_isolated=True)
            self._calls[call.name,] = self._calls[key].uncertain() if frame else self._calls[key]
        return self._calls.get(key) or self._calls.get((call.name,), Cost())

    def _named_width(self, name: str) -> int:
        return self._width(syntax.Name(name))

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


def _is_allowed(cost: Cost) -> bool:
    return cost.steps <= MAX_COUNTED_STEPS + COUNTED_STEPS_PER_GATE * min(cost.possible_gates, MAX_GATES)


def _summary(meaning: Cell | Qubits) -> object:
    if isinstance(meaning, Qubits):
        return len(meaning.indices)
    return meaning.value.data.shape if meaning.value and meaning.type == ARRAY else meaning.value
