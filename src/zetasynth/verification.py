"""The check that every returned circuit passes: its exact matrix against the target, in ball arithmetic."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb

from .algebra import balls
from .algebra.balls import Precision
from .algebra.products import Product, multiply_gates
from .targets import Target, Unitary


class UndecidedError(Exception):
    """A circuit's distance agrees with epsilon to thousands of bits; it most likely equals it."""


@dataclass(frozen=True)
class Verified:
    gates: tuple[str, ...]
    distance: float
    global_phase: float
    lde: int


class Verifier:
    def __init__(self, target: Target, epsilon: Fraction) -> None:
        self.target, self.epsilon = target, epsilon
        numerator, denominator = epsilon.as_integer_ratio()
        self._rounded_epsilon = numerator / denominator
        self.bits = max(320, 4 * math.ceil(-math.log2(self._rounded_epsilon)) + 192)
        """Enough for every route: the kernel takes 256, and the thinnest box is epsilon**4 of its position."""
        self.unitary = target.evaluate(self.bits)

    def check(self, gates: tuple[str, ...]) -> Verified | None:
        """None if the distance is certainly not below epsilon."""
        product = multiply_gates(gates)
        for bits in (self.bits, 4096):
            with Precision(bits):
                unitary = self.unitary if bits == self.bits else self.target.evaluate(bits)
                square, verified = _compare(unitary, gates, product)
                epsilon = balls.ball(self.epsilon)
                bound = epsilon * epsilon
                if square < bound:
                    # It may have been rounded up. The first comparison spares most calls the slow second one.
                    while verified.distance >= self._rounded_epsilon and verified.distance >= self.epsilon:
                        verified = replace(verified, distance=math.nextafter(verified.distance, 0))
                    return verified
                if square >= bound:
                    return None
        raise UndecidedError

    def measure(self, gates: tuple[str, ...]) -> Verified:
        """Whatever the distance is."""
        with Precision(self.bits):
            return _compare(self.unitary, gates, multiply_gates(gates))[1]


def _compare(target: Unitary, gates: tuple[str, ...], product: Product) -> tuple[arb, Verified]:
    """The squared distance, and the figures to report. The phase is in (-π, π]."""
    overlap = balls.dot(target.quaternion, product.quaternion())
    square = 1 - overlap * overlap
    own_turns = 0.0 if target.phase.is_zero() else float(target.phase / arb.pi())
    turns = own_turns - product.determinant / 16 + (float(overlap) < 0)
    phase = math.pi * (turns - 2 * math.ceil((turns - 1) / 2)) if abs(turns) > 1e-40 else 0.0
    distance = float(square.sqrt()) if square > 0 else 0.0
    return square, Verified(gates, distance, phase, product.least_denominator_exponent())
