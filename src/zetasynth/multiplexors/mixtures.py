"""Mixtures for multiplexors. Each block is mixed over words of one parity, and the blocks are drawn together.

With Δ the difference between a drawn circuit and the target, half the diamond distance is at most
‖E Δ‖ + ‖E Δ†Δ‖ / 2. Both matrices are block diagonal, so each norm is the largest of the blocks', whatever the
joint draw. So long words are drawn with long ones.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from flint import arb

from ..algebra import balls
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import Word
from ..mixing import channel
from ..mixing.search import Weighted, signed_mixture
from ..options import Options
from ..search.goal import Problem
from ..targets import Target
from ..verification import Verified, Verifier

Draws = list[tuple[Fraction, list[Word]]]
"""Each probability with a word for every block."""

_DEAR = 4  # T gates above the usual, at which the other parity is tried too


def draws_for(targets: Sequence[Target], options: Options) -> Draws | None:
    """None if some block has no mixture."""
    options = replace(options, gate_set=CLIFFORD_T, workers=1)
    usual = 1.5 * (options.epsilon.denominator.bit_length() - options.epsilon.numerator.bit_length())
    found: list[Draws] = []
    for parity in (0, 1):
        mixtures = list(itertools.takewhile(bool, (signed_mixture(Problem(t, options), parity) for t in targets)))
        if len(mixtures) == len(targets):
            found.append(_joined(mixtures))
            if _mean_length(found[-1]) < usual + _DEAR and options.effort != "proof":
                break
    return min(found, key=_mean_length, default=None)


def _mean_length(draws: Draws) -> Fraction:
    return sum((p * max(len(word.syllables) for word in words) for p, words in draws), Fraction(0))


def _joined(mixtures: list[Weighted]) -> Draws:
    """One uniform number picks from every block's words, in order of length."""
    ordered = [sorted(mixture, key=lambda member: len(member[1].syllables)) for mixture in mixtures]
    ends = [list(itertools.accumulate(p for p, _ in mixture)) for mixture in ordered]
    draws = []
    for low, high in itertools.pairwise(sorted({Fraction(0), *itertools.chain(*ends)})):
        picks = [sum(end <= low for end in own) for own in ends]
        draws.append((high - low, [mixture[pick][1] for mixture, pick in zip(ordered, picks, strict=True)]))
    return draws


def distance(
    verifiers: Sequence[Verifier], members: Sequence[Sequence[Verified]], probabilities: Sequence[Fraction]
) -> float:
    """A bound on half the diamond norm, from the gates that each member applies in each block."""
    assert sum(probabilities) == 1
    bias = spread = 0.0
    for block, verifier in enumerate(verifiers):
        with balls.Precision(verifier.bits):
            mean = [arb(0)] * 4
            for member, probability in zip(members, probabilities, strict=True):
                offset = channel.offset(verifier, member[block].gates)
                weight = balls.ball(probability) * (1 if offset[0] > 0 else -1)  # as the member's phase has it
                mean = [total + weight * part for total, part in zip(mean, offset, strict=True)]
            mean[0] -= 1
            bias = max(bias, float(balls.root(sum((part * part for part in mean), arb(0))).upper()))
            spread = max(spread, float(mean[0].abs_upper()))
    return (bias + spread) * (1 + 1e-12)
