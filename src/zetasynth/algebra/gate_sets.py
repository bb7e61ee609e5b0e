"""The two gate sets, as data. Everything else about them is derived from this."""

from dataclasses import dataclass
from functools import cached_property

from .cliffords import AXES
from .words import Syllable


@dataclass(frozen=True, eq=False)
class GateSet:
    name: str
    lanes: int
    """The degree of the real field that its quaternions lie over."""
    lengths: dict[int, int]
    """For each turn that a syllable can have, the number of tree edges that it spans."""

    def __reduce__(self) -> str:
        """Gate sets compare by identity, so another process must get its own constant and not a copy."""
        return self.name.upper().replace("+", "_")

    @cached_property
    def syllables(self) -> tuple[Syllable, ...]:
        return tuple(Syllable(axis, turn) for turn in self.lengths for axis in AXES)


CLIFFORD_T = GateSet("clifford+t", lanes=2, lengths={2: 1})
CLIFFORD_SQRT_T = GateSet("clifford+sqrt_t", lanes=4, lengths={2: 2, 1: 3, 3: 3})
GATE_SETS = {gate_set.name: gate_set for gate_set in (CLIFFORD_T, CLIFFORD_SQRT_T)}
