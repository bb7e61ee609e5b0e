"""The pragmas that we know. Any other is left out with a warning."""

from ...errors import quote
from .expression_parser import ExpressionParser
from .syntax import Head, MatrixGate, Node, Notice, Place, Statement, placed
from .tokens import Tokens

_BRAKET_NOTICES = {
    "result": "the result pragma is left out, so the output does not ask for that result",
    "verbatim": "the verbatim pragma is left out, and its box is compiled like other gates",
}


def pragma(content: str, place: Place) -> Statement:
    tokens = Tokens(content, place)
    words = content.replace("(", " ").split()[:2]
    title = quote(" ".join(words))
    if tokens.accept("braket"):
        if tokens.accept("unitary"):
            return _unitary(tokens, place)
        if tokens.token not in _BRAKET_NOTICES:
            raise placed(place, f"the pragma {title} is not supported")
        return Notice(Head(place, 1), _BRAKET_NOTICES[tokens.token])
    if any("noise" in word.lower() for word in words):
        raise placed(place, f"the pragma {title} is not supported, since noise cannot be compiled")
    return Notice(Head(place, 1), f"the unknown pragma {title} is left out")


def _unitary(tokens: Tokens, place: Place) -> MatrixGate:
    parser = ExpressionParser(tokens, 3)

    def row() -> tuple[Node, ...]:
        return parser.enclosed("[", parser.expression, "]")

    tokens.expect("(")
    rows = parser.enclosed("[", row, "]")
    tokens.expect(")")
    operands = parser.listed(parser.operand, "")
    if tokens.kind != "end":
        tokens.unexpected("the end of the pragma's line")
    return MatrixGate(Head(place, tokens.count, tuple(parser.names), tuple(parser.calls)), rows, operands)
