"""The integers of O_K in a box, at any size and precision."""

import itertools
import math
from collections.abc import Iterator, Sequence

from flint import arb

from .balls import log2
from .rings import Integer, RealRing

Interval = tuple[arb, arb]
_SLACK = 1e-9  # far above the rounding error of the floats below, which stay under 2**16
_WIDEST = 2.0**8


def integers_in_box(ring: RealRing, box: Sequence[Interval]) -> Iterator[Integer]:
    """Every integer whose lanes lie in the intervals, from the middle outward, and a few just outside.

    The balls are read at the caller's precision before this returns. A box with more than 10,000 integers may
    be narrowed, so a caller that needs all of them must give up before that.
    """
    if any(high < low for low, high in box):
        return iter(())
    spans = [low.union(high) for low, high in box]
    halves = [span.rad() if span.rad() > 0 else arb(2) ** -1000 for span in spans]
    unit, inverse = ring.balancing_unit([log2(half) for half in halves])
    factors = ring.embed(unit)
    centres = [span.mid() * factor for span, factor in zip(spans, factors, strict=True)]
    nearest = ring.nearest(centres)
    bounds = []
    for centre, half, factor, anchor in zip(centres, halves, factors, ring.embed(nearest), strict=True):
        offset = centre - anchor
        reach = min(float(((half * factor).abs_upper() + offset.rad()).upper()), _WIDEST) + _SLACK
        bounds.append((float(offset.mid()), reach))
    return ((nearest + ring.combine(c, ring.orthogonal_basis)) * inverse for c in _coefficients(bounds))


def _coefficients(bounds: list[tuple[float, float]]) -> Iterator[tuple[int, ...]]:
    """In the orthogonal basis, given the centre and half-width of each lane."""
    lanes = len(bounds)
    basis = [[2 * math.cos(j * (2 * i + 1) * math.pi / (2 * lanes)) for i in range(lanes)] for j in range(1, lanes)]
    ranges = []
    for row in basis:
        middle = sum(b * centre for b, (centre, _) in zip(row, bounds, strict=True)) / (2 * lanes)
        reach = sum(abs(b) * half for b, (_, half) in zip(row, bounds, strict=True)) / (2 * lanes)
        ranges.append(_outward(middle - reach, middle + reach))
    for outer in itertools.product(*ranges):
        low, high = -math.inf, math.inf
        for i, (centre, half) in enumerate(bounds):
            rest = centre - sum([c * row[i] for c, row in zip(outer, basis, strict=True)])
            low, high = max(low, rest - half), min(high, rest + half)
        for constant in _outward(low, high):
            yield (constant, *outer)


def _outward(low: float, high: float) -> list[int]:
    return sorted(range(math.ceil(low), math.floor(high) + 1), key=abs)
