"""The gates that a synthesized piece is written with."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

ONE_QUBIT_GATES = ("h", "s", "sdg", "x", "y", "z", "t", "tdg", "sqrt_t", "sqrt_tdg")
TWO_QUBIT_GATES = ("cx", "cz")
T_GATES = ("t", "tdg")
ROOT_GATES = ("sqrt_t", "sqrt_tdg")
_COSTLY_GATES = (*T_GATES, *ROOT_GATES)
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
class GateSequence:
    steps: tuple[Step, ...]
    """In time order."""
    phase: int = 0
    """The piece is near exp(iπ phase/16) times the gates."""

    @cached_property
    def counts(self) -> tuple[int, int, int]:
        """Of T gates, √T gates and links."""
        names = [name for name, _ in self.steps]
        t, roots, links = (sum(map(names.count, kind)) for kind in (T_GATES, ROOT_GATES, TWO_QUBIT_GATES))
        return t, roots, links

    @property
    def t_count(self) -> int:
        return self.counts[0]

    @property
    def sqrt_t_count(self) -> int:
        return self.counts[1]

    @cached_property
    def t_paths(self) -> list[tuple[tuple[int, int], ...]]:
        """For each position in turn: each position with a path to its end, and the most T and √T gates on one."""
        width = 1 + max([max(positions) for _, positions in set(self.steps)], default=0)
        reached = [{position: 0} for position in range(width)]
        waiting = [0] * width  # gates that have not been added to the lengths yet
        for name, positions in (*self.steps, *(step("cz", k, k) for k in range(width))):
            if name not in TWO_QUBIT_GATES:
                waiting[positions[0]] += name in _COSTLY_GATES
                continue
            joined: dict[int, int] = {}
            for position in positions:
                for start, length in reached[position].items():
                    joined[start] = max(joined.get(start, 0), length + waiting[position])
            for position in positions:
                reached[position], waiting[position] = joined, 0
        return [tuple(paths.items()) for paths in reached]


def sequence_of(text: str) -> GateSequence:
    """From gates that are each followed by their positions: ``h 1, cx 0 1``."""
    return GateSequence(tuple(step(name, *map(int, positions)) for name, *positions in map(str.split, text.split(","))))
