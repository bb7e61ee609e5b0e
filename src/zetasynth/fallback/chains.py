"""The cheapest chain of rounds for one z rotation, or for the blocks of a multiplexor that are each one.

An aim is half the angle of a z rotation, so the quaternion is cos(aim) + sin(aim) K.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.balls import Quaternion
from ..algebra.cliffords import GATES, Z
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Word
from ..options import Options
from ..search import kernel, levels, rotation
from ..synthesis import solve
from .cancelling import correction_for, likely_excess, rest_of
from .channel import chain_outcomes
from .gadget import Gadget
from .prices import bit_price, cancelling_bits, chain_bits
from .scan import Scan
from .shared import are_exact, rotation_for, shared_rounds, shared_words
from .wish import Round, Sector, Wish

ROUNDS = {"fast": 1, "default": 2, "proof": 3}
MARGIN = 1 - 1e-9
"""Leaves room for the rounding of the floats that share out epsilon."""

_CHOICES = {"fast": 1, "default": 5, "proof": 20}  # rounds whose corrections may be searched
_LUCK = 3  # in T gates: by how much a correction may be cheaper than is likely
_WORTH_FINISHING = 0.3  # the least gain to hope for from a second choice
_MAX_BURDENS = {2: 8, 4: 5}  # by lanes, in bits: a round with a greater burden is hardly ever the best
_KERNEL_MARGIN = 1 - 1e-7  # its words can lie a hair outside their radius
_MAX_FAILURE = 0.5
_MAX_MISS = 0.4  # a Clifford is always nearer
_LIKELY_USABLE = 0.98  # of a radius in which errors cancel; the rest is for terms of higher order
_BAND_WORDS = {"fast": 12, "default": 32, "proof": 128}  # to list for each block, among which a match is likely
_LEAST_BAND_WORDS = 5
_NEGLIGIBLE = 0.05  # of a T gate, in the expected cost


class SignedWord(NamedTuple):
    word: Word
    quaternion: Quaternion
    """With the sign that is nearer to its aim. Between blocks, the sign matters."""


class Chain(NamedTuple):
    stages: tuple[tuple[SignedWord, ...], ...]
    """The rounds, and then the last words. Each has a word for every aim."""
    expected_cost: float

    @property
    def gadget(self) -> Gadget:
        """For one aim."""
        *rounds, last = (own.word.gates() for (own,) in self.stages)
        return Gadget(tuple(rounds), last)

    def outcomes(self) -> list[list[Quaternion]]:
        """For each aim, at the caller's precision."""
        return [chain_outcomes([own.quaternion for own in words]) for words in zip(*self.stages, strict=True)]


class Tolerance(NamedTuple):
    """The mean of distance**power over the outcomes must be below radius**power."""

    radius: float
    power: int
    cancels: bool = False
    """Then the radius only bounds the distance of the channel, in which the outcomes' errors can cancel."""

    @property
    def word_radius(self) -> float:
        """For a word without an ancilla. The channel's bound holds its distance, and the square of that."""
        return MARGIN * (self.radius / (1 + self.radius) if self.cancels else self.radius)

    def admits(self, miss: float, failure: float) -> bool:
        """Whether the word will do without an ancilla."""
        return failure + (1 - failure) * math.sin(miss) ** 2 < self.word_radius**2

    def widest_miss(self, failure: float) -> float:
        plain = self.radius / (1 - failure) ** (1 / self.power)
        return max(plain, math.sqrt(plain * failure)) if self.cancels else plain

    def after(self, miss: float, failure: float) -> "Tolerance | None":
        """What a round leaves for its correction, if anything. Where errors cancel, that is an estimate."""
        if not failure:
            return None
        if self.cancels:
            left = _LIKELY_USABLE - likely_excess(miss, failure) / self.radius
        else:
            left = MARGIN - (1 - failure) * (abs(math.sin(miss)) / self.radius) ** self.power
        return (
            Tolerance(self.radius * (left / failure) ** (1 / self.power), self.power, self.cancels)
            if left > 0
            else None
        )


