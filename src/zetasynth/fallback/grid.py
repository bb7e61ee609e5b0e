"""The words of one level whose diagonal entry lies in a thin sector of the unit disc, at any precision.

Write a word as u + v, with u = w + zK on the axis and v = xI + yJ off it. Only u is enumerated, in a module of
rank 2 over O_K. Then |v|² = norm - |u|² is a norm equation.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, fmpz_mat

from ..algebra import balls
from ..algebra.boxes import Interval, integers_in_box
from ..algebra.order import Element, Order
from ..algebra.rings import Integer, cyclotomic_ring
from ..algebra.words import Word
from ..search.norm_equation import TRIAL_BITS, NormEquation
from .wish import Sector

Pair = tuple[Integer, Integer]
"""Twice w and z."""
Vector = tuple[arb, arb]

_LINE_POINTS = 24  # next to a rational direction, one line holds millions, and all are much alike


class Point(NamedTuple):
    miss: float
    """arg u - aim."""
    failure: float
    """1 - |u|²."""
    clearance: float
    """From the sector's limit on that. In a thin band, it has digits that the failure has not."""
    level: int
    u: Pair


class Listed(NamedTuple):
    points: list[Point]
    is_complete: bool


class SectorGrid:
    """Lists any sector about the aim, and is quickest for those shaped like the one that it was made for."""

    def __init__(self, order: Order, aim: arb, shape: Sector) -> None:
        self.order, self.ring = order, order.ring
        self.bits = 128 + 3 * max(0, math.ceil(-math.log2(shape.high - shape.low)))
        with balls.Precision(self.bits):
            self.short, self.long = self._reduced_basis(aim + (shape.low + shape.high) / 2, shape)
            self.short_lanes, self.long_lanes = (self._lanes(u, aim) for u in (self.short, self.long))
            self.frames = []
            """In each lane: the length of `short`, and the components of `long` along it and across it."""
            for (a, b), (c, d) in zip(self.short_lanes, self.long_lanes, strict=True):
                length = (a * a + b * b).sqrt()
                self.frames.append((length, (a * c + b * d) / length, (a * d - b * c) / length))

    def points(self, level: int, sector: Sector, limit: int) -> Listed:
        """Looks at about `limit` lines and points at most. u = m short + n long, and a line has one n."""
        points: list[Point] = []
        is_complete = True
        with balls.Precision(self.bits):
            radii = [2 * abs(scale) for scale in self.order.scale(level)]
            slopes = arb(sector.low).tan(), arb(sector.high).tan()
            least = 1 - arb(sector.failure)
            nearest = radii[0] * least.sqrt() * arb(max(-sector.low, sector.high)).cos()
            radial = nearest, radii[0] * (least + min(sector.thickness, sector.failure)).sqrt()
            for n in integers_in_box(self.ring, self._lines(radii, slopes, radial)):
                if limit <= 0:
                    return Listed(points, False)
                heights = self.ring.embed(n)
                chords = self._chords(heights, radii, slopes, radial)
                steps = list(itertools.islice(integers_in_box(self.ring, chords), _LINE_POINTS))
                is_complete &= len(steps) < _LINE_POINTS
                limit -= 1 + len(steps)
                for m in steps:
                    miss, failure = self._polar(self.ring.embed(m)[0], heights[0], radii[0])
                    clearance = float(sector.failure - failure)
                    if sector.low <= miss <= sector.high and failure >= 0 and 0 <= clearance <= sector.thickness:
                        u = self.short[0] * m + self.long[0] * n, self.short[1] * m + self.long[1] * n
                        points.append(Point(miss, float(failure), clearance, level, u))
        return Listed(points, is_complete)

    def words(self, point: Point) -> Iterator[Word]:
        """With that u, up to turning v about z. There are none if the norm is hard to factor."""
        ring, (w, z) = cyclotomic_ring(self.ring.lanes), point.u
        rest = self.order.norm(point.level) * 4 - w * w - z * z
        equation = NormEquation(ring, rest)
        if not equation.factor(TRIAL_BITS):
            return
        with balls.Precision(self.bits):
            if any(lane < 0 for lane in self.ring.embed(rest)):
                return
        for solution in equation.solutions():
            for turn in range(self.ring.lanes):
                parts = ring.parts(solution * ring.generator**turn)
                if parts and self.order.coordinates(element := Element(w, *parts, z)):
                    yield self.order.read_word(element, point.level)
                    break

    def _polar(self, m: arb, n: arb, radius: arb) -> tuple[float, arb]:
        """The miss and the failure."""
        (a, b), (c, d) = self.short_lanes[0], self.long_lanes[0]
        radial, tangent = (m * a + n * c) / radius, (m * b + n * d) / radius
        failure = 1 - radial * radial - tangent * tangent
        return math.atan2(float(tangent), float(radial)), arb(0) if failure.contains(0) else failure

    def _lines(self, radii: list[arb], slopes: Vector, radial: Vector) -> list[Interval]:
        """The range of n: over a trapezium around the sector in lane 0, and over a disc in the others."""
        (a, b), (length, _, across) = self.short_lanes[0], self.frames[0]
        corners = [reach * (a * slope - b) / (length * across) for reach in radial for slope in slopes]
        reaches = [abs(radius / frame[2]) for radius, frame in zip(radii[1:], self.frames[1:], strict=True)]
        return [(min(corners, key=arb.mid), max(corners, key=arb.mid)), *((-reach, reach) for reach in reaches)]

    def _chords(self, heights: list[arb], radii: list[arb], slopes: Vector, radial: Vector) -> list[Interval]:
        """The range of m on the line of one n."""
        box = []
        for n, radius, (length, along, across) in zip(heights, radii, self.frames, strict=True):
            half = balls.root(radius * radius - (n * across) * (n * across))
            box.append(((-half - n * along) / length, (half - n * along) / length))
        (low, high), (a, b), (c, d), n = box[0], self.short_lanes[0], self.long_lanes[0], heights[0]
        sides = (  # each says that m * rate >= least
            (a, radial[0] - n * c),
            (-a, n * c - radial[1]),
            (b - slopes[0] * a, n * (slopes[0] * c - d)),
            (slopes[1] * a - b, n * (d - slopes[1] * c)),
        )
        for rate, least in sides:
            if rate > 0:
                low = low.max(least / rate)
            elif rate < 0:
                high = high.min(least / rate)
        return [(low, high), *box[1:]]

    def _reduced_basis(self, middle: arb, shape: Sector) -> tuple[Pair, Pair]:
        """A basis over O_K whose first vector is short once the sector is stretched into a disc."""
        ring, lanes = self.ring, self.ring.lanes
        powers = [ring.generator**k for k in range(lanes)]
        half_depth, half_width = min(shape.failure, shape.thickness) / 4, (shape.high - shape.low) / 2

        def pair(p: Integer, q: Integer) -> Pair:
            return p * ring.sqrt2 + q, q

        rows = []
        for u in [pair(power, ring.zero) for power in powers] + [pair(ring.zero, power) for power in powers]:
            (radial, tangent), *others = self._lanes(u, middle)
            stretched = (radial / half_depth, tangent / half_width, *itertools.chain(*others))
            rows.append([balls.scaled_integer(x, self.bits // 3) for x in stretched])
        reduced = fmpz_mat(rows).lll(True)[1].tolist()
        sums = ([a + b for a, b in zip(*two, strict=True)] for two in itertools.combinations(reduced, 2))
        for row in itertools.chain(reduced, sums):
            p, q = ring(row[:lanes]), ring(row[lanes:])
            ideal, change = fmpz_mat([(x * power).coefficients() for x in (p, q) for power in powers]).hnf(True)
            if all(ideal[k, k] == 1 for k in range(lanes)):  # the vector is primitive, and p s + q r = 1
                s, r = ring(change.tolist()[0][:lanes]), ring(change.tolist()[0][lanes:])
                short, long = pair(p, q), pair(-r, s)
                with balls.Precision(self.bits + 4 * max(r.poly.height_bits(), s.poly.height_bits())):
                    both = zip(self._lanes(short, middle), self._lanes(long, middle), strict=True)
                    shift = ring.nearest([(a * c + b * d) / (a * a + b * b) for (a, b), (c, d) in both])
                return short, (long[0] - short[0] * shift, long[1] - short[1] * shift)
        raise ArithmeticError("found no primitive short vector")

    def _lanes(self, u: Pair, direction: arb) -> list[Vector]:
        """Lane 0 is turned, so that its components lie along the direction and across it."""
        (w, z), *others = zip(self.ring.embed(u[0]), self.ring.embed(u[1]), strict=True)
        sine, cosine = direction.sin_cos()
        return [(w * cosine + z * sine, z * cosine - w * sine), *others]
