"""Reads OpenQASM 2 and 3."""

import os
import warnings
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import decode
from ..program.classical import Variable
from ..program.form import Program
from .parsing.sources import Sources, read_text
from .parsing.syntax import Place, Tree, placed
from .running.effects import Analysis
from .running.estimate import Estimate
from .running.interpreter import Interpreter
from .running.stores import without_needless_stores

_MAX_WARNINGS = 20


class Source(NamedTuple):
    program: Program
    version: int
    files: tuple[Path, ...]
    """The paths that were read, includes too."""


def load(path: str | os.PathLike[str]) -> Source:
    """The path ``-`` is standard input, which is not among the files."""
    source = _read(read_text(path), Path(path).parent)
    return source if path == "-" else source._replace(files=(Path(path), *source.files))


def parse(text: str, folder: Path) -> Source:
    """Included files are looked for in the folder."""
    is_plain = text.isascii() and not any(character in text for character in "\r\0\x1a")
    return _read(text if is_plain else decode(text.encode(errors="replace"), "utf-8"), folder)


def _read(text: str, folder: Path) -> Source:
    sources = Sources()
    try:
        tree = sources.parse(text, folder)
        program, notices = _run(tree)
    except RecursionError:  # each kind of nesting is within its limit, but not all of them together
        raise InputError("the OpenQASM program nests too deeply") from None
    for place, message in notices[:_MAX_WARNINGS]:
        warnings.warn(f"{place}: {message}", stacklevel=3)
    if more := notices[_MAX_WARNINGS:]:
        warnings.warn(f"{more[0][0]}: {len(more)} more warnings start here", stacklevel=3)
    return Source(program, tree.version, tuple(sources.texts))


def _run(tree: Tree) -> tuple[Program, list[tuple[Place, str]]]:
    analysis = Analysis(tree)
    estimate = Estimate(tree, analysis)
    interpreter = Interpreter(tree, analysis, estimate)
    builder = interpreter.builder
    builder.steps_left += estimate.allowed_steps()
    try:
        interpreter.run()
    except InputError as error:
        raise placed(builder.place, error) from None
    program = builder.program()
    if interpreter.memory.has_stored or builder.variables:
        outputs = {cell.home for cell in interpreter.assignments.outputs if isinstance(cell.home, Variable)}
        program = without_needless_stores(program, builder.local_bits, outputs)
    return program, list(builder.warnings)
