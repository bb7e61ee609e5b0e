"""Pauli operators, and what Clifford gates make of them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..algebra.cliffords import X, Y, Z


class Pauli(NamedTuple):
    """i to that power, times X on the qubits of one bit set, times Z on those of the other."""

    power: int
    x: int
    z: int

    def times(self, other: "Pauli", power: int = 0) -> "Pauli":
        """And times i to that power."""
        swaps = (self.z & other.x).bit_count()
        return Pauli((self.power + other.power + power + 2 * swaps) % 4, self.x ^ other.x, self.z ^ other.z)

    def anticommutes(self, other: "Pauli") -> bool:
        return bool((self.x & other.z ^ self.z & other.x).bit_count() % 2)

    def negated(self) -> "Pauli":
        return self._replace(power=(self.power + 2) % 4)

    def spelled(self) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        """Its qubits, their axes, and its sign."""
        qubits, axes, rest = [], [], self.x | self.z
        while lowest := rest & -rest:
            qubits.append(lowest.bit_length() - 1)
            axes.append(Z if not self.x & lowest else Y if self.z & lowest else X)
            rest ^= lowest
        return tuple(qubits), tuple(axes), 1 - (self.power - (self.x & self.z).bit_count()) % 4


class Turn(NamedTuple):
    """A Clifford rotation."""

    about: Pauli
    quarters: int


class Frame:
    """For a Clifford C, the operators C† X C and C† Z C of each qubit."""

    def __init__(self, xs: Iterable[Pauli], zs: Iterable[Pauli]) -> None:
        self.xs, self.zs = list(xs), list(zs)

    @staticmethod
    def identity(width: int) -> "Frame":
        return Frame((Pauli(0, 1 << k, 0) for k in range(width)), (Pauli(0, 0, 1 << k) for k in range(width)))

    def copy(self) -> "Frame":
        return Frame(self.xs, self.zs)

    def apply(self, name: str, qubit: int, target: int = -1) -> None:
        xs, zs = self.xs, self.zs
        if name == "h":
            xs[qubit], zs[qubit] = zs[qubit], xs[qubit]
        elif name in ("s", "sdg"):
            xs[qubit] = xs[qubit].times(zs[qubit], -1 if name == "s" else 1)
        elif name == "cx":
            xs[qubit], zs[target] = xs[qubit].times(xs[target]), zs[target].times(zs[qubit])
        elif name == "cz":
            xs[qubit], xs[target] = xs[qubit].times(zs[target]), xs[target].times(zs[qubit])
        else:
            xs[qubit] = xs[qubit] if name == "x" else xs[qubit].negated()
            zs[qubit] = zs[qubit] if name == "z" else zs[qubit].negated()

    def return_to(self, other: "Frame") -> Iterator[Turn]:
        """Takes rotations off the start of its Clifford until it is the other's: at most four for each qubit."""
        changed = [k for k in range(len(self.xs)) if (self.xs[k], self.zs[k]) != (other.xs[k], other.zs[k])]
        while changed:
            qubit, x, z = changed[-1], other.xs[changed[-1]], other.zs[changed[-1]]
            for rows, wanted, partner in ((self.zs, z, x), (self.xs, x, z)):
                own = rows[qubit]
                if own == wanted.negated():
                    yield self._taken(Turn(partner, 2), changed)
                elif own != wanted:
                    detours = [x.times(z, 1)] if rows is self.xs else _detours(x, self.xs[qubit])
                    for stop in _way(own, wanted, detours):
                        yield self._taken(Turn(rows[qubit].times(stop, -1), 1), changed)
            changed.pop()

    def _taken(self, turn: Turn, qubits: list[int]) -> Turn:
        """Each operator P becomes R P R†. Those of the other qubits commute with the turn."""
        for rows in (self.xs, self.zs):
            for qubit in qubits:
                if rows[qubit].anticommutes(turn.about):
                    rows[qubit] = rows[qubit].times(turn.about, 1) if turn.quarters == 1 else rows[qubit].negated()
        return turn


def _detours(first: Pauli, second: Pauli) -> list[Pauli]:
    return [first, second, first.times(second, first.anticommutes(second))]


def _way(start: Pauli, end: Pauli, detours: list[Pauli]) -> list[Pauli]:
    """A quarter turn takes an operator to any that it anticommutes with."""
    if start.anticommutes(end):
        return [end]
    return [next(own for own in detours if own.anticommutes(start) and own.anticommutes(end)), end]
