"""Shares a circuit's error among its classes of equal requests.

A request costs about 3 log2(1/error) whatever it is, so equal shares are best on average, except for fallback.
But most use only some of theirs, and some can be far cheaper with a little more. So the classes are searched in
rounds, the heaviest first, and each round is given what the earlier ones left. Of a request's candidates, the one
is taken that costs least together with what its error is likely to cost all that come after it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from ...options import MIN_EPSILON
from ...program.form import Choice
from ..settings import Settings
from .candidates import ROUNDING, Candidate, Member, Request, Search
from .runs import operator_norm
from .symmetry import Representative

_KEPT_BACK = 1e-5  # of the allowance, for the check's own rounding
_GRID_BITS = 18  # representatives lie on a grid that is this much finer than a share
_ROUNDS = 5  # a round takes this fraction of the classes that are left
_FALLBACK_CLAIM = 0.4
_USE_MARGIN = 0.03
_LEAST_SHARE = 1 / 4  # of the mean; no choice leaves the later classes less
_EXTRA_SEARCHES = {"fast": 4, "default": 24, "proof": 200}  # the time for more candidates, shared out by weight


@dataclass
class RequestClass:
    """Requests whose blocks are equal up to Cliffords, inversion, order and rounding."""

    targets: list[Representative]
    members: list[Member] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)

    @property
    def clifford_distance(self) -> float:
        return max([target.clifford_distance for target in self.targets])

    @property
    def claim(self) -> float:
        """The best share of a request is in proportion to what a bit of precision costs it."""
        return _FALLBACK_CLAIM if self.members[0].request.by_fallback else 1

    def likely_use(self, mix: bool) -> float:
        """The fraction of its radius that it is likely to use, and a little more. The worst block counts."""
        if mix or self.members[0].request.by_fallback:
            return 1
        dimensions = 3 * len(self.targets)
        return min(dimensions / (dimensions + 1) + _USE_MARGIN, 1)


class Budget:
    def __init__(self, weight: float, allowance: float, settings: Settings) -> None:
        self.weight, self.settings, self.left = weight, settings, allowance * (1 - _KEPT_BACK)
        self.share = self.left / weight
        if self.share < MIN_EPSILON * 2**12:
            raise InputError(f"epsilon leaves {self.share:.2g} for each gate, which is too little")
        self.grid_bits = _GRID_BITS - math.floor(math.log2(min(self.share, 1)))
        self.slack = math.ldexp(8, -self.grid_bits)
        """What the step from a representative to a member can add to an error."""
        self.bit_cost = 1.5 if settings.mix else 3
        self.claims = 0.0
        """The sum of weight times claim, over the members that have not chosen."""
        self.reserved = 0.0
        """The least error to leave for the later rounds."""

    def rounds(self, classes: Sequence[RequestClass]) -> Iterator[list[tuple[RequestClass, Search]]]:
        """Each must be passed to `choose` before the next is asked for."""
        mix, weights = self.settings.mix, {id(equal): math.fsum(equal.weights) for equal in classes}
        self.claims = math.fsum([weights[id(equal)] * equal.claim for equal in classes])
        # A request this near a Clifford saves more by becoming it than the others lose by the error that takes.
        worthwhile = min(self.share * (1 if mix else max(1, math.log(1 / self.share) / 2)), 0.3)
        room, nearly_clifford, rest = self.left / 2, [], []
        for equal in sorted(classes, key=lambda equal: equal.clifford_distance):
            radius = max(equal.clifford_distance * 1.001, self.share * 2**-10)
            error = weights[id(equal)] * self._error(radius, radius) if radius < worthwhile else math.inf
            if error < room:
                room -= error
                nearly_clifford.append((equal, self._search(equal, radius, 0, mix=False)))
            else:
                rest.append(equal)
        yield nearly_clifford
        rest.sort(key=lambda equal: -weights[id(equal)])
        while rest:
            count = -(-len(rest) // _ROUNDS)
            now, rest = rest[:count], rest[count:]
            later = math.fsum([weights[id(equal)] * equal.claim * equal.likely_use(mix) for equal in rest])
            error = self.left / (math.fsum([weights[id(equal)] * equal.claim for equal in now]) + later)
            self.reserved = later * min(error, self.share * _LEAST_SHARE)
            yield [
                (equal, self._search(equal, self._radius(error * equal.claim), self._depth(weights[id(equal)]), mix))
                for equal in now
            ]

    def choose(
        self, searched: Sequence[tuple[RequestClass, Search]], found: Sequence[list[list[Candidate]]]
    ) -> Iterator[tuple[Request, Choice]]:
        """From the candidates for the members of one round."""
        offers = [
            (member, weight, equal.claim, [(c, self._error(c.distance, search.radius)) for c in own])
            for (equal, search), by_member in zip(searched, found, strict=True)
            for member, weight, own in zip(equal.members, equal.weights, by_member, strict=True)
        ]
        offers.sort(key=lambda offer: -offer[1])
        spare = self.left - self.reserved - math.fsum([weight * own[0][1] for _, weight, _, own in offers])
        for member, weight, claim, (best, *others) in offers:
            self.claims -= weight * claim
            least_error = best[1]
            for rival in others:
                if weight * (rival[1] - least_error) < spare and self._is_better(rival, best, weight):
                    best = rival
            candidate, error = best
            spare -= weight * (error - least_error)
            self.left -= weight * error
            yield member.request, candidate.choice(member, error)

    def _is_better(self, one: tuple[Candidate, float], other: tuple[Candidate, float], weight: float) -> bool:
        bits_lost = math.log2((self.left - weight * other[1]) / (self.left - weight * one[1]))
        return weight * (other[0].cost - one[0].cost) > self.bit_cost * self.claims * bits_lost

    def _depth(self, weight: float) -> int:
        return int(1 + _EXTRA_SEARCHES[self.settings.options.effort] * weight / self.weight).bit_length() - 1

    def _search(self, equal: RequestClass, radius: float, depth: int, mix: bool) -> Search:
        return Search(equal.members, equal.targets, radius, depth, mix, self.settings.options)

    def _error(self, distance: float, radius: float) -> float:
        return operator_norm(distance) + radius * ROUNDING + self.slack

    def _radius(self, error: float) -> float:
        """Within which every candidate has less than that error."""
        norm = min(error, 1) * (1 - 3 * ROUNDING) - self.slack
        return min(norm * math.sqrt(1 - norm**2 / 4), 0.5)
