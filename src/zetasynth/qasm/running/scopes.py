"""What names stand for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import InputError, quote
from ...program.classical import Register, Variable
from ..classical.values import FLOAT, Type, Value
from ..vocabulary import CONSTANTS
from .effects import Analysis, Effects


class Qubits(NamedTuple):
    indices: Sequence[int]
    is_register: bool = False
    """Even of one qubit, it is not repeated to match a longer one."""


@dataclass(slots=True, eq=False)
class Cell:
    """A classical variable. It gets a home in the program only once its value can depend on the run."""

    name: str
    type: Type
    value: Value | None = None
    """If it is known. What is known of bits with a home is in the builder instead, since aliases share them."""
    home: Register | Variable | None = None
    cause: str = ""
    """Why it cannot be read, if it has neither. Empty if it has never been given a value."""
    fixed: str = ""
    """Why it cannot be assigned to."""
    is_global: bool = False


Frame = dict[str, Cell | Qubits]


class Scopes:
    def __init__(self, version: int, analysis: Analysis) -> None:
        self.analysis = analysis
        self.builtins: Frame = {
            name: Cell(name, FLOAT, Value(FLOAT, value), fixed="it is a constant")
            for name, value in CONSTANTS[version].items()
        }
        self.globals: Frame = {}
        self.frames = [self.globals, self.builtins]
        """The innermost first."""

    @property
    def is_global(self) -> bool:
        return self.frames[0] is self.globals

    def isolated(self, frame: Frame) -> list[Frame]:
        """The frames for the body of a gate or a subroutine."""
        return [frame, self.globals, self.builtins]

    def find(self, name: str) -> Cell | Qubits | None:
        for frame in self.frames:
            if name in frame:
                return frame[name]
        return None

    def cell(self, name: str) -> Cell:
        found = self.find(name)
        if isinstance(found, Cell):
            return found
        raise InputError(f"{quote(name)} is not defined" if found is None else f"{quote(name)} is not classical")

    def declare(self, name: str, meaning: Cell | Qubits) -> None:
        if name in self.frames[0]:
            raise InputError(f"{quote(name)} is already defined")
        self.frames[0][name] = meaning

    def written(self, effects: Effects) -> list[Cell]:
        """All that statements with these effects can change, if they start here."""
        found = [self.find(name) for name in sorted(effects.writes)]
        if effects.calls:
            found += map(self.globals.get, sorted(self.analysis.of_subroutines(effects.calls).writes))
        return list(dict.fromkeys(cell for cell in found if isinstance(cell, Cell) and not cell.fixed))
