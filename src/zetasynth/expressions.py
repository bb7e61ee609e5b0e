"""Arithmetic expressions such as ``2*atan(1/3)``, parsed here and evaluated in ball arithmetic."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable

from flint import acb, arb

from .errors import InputError, quote

MAX_LENGTH = 4000
MAX_DEPTH = 50
MAX_EXPONENT = 1000
"""No value, final or intermediate, may exceed 10**MAX_EXPONENT."""

_CONSTANTS: dict[str, Callable[[], acb]] = {
    "pi": acb.pi,
    "tau": lambda: 2 * acb.pi(),
    "e": lambda: acb(1).exp(),
    "i": lambda: acb(0, 1),
    "j": lambda: acb(0, 1),
}
_FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan")
_OPERATORS: dict[str, Callable[[acb, acb], acb]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_ALIASES = {"π": "pi", "τ": "tau", "√": "sqrt", "ln": "log", "^": "**", "\N{MINUS SIGN}": "-", "·": "*"}
_ALIASES |= {"\N{MULTIPLICATION SIGN}": "*", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|[a-z][a-z0-9_]*|\*\*|\S")


class Expression:
    """Decimal numbers in it are exact: ``0.1`` is one tenth."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the expression {quote(text)} is longer than {MAX_LENGTH} characters")
        self.text = text
        self._postfix = _Parser(text).parse()

    def __repr__(self) -> str:
        return repr(self.text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self._postfix == other._postfix

    def __hash__(self) -> int:
        return hash(self._postfix)

    def evaluate(self) -> acb:
        """At the caller's precision. The ball is not finite if that is too low, or the value is undefined."""
        stack: list[acb] = []
        limit = arb(10) ** MAX_EXPONENT
        for token in self._postfix:
            if token in _OPERATORS:
                right, left = stack.pop(), stack.pop()
                if token == "**" and (right * left.log()).real > limit.log():
                    raise self._too_large()
                value = _OPERATORS[token](left, right)
            elif token in _FUNCTIONS:
                argument = stack.pop()
                if token == "exp" and argument.real > limit.log():
                    raise self._too_large()
                value = getattr(argument, token)()
            elif token in _CONSTANTS:
                value = _CONSTANTS[token]()
            else:
                value = -stack.pop() if token == "negate" else acb(arb(token))
            if value.abs_lower() > limit:
                raise self._too_large()
            stack.append(value)
        return stack[0]

    def _too_large(self) -> InputError:
        return InputError(f"the expression {quote(self.text)} has a value above 1e{MAX_EXPONENT}")


class _Parser:
    """Recursive descent, with Python's precedence. ``3pi`` means ``3*pi``."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_ALIASES.get(token, token) for token in _TOKEN.findall(text.lower())][::-1]
        self.output: list[str] = []
        self.previous = ""

    def parse(self) -> tuple[str, ...]:
        self.sum(0)
        if self.tokens:
            raise self.error(f"unexpected {quote(self.tokens[-1])}")
        return tuple(self.output)

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot read {quote(self.text)} as a number: {cause}")

    def accept(self, *options: str) -> str | None:
        return self.take() if self.tokens and self.tokens[-1] in options else None

    def take(self) -> str:
        self.previous = self.tokens.pop()
        return self.previous

    def sum(self, depth: int) -> None:
        self.product(depth)
        while sign := self.accept("+", "-"):
            self.product(depth)
            self.output.append(sign)

    def product(self, depth: int) -> None:
        self.signed(depth)
        sign = None
        while True:
            if self.tokens and self.tokens[-1] in _CONSTANTS and _is_number(self.previous):
                if sign == "/":
                    raise self.error(f"write * or brackets to say whether it divides by {self.tokens[-1]}")
                sign = "*"
            elif not (sign := self.accept("*", "/")):
                return
            self.signed(depth)
            self.output.append(sign)

    def signed(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self.error(f"it nests more than {MAX_DEPTH} deep")
        if sign := self.accept("+", "-"):
            self.signed(depth + 1)
            self.output += ["negate"] if sign == "-" else []
            return
        self.atom(depth)
        if self.accept("**"):
            self.signed(depth + 1)
            self.output.append("**")

    def atom(self, depth: int) -> None:
        if not self.tokens:
            raise self.error("it ends too soon" if self.text.strip() else "it is empty")
        token = self.take()
        if token == "(":
            self.bracketed(depth)
        elif token in _FUNCTIONS:
            if self.accept("("):
                self.bracketed(depth)
            elif token == "sqrt" and self.tokens and _is_number(self.tokens[-1]):
                self.atom(depth)
            else:
                raise self.error(f"{token} needs its argument in brackets")
            self.output.append(token)
        elif token in _CONSTANTS or _is_number(token):
            if _is_number(token) and len(token.partition("e")[2].lstrip("+-0")) > 9:
                raise self.error("an exponent has more than 9 digits")
            self.output.append(token)
        elif token[0].isalpha():
            raise self.error(f"unknown name {quote(token)}; the names are pi, tau, e, {', '.join(_FUNCTIONS)}")
        else:
            raise self.error(f"unexpected {quote(token)}")

    def bracketed(self, depth: int) -> None:
        self.sum(depth + 1)
        if not self.accept(")"):
            raise self.error(f"unexpected {quote(self.tokens[-1])}" if self.tokens else "a bracket is not closed")


def _is_number(token: str) -> bool:
    return token != "." and token[0] in "0123456789."
