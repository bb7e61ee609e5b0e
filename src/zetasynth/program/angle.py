"""Angles that add, negate and halve without rounding."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ..algebra import fixed_point
from ..algebra.balls import Precision, ball
from ..angles import evaluate_angle
from ..errors import InputError

EIGHTH = math.pi / 8
REST_BITS = 1152  # every double is a whole number of these units, with room to halve it
_UNIT = 1 << REST_BITS
_EIGHT_RADIANS = 8 * _UNIT
_LARGEST_EXACT = 1000  # radians; past this, doubles are too far apart to single out multiples of π/8


class Angle(NamedTuple):
    """eighths π/8 + rest 2**-1152 radians. Only halving makes `eighths` a Fraction, and it is never a whole one."""

    eighths: int | Fraction
    rest: int = 0

    @staticmethod
    def of(value: float) -> Angle:
        """A double within two units in the last place of a multiple of π/8 means that multiple."""
        if -_LARGEST_EXACT < value < _LARGEST_EXACT:
            eighths = round(value / EIGHTH)
            if abs(value - eighths * EIGHTH) <= 2 * math.ulp(value) and (eighths or not value):
                return Angle(eighths)
        elif not math.isfinite(value):
            raise InputError("an angle is not finite")
        numerator, denominator = value.as_integer_ratio()
        return Angle(0, numerator << REST_BITS + 1 - denominator.bit_length())

    @staticmethod
    def sum(angles: Sequence[Angle]) -> Angle:
        """Much faster than adding them one by one."""
        eighths = sum([angle.eighths for angle in angles])
        whole = eighths.numerator if eighths.denominator == 1 else eighths
        return Angle(whole, sum([angle.rest for angle in angles]))

    def plus(self, other: Angle, factor: int = 1) -> Angle:
        eighths = self.eighths + factor * other.eighths
        whole = eighths.numerator if eighths.denominator == 1 else eighths
        return Angle(whole, self.rest + factor * other.rest)

    def times(self, factor: int) -> Angle:
        return ZERO.plus(self, factor)

    def __neg__(self) -> Angle:
        return Angle(-self.eighths, -self.rest)

    def half(self) -> Angle:
        if self.rest & 1:
            raise InputError("an angle is too small to be divided among so many controls")
        return Angle(Fraction(self.eighths, 2) if self.eighths % 2 else self.eighths // 2, self.rest >> 1)

    def is_multiple(self, eighths: int) -> bool:
        return not self.rest and self.eighths % eighths == 0

    def snapped(self, tolerance: float) -> tuple[Angle, float]:
        """The nearest multiple of π/8 and a bound on the error of a rotation by it, if that is within the tolerance."""
        if self.is_multiple(1) or abs(self.rest) > _LARGEST_EXACT * _UNIT:
            return self, 0.0
        whole, part = divmod(self.eighths, 1)
        rest = self.rest / _UNIT
        offset = rest + part * EIGHTH
        eighths = round(offset / EIGHTH)
        error = abs(offset - eighths * EIGHTH) / 2 + 2 * math.ulp(abs(rest) + part)
        return (Angle(whole + eighths), error) if error <= tolerance else (self, 0.0)

    def radians(self) -> float:
        """Modulo 4π, to a few units in the last place."""
        if -_EIGHT_RADIANS < self.rest < _EIGHT_RADIANS:
            return ((self.eighths + 16) % 32 - 16) * EIGHTH + self.rest / _UNIT
        with Precision(80):
            turns = self.enclosure(80) / (4 * arb.pi())
            return float((turns - turns.mid().floor()) * 4 * arb.pi())

    def fixed_point_half(self, point: int) -> tuple[int, int]:
        """Half the angle in units of 2**-(point + extra), and those extra bits, which a large angle needs."""
        extra = max(self.rest.bit_length() - REST_BITS, 0)
        exact = self.eighths % 32 * fixed_point.quarter_turn(point + extra) // 8
        return exact + (self.rest << point + extra >> REST_BITS + 1), extra

    def enclosure(self, bits: int) -> arb:
        """Modulo 4π. The caller's precision must be at least that many bits."""
        exact = arb.pi() * ball(self.eighths % 32) / 8
        return exact + evaluate_angle(Fraction(self.rest, _UNIT), bits) if self.rest else exact


ZERO, QUARTER_TURN, HALF_TURN = Angle(0), Angle(4), Angle(8)
