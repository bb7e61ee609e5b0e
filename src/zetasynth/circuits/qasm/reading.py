"""Finds a circuit's text, its included files and its OpenQASM version."""

import itertools
import os
import re
from pathlib import Path

from qiskit.circuit import QuantumCircuit

from ...errors import InputError, quote
from ...files import decode, read_bytes
from .. import require
from ..lowering import MAX_GATES, MAX_NESTING, too_deep, too_many_gates
from . import version2

MAX_BYTES = 64 << 20
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_CALL = re.compile(r"(?:^|[;{}])\s*(?:if\s*\([^);]*\)\s*)?(?:[^;{}@]*@\s*)*(\w+)")
_INCLUDE = re.compile(r'\binclude\s*"([^"\n]*)"\s*;')


def as_circuit(source: object) -> QuantumCircuit:
    if isinstance(source, QuantumCircuit):
        return source
    if isinstance(source, str) and (";" in source or "\n" in source) and not os.path.isfile(source):
        return parse(decode(source.encode(errors="replace")), Path())[0]
    if isinstance(source, str | os.PathLike):
        return load(source)[0]
    raise InputError(f"the circuit must be a QuantumCircuit, OpenQASM text or a path, not {quote(source)}")


def load(path: str | os.PathLike[str]) -> tuple[QuantumCircuit, int]:
    """The circuit and its OpenQASM version."""
    return parse(_read(path), Path(path).parent)


def parse(text: str, folder: Path) -> tuple[QuantumCircuit, int]:
    text = _expand(text, folder, [0])
    if not text.strip():
        raise InputError("the OpenQASM program is empty")
    _check_expansion(text)
    stated = re.match(r"\s*OPENQASM\s+(\d)", text)
    version = int(stated[1]) if stated else 2 if "qelib1.inc" in text else 3
    try:
        if version == 2:
            circuit = version2.parse(text)
        else:
            require("qiskit_qasm3_import", "qiskit")
            from . import version3

            circuit = version3.parse(text)
    except RecursionError:
        raise InputError("the OpenQASM program nests too deeply") from None
    return circuit, min(version, 3)


def _read(path: str | os.PathLike[str]) -> str:
    # Bytes of a legacy code page can only be valid inside comments.
    return decode(read_bytes(path, MAX_BYTES), strict=False)


def _expand(text: str, folder: Path, includes: list[int]) -> str:
    """Without comments, and with the user's own files included. Line numbers stay as they were."""

    def include(match: re.Match[str]) -> str:
        if match[1] in ("qelib1.inc", "stdgates.inc"):
            return match[0]
        includes[0] += 1
        if includes[0] > MAX_NESTING:
            raise InputError(f"the program includes more than {MAX_NESTING} files, or includes itself")
        path = folder / match[1]
        return _expand(_read(path), path.parent, includes).replace("\n", " ") + "\n" * match[0].count("\n")

    text = _COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text.replace("\xa0", " "))
    return _INCLUDE.sub(include, text)


def _check_expansion(text: str) -> None:
    """Refuses what is past the limits before a parser meets it, and without multiplying definitions out."""
    brackets = (1 if bracket in "([{" else -1 for bracket in re.findall(r"[()\[\]{}]", text))
    if max(itertools.accumulate(brackets), default=0) > MAX_NESTING:
        raise InputError(f"brackets nest more than {MAX_NESTING} deep")
    sizes: dict[str, tuple[int, int]] = {}

    def measure(body: str) -> tuple[int, int]:
        calls = [sizes.get(name, (1, 0)) for name in _CALL.findall(body)]
        return sum(size for size, _ in calls), 1 + max((depth for _, depth in calls), default=0)

    definition = re.compile(r"\bgate\s+(\w+)[^{};]*\{([^{}]*)\}")
    for name, body in definition.findall(text):
        sizes[name] = measure(body)
    size, depth = measure(definition.sub(" ", text))
    if size > MAX_GATES + 100:
        raise too_many_gates()
    if depth > MAX_NESTING:
        raise too_deep()
