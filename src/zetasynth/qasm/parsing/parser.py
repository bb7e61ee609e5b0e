"""Parses statements. Version 2 is read as version 3 with fewer keywords, since exporters mix the two."""

import re
from collections.abc import Callable

from ...errors import quote
from ...program.limits import too_deep
from ..limits import MAX_BLOCK_NESTING
from ..vocabulary import KEYWORDS, MODIFIERS, SCALAR_TYPES
from . import syntax
from .expression_parser import ExpressionParser
from .pragmas import pragma
from .syntax import Body, Head, Node, Place, Statement, Tree, TypeName, placed
from .tokens import Tokens

Include = Callable[[str, Place, "Parser"], list[Statement]]

_ASSIGNMENTS = frozenset(("=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>="))
_GLOBAL_ONLY = frozenset(("qubit", "qreg", "gate", "opaque", "def", "input", "output"))
_UNSUPPORTED = {
    "extern": "the extern declaration",
    "cal": "the calibration block",
    "defcal": "the calibration definition",
    "defcalgrammar": "the calibration grammar",
}
_MEASURED = re.compile(r"->\s*(\w+)|\b(\w++)\s*+(?:\[[^;=]*+|[^\w\s;=]*+)=")


def _flat_pattern(version: int) -> re.Pattern[str]:
    """Statements on qubits with no body. One that ends in a bracket may be a call, and is left out."""
    simple = {"measure", "reset", "barrier", "ctrl", "negctrl", "inv"}
    keywords = "|".join(sorted(KEYWORDS[version] - simple | {"pragma", "opaque"}))
    condition = r"(?:if\s*+\([^;(){}]{0,500}+\)\s*+)?" if version == 2 else ""
    plain = r"""[^;{}="'#)]{0,500}+"""  # bounded, so that no pattern is slow on it
    statement = rf"{condition}(?!(?:{keywords})\b)[A-Za-z_]{plain}(?:\)(?!\s*+;){plain}){{0,8}}+"
    statement += rf"(?:=\s*+measure\b{plain})?;"
    return re.compile(rf"(?:\s*+{statement}){{1,4096}}+")


_FLAT = {version: _flat_pattern(version) for version in KEYWORDS}


def _is_duration(target: Node) -> bool:
    """Whether it could be a gate with its duration, as in ``x[10ns] q``."""
    return isinstance(target, syntax.Index) and isinstance(target.base, syntax.Name) and len(target.selectors) == 1


