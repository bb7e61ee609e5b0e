"""The gates that a synthesized piece is written with."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

ONE_QUBIT_GATES = ("h", "s", "sdg", "x", "y", "z", "t", "tdg", "sqrt_t", "sqrt_tdg")
LINK_GATES = ("cx", "cz")
T_GATES = ("t", "tdg")
ROOT_GATES = ("sqrt_t", "sqrt_tdg")
CERTAIN = (Fraction(1),)


class Step(NamedTuple):
    name: str
    """One of `ONE_QUBIT_GATES` or `LINK_GATES`."""
    positions: tuple[int, ...]
    """Among the qubits of the piece."""


@cache
def step(name: str, *positions: int) -> Step:
    """Equal steps are one object, so a long spelling costs one pointer for each gate."""
    return Step(name, positions)


@dataclass(frozen=True)
class Spelling:
    steps: tuple[Step, ...]
    """In time order."""
    phase: int = 0
    """The piece is near exp(iπ phase/16) times the gates."""

    @cached_property
    def t_count(self) -> int:
        return sum([name in T_GATES for name, _ in self.steps])

    @cached_property
    def sqrt_t_count(self) -> int:
        return sum([name in ROOT_GATES for name, _ in self.steps])


def spelling_of(text: str) -> Spelling:
    """From gates that are each followed by their positions: ``h 1, cx 0 1``."""
    return Spelling(tuple(step(name, *map(int, positions)) for name, *positions in map(str.split, text.split(","))))


class Choice(NamedTuple):
    """The spellings that stand for a piece: one, unless it is mixed."""

    spellings: tuple[Spelling, ...]
    probabilities: tuple[Fraction, ...] = CERTAIN
    error: float = 0.0
