"""Parses expressions, operands and types."""

from collections.abc import Callable
from typing import TypeVar

from ...errors import quote
from ...program import classical
from ...program.limits import MAX_BITS, MAX_NESTING
from ..classical.values import COMPLEX, DURATION, FALSE, FLOAT, INT, TRUE, Live, Type, Value
from ..vocabulary import FUNCTIONS, KEYWORDS, SCALAR_TYPES, TIME_UNITS
from .syntax import (
    Braces,
    Call,
    Chain,
    Conversion,
    Index,
    Measurement,
    Name,
    Node,
    Range,
    Term,
    TypeName,
    Unary,
    placed,
)
from .tokens import Tokens

Item = TypeVar("Item")

_LOOSEST_FIRST = ("++", "||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %", "unary", "**")
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LOOSEST_FIRST) for symbol in symbols.split()}
_UNARY = _PRECEDENCE.pop("unary")
_MAX_DIMENSIONS = 7


class ExpressionParser:
    def __init__(self, tokens: Tokens, version: int) -> None:
        self.tokens, self.version = tokens, version
        self.names: list[str] = []
        self.calls: list[Call] = []
        self._keywords, self._depth = KEYWORDS[version], 0
        self._is_real = False  # in version 2's arguments, every number is real and ^ is a power

    def name(self) -> str:
        tokens = self.tokens
        if tokens.kind != "name" or tokens.token in self._keywords or tokens.token[0] == "$":
            tokens.unexpected("a name")
        return tokens.take()

    def listed(self, item: Callable[[], Item], end: str) -> tuple[Item, ...]:
        """Up to the end, which is left in place."""
        items = []
        while self.tokens.token != end:
            items.append(item())
            if not self.tokens.accept(","):
                break
        return tuple(items)

    def enclosed(self, start: str, item: Callable[[], Item], end: str) -> tuple[Item, ...]:
        self.tokens.expect(start)
        items = self.listed(item, end)
        self.tokens.expect(end)
        return items

    def bracketed(self, start: str, end: str) -> Node:
        self.tokens.expect(start)
        node = self.expression()
        self.tokens.expect(end)
        return node

    def designator(self) -> Node | None:
        return self.bracketed("[", "]") if self.tokens.token == "[" else None

    def gate_arguments(self) -> tuple[Node, ...]:
        if self.tokens.token != "(":
            return ()
        self._is_real = self.version == 2
        arguments = self.enclosed("(", self.expression, ")")
        self._is_real = False
        return arguments

    def operand(self) -> Node:
        name = self.tokens.take() if self.tokens.token[:1] == "$" and self.tokens.kind == "name" else self.name()
        self.names.append(name)
        return self._indexed(Name(name))

    def value(self) -> Node:
        """What can be assigned or returned."""
        return Measurement(self.operand()) if self.tokens.accept("measure") else self.expression()

    def expression(self, loosest: int = 0) -> Node:
        tokens = self.tokens
        if self._depth > MAX_NESTING:
            tokens.refuse(f"brackets or operators nest more than {MAX_NESTING} deep")
        self._depth += 1
        if tokens.token in ("-", "!", "~", "+"):
            first: Node = Unary(tokens.take(), self.expression(_UNARY))
        else:
            first = self._indexed(self._primary())
        terms = []
        while True:
            symbol = "**" if self._is_real and tokens.token == "^" else tokens.token
            level = _PRECEDENCE.get(symbol, -1)
            if level < loosest:
                break
            tokens.take()
            calls = len(self.calls)
            operand = self.expression(_UNARY if symbol == "**" else level + 1)
            terms.append(Term(symbol, operand, tuple(self.calls[calls:])))
        self._depth -= 1
        return Chain(first, tuple(terms)) if terms else first

    def selector(self) -> Node | Range:
        parts = [None if self.tokens.token == ":" else self.expression()]
        while len(parts) < 3 and self.tokens.accept(":"):
            parts.append(None if self.tokens.token in (":", "]", ",") else self.expression())
        if len(parts) > 1:
            return Range(parts[0], parts[1] if len(parts) == 3 else None, parts[-1])
        assert parts[0] is not None
        return parts[0]

    def type_name(self) -> TypeName:
        tokens = self.tokens
        if tokens.accept("array"):
            return self._array_type()
        if tokens.token not in SCALAR_TYPES:
            tokens.unexpected("a type")
        name = tokens.take()
        if name == "complex" and tokens.accept("["):
            tokens.expect("float")
            width = self.designator()
            tokens.expect("]")
            return TypeName(name, width)
        return TypeName(name, None if name in ("bool", "duration", "stretch") else self.designator())

    def _array_type(self) -> TypeName:
        tokens = self.tokens
        tokens.expect("[")
        if tokens.token not in SCALAR_TYPES or tokens.token == "stretch":
            tokens.unexpected("the type of an element")
        element = self.type_name()
        tokens.expect(",")
        shape: tuple[Node | None, ...]
        if tokens.accept("#dim"):
            tokens.expect("=")
            count = self.expression()
            if not isinstance(count, Value) or count.type != INT:
                tokens.refuse("#dim must be given as a number")
            shape = (None,) * min(count.data, _MAX_DIMENSIONS + 1)
        else:
            shape = self.listed(self.expression, "]")
        if not 0 < len(shape) <= _MAX_DIMENSIONS:
            tokens.refuse(f"an array must have from 1 to {_MAX_DIMENSIONS} dimensions")
        tokens.expect("]")
        return element._replace(shape=shape)

    def _indexed(self, node: Node) -> Node:
        for _ in range(MAX_NESTING):
            if self.tokens.token != "[":
                return node
            node = Index(node, self.enclosed("[", self.selector, "]"))
            if not node.selectors:
                self.tokens.refuse("an index set is empty")
        raise placed(self.tokens.place(), f"indices nest more than {MAX_NESTING} deep")

    def _primary(self) -> Node:
        tokens, token = self.tokens, self.tokens.token
        if tokens.kind == "number":
            return self._number()
        if tokens.kind == "string":
            return self._bit_string()
        if token == "(":
            return self.bracketed("(", ")")
        if token == "{":
            return Braces(self.enclosed("{", self.expression, "}"))
        if token in self._keywords and token != "pow":
            if token in ("true", "false"):
                return TRUE if tokens.take() == "true" else FALSE
            if token in SCALAR_TYPES:
                return Conversion(self.type_name(), self.bracketed("(", ")"))
            if token == "durationof":
                tokens.refuse("durationof is not supported")
            tokens.unexpected("a value")
        if tokens.kind != "name":
            tokens.unexpected("a value")
        tokens.take()
        if tokens.token != "(":
            self.names.append(token)
            return Name(token)
        calls = len(self.calls)
        call = Call(token, self.enclosed("(", self.expression, ")"), tuple(self.calls[calls:]))
        if token not in FUNCTIONS[self.version]:
            self.calls.append(call)
        return call

    def _number(self) -> Value:
        tokens, text = self.tokens, self.tokens.token
        try:
            if text[:2] in ("0x", "0X", "0b", "0B", "0o"):
                number: float = int(text, 0)
            elif text.replace("_", "").isdigit() and not self._is_real:
                number = int(text)
            else:
                number = float(text)
            tokens.take()
            if tokens.accept("im"):
                return Value(COMPLEX, complex(0, number))
        except (ValueError, OverflowError):
            tokens.refuse(f"cannot read the number {quote(text)}")
        if tokens.token in TIME_UNITS:
            duration = classical.Constant(number, classical.DURATION, TIME_UNITS[tokens.take()])
            return Value(DURATION, Live(duration, "a duration is not a number"))
        return Value(INT if isinstance(number, int) else FLOAT, number)

    def _bit_string(self) -> Value:
        digits = self.tokens.token[1:-1].replace("_", "")
        if not digits or digits.strip("01") or len(digits) > MAX_BITS:
            self.tokens.unexpected("a string of zeros and ones")
        self.tokens.take()
        return Value(Type("bit", len(digits)), int(digits, 2))
