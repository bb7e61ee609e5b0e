"""The check that every returned circuit passes: its exact matrix against the target, in ball arithmetic."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from .algebra import balls
from .algebra.balls import Precision
from .algebra.products import multiply_gates
from .targets import Target, Unitary


class UndecidedError(Exception):
    """A circuit's distance agrees with epsilon to thousands of bits; it most likely equals it."""


@dataclass(frozen=True)
class Verified:
    gates: tuple[str, ...]
    distance: float
    global_phase: float


class Verifier:
    def __init__(self, target: Target, epsilon: Fraction) -> None:
        self.target, self.epsilon = target, epsilon
        self.bits = max(320, 4 * math.ceil(-math.log2(epsilon)) + 192)
        """Enough for every route: the kernel takes 256, and the thinnest box is epsilon**4 of its position."""
        self.unitary = target.evaluate(self.bits)

    def check(self, gates: tuple[str, ...]) -> Verified | None:
        """None if the distance is certainly not below epsilon."""
        product = multiply_gates(gates)
        for bits in (self.bits, 4096):
            with Precision(bits):
                unitary = self.unitary if bits == self.bits else self.target.evaluate(bits)
                overlap = balls.dot(unitary.quaternion, product.quaternion())
                square, bound = 1 - overlap * overlap, balls.ball(self.epsilon) ** 2
                if square < bound:
                    distance = float(square.sqrt()) if square > 0 else 0.0
                    while distance >= self.epsilon:
                        distance = math.nextafter(distance, 0)
                    return Verified(gates, distance, phase_between(unitary, product.determinant, overlap))
                if square >= bound:
                    return None
        raise UndecidedError


def phase_between(target: Unitary, determinant: int, overlap: arb) -> float:
    """The angle in (-π, π] that takes a product of gates nearest to the target."""
    turns = target.phase / arb.pi() - arb(determinant) / 16 + (1 if overlap < 0 else 0)
    turns -= 2 * math.ceil(float((turns - 1) / 2) - 1e-30)
    return 0.0 if turns.contains(0) else float(turns * arb.pi())