class Search(NamedTuple):
    """The settings at one place in a chain."""

    options: Options
    bits: int
    rounds: int
    """How many may still come."""
    reach: float = 1
    """The probability of getting here. Work is spent in proportion."""
    counts: tuple[int, ...] = (1,)
    """How many blocks have each aim."""

    def after(self, failure: float) -> "Search":
        return self._replace(rounds=self.rounds - 1, reach=self.reach * failure)

    def likely_cost(self, radius: float, cancels: bool = False) -> float:
        bits = cancelling_bits(radius, self.rounds, len(self.counts)) if cancels else chain_bits(radius, self.rounds)
        return bit_price(self.options.gate_set, self.options.sqrt_t_cost) * bits

    def sector(self, low: float, high: float, radius: float) -> Sector:
        """For a round whose correction will have about that radius."""
        failure = _MAX_BURDENS[self.options.gate_set.lanes] / max(chain_bits(radius, self.rounds - 1), 1)
        return Sector(low, high, min(failure, _MAX_FAILURE))

    def scan(self, wish: Wish, aim: arb, sector: Sector) -> None:
        # Words without √T are too rare to be met among the others, and at a high price they are the best.
        for gate_set in dict.fromkeys((CLIFFORD_T, self.options.gate_set)):
            Scan(wish, aim, gate_set, self.options, self.reach).run(sector)


class _Cheapest(Wish):
    def __init__(self, search: Search, tolerance: Tolerance) -> None:
        self.search, self.tolerance = search, tolerance
        self.found: list[tuple[float, Round]] = []
        self._ceiling = math.inf
        self._correction = search.after(1)

    @property
    def ceiling(self) -> float:
        return self._ceiling

    def burden(self, miss: float, failure: float) -> float:
        if self.tolerance.admits(miss, failure):
            return 0
        left = self.tolerance.after(miss, failure)
        return failure * self._correction.likely_cost(left.radius, left.cancels) if left else math.inf

    def offer(self, found: Round) -> None:
        estimate = found.cost + self.burden(found.miss, found.failure)
        self.found.append((estimate, found))
        self._ceiling = min(self._ceiling, estimate + _LUCK * found.failure * self.search.reach)


def cheapest_chain(search: Search, aims: Sequence[arb], tolerance: Tolerance) -> Chain:
    """Several aims need a tolerance in which errors cancel."""
    if len(aims) > 1:
        return _shared_chain(search, aims, tolerance)
    (aim,) = aims
    if tolerance.radius > 1 + tolerance.cancels:
        return Chain((_signed(search, [Word()], aims),), 0)
    if not search.rounds:
        return _single_word(search, aim, tolerance.word_radius)
    sector = search.sector(0, 0, tolerance.radius)
    width = min(_MAX_MISS, 1.03 * tolerance.widest_miss(sector.failure))
    wish = _Cheapest(search, tolerance)
    search.scan(wish, aim, sector._replace(low=-width, high=width))
    ranked = sorted(wish.found, key=lambda entry: entry[0])[: _CHOICES[search.options.effort]]
    best = None
    for (estimate, found), transpose in itertools.product(ranked, (False, True)):
        if not best or (best.expected_cost - estimate + _LUCK * found.failure) * search.reach > _WORTH_FINISHING:
            chain = _finished(search, aim, tolerance, _transposed(found) if transpose else found)
            best = chain if chain and (not best or chain.expected_cost < best.expected_cost) else best
    return best or _single_word(search, aim, tolerance.word_radius)


def _shared_chain(search: Search, aims: Sequence[arb], tolerance: Tolerance) -> Chain:
    radius, blocks = tolerance.radius, len(aims)
    plain = cancelling_bits(radius, 0, blocks)
    if (
        search.rounds
        and plain > cancelling_bits(radius, search.rounds, blocks)
        and not are_exact(aims, tolerance.word_radius)
    ):
        words = max(round(_BAND_WORDS[search.options.effort] * search.reach), _LEAST_BAND_WORDS)
        for cost, found in shared_rounds(aims, search.counts, radius, search.rounds, words, search.reach):
            if chain := _with_cancelling(search, aims, radius, found, cost):
                return chain
    cost, found = shared_words(aims, min(tolerance.word_radius, _MAX_MISS), search.options)
    return Chain((_signed(search, found, aims),), cost)


