"""The gates that an operation is written with."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

ONE_QUBIT_GATES = ("h", "s", "sdg", "x", "y", "z", "t", "tdg", "sqrt_t", "sqrt_tdg")
TWO_QUBIT_GATES = ("cx", "cz")
T_GATES = ("t", "tdg")
ROOT_GATES = ("sqrt_t", "sqrt_tdg")
CERTAIN = (Fraction(1),)


class Step(NamedTuple):
    name: str
    """One of `ONE_QUBIT_GATES` or `TWO_QUBIT_GATES`."""
    positions: tuple[int, ...]
    """Among the qubits of the operation."""


@cache
def step(name: str, *positions: int) -> Step:
    """Equal steps are one object, so a long sequence costs one pointer for each gate."""
    return Step(name, positions)


@dataclass(frozen=True)
class GateSequence:
    steps: tuple[Step, ...]
    """In time order."""
    phase: int = 0
    """The operation is near exp(iπ phase/16) times the gates."""

    @cached_property
    def counts(self) -> tuple[int, int, int]:
        """Of T gates, √T gates and two-qubit gates."""
        names = [name for name, _ in self.steps]
        t, roots, two_qubit = (sum(map(names.count, kind)) for kind in (T_GATES, ROOT_GATES, TWO_QUBIT_GATES))
        return t, roots, two_qubit

    @property
    def t_count(self) -> int:
        return self.counts[0]

    @property
    def sqrt_t_count(self) -> int:
        return self.counts[1]


def sequence_of(text: str) -> GateSequence:
    """From gates that are each followed by their positions: ``h 1, cx 0 1``."""
    return GateSequence(tuple(step(name, *map(int, positions)) for name, *positions in map(str.split, text.split(","))))
