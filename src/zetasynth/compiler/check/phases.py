"""Exact angles as integers, and bounds on how far a phase is from 1."""

import math
from collections.abc import Iterable
from fractions import Fraction

from flint import arb

from ...algebra.balls import Precision
from ...errors import VerificationError
from ...program.angle import Angle

BITS = 512  # rounding stays far below the least epsilon
_REST_BITS = 2300  # an angle's rest takes up to 2176 bits
_SPARE_BITS = 64  # so that no sum of rests reaches the multiples of π above them
_FRACTION_BITS = 1152
_EIGHTH = 1 << _REST_BITS + _FRACTION_BITS

QUARTER, HALF, TURN, TWO_TURNS = 4 * _EIGHTH, 8 * _EIGHTH, 16 * _EIGHTH, 32 * _EIGHTH


def packed(angle: Angle) -> int:
    """The multiple of π in the high bits and the rest in the low ones, so that angles add as integers do."""
    eighths, remainder = divmod(angle.eighths.numerator << _FRACTION_BITS, angle.eighths.denominator)
    if remainder or angle.rest.bit_length() > _REST_BITS - _SPARE_BITS:
        raise VerificationError("an angle is out of range")
    return (eighths << _REST_BITS) + angle.rest


def unpacked(angle: int) -> Angle:
    scaled = (angle + (1 << _REST_BITS - 1)) >> _REST_BITS  # to the nearest, since the rest may be negative
    eighths = Fraction(scaled, 1 << _FRACTION_BITS)
    return Angle(eighths.numerator if eighths.denominator == 1 else eighths, angle - (scaled << _REST_BITS))


def phase_error(double_phase: Angle) -> float:
    """Bounds |exp(i double_phase / 2) - 1|."""
    if double_phase.is_multiple(32):
        return 0.0
    with Precision(BITS):
        return upper_bound(2 * (double_phase.enclosure(BITS) / 4).sin())


def upper_bound(value: arb) -> float:
    """Of the magnitude."""
    return math.nextafter(float(value.abs_upper()), math.inf)


def total_error(errors: Iterable[float]) -> float:
    """The sum, rounded up."""
    total = math.fsum(errors)
    return total and math.nextafter(total, math.inf)
