"""Words near a z rotation, at any precision (Ross and Selinger; Kliuchnikov et al., arXiv:2203.10064).

Write a word as u + v, with u = w + zK on the axis and v = xI + yJ off it. Only u is enumerated, in a module
of rank 2. Then |v|² = norm - |u|² is a norm equation. The target may lie a little off the axis: the region
for u grows by that much, and each solution is tested against the target itself.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, fmpz_mat

from ..algebra import balls
from ..algebra.boxes import Interval, integers_in_box
from ..algebra.order import Element, Order
from ..algebra.rings import Integer, cyclotomic_ring
from .flatness import cap_range, first_live_levels
from .norm_equation import NormEquation

Pair = tuple[Integer, Integer]
"""Twice w and z."""


class Candidate(NamedTuple):
    level: int
    u: Pair
    equation: NormEquation


class DiagonalGrid:
    def __init__(self, order: Order, target: balls.Quaternion, epsilon: arb, bits: int) -> None:
        self.order, self.ring, self.target, self.bits = order, order.ring, target, bits
        self.complex = cyclotomic_ring(order.ring.lanes)
        with balls.Precision(bits):
            w, x, y, z = target
            self.off_axis, on_axis = balls.root(x * x + y * y), (w * w + z * z).sqrt()
            self.least_overlap = balls.root(1 - epsilon * epsilon)
            self.axis = (w / on_axis, z / on_axis)
            self.reach = (epsilon * on_axis + self.least_overlap * self.off_axis).upper()
            """The sine of the sum of the two angles."""
            self.typical_level = round(-3 * balls.log2(self.reach)) - 3
            self.short, self.long = self._reduced_basis()
            # In each lane: the length of `short`, and the components of `long` along it and across it.
            self.frames = []
            for (a, b), (c, d) in zip(self._embed(self.short), self._embed(self.long), strict=True):
                length = (a * a + b * b).sqrt()
                self.frames.append((length, (a * c + b * d) / length, (a * d - b * c) / length))
            (a, b), length = self._embed(self.short)[0], self.frames[0][0]
            self.axis_along = (a * self.axis[0] + b * self.axis[1]) / length
            self.axis_across = (a * self.axis[1] - b * self.axis[0]) / length

    def first_levels(self) -> list[int]:
        """By parity: no lower level has a candidate."""
        return first_live_levels(lambda level: any(self._points(level)), self.typical_level)

    def candidates(self, level: int) -> Iterator[Candidate | None]:
        """Every u that a word of this level within epsilon can have. None stands for a point that was ruled out."""
        return (u and self.candidate(level, u) for u in self._points(level))

    def candidate(self, level: int, u: Pair) -> Candidate | None:
        w, z = u
        rest = self.order.norm(level) * 4 - w * w - z * z
        with balls.Precision(self.bits):
            lanes = self.ring.embed(rest)
            overlap = self._lane_zero(w) * self.target[0] + self._lane_zero(z) * self.target[3]
            overlap += balls.root(lanes[0]) * self.off_axis
            if any(x < 0 for x in lanes) or overlap < self.least_overlap * 2 * self.order.scale(level)[0]:
                return None
        return Candidate(level, u, NormEquation(self.complex, rest))

    def completions(self, candidate: Candidate) -> Iterator[Element]:
        """The elements of the order with that u which may be within epsilon, up to symmetry."""
        ring, (w, z) = self.complex, candidate.u
        with balls.Precision(self.bits):
            needed = self.least_overlap * 2 * self.order.scale(candidate.level)[0]
            needed -= self._lane_zero(w) * self.target[0] + self._lane_zero(z) * self.target[3]
        for solution in candidate.equation.solutions():
            for turn in range(self.ring.lanes):
                parts = ring.parts(solution * ring.generator**turn)
                if parts is None or self.order.coordinates(Element(w, *parts, z)) is None:
                    continue
                # Conjugating by S or transposing keeps u and the cost, so only the nearest matters.
                with balls.Precision(self.bits):
                    pairs = [(part, self._lane_zero(part)) for part in parts]
                    variants = [
                        (s * a * self.target[1] + t * b * self.target[2], Element(w, p * s, q * t, z))
                        for ((p, a), (q, b)), s, t in itertools.product((pairs, pairs[::-1]), (1, -1), (1, -1))
                    ]
                    overlap, nearest = max(variants, key=lambda variant: variant[0].mid())
                    too_far = overlap < needed
                if not too_far:
                    yield nearest

    def _points(self, level: int) -> Iterator[Pair | None]:
        """u = m short + n long: n from the region's exact width, and m from the exact chord at that n.

        A None for each n lets callers bound all the work by counting.
        """
        with balls.Precision(self.bits):
            radii = [2 * abs(scale) for scale in self.order.scale(level)]
            spans = [
                cap_range(self.axis_across, abs(self.axis_along), self.reach),
                *[(arb(-1), arb(1))] * (len(radii) - 1),
            ]
            box = []
            for (low, high), radius, (_, _, across) in zip(spans, radii, self.frames, strict=True):
                ends = low * radius / across, high * radius / across
                box.append(ends if across > 0 else ends[::-1])
            outer = integers_in_box(self.ring, box)
        for n in outer:
            yield None
            with balls.Precision(self.bits):
                inner = integers_in_box(self.ring, self._chords(n, radii))
            for m in inner:
                yield self.short[0] * m + self.long[0] * n, self.short[1] * m + self.long[1] * n

    def _chords(self, n: Integer, radii: list[arb]) -> list[Interval]:
        box: list[Interval] = []
        for value, radius, (length, along, across) in zip(self.ring.embed(n), radii, self.frames, strict=True):
            height = value * across
            high = balls.root(radius * radius - height * height)
            low = -high
            if not box and not self.axis_along.contains(0):
                cut = (balls.root(1 - self.reach * self.reach) * radius - height * self.axis_across) / self.axis_along
                low, high = (low.max(cut), high) if self.axis_along > 0 else (low, high.min(cut))
            box.append(((low - value * along) / length, (high - value * along) / length))
        return box

    def _reduced_basis(self) -> tuple[Pair, Pair]:
        """A basis over O_K whose first vector is short once the region is stretched into a disc."""
        ring, lanes = self.ring, self.ring.lanes
        powers = [ring.generator**k for k in range(lanes)]

        def pair(p: Integer, q: Integer) -> Pair:
            return p * ring.sqrt2 + q, q

        rows = []
        for u in [pair(power, ring.zero) for power in powers] + [pair(ring.zero, power) for power in powers]:
            (w, z), *others = self._embed(u)
            radial = (w * self.axis[0] + z * self.axis[1]) * 3 / (self.reach * self.reach)
            tangent = (z * self.axis[0] - w * self.axis[1]) / self.reach
            bits = 64 - round(balls.log2(self.reach))
            rows.append([balls.scaled_integer(x, bits) for x in (radial, tangent, *itertools.chain(*others))])
        reduced = fmpz_mat(rows).lll(True)[1].tolist()
        sums = ([a + b for a, b in zip(*two, strict=True)] for two in itertools.combinations(reduced, 2))
        for row in itertools.chain(reduced, sums):
            p, q = ring(row[:lanes]), ring(row[lanes:])
            # Solve p s + q r = 1. That fails only if the vector is not primitive.
            ideal, change = fmpz_mat([(x * power).coefficients() for x in (p, q) for power in powers]).hnf(True)
            if all(ideal[k, k] == 1 for k in range(lanes)):
                s, r = ring(change.tolist()[0][:lanes]), ring(change.tolist()[0][lanes:])
                short, long = pair(p, q), pair(-r, s)
                with balls.Precision(self.bits + 4 * max(r.poly.height_bits(), s.poly.height_bits())):
                    lanes_of = zip(self._embed(short), self._embed(long), strict=True)
                    shift = ring.nearest([(a * c + b * d) / (a * a + b * b) for (a, b), (c, d) in lanes_of])
                return short, (long[0] - short[0] * shift, long[1] - short[1] * shift)
        raise ArithmeticError("found no primitive short vector")

    def _embed(self, u: Pair) -> list[tuple[arb, arb]]:
        return list(zip(self.ring.embed(u[0]), self.ring.embed(u[1]), strict=True))

    def _lane_zero(self, x: Integer) -> arb:
        return self.ring.embed(x)[0]
