"""Runs of one-qubit gates as targets, sorted into classes that are equal up to Cliffords and inversion."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from ...algebra import balls
from ...algebra.cliffords import SPELLINGS, Clifford
from ...algebra.words import Word
from ...program.form import Run
from .runs import RunTarget


class Symmetry(NamedTuple):
    """Takes U, or its inverse, to left @ U @ right."""

    inverts: bool
    left: Clifford
    right: Clifford

    def apply(self, word: Word) -> Word:
        word = word.inverse() if self.inverts else word
        return Word.product((self.left, *word.syllables, word.clifford, self.right))

    def undo(self, word: Word) -> Word:
        word = Symmetry(False, self.left.inverse(), self.right.inverse()).apply(word)
        return word.inverse() if self.inverts else word


class Canonical(NamedTuple):
    key: tuple[int, ...]
    """Equal for runs whose images agree to the given number of bits."""
    symmetry: Symmetry
    clifford_distance: float


def canonical(run: Run, bits: int) -> Canonical:
    """Picks the image of a run that lies furthest along a fixed direction next to the identity."""
    quaternion = RunTarget(run).evaluate(bits + 32).quaternion
    symmetries, forms = _symmetries()
    symmetry = symmetries[int(np.argmax(np.abs((forms * [float(c) for c in quaternion]).sum(axis=1))))]
    with balls.Precision(bits + 32):
        left, right = (Word((), c).quaternion() for c in (symmetry.left, symmetry.right))
        image = balls.multiply(left, balls.conjugate(quaternion) if symmetry.inverts else quaternion)
        w, *vector = balls.multiply(image, right)
        key = tuple(balls.scaled_integer(c if w > 0 else -c, bits) for c in vector)
        return Canonical(key, symmetry, float(balls.root(sum((c * c for c in vector), arb(0))).upper()))


@cache
def _symmetries() -> tuple[list[Symmetry], NDArray[np.float64]]:
    """All 1,152, each with the linear form that gives its image's component along the direction."""
    symmetries = [Symmetry(*choice) for choice in itertools.product((False, True), SPELLINGS, SPELLINGS)]
    with balls.Precision(64):
        direction = (arb(1), arb(0.0031), arb(0.0017), arb(0.0007))
        inverses = {c: balls.conjugate(Word((), c).quaternion()) for c in SPELLINGS}
        forms = []
        for inverts, left, right in symmetries:
            form = balls.multiply(balls.multiply(inverses[left], direction), inverses[right])
            forms.append([float(c) for c in (balls.conjugate(form) if inverts else form)])
    return symmetries, np.array(forms)
