"""Lays a program's qubits and bits out as registers, and gives everything a name that readers accept."""

import re
from collections.abc import Sequence

from ...program.classical import Register, Variable
from ...program.form import Program
from ...program.sequences import ROOT_GATES
from ..dialects import LIBRARY_GATES
from ..vocabulary import CONSTANTS, FUNCTIONS, KEYWORDS

_NOT_ALLOWED = {2: re.compile(r"[^A-Za-z0-9_]"), 3: re.compile(r"[^A-Za-z0-9_À-ÖØ-öø-ÿΑ-ΡΣ-ω]")}
_FIRST_CHARACTER = {2: re.compile(r"[a-z]"), 3: re.compile(r"[^0-9]")}
_OTHER_WORDS = {2: ("U", "CX", "delay"), 3: ("U", "gphase", "im", "dt", "ns", "us", "ms", "μs", "nop", "opaque")}


class Names:
    def __init__(self, program: Program, version: int) -> None:
        self._version = version
        vocabulary = (KEYWORDS, FUNCTIONS, CONSTANTS, LIBRARY_GATES, _OTHER_WORDS)
        self._taken = {*ROOT_GATES, *(word for words in vocabulary for word in words[version])}
        self._wanted = {register.name for register in (*program.qubit_registers, *program.bit_registers)}
        self._numbers: dict[str, int] = {}
        self.qubit_registers = self._cover(program.qubit_registers, program.qubit_count, "q")
        self.bit_registers = self._cover(program.bit_registers, program.bit_count, "c")
        self.is_physical = program.physical and version == 3
        self.qubits = _members(self.qubit_registers)
        if self.is_physical:
            self.qubits = [f"${qubit}" for qubit in range(program.qubit_count)]
        self.bits = _members(self.bit_registers)
        self.bit_places = [(register.name, k) for register in self.bit_registers for k in range(len(register.indices))]
        self.declared = {register.indices: register.name for register in self.bit_registers}
        self.aliases: dict[tuple[int, ...], str] = {}
        self._variables: dict[Variable, str] = {}

    def register(self, register: Register) -> str:
        """One that is not declared becomes an alias."""
        if name := self.declared.get(register.indices) or self.aliases.get(register.indices):
            return name
        return self.aliases.setdefault(register.indices, self._claim(register.name))

    def variable(self, variable: Variable) -> str:
        if variable not in self._variables:
            self._variables[variable] = self._claim(variable.name)
        return self._variables[variable]

    def spare(self, name: str) -> str:
        return self._claim(name, is_own=False)

    def _cover(self, registers: Sequence[Register], count: int, spare: str) -> list[Register]:
        """Every wire is in exactly one, and keeps its number."""
        starts: dict[int, Register] = {}
        for register in reversed(registers):
            first = register.indices[0] if register.indices else count
            if register.indices == tuple(range(first, first + len(register.indices))):
                starts[first] = register
        cover, start = [], 0
        while start < count:
            if start in starts:
                cover.append(Register(self._claim(starts[start].name), starts[start].indices))
            else:
                end = next(wire for wire in range(start + 1, count + 1) if wire in starts or wire == count)
                cover.append(Register(self.spare(spare), tuple(range(start, end))))
            start += len(cover[-1].indices)
        return cover

    def _claim(self, wanted: str, *, is_own: bool = True) -> str:
        stem = _NOT_ALLOWED[self._version].sub("_", wanted)
        name = stem = stem if _FIRST_CHARACTER[self._version].match(stem) else f"reg_{stem}"
        while name in self._taken or (name in self._wanted and not (is_own and name == wanted)):
            self._numbers[stem] = self._numbers.get(stem, -1) + 1
            name = f"{stem}_{self._numbers[stem]}"
        self._taken.add(name)
        return name


def _members(registers: Sequence[Register]) -> list[str]:
    return [f"{register.name}[{k}]" for register in registers for k in range(len(register.indices))]
