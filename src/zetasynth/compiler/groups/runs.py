"""Runs of rotations on one qubit, as targets and as words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from ...algebra import balls
from ...algebra.cliffords import Z
from ...algebra.products import multiply_gates
from ...algebra.words import Word
from ...program.angle import ZERO
from ...program.form import Run
from ...program.sequences import GateSequence, step
from ...targets import Target, Unitary

_SIGN_BITS = 64  # enough to tell a quaternion from its negative


@dataclass(frozen=True)
class RunTarget(Target):
    run: Run

    def evaluate(self, bits: int) -> Unitary:
        # Radii can double with each product. Multiplying in pairs keeps that to a few bits.
        bits += 8 + 2 * len(self.run).bit_length()
        with balls.Precision(bits):
            factors = [balls.rotation(axis, angle.enclosure(bits)) for axis, angle in self.run or ((Z, ZERO),)]
            while len(factors) > 1:
                factors = [*map(balls.multiply, factors[1::2], factors[::2]), *factors[len(factors) & -2 :]]
            return Unitary(factors[0], arb(0))


def gate_sequence(word: Word, target: Sequence[float]) -> GateSequence:
    """With the phase that brings it nearest to the target's quaternion."""
    gates = word.gates()
    product = multiply_gates(gates)
    with balls.Precision(_SIGN_BITS):
        is_negated = sum([float(own) * c for own, c in zip(product.quaternion(), target, strict=True)]) < 0
    return GateSequence(tuple([step(name, 0) for name in gates]), 16 * is_negated - product.determinant)


def operator_norm(distance: float) -> float:
    """Of the difference of two one-qubit gates at that distance, with the best phase; rounded up."""
    return distance * math.sqrt(2 / (1 + math.sqrt(1 - distance**2))) * (1 + 1e-12)
