"""Splits text into tokens, one at a time, so that the parser can take whole lines and runs of plain gates instead."""

import re
from typing import NoReturn

from ...errors import quote
from .syntax import Place, placed

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<name>[^\W\d]\w*|\$[0-9]+)
    | (?P<number>0[xX][0-9a-fA-F_]+|0[bB][01_]+|0o[0-7_]+
        |(?:[0-9][0-9_]*(?:\.[0-9_]*)?|\.[0-9][0-9_]*)(?:[eE][-+]?[0-9][0-9_]*)?)
    | (?P<string>"[^"\n]*"|'[^'\n]*')
    | (?P<symbol>\#pragma\b|\#dim\b|(?:\*\*|<<|>>)=?|->|\+\+|&&|\|\||[-+*/%&|^<>=!]=|\S)
    | (?P<end>)
    )""",
    re.VERBOSE,
)
# Strings and pragmas are matched so that nothing in them starts a comment.
_COMMENT = re.compile(r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"|\n[ \t]*#?pragma [^\n]*', re.DOTALL)


def without_comments(text: str, file: str) -> str:
    """Line numbers stay as they were."""

    def blank(match: re.Match[str]) -> str:
        found = match[0]
        if found[0] != "/":
            return found
        if found[1] == "*" and not found[2:].endswith("*/"):
            raise placed(Place(match.string.count("\n", 0, match.start()), file), "a comment is never closed")
        return "\n" * found.count("\n") or " "

    return _COMMENT.sub(blank, "\n" + text)[1:] if "//" in text or "/*" in text else text


class Tokens:
    def __init__(self, text: str, start: Place) -> None:
        self.text = text
        self.token = self.kind = ""
        self.start = self.end = 0
        self.count = 0
        self._place, self._counted_to = start, 0
        self.take()

    def take(self) -> str:
        token, match = self.token, _TOKEN.match(self.text, self.end)
        assert match
        self.kind = match.lastgroup or ""
        self.start, self.end = match.span(self.kind)
        self.token = match[self.kind]
        self.count += 1
        return token

    def peek(self) -> str:
        """The token after the current one."""
        match = _TOKEN.match(self.text, self.end)
        return match[0].lstrip() if match else ""

    def accept(self, token: str) -> bool:
        if self.token != token:
            return False
        self.take()
        return True

    def expect(self, token: str) -> None:
        if self.token != token:
            self.unexpected(repr(token))
        self.take()

    def skip_to(self, position: int) -> None:
        self.end = position
        self.take()

    def rest_of_line(self) -> str:
        """Takes the current token, and returns what follows it."""
        end = self.text.find("\n", self.end)
        end = len(self.text) if end < 0 else end
        rest = self.text[self.end : end]
        self.skip_to(end)
        return rest.partition("//")[0].strip()

    def place(self) -> Place:
        position = len(self.text.rstrip()) if self.kind == "end" else self.start
        if lines := self.text.count("\n", self._counted_to, position):
            self._place = Place(self._place.line + lines, self._place.file)
        self._counted_to = position
        return self._place

    def unexpected(self, wanted: str) -> NoReturn:
        found = "the end" if self.kind == "end" else quote(self.token)
        self.refuse(f"syntax error at {found}: expected {wanted}")

    def refuse(self, cause: object) -> NoReturn:
        raise placed(self.place(), cause)
