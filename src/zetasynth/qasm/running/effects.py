"""What statements can read and change, judged from their text alone."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..parsing import syntax
from ..parsing.syntax import Body, Call, Statement, Subroutine, Tree, roots


@dataclass
class Effects:
    """Only names from outside the statements count."""

    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)
    calls: set[str] = field(default_factory=set)
    gates: set[str] = field(default_factory=set)
    exits: set[str] = field(default_factory=set)
    """The keywords by which they can be left early."""
    measures: bool = False

    def add(self, other: "Effects", hidden: Iterable[str] = ()) -> None:
        self.reads |= other.reads.difference(hidden)
        self.writes |= other.writes.difference(hidden)
        self.calls |= other.calls
        self.gates |= other.gates
        self.exits |= other.exits
        self.measures |= other.measures


class Analysis:
    def __init__(self, tree: Tree) -> None:
        self._subroutines = tree.subroutines
        self._bodies: dict[int, tuple[Body, Effects]] = {}
        self._statements: dict[Statement, Effects] = {}
        self._called: dict[frozenset[str], Effects] = {}

    def of_body(self, body: Body) -> Effects:
        if id(body) not in self._bodies:
            effects, local = Effects(), set[str]()
            for statement in body:
                effects.add(self.of_statement(statement) if statement.bodies else self._of_head(statement), local)
                if isinstance(statement, syntax.Declaration | syntax.Alias):
                    local.add(statement.name)
            self._bodies[id(body)] = body, effects
        return self._bodies[id(body)][1]

    def of_statement(self, statement: Statement) -> Effects:
        if statement not in self._statements:
            effects = self._of_head(statement)
            for body in statement.bodies:
                effects.add(self.of_body(body), [statement.name] if isinstance(statement, syntax.For) else [])
            if isinstance(statement, syntax.For | syntax.While):
                effects.exits -= {"break", "continue"}
            self._statements[statement] = effects
        return self._statements[statement]

    def of_calls(self, calls: Iterable[Call]) -> Effects:
        effects = Effects()
        for call in calls:
            effects.calls.add(call.name)
            parameters = self._subroutines[call.name].parameters if call.name in self._subroutines else ()
            for parameter, argument in zip(parameters, call.arguments, strict=False):
                if parameter.is_mutable:
                    effects.writes.update(roots(argument))
        return effects

    def of_subroutines(self, names: Iterable[str]) -> Effects:
        """On global names, and through all that they call."""
        key = frozenset(names)
        if key not in self._called:
            effects = Effects(calls=set(key))
            done: set[str] = set()
            while pending := effects.calls - done:
                done |= pending
                for name in pending & self._subroutines.keys():
                    subroutine = self._subroutines[name]
                    effects.add(self.of_body(subroutine.body), [parameter.name for parameter in subroutine.parameters])
            effects.exits &= {"end"}
            self._called[key] = effects
        return self._called[key]

    def exits(self, effects: Effects) -> set[str]:
        return effects.exits | self.of_subroutines(effects.calls).exits if effects.calls else effects.exits

    def _of_head(self, statement: Statement) -> Effects:
        effects = self.of_calls(statement.head.calls)
        effects.reads.update(statement.head.names)
        value = statement.initial if isinstance(statement, syntax.Declaration) else getattr(statement, "value", None)
        effects.measures = isinstance(value, syntax.Measurement)
        if isinstance(statement, syntax.Assignment):
            effects.writes.update(roots(statement.target))
        elif isinstance(statement, syntax.Alias):
            effects.writes.update(roots(statement.value))
        elif isinstance(statement, syntax.GateCall):
            effects.gates.add(statement.name)
        elif isinstance(statement, syntax.Exit):
            effects.exits.add(statement.name)
        return effects


def returned_declaration(subroutine: Subroutine, analysis: Analysis) -> syntax.Declaration | None:
    """The local bits that the last statement returns, if there is no other way out."""
    last = subroutine.body[-1] if subroutine.body else None
    if not (isinstance(last, syntax.Exit) and isinstance(last.value, syntax.Name)):
        return None
    if any(analysis.exits(analysis.of_statement(statement)) for statement in subroutine.body[:-1]):
        return None
    declarations = (statement for statement in subroutine.body if isinstance(statement, syntax.Declaration))
    return next((d for d in declarations if d.name == last.value.text and not d.qualifier), None)
