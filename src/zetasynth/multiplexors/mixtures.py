"""Mixtures for multiplexors. Each block is mixed over words of one parity, and the blocks are drawn together.

With Δ the difference between a drawn circuit and the target, half the diamond distance is at most
‖E Δ‖ + ‖E Δ†Δ‖ / 2. Both matrices are block diagonal, so each norm is the largest of the blocks', whatever the
joint draw. So long words are drawn with long ones.
"""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..algebra.gate_sets import CLIFFORD_T
from ..options import Options
from ..targets import Target
from .block_mixtures import Member, bias_and_spread, block_mixture
from .weaving import PackedWord, t_count

_DEAR = 4  # T gates above the usual, at which the other parity is tried too
_PROBABILITY_BITS = 32  # beyond those of epsilon


class Draws(NamedTuple):
    probabilities: tuple[Fraction, ...]
    words: list[list[PackedWord]]
    """For each draw, a word for every target."""
    distance: float
    mean_length: float
    """Of the longest word."""


def draws_for(targets: Sequence[Target], options: Options, is_controlled: bool, is_thorough: bool) -> Draws | None:
    """None if some target has no mixture. Without a control there is one target, whose sign and parity are free."""
    options = replace(options, gate_set=CLIFFORD_T, workers=1)
    usual = -1.5 * math.log2(options.epsilon)
    scale = 1 << _PROBABILITY_BITS - math.floor(math.log2(options.epsilon))
    found: list[Draws] = []
    for parity in (0, 1) if is_controlled else (None,):
        mixtures = list(itertools.takewhile(bool, (block_mixture(target, options, parity) for target in targets)))
        if len(mixtures) == len(targets):
            biases, spreads = zip(*[bias_and_spread(mixture, is_controlled) for mixture in mixtures], strict=True)
            found.append(_joined(mixtures, scale, max(biases) + max(spreads)))
            if found[-1].mean_length < usual + _DEAR and not is_thorough:
                break
    return min(found, key=lambda draws: draws.mean_length, default=None)


def _joined(mixtures: list[list[Member]], scale: int, distance: float) -> Draws:
    """One uniform number below the scale picks from every block's words, in order of length."""
    ordered = [sorted(mixture, key=lambda member: len(member.word)) for mixture in mixtures]
    ends = [list(itertools.accumulate(_tickets(mixture, scale))) for mixture in ordered]
    probabilities, draws, mean_length = [], [], 0.0
    for low, high in itertools.pairwise(sorted({0, *itertools.chain(*ends)})):
        words = [own[bisect.bisect_right(own_ends, low)].word for own, own_ends in zip(ordered, ends, strict=True)]
        probabilities.append(Fraction(high - low, scale))
        draws.append(words)
        mean_length += (high - low) / scale * max(map(t_count, words))
    return Draws(tuple(probabilities), draws, distance, mean_length)


def _tickets(mixture: list[Member], scale: int) -> list[int]:
    """Whole numbers in proportion to the weights, which add up to the scale."""
    tickets = [round(member.weight * scale) for member in mixture]
    tickets[tickets.index(max(tickets))] += scale - sum(tickets)
    return tickets
