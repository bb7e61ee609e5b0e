"""Circuits in normal form, and their gates.

Up to phase, every Clifford+√T unitary is exactly one matrix product R(a1, t1) ... R(an, tn) C. Each
syllable R(a, t) turns t π/8 about an axis, t is 1, 2 or 3, neighbours have different axes, and C is a
Clifford (Forest, Gosset, Kliuchnikov and McKinnon). No circuit for that unitary is cheaper.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from .balls import Quaternion
from .cliffords import GATES, IDENTITY, SPELLINGS, Clifford, Z, quarter_turns
from .products import multiply_gates

TURNS = {"sqrt_t": 1, "t": 2, "sqrt_tdg": -1, "tdg": -2}
"""The non-Clifford gates, as multiples of π/8 about z."""


class Syllable(NamedTuple):
    axis: int
    turn: int


_TURN = itemgetter(1)


@dataclass(frozen=True, slots=True)
class Word:
    syllables: tuple[Syllable, ...] = ()
    """In matrix order: the last acts first, after the Clifford."""
    clifford: Clifford = IDENTITY

    @staticmethod
    def product(factors: Iterable[Syllable | Clifford]) -> Word:
        """The normal form of a matrix product. Syllables here may have any axis sign and any turn."""
        stack: list[Syllable] = []
        tail = IDENTITY
        for factor in factors:
            if isinstance(factor, Clifford):
                tail = tail @ factor
                continue
            axis = tail(factor.axis)
            axis, turn = abs(axis), factor.turn if axis > 0 else -factor.turn
            if stack and stack[-1].axis == axis:
                turn += stack.pop().turn
            quarters, turn = divmod(turn, 4)
            if turn:
                stack.append(Syllable(axis, turn))
            tail = quarter_turns(axis, quarters % 4) @ tail
        return Word(tuple(stack), tail)

    @staticmethod
    def from_gates(gates: Iterable[str]) -> Word:
        return Word.product(reversed([GATES.get(name) or Syllable(Z, TURNS[name]) for name in gates]))

    def __matmul__(self, other: Word) -> Word:
        return Word.product((*self.syllables, self.clifford, *other.syllables, other.clifford))

    def inverse(self) -> Word:
        return Word.product((self.clifford.inverse(), *(Syllable(a, -t) for a, t in reversed(self.syllables))))

    @property
    def sqrt_t_count(self) -> int:
        return len(self.syllables) - list(map(_TURN, self.syllables)).count(2)

    def cost(self, sqrt_t_cost: float) -> float:
        roots = self.sqrt_t_count
        return cost_of(len(self.syllables) - roots, roots, sqrt_t_cost)

    def quaternion(self) -> Quaternion:
        """Up to sign, at the caller's precision."""
        return multiply_gates(self.gates()).quaternion()

    def gates(self) -> tuple[str, ...]:
        """In time order, with one non-Clifford gate per syllable and few Cliffords."""
        if not self.syllables:
            return SPELLINGS[self.clifford]
        gates: list[str] = []
        speller = _speller(self.clifford, self.syllables[-1])
        for following in self.syllables[-2::-1]:
            spelled, speller = speller[following]
            gates += spelled
        spelled, pending = spell_syllable(speller.pending, speller.syllable, None)
        return (*gates, *spelled, *SPELLINGS[pending])


class _Speller(dict[Syllable, tuple[tuple[str, ...], "_Speller"]]):
    """A state of `spell_syllable`. For the following syllable it gives the gates, and the next state."""

    def __init__(self, pending: Clifford, syllable: Syllable) -> None:
        self.pending, self.syllable = pending, syllable

    def __missing__(self, following: Syllable) -> tuple[tuple[str, ...], _Speller]:
        spelled, rest = spell_syllable(self.pending, self.syllable, following)
        return self.setdefault(following, (spelled, _speller(rest, following)))


_speller = cache(_Speller)


def cost_of(t_count: int, sqrt_t_count: int, sqrt_t_cost: float) -> float:
    """Every cost and every bound comes from here, so that equal counts compare equal."""
    return t_count + sqrt_t_cost * sqrt_t_count


def _onto_z(axis: int) -> list[Clifford]:
    """The Cliffords with the fewest gates that take an axis to z or -z."""
    return (
        [IDENTITY] if abs(axis) == Z else [c for c in SPELLINGS if len(SPELLINGS[c]) == abs(axis) and abs(c(axis)) == Z]
    )


@cache
def spell_syllable(
    pending: Clifford, syllable: Syllable, following: Syllable | None
) -> tuple[tuple[str, ...], Clifford]:
    """Writes syllable @ pending as rest @ gates, choosing the Clifford `rest` that is cheapest to go on from."""
    axis = pending.inverse()(syllable.axis)
    options = []
    for before in _onto_z(axis):
        turn = syllable.turn if before(axis) > 0 else -syllable.turn
        for name, own in TURNS.items():
            if (turn - own) % 4 == 0:
                rest = pending @ before.inverse() @ quarter_turns(Z, (turn - own) // 4 % 4)
                onward = _onto_z(rest.inverse()(following.axis))[0] if following else rest
                options.append((len(SPELLINGS[onward]), (*SPELLINGS[before], name), rest))
    return min(options, key=lambda option: option[0])[1:]
