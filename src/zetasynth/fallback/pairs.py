"""Mixed fallback for one z rotation: a chain that turns too little, and one that turns too far.

An outcome that misses by δ has a pull of sin δ cos δ and a spread of sin² δ. When the pulls of all outcomes
cancel, the distance of the channel is their mean spread.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import GATES, Z
from ..algebra.words import Word
from . import channel
from .chains import Chain, Search, SignedWord, Tolerance, cheapest_chain, corrected, uncorrected
from .wish import Round, Sector, Wish

_WIDTH = 3  # of the first sector on either side, in units of sqrt(epsilon)
_MAX_MISS = 0.78  # past π/4 the pull falls again
_LIKELY_LEFT = 0.3  # of epsilon, for the corrections
_USABLE = 1 - 1e-4  # of epsilon; the rest covers the rounding of floats and of the probabilities
_LEAST_GAIN = 0.998
_MAX_OVERSHOOT = 3  # in T gates: how much dearer than both members of the best pair a new one may be
_WIDER = 1.5  # a second sector is searched if it reaches so much further than the first
_MAX_SPAN = 1000  # of that sector; it keeps clear of the near round, and of rounding at its scale
_LUCKY_GAIN = 6  # in T gates
_ANY_SPREAD = 2  # more than any correction can have
_TRIES = 4
_Z = Word((), GATES["z"])

Weighted = list[tuple[Fraction, Chain]]


class _Member(NamedTuple):
    miss: float
    failure: float
    cost: float
    estimate: float
    pull: float
    """Of the round's success, as is `spread`."""
    spread: float
    found: Round | None


class _Pair(NamedTuple):
    estimate: float
    members: tuple[_Member, _Member]
    left: float
    """The spread that each correction may have."""


class _Pairs(Wish):
    def __init__(self, search: Search, epsilon: float) -> None:
        self.search, self.epsilon = search, epsilon
        self.correction = search.after(1)
        self.members: list[_Member] = []
        self.pairs: list[_Pair] = []
        self.best = math.inf
        self.alone = math.inf
        """The least estimate of a round that is near enough to need no partner."""
        self.width = min(_MAX_MISS, _WIDTH * math.sqrt(epsilon))
        self.lucky = search.likely_cost(math.sqrt(epsilon)) - _LUCKY_GAIN
        self.is_lopsided = False
        """Whether a very cheap and very near round has been found. Only a far partner is then worth looking for."""

    def burden(self, miss: float, failure: float) -> float:
        return failure and self._burden(failure, _LIKELY_LEFT * self.epsilon / failure)

    def wants(self, cost: float, miss: float, failure: float) -> bool:
        new = self._member(miss, failure, cost)
        rivals = (old for old in self.members if (old.miss > 0) == (new.miss > 0))
        is_outdone = any(abs(old.miss) <= abs(new.miss) and old.estimate <= new.estimate for old in rivals)
        if new.estimate < self.best and not is_outdone:
            return True  # its partner may be yet to come
        return any(pair.estimate < self.best * _LEAST_GAIN for pair in self._pairs_with(new))

    def offer(self, found: Round) -> None:
        new = self._member(found.miss, found.failure, found.cost, found)
        self.pairs = sorted([*self.pairs, *self._pairs_with(new)], key=lambda pair: pair.estimate)[:_TRIES]
        self.members.append(new)
        if abs(found.miss) < self.epsilon * _USABLE:
            unmixed = found.failure and self._burden(found.failure, (self.epsilon / found.failure) ** 2)
            self.alone = min(self.alone, found.cost + unmixed)
        self.best = min(self.alone, self.pairs[0].estimate if self.pairs else math.inf)
        self.is_lopsided |= new.estimate < self.lucky and self._furthest(new) > _WIDER * self.width

    @property
    def ceiling(self) -> float:
        if self.is_lopsided:
            return -math.inf
        if self.best == self.alone:
            return self.best
        highest = max(member.estimate for member in self.pairs[0].members) + _MAX_OVERSHOOT
        return max(self.best, min(highest, max(map(self._dearest_partner, self.members))))

    def widen(self, side: int) -> tuple[float, float] | None:
        """The misses on that side that are still to be searched, for a partner to a very near round."""
        partners = (m for m in self.members if m.miss * side < 0 and m.estimate < self.best * _LEAST_GAIN)
        furthest = max(map(self._furthest, partners), default=0)
        if furthest <= _WIDER * self.width:
            return None
        self.is_lopsided, self.lucky = False, -math.inf
        nearest = max(self.width / 2, furthest / _MAX_SPAN)
        return (nearest, furthest) if side > 0 else (-furthest, -nearest)

    def narrowed(self, sector: Sector, cost: float) -> Sector:
        """Beyond the cheapest round of all, a dearer one on the same side is of no use."""
        cheapest = min(self.members, key=lambda member: member.estimate, default=None)
        if cheapest is None or cheapest.estimate > cost:
            return sector
        edge = cheapest.miss * _USABLE
        return sector._replace(high=min(sector.high, edge)) if edge > 0 else sector._replace(low=max(sector.low, edge))

    def _member(self, miss: float, failure: float, cost: float, found: Round | None = None) -> _Member:
        pull, spread = (1 - failure) * math.sin(2 * miss) / 2, (1 - failure) * math.sin(miss) ** 2
        return _Member(miss, failure, cost, cost + self.burden(miss, failure), pull, spread, found)

    def _furthest(self, member: _Member) -> float:
        return min(_MAX_MISS, self.epsilon / max(abs(member.pull), self.epsilon))

    def _dearest_partner(self, member: _Member) -> float:
        pull = max(abs(member.pull), self.epsilon)
        least_weight = pull / (pull + self._furthest(member))
        return member.estimate + (self.best * _LEAST_GAIN - member.estimate) / least_weight

    def _burden(self, failure: float, spread: float) -> float:
        return failure * self.correction.likely_cost(math.sqrt(spread))

    def _pairs_with(self, new: _Member) -> Iterator[_Pair]:
        for old in self.members:
            if (old.miss > 0) == (new.miss > 0) or min(old.estimate, new.estimate) > self.best + 1:
                continue
            p, q = old.pull / (old.pull - new.pull), new.pull / (new.pull - old.pull)
            left = self.epsilon * _USABLE - p * new.spread - q * old.spread
            if left > 0:
                failure = p * new.failure + q * old.failure
                spread = min(left / failure, _ANY_SPREAD) if failure else _ANY_SPREAD
                yield _Pair(p * new.cost + q * old.cost + self._burden(failure, spread), (new, old), spread)


