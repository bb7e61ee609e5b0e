"""Sorts one-qubit gates into classes that are equal up to Cliffords, inversion and rounding.

The nearest Clifford is divided out. Conjugation and inversion can then give the rest of the quaternion any signs
and any order, so its sorted magnitudes name the class. Whole numbers serve as fixed point at any precision.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from flint import arb

from ...algebra import balls, fixed_point
from ...algebra.cliffords import SPELLINGS, Clifford
from ...algebra.words import Word
from ...multiplexors.weaving import Symmetry
from ...program.angle import Angle
from ...program.form import Run
from ...targets import Target, Unitary

_GUARD_BITS = 32  # for the rounding of a run's products
_ROOT_HALF = math.sqrt(0.5)

Signs = tuple[int, ...]
"""A Clifford's quaternion, scaled so that its components are 0, 1 or -1."""


@dataclass(frozen=True)
class Representative(Target):
    """The gate that stands for a class. If any gate of the class is a rotation about an axis, it is one about z."""

    vector: tuple[int, ...]
    """The last three components of its quaternion, in units of 2**-bits."""
    bits: int

    def evaluate(self, bits: int) -> Unitary:
        with balls.Precision(max(bits, self.bits) + 8):
            x, y, z = [arb((c, -self.bits)) for c in self.vector]
            return Unitary(((1 - x * x - y * y - z * z).sqrt(), x, y, z), arb(0))


class Classified(NamedTuple):
    vector: tuple[int, ...]
    """Of its representative."""
    symmetry: Symmetry
    """Takes the representative to within 2**(1 - bits) of the gate, up to sign."""
    signs: Signs
    """Of the nearest Clifford, which is near enough to fix that sign."""


class Classifier:
    def __init__(self, bits: int) -> None:
        self.bits, self.point = bits, bits + _GUARD_BITS
        self.one = 1 << self.point
        self.inverse_lengths = {1: self.one, 2: math.isqrt(self.one**2 // 2), 4: self.one // 2}
        """Of a Clifford's signs, by how many are not 0."""

    def _quaternion(self, run: Run) -> list[int]:
        q, point = [self.one, 0, 0, 0], self.point
        for axis, angle in run:
            sine, cosine = _half_angle(angle, point)
            second, third = axis % 3 + 1, (axis + 1) % 3 + 1
            for a, b in ((0, axis), (second, third)):
                q[a], q[b] = (q[a] * cosine - q[b] * sine) >> point, (q[b] * cosine + q[a] * sine) >> point
        return q

    def classify(self, run: Run) -> Classified:
        q = self._quaternion(run)
        signs = _nearest_clifford([component / self.one for component in q])
        a, b, c, d = signs
        w, x, y, z = q
        rest = a * x - b * w - c * z + d * y, a * y + b * z - c * w - d * x, a * z - b * y + c * x - d * w
        scale, shift = self.inverse_lengths[4 - signs.count(0)], self.point + _GUARD_BITS
        rounded = [(component * scale + (1 << shift - 1)) >> shift for component in rest]
        ranked = sorted([(abs(own), -axis if own < 0 else axis) for axis, own in enumerate(rounded, 1)])
        vector, axes = zip(*ranked, strict=True)
        return Classified(vector, *_symmetry(signs, axes))


@lru_cache(1 << 10)
def _half_angle(angle: Angle, point: int) -> tuple[int, int]:
    """Its sine and cosine."""
    half, extra = angle.fixed_point_half(point)
    sine, cosine = fixed_point.sine_cosine(half, point + extra)
    return sine >> extra, cosine >> extra


def _nearest_clifford(q: list[float]) -> Signs:
    """It has one, two or four equal components, where the quaternion has its largest."""
    sizes = list(map(abs, q))
    places = sorted(range(4), key=sizes.__getitem__)
    fourth, third, second, first = sorted(sizes)
    _, count = max((first, 1), ((first + second) * _ROOT_HALF, 2), ((first + second + third + fourth) / 2, 4))
    signs = [0, 0, 0, 0]
    for place in places[-count:]:
        signs[place] = 1 if q[place] > 0 else -1
    return tuple(signs)


@cache
def _symmetry(signs: Signs, axes: tuple[int, int, int]) -> tuple[Symmetry, Signs]:
    """For the Clifford with those signs, times the gate whose vector has the representative's along those axes."""
    x, y, z = axes
    is_mirrored = axes not in SPELLINGS
    conjugator = Clifford(-x, -y, -z) if is_mirrored else Clifford(x, y, z)
    return Symmetry(is_mirrored, _cliffords()[signs] @ conjugator, conjugator.inverse()), signs


@cache
def _cliffords() -> dict[Signs, Clifford]:
    with balls.Precision(64):
        quaternions = {clifford: list(map(float, Word((), clifford).quaternion())) for clifford in SPELLINGS}
    return {
        tuple([sign * round(c / max(map(abs, q))) for c in q]): clifford
        for clifford, q in quaternions.items()
        for sign in (1, -1)
    }
