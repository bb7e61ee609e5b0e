"""The fast path, for long stretches of plain gates. Whatever it does not recognise goes through the parser."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ...errors import InputError
from ...program.angle import ZERO, Angle
from ...program.form import Block, Operation
from ..dialects import BUILTINS
from ..parsing.parser import Parser
from ..parsing.syntax import Body, Flat, Place, Tree
from .gate_calls import GateCalls
from .scopes import Qubits

_NUMBER = r"(?:[0-9]{1,200}+(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
_PLAIN_NUMBER = re.compile(rf"\s*-?{_NUMBER}\s*")
_MULTIPLE_OF_PI = re.compile(rf"\s*(-?)(?:({_NUMBER}) ?\* ?)?pi(?: ?\* ?(-?{_NUMBER}))?(?: ?/ ?({_NUMBER}))?\s*")
_GATE = re.compile(r"\s*+(\w++)\s*+(?:\(([^()]*+)\))?([^()]*+)")
_OPERAND = re.compile(r"\s*(\$[0-9]{1,9}|\w+)\s*(?:\[\s*([0-9]{1,9})\s*\]\s*)?")
_CACHE_SIZE = 1 << 16


class _Applied(NamedTuple):
    operations: list[Operation]
    double_phase: Angle


class FlatReader:
    def __init__(self, tree: Tree, gates: GateCalls, run: Callable[[Body], object]) -> None:
        self._tree, self._gates, self._run = tree, gates, run
        self._builder, self._scopes, self._builtins = gates.builder, gates.scopes, BUILTINS[tree.version]
        self._applied: dict[str, _Applied] = {}
        self._parsed: dict[str, Body] = {}
        self._qubits: dict[str, list[int]] = {}
        self._meanings = 0, False

    def read(self, statement: Flat) -> None:
        self._refresh()
        builder, applied = self._builder, self._applied
        operations, phases = builder.block.operations, list[Angle]()
        texts = statement.text.split(";")[:-1]
        place, placed_at, slow_count = statement.head.place, 0, 0
        for index, text in enumerate(texts):
            if gate := applied.get(text) or self._apply(text):
                operations += gate.operations
                if gate.double_phase is not ZERO:
                    phases.append(gate.double_phase)
                continue
            if (body := self._parsed.get(text)) is None:
                place = Place(place.line + "".join(texts[placed_at:index]).count("\n"), place.file)
                placed_at = index
                body = self._parsed[text] = tuple(Parser(text + ";", place, self._tree).statements())
            slow_count += 1
            self._run(body)
        builder.block.shift(Angle(sum([phase.eighths for phase in phases]), sum([phase.rest for phase in phases])))
        builder.count_gates(len(texts) - slow_count)

    def _refresh(self) -> None:
        """A file's own gate, or its own pi, changes what a text means."""
        meanings = len(self._gates.definitions), "pi" in self._scopes.globals
        if meanings != self._meanings or len(self._applied) > _CACHE_SIZE:
            self._applied.clear()
        for cache in (self._parsed, self._qubits):
            if len(cache) > _CACHE_SIZE:
                cache.clear()
        self._meanings = meanings

    def _apply(self, text: str) -> _Applied | None:
        """None for anything unusual, and for any mistake."""
        if not (match := _GATE.fullmatch(text)):
            return None
        name, arguments, operands = match.groups()
        builtin = self._builtins.get(name)
        if builtin is None or name in self._gates.definitions:
            return None
        qubits = self._qubits.get(operands) or self._single_qubits(operands)
        gate, unit = builtin
        try:
            angles = [Angle.of(self._number(part) * unit) for part in arguments.split(",")] if arguments else []
            if not qubits or len(qubits) != gate.qubit_count or len(angles) != gate.angle_count:
                return None
            block = Block()
            gate.apply(block, angles, qubits)
        except (ValueError, ZeroDivisionError):
            return None
        self._gates.builtins_used.add(name)
        applied = self._applied[text] = _Applied(block.operations, block.double_phase)
        return applied

    def _number(self, text: str) -> float:
        if _PLAIN_NUMBER.fullmatch(text):
            return float(text)
        if not (match := _MULTIPLE_OF_PI.fullmatch(text)) or "pi" in self._scopes.globals:
            raise ValueError
        sign, before, after, divisor = match.groups()
        return float(sign + (before or "1")) * math.pi * float(after or 1) / float(divisor or 1)

    def _single_qubits(self, text: str) -> list[int] | None:
        qubits = []
        for operand in text.split(","):
            if not (match := _OPERAND.fullmatch(operand)):
                return None
            name, index = match.groups()
            try:
                found = (
                    Qubits([self._builder.physical_qubit(name)]) if name[0] == "$" else self._scopes.globals.get(name)
                )
            except InputError:
                return None
            if not isinstance(found, Qubits) or (
                int(index) >= len(found.indices) if index else len(found.indices) != 1
            ):
                return None
            qubits.append(found.indices[int(index or 0)])
        if len(set(qubits)) < len(qubits):
            return None
        self._qubits[text] = qubits
        return qubits
