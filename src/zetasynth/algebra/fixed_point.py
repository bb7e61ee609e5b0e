"""Whole numbers in units of 2**-point. They are quicker than balls, and carry no bound on their error."""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

from flint import arb

from . import balls


@lru_cache(64)
def quarter_turn(point: int) -> int:
    with balls.Precision(point + 8):
        return balls.scaled_integer(arb.pi() / 2, point)


def sine_cosine(angle: int, point: int) -> tuple[int, int]:
    """Good to a few units, and one more for each radian."""
    quarter = quarter_turn(point)
    quarters = (angle + quarter // 2) // quarter
    angle -= quarters * quarter
    square, series = angle * angle >> point, 0
    for coefficient in _sine_series(point):
        series = coefficient - (series * square >> point)
    sine = series * angle >> point
    cosine = math.isqrt((1 << 2 * point) - sine * sine)
    if quarters & 1:
        sine, cosine = cosine, -sine
    return (-sine, -cosine) if quarters & 2 else (sine, cosine)


def unit_quaternion(vector: Sequence[int], point: int) -> tuple[int, int, int, int]:
    """With those last three components."""
    x, y, z = vector
    return math.isqrt((1 << 2 * point) - x * x - y * y - z * z), x, y, z


@lru_cache(64)
def _sine_series(point: int) -> list[int]:
    """The inverse factorials of odd numbers, the smallest first."""
    inverses = ((1 << point) // math.factorial(power) for power in itertools.count(1, 2))
    return list(itertools.takewhile(bool, inverses))[::-1]
