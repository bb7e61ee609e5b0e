"""Finds a program's version and its included files, and parses them all into one tree."""

import os
import re
from pathlib import Path

from ...errors import InputError, quote
from ...files import decode, read_bytes
from ..limits import MAX_BYTES, MAX_INCLUDES
from .parser import Parser
from .syntax import Place, Statement, Tree, placed
from .tokens import without_comments

_VERSION_2_LIBRARIES = ("qelib1.inc", "hqslib1.inc", "hqslib1_dev.inc")
_LIBRARIES = (*_VERSION_2_LIBRARIES, "stdgates.inc")
_INCLUDE = re.compile(r"""include\s*["']([^"'\n]*)["']""")


def read_text(path: str | os.PathLike[str]) -> str:
    # Bytes of a legacy code page can only be valid inside comments.
    return decode(read_bytes(path, MAX_BYTES), strict=False)


class Sources:
    def __init__(self) -> None:
        self.texts: dict[Path, str] = {}
        """Of the included files, without comments."""
        self._size = self._include_count = 0

    def parse(self, text: str, folder: Path) -> Tree:
        self._count(text)
        text = without_comments(text, "")
        if not text or text.isspace():
            raise InputError("the OpenQASM program is empty")
        version = _stated_version(Parser(text, Place(1), Tree(3)))
        tree = Tree(version or (2 if self._includes_version_2(text, folder) else 3))
        tree.statements = self._statements(text, "", folder, tree, [])
        return tree

    def _statements(self, text: str, file: str, folder: Path, tree: Tree, enclosing: list[str]) -> list[Statement]:
        def include(name: str, place: Place, parser: Parser) -> list[Statement]:
            if name in _LIBRARIES:
                return []
            try:
                self._include_count += 1
                if self._include_count > MAX_INCLUDES:
                    raise InputError(f"the program includes more than {MAX_INCLUDES} files, or includes itself")
                included = self._text(folder, name)
                self._count(included)
            except InputError as error:
                raise placed(place, error) from None
            return self._statements(included, name, (folder / name).parent, tree, parser.enclosing)

        parser = Parser(text, Place(1, file), tree, include)
        parser.enclosing = enclosing
        if _stated_version(parser) not in (None, tree.version):
            parser.tokens.refuse(f"the file is not OpenQASM {tree.version}, like the one that includes it")
        return parser.statements()

    def _text(self, folder: Path, name: str) -> str:
        path = folder / name
        if path not in self.texts:
            self.texts[path] = without_comments(read_text(path), name)
        return self.texts[path]

    def _count(self, text: str) -> None:
        self._size += len(text)
        if self._size > MAX_BYTES:
            raise InputError(f"the program is larger than the limit of {MAX_BYTES >> 20} MiB")

    def _includes_version_2(self, text: str, folder: Path) -> bool:
        """Directly, or through one of its own files."""
        names = _INCLUDE.findall(text)[:MAX_INCLUDES]
        own = (name for name in names if name not in _LIBRARIES and os.path.isfile(folder / name))
        return any(name in _VERSION_2_LIBRARIES for name in names) or any(
            name in _VERSION_2_LIBRARIES for file in own for name in _INCLUDE.findall(read_text(folder / file))
        )


def _stated_version(parser: Parser) -> int | None:
    tokens = parser.tokens
    if not tokens.accept("OPENQASM"):
        return None
    major = tokens.token.partition(".")[0]
    if major not in ("2", "3"):
        tokens.refuse(f"OpenQASM version {quote(tokens.token)} is not supported")
    tokens.take()
    tokens.expect(";")
    return int(major)
