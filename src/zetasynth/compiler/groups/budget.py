"""Shares a circuit's error among its classes of equal requests.

A request costs about 3 log2(1/error) whatever it is, so equal shares are best on average, except for fallback.
But most use only some of theirs, and some can be far cheaper with a little more. So the classes are searched in
rounds, the heaviest first, and each round is given what the earlier ones left. Of a request's approximations, the
one is taken that costs least together with what its error is likely to cost all that come after it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...errors import InputError
from ...options import MIN_EPSILON
from ...program.form import Choice
from ...search.glance import LEAST_EPSILON
from ..settings import Settings
from .approximations import ROUNDING, Approximation, Member, Request, Search
from .runs import operator_norm

_KEPT_BACK = 1e-5  # of the allowance, for the check's own rounding
_GRID_BITS = 18  # representatives lie on a grid that is this much finer than a share
_ROUNDS = 5  # a round takes this fraction of the classes that are left
_FALLBACK_CLAIM = 0.4
_USE_MARGIN = 0.03
_LEAST_SHARE = 1 / 4  # of the mean; no choice leaves the later classes less
_EXTRA_SEARCHES = {"fast": 4, "default": 14, "proof": 200}  # the time for more words, shared out by weight
_HASTY = 1 / 32  # a class with less of one such search takes the first words


@dataclass(slots=True)
class RequestClass:
    """Requests whose blocks are equal up to Cliffords, inversion, order and rounding."""

    vectors: tuple[tuple[int, ...], ...]
    """Of the distinct representatives of their blocks."""
    clifford_distance: float
    """Of the furthest one."""
    members: list[Member] = field(default_factory=list)
    weight: float = 0

    @property
    def claim(self) -> float:
        """Its best share is in proportion to what a bit of precision costs it."""
        return _FALLBACK_CLAIM if self.members[0].request.by_fallback else 1

    def likely_use(self, mix: bool) -> float:
        """The fraction of its radius that it is likely to use, and a little more. The worst block counts."""
        if mix or self.members[0].request.by_fallback:
            return 1
        dimensions = 3 * len(self.vectors)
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

    def rounds(self, classes: list[RequestClass]) -> Iterator[list[Search]]:
        """Each must be passed to `choose` before the next is asked for. The list is emptied, to free its memory."""
        mix = self.settings.mix
        self.claims = math.fsum([equal.weight * equal.claim for equal in classes])
        yield self._nearly_cliffords(classes)
        classes.sort(key=lambda equal: -equal.weight)
        while classes:
            count = math.ceil(len(classes) / _ROUNDS)
            now, classes[:] = classes[:count], classes[count:]
            later = math.fsum([equal.weight * equal.claim * equal.likely_use(mix) for equal in classes])
            error = self.left / (math.fsum([equal.weight * equal.claim for equal in now]) + later)
            self.reserved = later * min(error, self.share * _LEAST_SHARE)
            yield [self._search(equal, self._radius(error * equal.claim)) for equal in now]

    def choose(self, offers: list[tuple[Member, list[Approximation]]]) -> Iterator[tuple[Request, Choice]]:
        """For the members of one round, each with its approximations."""
        least = math.fsum([member.weight * self._error(own[0].distance) for member, own in offers])
        spare = self.left - self.reserved - least
        for member, (nearest, *others) in sorted(offers, key=lambda offer: -offer[0].weight):
            self.claims -= member.weight * (_FALLBACK_CLAIM if member.request.by_fallback else 1)
            best, least_error = nearest, self._error(nearest.distance)
            for rival in others:
                is_affordable = member.weight * (self._error(rival.distance) - least_error) < spare
                if is_affordable and self._is_better(rival, best, member.weight):
                    best = rival
            error = self._error(best.distance)
            spare -= member.weight * (error - least_error)
            self.left -= member.weight * error
            yield member.request, best.choice(member, error)

    def _nearly_cliffords(self, classes: list[RequestClass]) -> list[Search]:
        """Takes those out that save more by becoming Cliffords than the others lose by the error that takes."""
        worthwhile = min(self.share * (1 if self.settings.mix else max(1, math.log(1 / self.share) / 2)), 0.3)
        room, searches, others = self.left / 2, [], []
        for equal in sorted(classes, key=lambda equal: equal.clifford_distance):
            radius = max(equal.clifford_distance * 1.001, self.share * 2**-10)
            if radius < worthwhile and (error := equal.weight * self._error(radius * (1 + 2 * ROUNDING))) < room:
                room -= error
                searches.append(Search(equal.members, equal.vectors, self.grid_bits, radius, self.settings.options))
            else:
                others.append(equal)
        classes[:] = others
        return searches

    def _is_better(self, one: Approximation, other: Approximation, weight: float) -> bool:
        left_by_one, left_by_other = (self.left - weight * self._error(c.distance) for c in (one, other))
        return weight * (other.cost - one.cost) > self.bit_cost * self.claims * math.log2(left_by_other / left_by_one)

    def _search(self, equal: RequestClass, radius: float) -> Search:
        """Where the kernel cannot list levels by itself, a deeper search would take too long."""
        options, mix = self.settings.options, self.settings.mix
        searches = _EXTRA_SEARCHES[options.effort] * equal.weight / self.weight
        depth = int(1 + searches).bit_length() - 1 if self.share >= LEAST_EPSILON else 0
        return Search(equal.members, equal.vectors, self.grid_bits, radius, options, mix, depth, searches < _HASTY)

    def _error(self, distance: float) -> float:
        return operator_norm(distance) + self.slack

    def _radius(self, error: float) -> float:
        """Within which every approximation has less than that error."""
        norm = min(error, 1) * (1 - 3 * ROUNDING) - self.slack
        return min(norm * math.sqrt(1 - norm**2 / 4), 0.5)
