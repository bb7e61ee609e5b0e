"""The gates that an operation is written with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from ..algebra import balls
from ..algebra.products import multiply_gates
from ..algebra.words import Word

_SIGN_BITS = 64  # enough to tell a quaternion from its negative
ONE_QUBIT_GATES = ("h", "s", "sdg", "x", "y", "z", "t", "tdg", "sqrt_t", "sqrt_tdg")
TWO_QUBIT_GATES = ("cx", "cz")
T_GATES = ("t", "tdg")
ROOT_GATES = ("sqrt_t", "sqrt_tdg")
CLIFFORD_GATES = ("h", "s", "sdg")
"""Those that are counted. A Pauli is only tracked."""
CERTAIN = (Fraction(1),)
_BYTE_VALUES = 256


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
    def counts(self) -> tuple[int, ...]:
        """Of T gates, √T gates, two-qubit gates and other Cliffords."""
        names = [name for name, _ in self.steps]
        return tuple([sum(map(names.count, kind)) for kind in (T_GATES, ROOT_GATES, TWO_QUBIT_GATES, CLIFFORD_GATES)])

    @property
    def t_count(self) -> int:
        return self.counts[0]

    @property
    def sqrt_t_count(self) -> int:
        return self.counts[1]


class _PackedSequence(GateSequence):
    def __init__(self, sequence: GateSequence, alphabet: frozenset[Step]) -> None:
        self._alphabet, codes = _numbered(alphabet)
        self._codes = bytes(map(codes.__getitem__, sequence.steps))
        object.__setattr__(self, "phase", sequence.phase)

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(map(self._alphabet.__getitem__, self._codes))


def packed(sequence: GateSequence) -> GateSequence:
    """With one byte for each gate, where that is enough. It is slower to read."""
    alphabet = frozenset(sequence.steps)
    return _PackedSequence(sequence, alphabet) if len(alphabet) <= _BYTE_VALUES else sequence


@lru_cache(1 << 12)
def _numbered(alphabet: frozenset[Step]) -> tuple[tuple[Step, ...], dict[Step, int]]:
    return tuple(alphabet), {own: code for code, own in enumerate(alphabet)}


def sequence_of(text: str) -> GateSequence:
    """From gates that are each followed by their positions: ``h 1, cx 0 1``."""
    return GateSequence(tuple(step(name, *map(int, positions)) for name, *positions in map(str.split, text.split(","))))


def gate_sequence(word: Word, target: Sequence[float]) -> GateSequence:
    """With the phase that brings it nearest to the target's quaternion."""
    gates = word.gates()
    product = multiply_gates(gates)
    with balls.Precision(_SIGN_BITS):
        is_negated = sum([float(own) * c for own, c in zip(product.quaternion(), target, strict=True)]) < 0
    return GateSequence(tuple([step(name, 0) for name in gates]), 16 * is_negated - product.determinant)
