"""What a mixture costs for a gate that is near a Clifford, and how much of the error it should get.

At a distance d and an error e, it is the Clifford but for about a fraction d²/(d² + e) of the draws, so it costs that
fraction of an ordinary gate. Equal shares are then wrong: a little more error should save the same everywhere.
"""

import collections
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..program.angle import EIGHTH, Angle

_LEAST_SHARE = 2**-10  # of an ordinary one; rounding needs some room
_BISECTIONS = 12
_WIDEST_RATIO = 2**10  # between the ordinary share and the equal one, either way


class Claimant(NamedTuple):
    distance: float
    """From the nearest Clifford."""
    weight: float
    claim: float
    """Its share of the error if it were ordinary, as a multiple of a common unit."""


def offset_of(angle: Angle) -> float:
    """The distance of its rotation from the nearest power of T."""
    return abs(math.remainder(Angle(angle.eighths % 2, angle.rest).radians(), 2 * EIGHTH)) / 2


def binned_offsets(counts: Mapping[Angle, float]) -> dict[float, float]:
    """Of the angles that are no power of T, each rounded to a power of two. Endless and unreached ones are left out."""
    bins: dict[float, float] = collections.defaultdict(float)
    for angle, count in counts.items():
        if 0 < count < math.inf and (offset := offset_of(angle)):
            bins[2.0 ** round(math.log2(offset))] += count
    return bins


def _horizon(ordinary: float) -> float:
    """The distance from which a gate is an ordinary one, where those get that error."""
    steepness = 2 - math.log(min(ordinary, 1))  # their cost, over what they would save with e times the error
    return math.sqrt(ordinary * steepness)


def price_fraction(distance: float, ordinary: float) -> float:
    """Of an ordinary gate's price, where such a gate gets that error. Both include what errors cost the others."""
    return 1 - max(1 - distance / _horizon(ordinary), 0) ** 2


def distance_at(fraction: float, ordinary: float) -> float:
    """Where the price is that fraction."""
    return (1 - math.sqrt(1 - fraction)) * _horizon(ordinary)


def best_share(distance: float, ordinary: float) -> float:
    horizon = _horizon(ordinary)
    if distance >= horizon:
        return ordinary
    least = _LEAST_SHARE * ordinary if distance < horizon / 2 else ordinary
    return max(distance * (horizon - distance), least)


def common_unit(claimants: Sequence[Claimant], error: float) -> float:
    """With which their best shares add up to about that error."""
    equal = error / math.fsum([own.weight * own.claim for own in claimants])
    if not any(price_fraction(own.distance, own.claim * equal) < 1 for own in claimants):
        return equal
    low, high = equal / _WIDEST_RATIO, equal * _WIDEST_RATIO
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low) * math.sqrt(high)
        total = math.fsum([weight * best_share(distance, claim * middle) for distance, weight, claim in claimants])
        low, high = (middle, high) if total <= error else (low, middle)
    return low
