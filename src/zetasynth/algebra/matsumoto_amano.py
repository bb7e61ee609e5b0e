"""Clifford+T words in the normal form of Matsumoto and Amano: T?(HT|SHT)*, then (H|SH)?X?S{0,3}, in matrix order."""

import itertools
from typing import NamedTuple

from .cliffords import IDENTITY, Clifford, X, Y, Z, quarter_turns
from .words import Word

_FROM_Z = {Z: "", X: "H", Y: "SH"}
"""A Clifford that takes z to each axis."""


class NormalForm(NamedTuple):
    """Each prefix is followed by a T. Then come the coset, X to the power `flips`, and S to the power `quarters`."""

    prefixes: tuple[str, ...]
    coset: str
    flips: int
    quarters: int

    def letters(self) -> str:
        return "".join(f"{prefix}T" for prefix in self.prefixes) + self.coset + "X" * self.flips + "S" * self.quarters


def time_order(letters: str) -> tuple[str, ...]:
    return tuple(reversed(letters.lower()))


def _clifford(letters: str) -> Clifford:
    return Word.from_gates(time_order(letters)).clifford


_ONTO_Z = {axis: _clifford(prefix).inverse() for axis, prefix in _FROM_Z.items()}
_TAILS = {
    _clifford(NormalForm((), *tail).letters()): tail for tail in itertools.product(_FROM_Z.values(), range(2), range(4))
}


def normal_form(word: Word) -> NormalForm:
    """Up to phase. The word has no √T."""
    prefixes = []
    pending = IDENTITY  # what stands between the letters so far and the rest of the word
    for syllable in word.syllables:
        axis = pending(syllable.axis)
        if axis < 0:  # an eighth of a turn back is an eighth forward and three quarters
            axis, pending = -axis, quarter_turns(-axis, 3) @ pending
        prefixes.append(_FROM_Z[axis])
        pending = _ONTO_Z[axis] @ pending
    return NormalForm(tuple(prefixes), *_TAILS[pending @ word.clifford])