def cheapest_mixture(search: Search, aim: arb, epsilon: float) -> Weighted:
    wish = _Pairs(search, epsilon)
    search.scan(wish, aim, search.sector(-wish.width, wish.width, math.sqrt(epsilon)))
    for side in (-1, 1):
        if misses := wish.widen(side):
            search.scan(wish, aim, search.sector(*misses, max(map(abs, misses))))
    mixture = next(filter(None, (_finished(search, aim, epsilon, pair) for pair in wish.pairs)), [])
    cost = sum(probability * chain.expected_cost for probability, chain in mixture) if mixture else math.inf
    if wish.alone <= cost + _LUCKY_GAIN:
        chain = cheapest_chain(search, [aim], Tolerance(epsilon, 1))
        if chain.expected_cost <= cost:
            return [(Fraction(1), chain)]
    return mixture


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
            if reach <= 0:  # both rounds are all but exact, and rounding has left nothing on this side
                return []
            chain = _chain(search, aim, member, centre, reach)
            with balls.Precision(search.bits):
                moment = channel.moments(balls.rotation(Z, 2 * aim), chain.outcomes()[0])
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
        return uncorrected(search, aim, member.found)
    with balls.Precision(search.bits):
        shifted = aim + centre
    return corrected(search, shifted, member.found, Tolerance(radius, 2))


def _twirled(chain: Chain) -> list[Chain]:
    """Only the last word can pull off the axis, and between two Z gates it pulls the other way."""
    *rounds, ((last, (w, x, y, z)),) = chain.stages
    if "h" not in last.gates():  # a z rotation, or one and a flip, which has no pull
        return [chain]
    twin = SignedWord(_Z @ last @ _Z, (w, x.neg(exact=True), y.neg(exact=True), z))
    return [chain, chain._replace(stages=(*rounds, (twin,)))]