class Parser(ExpressionParser):
    def __init__(self, text: str, start: Place, tree: Tree, include: Include | None = None) -> None:
        super().__init__(Tokens(text, start), tree.version)
        self.tree, self._include = tree, include
        self.enclosing: list[str] = []
        """The keyword of each body around this point."""
        self._place, self._first_token = start, 0

    def statements(self, end: str = "") -> list[Statement]:
        tokens, statements = self.tokens, list[Statement]()
        while tokens.token != end:
            if not self.enclosing and self._include and (flat := _FLAT[self.version].match(tokens.text, tokens.start)):
                statements.append(syntax.Flat(Head(tokens.place(), 0), flat[0]))
                if self.version == 3 and "measure" in flat[0]:
                    self.tree.changed.update(map("".join, _MEASURED.findall(flat[0])))
                tokens.skip_to(flat.end())
            else:
                statements += self._statement()
        return statements

    def _statement(self) -> list[Statement]:
        tokens, word = self.tokens, self.tokens.token
        self._place, self._first_token = tokens.place(), tokens.count
        if word == "#pragma" or (word == "pragma" and self.version == 3):
            place = self._place
            return [pragma(tokens.rest_of_line(), place)]
        if word == "@":
            message = f"the unknown annotation {quote('@' + tokens.rest_of_line().partition(' ')[0])} is left out"
            return [syntax.Notice(self._head(), message)]
        if tokens.accept(";"):
            return []
        if word == "include":
            return self._included()
        if word == "{":
            return [syntax.Group(self._head(), self._body("{"))]
        is_keyword = word in self._keywords or (word == "opaque" and tokens.peek().isidentifier())
        return [self._keyword_statement(word) if is_keyword else self._plain_statement()]

    def _head(self) -> Head:
        head = Head(self._place, self.tokens.count - self._first_token + 1, tuple(self.names), tuple(self.calls))
        self.names, self.calls = [], []
        return head

    def _ended(self) -> Head:
        self.tokens.expect(";")
        return self._head()

    def _body(self, keyword: str) -> Body:
        self.enclosing.append(keyword)
        if len(self.enclosing) > MAX_BLOCK_NESTING:
            self.tokens.refuse(too_deep(MAX_BLOCK_NESTING))
        if self.tokens.accept("{"):
            body = self.statements("}")
            self.tokens.take()
        elif keyword in ("if", "for", "while"):
            body = []
            while self.tokens.token == "@":
                body += self._statement()
            if self.tokens.token in ("pragma", "#pragma"):
                self.tokens.unexpected("a statement")
            body += self._statement()
        else:
            self.tokens.unexpected("'{'")
        self.enclosing.pop()
        return tuple(body)

    def _included(self) -> list[Statement]:
        tokens = self.tokens
        tokens.take()
        if tokens.kind != "string" or not self._include:
            tokens.unexpected("the name of a file, in quotes")
        name = tokens.take()[1:-1]
        return self._include(name, self._ended().place, self)

    def _keyword_statement(self, word: str) -> Statement:
        tokens = self.tokens
        if word in _UNSUPPORTED:
            tokens.refuse(f"{_UNSUPPORTED[word]} is not supported")
        if word in _GLOBAL_ONLY and self.enclosing:
            tokens.refuse(f"{quote(word)} is allowed only at the top level")
        if word in MODIFIERS:
            return self._gate_call()
        if word in SCALAR_TYPES or word in ("array", "const", "input", "output", "qubit", "qreg", "creg"):
            return self._declaration()
        match word:
            case "gate" | "opaque":
                return self._gate_definition()
            case "def":
                return self._subroutine()
            case "if" | "while" | "for" | "switch" | "box":
                return self._control_flow(tokens.take())
            case "break" | "continue" | "return" | "end":
                return self._exit(word)
            case "measure":
                value = self.value()
                if tokens.accept("->"):
                    return self._assignment(self.operand(), "", value)
                return syntax.Evaluation(self._ended(), value)
            case "reset" | "barrier" | "delay":
                tokens.take()
                duration = self.bracketed("[", "]") if word == "delay" else None
                operands = (self.operand(),) if word == "reset" else self.listed(self.operand, ";")
                return syntax.Instruction(self._ended(), word, operands, duration)
            case "let":
                tokens.take()
                name = self.name()
                tokens.expect("=")
                value = self.expression()
                self.tree.changed.update(syntax.roots(value))
                return syntax.Alias(self._ended(), name, value)
        raise placed(tokens.place(), f"syntax error at {quote(word)}: expected a statement")

    def _plain_statement(self) -> Statement:
        tokens = self.tokens
        if tokens.kind != "name":
            tokens.unexpected("a statement")
        following = tokens.peek()
        if following == "[" or following in _ASSIGNMENTS:
            name, target = tokens.token, self.operand()
            if tokens.kind == "name" and self.version == 3 and _is_duration(target):
                self.names.remove(name)
                operands = self.listed(self.operand, ";")
                return syntax.GateCall(self._ended(), name, (), (), operands, has_duration=True)
            if tokens.token not in _ASSIGNMENTS:
                tokens.unexpected("'='")
            return self._assignment(target, tokens.take()[:-1], self.value())
        return self._gate_call()

    def _assignment(self, target: Node, symbol: str, value: Node) -> Statement:
        self.tree.changed.update(syntax.roots(target))
        return syntax.Assignment(self._ended(), target, symbol, value)

    def _gate_call(self) -> Statement:
        tokens, modifiers = self.tokens, []
        while tokens.token in MODIFIERS and self.version == 3:
            word = tokens.take()
            has_argument = word == "pow" or (word != "inv" and tokens.token == "(")
            modifiers.append(syntax.Modifier(word, self.bracketed("(", ")") if has_argument else None))
            tokens.expect("@")
        name = self.name()
        has_brackets, arguments = tokens.token == "(", self.gate_arguments()
        is_gate = self.version == 2 or modifiers or name in self.tree.phase_gates
        if has_brackets and tokens.token == ";" and not is_gate:
            call = syntax.Call(name, arguments, tuple(self.calls))
            self.calls.append(call)
            return syntax.Evaluation(self._ended(), call)
        has_duration = self.version == 3 and self.designator() is not None
        operands = self.listed(self.operand, ";")
        return syntax.GateCall(self._ended(), name, tuple(modifiers), arguments, operands, has_duration)

    def _declaration(self) -> Statement:
        tokens = self.tokens
        qualifier = tokens.take() if tokens.token in ("const", "input", "output") else ""
        name, declared = self._typed_name() if not qualifier else self._classical_name()
        has_value = qualifier != "input" and declared.name not in ("qubit", "stretch") and tokens.accept("=")
        if qualifier == "const" and not has_value:
            tokens.unexpected("'='")
        initial = self.value() if has_value else None
        return syntax.Declaration(self._ended(), name, declared, initial, qualifier)

    def _typed_name(self) -> tuple[str, TypeName]:
        tokens = self.tokens
        if tokens.token in ("qreg", "creg"):
            kind, name = "qubit" if tokens.take() == "qreg" else "bit", self.name()
            return name, TypeName(kind, self.designator())
        if tokens.accept("qubit"):
            width = self.designator()
            return self.name(), TypeName("qubit", width)
        return self._classical_name()

    def _classical_name(self) -> tuple[str, TypeName]:
        declared = self.type_name()
        return self.name(), declared

    def _gate_definition(self) -> Statement:
        tokens = self.tokens
        is_opaque, name = tokens.take() == "opaque", self.name()
        parameters = self.enclosed("(", self.name, ")") if tokens.token == "(" else ()
        qubits = self.listed(self.name, ";" if is_opaque else "{")
        if not qubits:  # Qiskit writes a global phase so
            self.tree.phase_gates.add(name)
        if len({*parameters, *qubits}) < len(parameters) + len(qubits):
            tokens.refuse(f"{quote(name)} has two arguments with one name")
        head = self._ended() if is_opaque else self._head()
        return syntax.GateDefinition(head, name, parameters, qubits, None if is_opaque else self._body("gate"))

    def _subroutine(self) -> Statement:
        def parameter() -> syntax.Parameter:
            access = self.tokens.take() if self.tokens.token in ("readonly", "mutable", "const") else ""
            return syntax.Parameter(*self._typed_name(), is_mutable=access == "mutable")

        self.tokens.take()
        name, parameters = self.name(), self.enclosed("(", parameter, ")")
        if name in self.tree.subroutines:
            self.tokens.refuse(f"{quote(name)} is already defined")
        if len({parameter.name for parameter in parameters}) < len(parameters):
            self.tokens.refuse(f"{quote(name)} has two arguments with one name")
        result = self.type_name() if self.tokens.accept("->") else None
        self.tree.subroutines[name] = syntax.Subroutine(self._head(), name, parameters, result, self._body("def"))
        return self.tree.subroutines[name]

    def _exit(self, word: str) -> Statement:
        if word == "return" and "def" not in self.enclosing:
            self.tokens.refuse("'return' is outside any subroutine")
        if word in ("break", "continue") and not {"for", "while"}.intersection(self.enclosing):
            self.tokens.refuse(f"{quote(word)} is outside any loop")
        self.tokens.take()
        value = self.value() if word == "return" and self.tokens.token != ";" else None
        return syntax.Exit(self._ended(), word, value)

    def _control_flow(self, word: str) -> Statement:
        tokens = self.tokens
        if word == "box":
            duration = self.designator()
            return syntax.Group(self._head(), self._body(word), duration)
        if word == "for":
            name, declared = self._classical_name() if tokens.token in SCALAR_TYPES else (self.name(), TypeName("int"))
            tokens.expect("in")
            values = self._range() if tokens.token == "[" else self.expression()
            return syntax.For(self._head(), self._body(word), name, declared, values)
        subject = self.bracketed("(", ")")
        if word == "switch":
            return self._cases(subject)
        head, body = self._head(), self._body(word)
        if word == "while":
            return syntax.While(head, body, subject)
        return syntax.If(head, body, subject, self._body(word) if self.version == 3 and tokens.accept("else") else ())

    def _range(self) -> syntax.Range:
        self.tokens.take()
        values = self.selector()
        if not isinstance(values, syntax.Range) or values.start is None or values.end is None:
            self.tokens.refuse("the range of a loop needs a start and an end")
        self.tokens.expect("]")
        return values

    def _cases(self, subject: Node) -> Statement:
        tokens, head, cases = self.tokens, self._head(), list[syntax.Case]()
        tokens.expect("{")
        while not tokens.accept("}"):
            if cases and not cases[-1].labels:
                tokens.unexpected("'}' after the default")
            labels: tuple[Node, ...] = ()
            if not tokens.accept("default"):
                tokens.expect("case")
                labels = (self.expression(), *(self.listed(self.expression, "{") if tokens.accept(",") else ()))
                mentioned = self._head()
                head = head._replace(steps=head.steps + 2 * len(labels), names=head.names + mentioned.names)
                if mentioned.calls:
                    raise placed(tokens.place(), "the value of a case must be a constant")
            cases.append(syntax.Case(labels, self._body("switch")))
        return syntax.Cases(head, subject, tuple(cases))
