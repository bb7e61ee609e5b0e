"""What a fallback circuit does on each outcome, from its gates, in ball arithmetic at the caller's precision.

Every outcome applies a multiple of a unitary, so its probability does not depend on the state. It is held as a
quaternion whose squared length is that probability. docs/internals/fallback.md derives the two bounds.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import arb

from ..algebra import balls
from ..algebra.balls import Quaternion
from ..algebra.products import multiply_gates
from .gadget import Gadget


class Moments(NamedTuple):
    """Of outcomes written as target * (p, q)."""

    spread: arb
    """The sum of |q|²."""
    pull: tuple[arb, ...]
    """The sum of p q."""
    mean_distance: arb
    """The mean of the outcomes' distances from the target."""


def gadget_outcomes(gadget: Gadget) -> list[Quaternion]:
    return chain_outcomes([multiply_gates(gates).quaternion() for gates in (*gadget.rounds, gadget.last)])


def chain_outcomes(words: Sequence[Quaternion]) -> list[Quaternion]:
    """Of some rounds and a last word: after no failure, after one, and so on."""
    found, zero = [words[-1]], arb(0)
    for w, x, y, z in reversed(words[:-1]):
        success, failure = (w, zero, zero, z), (x, zero, zero, -y)  # the failure with the X that follows it
        found = [success, *(balls.multiply(later, failure) for later in found)]
    return found


def in_sequence(stages: Iterable[Sequence[Quaternion]]) -> list[Quaternion]:
    """Every combination of outcomes of stages that run in this order. The first is the one without a failure."""
    first, *others = stages
    found = list(first)
    for stage in others:
        found = [balls.multiply(later, earlier) for earlier in found for later in stage]
    return found


def moments(target: Quaternion, found: Iterable[Quaternion]) -> Moments:
    inverse, spread, pull, mean_distance = balls.conjugate(target), arb(0), (arb(0),) * 3, arb(0)
    for outcome in found:
        p, x, y, z = balls.multiply(inverse, outcome)
        square = x * x + y * y + z * z
        spread += square
        pull = pull[0] + p * x, pull[1] + p * y, pull[2] + p * z
        mean_distance += balls.root(square * (square + p * p))
    return Moments(spread, pull, mean_distance)


def mixed_distance(weighted: Sequence[tuple[arb, Moments]]) -> arb:
    """Bounds half the diamond norm between the averaged channel and the target's."""
    spread = sum((weight * member.spread for weight, member in weighted), arb(0))
    pull = [sum((weight * member.pull[k] for weight, member in weighted), arb(0)) for k in range(3)]
    return spread + balls.root(sum((c * c for c in pull), arb(0)))


def mean(values: Sequence[arb], counts: Sequence[int]) -> arb:
    return sum([value * count for value, count in zip(values, counts, strict=True)], arb(0)) / sum(counts)


def shared_distance(
    targets: Sequence[Quaternion], found: Sequence[Sequence[Quaternion]], counts: Sequence[int]
) -> float:
    """Bounds half the diamond norm for blocks with those targets and outcomes. So many blocks have each."""
    blocks = [
        [balls.multiply(balls.conjugate(target), outcome) for outcome in outcomes]
        for target, outcomes in zip(targets, found, strict=True)
    ]
    common = [mean([p for p, *_ in outcome], counts) for outcome in zip(*blocks, strict=True)]
    pulls, spreads = [], []
    for outcomes in blocks:
        rests = [(p - r, x, y, z) for (p, x, y, z), r in zip(outcomes, common, strict=True)]
        pull = [sum([r * rest[k] for r, rest in zip(common, rests, strict=True)], arb(0)) for k in (1, 2, 3)]
        pulls.append(float(balls.root(sum([c * c for c in pull], arb(0))).upper()))
        spreads.append(float(sum([balls.dot(rest, rest) for rest in rests], arb(0)).upper()))
    return max(pulls) + max(spreads)
