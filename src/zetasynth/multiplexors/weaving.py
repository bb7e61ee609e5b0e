"""From a word for each block to the gates of their weave. kernel/weave.hpp has the method.

Position 0 is the target. Position s holds the product of the controls in the bit set s, so with one control that
is position 1, and with more the other products are in ancillas.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ..algebra.cliffords import IDENTITY, Clifford
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Word
from ..program.sequences import TWO_QUBIT_GATES, GateSequence, Step, step
from ..search import kernel

GATES = ("h", "s", "sdg", "x", "y", "z", "t", "tdg", "cx", "cz")
"""In the order of kernel/weave_gates.hpp."""

PackedWord = bytes
"""A Clifford+T word as kernel/weave_bindings.hpp takes it."""


class Symmetry(NamedTuple):
    """Takes U, or its inverse, to left @ U @ right."""

    inverts: bool
    left: Clifford
    right: Clifford

    def apply(self, word: Word) -> Word:
        word = word.inverse() if self.inverts else word
        return Word.product((self.left, *word.syllables, word.clifford, self.right))


def packed(word: Word) -> PackedWord:
    return bytes([axis - 1 for axis, _ in word.syllables]) + _packed_clifford(word.clifford)


def t_count(word: PackedWord) -> int:
    return len(word) - len(IDENTITY)


def packed_hit(hit: kernel.Hit) -> PackedWord:
    _, path, unit, _ = hit
    return path + _packed_clifford(kernel.cliffords(CLIFFORD_T)[unit])


@cache
def _packed_clifford(clifford: Clifford) -> bytes:
    return bytes([image + 3 for image in clifford])


def weave(
    words: Sequence[PackedWord], symmetries: Sequence[Symmetry], targets: Sequence[Sequence[float]]
) -> GateSequence:
    """Block b gets the image of its word under its symmetry, with the sign that brings it nearest to its target.

    The words' T counts must have one parity.
    """
    return GateSequence(*kernel.module().weave(words, symmetries, targets, _steps(len(words))))


@cache
def _steps(positions: int) -> list[Step]:
    """By the kernel's code."""
    return [
        step(name, position, 0) if name in TWO_QUBIT_GATES else step(name, position)
        for position in range(positions)
        for name in GATES
    ]