def uncorrected(search: Search, aim: arb, found: Round) -> Chain:
    """The word by itself, without an ancilla."""
    return Chain((_signed(search, [found.word()], [aim]),), found.cost)


def corrected(search: Search, aim: arb, found: Round, tolerance: Tolerance) -> Chain:
    """The round, and a correction that brings its failure within that tolerance of the aim."""
    stage = _signed(search, [found.word()], [aim])
    with balls.Precision(search.bits):
        rest = rest_of(stage[0].quaternion, aim)
    return _followed(search, stage, found.cost, [rest], tolerance)


def _with_cancelling(
    search: Search, aims: Sequence[arb], radius: float, words: Sequence[Word], cost: float
) -> Chain | None:
    stage = _signed(search, words, aims)
    with balls.Precision(search.bits):
        correction = correction_for([own.quaternion for own in stage], aims, search.counts, radius * MARGIN)
    return correction and _followed(search, stage, cost, correction.aims, Tolerance(correction.radius, 1, cancels=True))


def _followed(
    search: Search, stage: tuple[SignedWord, ...], cost: float, aims: Sequence[arb], tolerance: Tolerance
) -> Chain:
    failure = sum(float(x) ** 2 + float(y) ** 2 for _, (_, x, y, _) in stage) / len(stage)
    correction = cheapest_chain(search.after(failure), aims, tolerance)
    return Chain((stage, *correction.stages), cost + failure * correction.expected_cost)


def _signed(search: Search, words: Sequence[Word], aims: Sequence[arb]) -> tuple[SignedWord, ...]:
    stage = []
    with balls.Precision(search.bits):
        for word, aim in zip(words, map(float, aims), strict=True):
            w, x, y, z = quaternion = word.quaternion()
            is_opposed = float(w) * math.cos(aim) + float(z) * math.sin(aim) < 0
            stage.append(SignedWord(word, (-w, -x, -y, -z) if is_opposed else quaternion))
    return tuple(stage)


def _transposed(found: Round) -> Round:
    """It has the same cost and the same success, but another failure, whose correction may be cheaper."""
    flip = Word((), GATES["y"])
    return found._replace(word=lambda: flip @ found.word().inverse() @ flip)


def _finished(search: Search, aim: arb, tolerance: Tolerance, found: Round) -> Chain | None:
    left = tolerance.after(found.miss, found.failure)
    if left is None or tolerance.admits(found.miss, found.failure):
        return uncorrected(search, aim, found)
    if tolerance.cancels:
        return _with_cancelling(search, [aim], tolerance.radius, [found.word()], found.cost)
    return corrected(search, aim, found, left)


def _single_word(search: Search, aim: arb, radius: float) -> Chain:
    options = replace(search.options, epsilon=Fraction(radius), effort="fast", workers=1)
    if search.reach * (chain_bits(radius, 0) - search.likely_cost(radius)) < _NEGLIGIBLE:
        options = replace(options, gate_set=CLIFFORD_T)
    if options.gate_set is CLIFFORD_T and radius < rotation.MAX_EPSILON:
        with balls.Precision(levels.BITS):
            near = levels.Levels(balls.rotation(Z, 2 * aim.mid()), radius * _KERNEL_MARGIN)
        near.extend_until(1)
        if near.hits:
            cheapest = min(near.hits)
            return Chain((_signed(search, [kernel.word_of(CLIFFORD_T, cheapest)], [aim]),), cheapest[0])
    result = solve(rotation_for(aim, radius), options)
    return Chain((_signed(search, [Word.from_gates(result.gates)], [aim]),), result.cost)
