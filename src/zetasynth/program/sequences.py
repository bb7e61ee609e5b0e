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
_COSTLY_GATES = frozenset([*T_GATES, *ROOT_GATES])
_NO_PATH = -(1 << 60)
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

    @cached_property
    def t_paths(self) -> list[list[int]]:
        """For each position, the most T and √T gates on a path to its end from the start of each position."""
        width = 1 + max([max(positions) for _, positions in set(self.steps)], default=0)
        reached = [[0 if start == position else _NO_PATH for start in range(width)] for position in range(width)]
        waiting = [0] * width  # gates that have not been added to the lengths yet
        for name, positions in self.steps:
            if name in _COSTLY_GATES:
                waiting[positions[0]] += 1
            elif len(positions) == 2:
                first, second = positions
                lead = waiting[second] - waiting[first]
                pairs = zip(reached[first], reached[second], strict=True)
                reached[first] = reached[second] = [own if own > other + lead else other + lead for own, other in pairs]
                waiting[second] = waiting[first]
        return [[length + more for length in lengths] for lengths, more in zip(reached, waiting, strict=True)]


def sequence_of(text: str) -> GateSequence:
    """From gates that are each followed by their positions: ``h 1, cx 0 1``."""
    return GateSequence(tuple(step(name, *map(int, positions)) for name, *positions in map(str.split, text.split(","))))
