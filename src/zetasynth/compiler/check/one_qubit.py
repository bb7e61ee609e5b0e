"""One-qubit unitaries in an exact normal form: rotations by less than a quarter turn, then a Clifford and a phase.

Neighbouring rotations have different axes. Equal forms are equal unitaries, and for multiples of π/8 the converse holds
too (Forest, Gosset, Kliuchnikov and McKinnon). All angles are packed.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from flint import arb

from ...algebra import balls
from ...algebra.cliffords import X, Y, Z
from ...program.angle import Angle
from .phases import BITS, HALF, QUARTER, TURN, TWO_TURNS, packed, unpacked, upper_bound

_Clifford = tuple[float, float, float, float]
"""A quaternion, scaled so that its entries are 0 and ±1, of which the first that is not 0 is 1."""
_NO_CLIFFORD = (1, 0, 0, 0)
_COSINES = (1, 1, 0, -1, -1, -1, 0, 1)  # the signs of cos(kπ/4)
_QUARTER_BITS = QUARTER.bit_length() - 1


@cache
def _product(later: _Clifford, earlier: _Clifford) -> tuple[_Clifford, bool]:
    """Also whether it had to be negated."""
    product = balls.multiply(later, earlier)
    first = next(entry for entry in product if entry)
    w, x, y, z = (int(entry // first) for entry in product)
    return (w, x, y, z), first < 0


@cache
def _quarter_turns(axis: int, count: int) -> _Clifford:
    """With its true sign."""
    cosine, sine = _COSINES[count % 8], _COSINES[(count - 2) % 8]
    return cosine, sine * (axis == X), sine * (axis == Y), sine * (axis == Z)


@cache
def _axis_before(clifford: _Clifford, axis: int) -> tuple[int, int]:
    """The axis and sign that the Clifford takes to this axis."""
    image = balls.multiply(balls.conjugate(clifford), balls.multiply(_quarter_turns(axis, 2), clifford))
    return next((other, 1 if image[other] > 0 else -1) for other in (X, Y, Z) if image[other])


class Unitary(NamedTuple):
    rotations: tuple[tuple[int, int], ...] = ()
    clifford: _Clifford = _NO_CLIFFORD
    double_phase: int = 0

    def rotated(self, axis: int, angle: int, double_phase: int = 0) -> "Unitary":
        """This, and then a rotation and a phase."""
        axis, sign = _axis_before(self.clifford, axis)
        rotations, angle = self.rotations, sign * angle
        if rotations and rotations[-1][0] == axis:
            rotations, angle = rotations[:-1], angle + rotations[-1][1]
        if rest := angle & QUARTER - 1:
            rotations += ((axis, rest),)
        clifford, is_negated = _product(self.clifford, _quarter_turns(axis, angle >> _QUARTER_BITS & 7))
        return Unitary(rotations, clifford, self.double_phase + double_phase + is_negated * TURN & TWO_TURNS - 1)

    def then(self, later: "Unitary") -> "Unitary":
        result = self
        for axis, angle in later.rotations:
            result = result.rotated(axis, angle)
        clifford, is_negated = _product(later.clifford, result.clifford)
        double_phase = result.double_phase + later.double_phase + is_negated * TURN
        return Unitary(result.rotations, clifford, double_phase & TWO_TURNS - 1)

    def inverse(self) -> "Unitary":
        clifford, is_negated = _product(balls.conjugate(self.clifford), _NO_CLIFFORD)
        result = Unitary((), clifford, is_negated * TURN - self.double_phase & TWO_TURNS - 1)
        for axis, angle in reversed(self.rotations):
            result = result.rotated(axis, -angle)
        return result

    def is_classical(self) -> bool:
        """Whether it takes basis states to basis states."""
        return _axis_before(self.clifford, Z)[0] == Z and all(axis == Z for axis, _ in self.rotations)

    def flips(self) -> bool:
        """Whether a classical one flips the bit."""
        return _axis_before(self.clifford, Z)[1] < 0

    def double_phases(self) -> tuple[int, int]:
        """Twice the phase that a classical one gives to 0, and to 1."""
        diagonal = self.rotated(X, -HALF, -HALF) if self.flips() else self
        w, _, _, z = diagonal.clifford
        angle = sum(angle for _, angle in self.rotations) + (int(z) * QUARTER if w else HALF)
        return diagonal.double_phase - angle & TWO_TURNS - 1, diagonal.double_phase + angle & TWO_TURNS - 1

    def nearest_classical(self) -> tuple["Unitary", float]:
        """Also a bound on the operator norm of the difference."""
        if self.is_classical():
            return self, 0.0
        with balls.Precision(BITS):
            exact = self._quaternion()
            w, x, y, z = map(float, exact)
            flips = math.hypot(x, y) > math.hypot(w, z)
            angle = Angle.of(2 * (math.atan2(-y, x) if flips else math.atan2(z, w)))
            nearest = IDENTITY.rotated(Z, packed(angle)).rotated(X, flips * HALF)
            sign = -1 if nearest.double_phase else 1
            gaps = [own - sign * other for own, other in zip(exact, nearest._quaternion(), strict=True)]
            error = upper_bound(balls.root(sum((gap * gap for gap in gaps), arb(0))))
        return nearest.rotated(Z, 0, self.double_phase), error

    def _quaternion(self) -> balls.Quaternion:
        """Without the phase."""
        scale = arb(4 - self.clifford.count(0)).rsqrt()
        w, x, y, z = (scale * entry for entry in self.clifford)
        product = w, x, y, z
        for axis, angle in reversed(self.rotations):
            product = balls.multiply(product, balls.rotation(axis, unpacked(angle).enclosure(BITS)))
        return product


IDENTITY = Unitary()
CLIFFORDS = {
    "x": IDENTITY.rotated(X, HALF, HALF),
    "y": IDENTITY.rotated(Y, HALF, HALF),
    "z": IDENTITY.rotated(Z, HALF, HALF),
    "h": IDENTITY.rotated(Y, QUARTER).rotated(X, HALF, HALF),
    "s": IDENTITY.rotated(Z, QUARTER, QUARTER),
    "sdg": IDENTITY.rotated(Z, -QUARTER, -QUARTER),
    "sx": IDENTITY.rotated(X, QUARTER, QUARTER),
    "sxdg": IDENTITY.rotated(X, -QUARTER, -QUARTER),
}

Action = str | tuple[int, Angle] | Unitary
"""A Clifford's name, a rotation's axis and angle, or any unitary."""
Step = tuple[Action, int]
"""With the bit set of its controls."""
Polynomial = tuple[tuple[int, int], ...]
"""Bit sets of variables, each with the coefficient of their product."""


class Factors(NamedTuple):
    """A classical gate, as polynomials in its controls and then its own bit, and a gate that follows it."""

    flip: Polynomial
    double_phase: Polynomial
    rest: Unitary


def unitary_of(action: Action) -> Unitary:
    if isinstance(action, str):
        return CLIFFORDS[action]
    return action if isinstance(action, Unitary) else IDENTITY.rotated(action[0], packed(action[1]))


def unitaries(steps: Sequence[Step], controls: int) -> list[Unitary]:
    """What the steps come to, for each value of that many controls."""
    table = [IDENTITY] * (1 << controls)
    for action, needed in steps:
        later = unitary_of(action)
        table = [unitary.then(later) if row & needed == needed else unitary for row, unitary in enumerate(table)]
    return table


@lru_cache(1 << 10)
def factored(steps: tuple[Step, ...], controls: int) -> Factors | None:
    """If the controls decide only a classical factor. Most circuits repeat a few such steps many times."""
    table = unitaries(steps, controls)
    rest = IDENTITY if table[0].is_classical() else table[0]
    table = [unitary.then(rest.inverse()) for unitary in table]
    if not all(unitary.is_classical() for unitary in table):
        return None
    at_zero, at_one = zip(*(unitary.double_phases() for unitary in table), strict=True)
    flips = [TURN * unitary.flips() for unitary in table]
    return Factors(_interpolated(flips), _interpolated([*at_zero, *at_one]), rest)


def _interpolated(values: list[int]) -> Polynomial:
    for variable in range(len(values).bit_length() - 1):
        bit = 1 << variable
        values = [value - values[row ^ bit] if row & bit else value for row, value in enumerate(values)]
    return tuple((row, coefficient) for row, value in enumerate(values) if (coefficient := value & TWO_TURNS - 1))
