"""Evaluates the arguments that exporters write, without a tree: numbers and pi under ``+ - * /`` and brackets."""

import math
import re

_NUMBER = r"(?:[0-9]{1,30}+(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_MULTIPLE_OF_PI = re.compile(rf"\s*(-?)(?:({_NUMBER})\*)?pi(?:\*(-?{_NUMBER}))?(?:/({_NUMBER}))?")
_TOKEN = re.compile(rf"{_NUMBER}|pi|\S")
_MAX_TOKENS = 40


def plain_number(text: str, version: int) -> float:
    """Raises ValueError for anything else, and for a division of version 3's integers."""
    if "p" not in text:
        try:
            return float(text)
        except ValueError:
            pass
    try:
        if match := _MULTIPLE_OF_PI.fullmatch(text):
            sign, before, after, divisor = match.groups()
            return float(sign + (before or "1")) * math.pi * float(after or 1) / float(divisor or 1)
        tokens = ["", *reversed(_TOKEN.findall(text))]
        if len(tokens) <= _MAX_TOKENS:
            return float(_sum(tokens, "", version == 3))
    except (ArithmeticError, IndexError):
        pass
    raise ValueError


def _sum(tokens: list[str], end: str, has_integers: bool) -> float:
    """Takes tokens from the back, up to and with the end."""
    total: float = 0
    joint = "+"
    while joint != end:
        if joint not in ("+", "-"):
            raise ValueError
        sign, term = -1 if joint == "-" else 1, _factor(tokens, has_integers)
        while (joint := tokens.pop()) in ("*", "/"):
            factor = _factor(tokens, has_integers)
            if joint == "/" and type(term) is type(factor) is int:
                raise ValueError
            term = term * factor if joint == "*" else term / factor
        total += sign * term
    return total


def _factor(tokens: list[str], has_integers: bool) -> float:
    token = tokens.pop()
    if token == "pi":
        return math.pi
    if token == "-":
        return -_factor(tokens, has_integers)
    if token == "(":
        return _sum(tokens, ")", has_integers)
    return int(token) if has_integers and token.isdigit() else float(token)
