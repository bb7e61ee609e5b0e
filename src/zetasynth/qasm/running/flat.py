"""The fast path, for long runs of plain gates. Whatever it does not recognise goes through the parser."""

import re
from collections.abc import Callable

from ...errors import InputError
from ...program.angle import ZERO, Angle
from ...program.form import Block, Operation
from ..dialects import BUILTINS
from ..parsing.parser import Parser
from ..parsing.syntax import Body, Flat, Head, Place, Tree
from .gate_calls import GateCalls
from .plain_numbers import plain_number
from .scopes import Qubits

_GATE = re.compile(r"\s*+(\w++)\s*+(?:\((.*)\))?([^()]*+)", re.DOTALL)
_OPERAND = re.compile(r"\s*(\$[0-9]{1,9}|\w+)\s*(?:\[\s*([0-9]{1,9})\s*\]\s*)?")
_CACHE_SIZE = 1 << 16


_Applied = tuple[list[Operation], Angle]
"""A statement's operations, and twice its phase."""


class FlatReader:
    def __init__(self, tree: Tree, gates: GateCalls, run: Callable[[Body], object]) -> None:
        self._tree, self._gates, self._run = tree, gates, run
        self._builder, self._scopes, self._builtins = gates.builder, gates.scopes, BUILTINS[tree.version]
        self._applied: dict[str, _Applied] = {}
        self._qubits: dict[str, list[int]] = {}
        self._parsed: dict[str, Body] = {}
        self._version, self._definition_count, self._has_own_pi = tree.version, 0, False

    def read(self, statement: Flat) -> None:
        self._refresh()
        texts, phases = statement.text.split(";")[:-1], list[Angle]()
        try:
            self._read(texts, statement.head.place, phases)
        finally:  # an argument may call a subroutine that ends the program
            self._builder.block.shift(Angle.sum(phases))

    def _read(self, texts: list[str], place: Place, phases: list[Angle]) -> None:
        applied, operations, parsed = self._applied, self._builder.block.operations, self._parsed
        placed_at = slow_count = 0
        for index, text in enumerate(texts):
            if gate := applied.get(text) or (text not in parsed and self._apply(text)):
                operations += gate[0]
                if gate[1] is not ZERO:
                    phases.append(gate[1])
                continue
            place = Place(place.line + "".join(texts[placed_at:index]).count("\n"), place.file)
            placed_at, slow_count = index, slow_count + 1
            self._run_slowly(text, place)
        self._builder.count_gates(len(texts) - slow_count)

    def _run_slowly(self, text: str, start: Place) -> None:
        if body := self._parsed.get(text):
            line = start.line + text.count("\n", 0, len(text) - len(text.lstrip()))
            body[0].head = Head(Place(line, start.file), *body[0].head[1:])
        else:
            body = self._parsed[text] = tuple(Parser(text + ";", start, self._tree).statements())
        self._run(body)

    def _refresh(self) -> None:
        """A file's own gate, or its own pi, changes what a text means."""
        meanings = len(self._gates.definitions), "pi" in self._scopes.globals
        if meanings != (self._definition_count, self._has_own_pi) or len(self._applied) > _CACHE_SIZE:
            self._applied.clear()
        for cache in (self._qubits, self._parsed):
            if len(cache) > _CACHE_SIZE:
                cache.clear()
        self._definition_count, self._has_own_pi = meanings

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
        if arguments and self._has_own_pi:
            return None
        try:
            parts = arguments.split(",") if arguments else ()
            angles = [Angle.of(plain_number(part, self._version) * unit) for part in parts]
            if not qubits or len(qubits) != gate.qubit_count or len(angles) != gate.angle_count:
                return None
            block = Block()
            gate.apply(block, angles, qubits)
        except ValueError:
            return None
        self._gates.builtins_used.add(name)
        applied = self._applied[text] = block.operations, block.double_phase
        return applied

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
