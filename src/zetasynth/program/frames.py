"""Pauli operators, and what Clifford gates make of them."""

from collections import defaultdict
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

    def qubits(self) -> list[int]:
        return _members(self.x | self.z)

    def spelled(self) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        """Its qubits, their axes, and its sign."""
        qubits = self.qubits()
        axes = [Z if not self.x >> qubit & 1 else Y if self.z >> qubit & 1 else X for qubit in qubits]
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
        holders = defaultdict[int, int](int)
        for qubit in changed:
            for own in {*self.xs[qubit].qubits(), *self.zs[qubit].qubits()}:
                holders[own] |= 1 << qubit
        for qubit in reversed(changed):
            x, z = other.xs[qubit], other.zs[qubit]
            for rows, wanted, partner in ((self.zs, z, x), (self.xs, x, z)):
                if rows[qubit] == wanted.negated():
                    yield self._taken(Turn(partner, 2), holders)
                elif rows[qubit] != wanted:
                    detours = [x.times(z, 1)] if rows is self.xs else _detours(x, self.xs[qubit])
                    for stop in _way(rows[qubit], wanted, detours):
                        yield self._taken(Turn(rows[qubit].times(stop, -1), 1), holders)

    def _taken(self, turn: Turn, holders: defaultdict[int, int]) -> Turn:
        """Each operator P becomes R P R†.

        `holders[k]` is a bit set of the qubits whose operators may act on qubit k, so that a wide frame is quick.
        """
        support, near, turned = turn.about.qubits(), 0, 0
        for own in support:
            near |= holders[own]
        for qubit in _members(near):
            for rows in (self.xs, self.zs):
                if rows[qubit].anticommutes(turn.about):
                    rows[qubit] = rows[qubit].times(turn.about, 1) if turn.quarters == 1 else rows[qubit].negated()
                    turned |= 1 << qubit
        for own in support:
            holders[own] |= turned
        return turn


def _members(bits: int) -> list[int]:
    """Of a bit set, in rising order."""
    lowest = max((bits & -bits).bit_length() - 1, 0)
    return [member for member, digit in enumerate(reversed(f"{bits >> lowest:b}"), lowest) if digit == "1"]


def _detours(first: Pauli, second: Pauli) -> list[Pauli]:
    return [first, second, first.times(second, first.anticommutes(second))]


def _way(start: Pauli, end: Pauli, detours: list[Pauli]) -> list[Pauli]:
    """A quarter turn takes an operator to any that it anticommutes with."""
    if start.anticommutes(end):
        return [end]
    return [next(own for own in detours if own.anticommutes(start) and own.anticommutes(end)), end]
