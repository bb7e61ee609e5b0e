"""Mixed fallback for one z rotation: a chain that turns too little, and one that turns too far.

An outcome that misses by δ has a pull of sin δ cos δ and a spread of sin² δ. When the pulls of all outcomes
cancel, the distance of the channel is their mean spread.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import GATES, Z
from ..algebra.words import Word
from . import channel
from .chains import Chain, Search, Tolerance, cheapest_chain, corrected
from .gadget import Gadget
from .scan import Round, Wish
from .sector import Point, Sector

_WIDTH = 3  # of the first sector on either side, in units of sqrt(epsilon)
_MAX_MISS = 0.78  # past π/4 the pull falls again
_LIKELY_LEFT = 0.3  # of epsilon, for the corrections
_USABLE = 1 - 1e-4  # of epsilon; the rest covers the rounding of floats and of the probabilities
_LEAST_GAIN = 0.998
_MAX_OVERSHOOT = 3  # in T gates: how much dearer than both members of the best pair a new one may be
_TRIES = 4

Weighted = list[tuple[Fraction, Chain]]


class _Member(NamedTuple):
    miss: float
    failure: float
    estimate: float
    found: Round | None = None

    @property
    def pull(self) -> float:
        return (1 - self.failure) * math.sin(2 * self.miss) / 2

    @property
    def spread(self) -> float:
        return (1 - self.failure) * math.sin(self.miss) ** 2


class _Pair(NamedTuple):
    estimate: float
    members: tuple[_Member, _Member]
    left: float
    """The spread that each correction may have."""


class _Pairs(Wish):
    def __init__(self, search: Search, epsilon: float) -> None:
        self.search, self.epsilon = search, epsilon
        self.members: list[_Member] = []
        self.pairs: list[_Pair] = []
        self.best = math.inf
        self.alone = math.inf
        """The least estimate of a round that is near enough to need no partner."""

    def burden(self, miss: float, failure: float) -> float:
        return failure and self._burden(failure, _LIKELY_LEFT * self.epsilon / failure)

    def wants(self, point: Point, estimate: float) -> bool:
        member = _Member(point.miss, point.failure, estimate)
        if any(pair.estimate < self.best * _LEAST_GAIN for pair in self._pairs_with(member)):
            return True
        rivals = (other for other in self.members if (other.miss > 0) == (member.miss > 0))
        is_outdone = any(abs(other.miss) <= abs(member.miss) and other.estimate <= estimate for other in rivals)
        return estimate < self.best and not is_outdone

    def offer(self, found: Round) -> None:
        member = _Member(found.miss, found.failure, found.cost + self.burden(found.miss, found.failure), found)
        self.pairs = sorted([*self.pairs, *self._pairs_with(member)], key=lambda pair: pair.estimate)[:_TRIES]
        self.members.append(member)
        if abs(found.miss) < self.epsilon * _USABLE:
            unmixed = found.failure and self._burden(found.failure, (self.epsilon / found.failure) ** 2)
            self.alone = min(self.alone, found.cost + unmixed)
        self.best = self.ceiling = min(self.alone, self.pairs[0].estimate if self.pairs else math.inf)
        if self.best < self.alone:
            highest = max(member.estimate for member in self.pairs[0].members) + _MAX_OVERSHOOT
            self.ceiling = max(self.best, min(highest, max(map(self._dearest_partner, self.members))))

    def narrowed(self, sector: Sector, cost: float) -> Sector:
        """Beyond the cheapest round of all, a dearer one on the same side is of no use."""
        cheapest = min(self.members, key=lambda member: member.estimate, default=None)
        if cheapest is None or cheapest.estimate > cost:
            return sector
        edge = cheapest.miss * _USABLE
        return sector._replace(high=min(sector.high, edge)) if edge > 0 else sector._replace(low=max(sector.low, edge))

    def furthest_partner(self, side: int) -> float:
        """How far off on that side a round could be, and still improve on the best pair."""
        partners = (m for m in self.members if m.miss * side < 0 and m.estimate < self.best * _LEAST_GAIN)
        return max(map(self._furthest, partners), default=0)

    def _furthest(self, member: _Member) -> float:
        return min(_MAX_MISS, 1.1 * self.epsilon / max(abs(member.pull), self.epsilon))

    def _dearest_partner(self, member: _Member) -> float:
        pull = max(abs(member.pull), self.epsilon)
        least_weight = pull / (pull + self._furthest(member))
        return member.estimate + (self.best * _LEAST_GAIN - member.estimate) / least_weight

    def _burden(self, failure: float, spread: float) -> float:
        return failure * self.search.after(failure).likely_cost(math.sqrt(spread))

    def _pairs_with(self, new: _Member) -> list[_Pair]:
        pairs = []
        for old in self.members:
            if (old.miss > 0) == (new.miss > 0):
                continue
            weighted = ((old.pull / (old.pull - new.pull), new), (new.pull / (new.pull - old.pull), old))
            left = self.epsilon * _USABLE - sum(weight * member.spread for weight, member in weighted)
            if left > 0:
                failure = sum(weight * member.failure for weight, member in weighted)
                cost = sum(w * (member.estimate - self.burden(member.miss, member.failure)) for w, member in weighted)
                spread = min(left / failure, 2) if failure else 2
                pairs.append(_Pair(cost + self._burden(failure, spread), (new, old), spread))
        return pairs


def cheapest_mixture(search: Search, aim: arb, epsilon: float) -> Weighted:
    wish, radius = _Pairs(search, epsilon), math.sqrt(epsilon)
    width = min(_MAX_MISS, _WIDTH * radius)
    search.scan(wish, aim, search.sector(-width, width, radius))
    for side in (-1, 1):  # a round that is very near is balanced best by a far one
        if (furthest := wish.furthest_partner(side)) > 1.5 * width:
            low, high = sorted((side * width, side * furthest))
            search.scan(wish, aim, search.sector(low, high, furthest))
    for pair in wish.pairs:
        if pair.estimate < wish.alone and (mixture := _finished(search, aim, epsilon, pair)):
            return mixture
    return [(Fraction(1), cheapest_chain(search, aim, Tolerance(epsilon, 1)))]


def _finished(search: Search, aim: arb, epsilon: float, pair: _Pair) -> Weighted:
    """Adds the corrections, and finds the probabilities that cancel the pull. Empty if that fails.

    The corrections pull too, which shifts the probabilities. But if spread - tilt * pull is below epsilon for both
    chains, any mixture of them without pull has a spread below epsilon. That holds in a ball about a shifted aim.
    """
    far = max(pair.members, key=lambda member: abs(member.pull))
    tilt = (far.spread + far.failure * pair.left - epsilon * _USABLE) / far.pull
    shift, stretch = math.atan(tilt) / 2, math.hypot(1, tilt)
    radius = math.sqrt(pair.left / stretch + math.sin(shift) ** 2)
    chains, moments = [], []
    for member in pair.members:
        side = 1 if member.miss > 0 else -1
        own_side = (math.asin(min(radius, 1)) + side * shift) / 2
        # The second ball is for when the correction has outweighed the round's own pull.
        for centre, reach in ((shift, radius), (side * own_side, math.sin(own_side))):
            chain = _chain(search, aim, member, centre, reach)
            with balls.Precision(search.bits):
                moment = channel.moments(balls.rotation(Z, 2 * aim), channel.outcomes([Gadget.of(chain)]))
                if moment.pull[2] * side > 0:
                    break
        else:
            return []
        chains.append(chain)
        moments.append(moment)
    with balls.Precision(search.bits):
        weight = balancing_weight(moments[0].pull[2], moments[1].pull[2], epsilon)
        spread = moments[0].spread * balls.ball(weight) + moments[1].spread * balls.ball(1 - weight)
        if not spread < epsilon * (1 + _USABLE) / 2:
            return []
    weighted = zip((weight, 1 - weight), chains, strict=True)
    return [(w / len(twins), twin) for w, chain in weighted if w for twins in [_twirled(chain)] for twin in twins]


def balancing_weight(first: arb, second: arb, epsilon: float) -> Fraction:
    """The probability of the first of two opposite pulls that leaves far less than epsilon of them."""
    bits = 32 - math.floor(math.log2(epsilon))
    return Fraction(balls.scaled_integer(second / (second - first), bits), 1 << bits)


def _chain(search: Search, aim: arb, member: _Member, centre: float, radius: float) -> Chain:
    assert member.found
    if not member.failure:
        return Chain((), member.found.word, member.found.cost)
    with balls.Precision(search.bits):
        shifted = aim + centre
    return corrected(search, shifted, member.found, Tolerance(radius, 2))


def _twirled(chain: Chain) -> list[Chain]:
    """Only the last word can pull off the axis, and between two Z gates it pulls the other way."""
    flip = Word((), GATES["z"])
    twin = flip @ chain.last @ flip
    return [chain] if twin == chain.last else [chain, chain._replace(last=twin)]
