"""The cheapest chain of rounds for one z rotation.

An aim is half the angle of a z rotation, so the quaternion is cos(aim) + sin(aim) K.
"""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import GATES, Z
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.products import multiply_gates
from ..algebra.words import Word
from ..options import Options
from ..search import kernel, levels, rotation
from ..synthesis import solve
from ..targets import rz
from .gadget import Gadget
from .prices import bit_price, chain_bits
from .scan import Scan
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
_NEGLIGIBLE = 0.05  # of a T gate, in the expected cost


class Chain(NamedTuple):
    gadget: Gadget
    expected_cost: float


class Tolerance(NamedTuple):
    """The mean of distance**power over the outcomes must be below radius**power."""

    radius: float
    power: int

    def admits(self, miss: float, failure: float) -> bool:
        """Whether the word will do without an ancilla."""
        return failure + (1 - failure) * math.sin(miss) ** 2 < (self.radius * MARGIN) ** 2

    def after(self, miss: float, failure: float) -> "Tolerance | None":
        """What a round leaves for its correction, if anything."""
        left = MARGIN - (1 - failure) * (abs(math.sin(miss)) / self.radius) ** self.power
        if left <= 0 or not failure:
            return None
        return Tolerance(self.radius * (left / failure) ** (1 / self.power), self.power)


class Search(NamedTuple):
    """The settings at one place in a chain."""

    options: Options
    bits: int
    rounds: int
    """How many may still come."""
    reach: float = 1
    """The probability of getting here. Work is spent in proportion."""

    def after(self, failure: float) -> "Search":
        return Search(self.options, self.bits, self.rounds - 1, self.reach * failure)

    def likely_cost(self, radius: float) -> float:
        return bit_price(self.options.gate_set, self.options.sqrt_t_cost) * chain_bits(radius, self.rounds)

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
        return failure * self._correction.likely_cost(left.radius) if left else math.inf

    def offer(self, found: Round) -> None:
        estimate = found.cost + self.burden(found.miss, found.failure)
        self.found.append((estimate, found))
        self._ceiling = min(self._ceiling, estimate + _LUCK * found.failure * self.search.reach)


def cheapest_chain(search: Search, aim: arb, tolerance: Tolerance) -> Chain:
    if tolerance.radius > 1:
        return Chain(Gadget((), ()), 0)
    if not search.rounds:
        return _single_word(search, aim, tolerance.radius)
    sector = search.sector(0, 0, tolerance.radius)
    width = min(_MAX_MISS, 1.03 * tolerance.radius / (1 - sector.failure) ** (1 / tolerance.power))
    wish = _Cheapest(search, tolerance)
    search.scan(wish, aim, sector._replace(low=-width, high=width))
    ranked = sorted(wish.found, key=lambda entry: entry[0])[: _CHOICES[search.options.effort]]
    best = _finished(search, aim, tolerance, ranked[0][1])
    for (estimate, found), transpose in list(itertools.product(ranked, (False, True)))[1:]:
        if (best.expected_cost - estimate + _LUCK * found.failure) * search.reach > _WORTH_FINISHING:
            chain = _finished(search, aim, tolerance, _transposed(found) if transpose else found)
            best = chain if chain.expected_cost < best.expected_cost else best
    return best


def uncorrected(found: Round) -> Chain:
    """The word by itself, without an ancilla."""
    return Chain(Gadget((), found.word().gates()), found.cost)


def corrected(search: Search, aim: arb, found: Round, tolerance: Tolerance) -> Chain:
    """The round, and a correction that brings its failure within that tolerance of the aim."""
    gates = found.word().gates()
    with balls.Precision(search.bits):
        _, x, y, _ = multiply_gates(gates).quaternion()
        rest = aim + arb.atan2(y.mid(), x.mid())  # a failure and an X have turned by minus this
    correction = cheapest_chain(search.after(found.failure), rest, tolerance)
    expected_cost = found.cost + found.failure * correction.expected_cost
    return Chain(Gadget((gates, *correction.gadget.rounds), correction.gadget.last), expected_cost)


def _transposed(found: Round) -> Round:
    """It has the same cost and the same success, but another failure, whose correction may be cheaper."""
    flip = Word((), GATES["y"])
    return found._replace(word=lambda: flip @ found.word().inverse() @ flip)


def _finished(search: Search, aim: arb, tolerance: Tolerance, found: Round) -> Chain:
    left = tolerance.after(found.miss, found.failure)
    if left is None or tolerance.admits(found.miss, found.failure):
        return uncorrected(found)
    return corrected(search, aim, found, left)


def _single_word(search: Search, aim: arb, radius: float) -> Chain:
    options = replace(search.options, epsilon=Fraction(radius * MARGIN), effort="fast", workers=1)
    if search.reach * (chain_bits(radius, 0) - search.likely_cost(radius)) < _NEGLIGIBLE:
        options = replace(options, gate_set=CLIFFORD_T)
    if options.gate_set is CLIFFORD_T and radius < rotation.MAX_EPSILON:
        with balls.Precision(levels.BITS):
            near = levels.Levels(balls.rotation(Z, 2 * aim.mid()), radius * _KERNEL_MARGIN)
        near.extend_until(1)
        if near.hits:
            cheapest = min(near.hits)
            return Chain(Gadget((), kernel.word_of(CLIFFORD_T, cheapest).gates()), cheapest[0])
    bits = 64 - math.floor(math.log2(radius))
    result = solve(rz(Fraction(balls.scaled_integer(aim, bits + 1), 1 << bits)), options)
    return Chain(Gadget((), result.gates), result.cost)
