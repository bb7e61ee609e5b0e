"""What a fallback circuit does on each outcome, from its gates, in ball arithmetic at the caller's precision.

Every outcome applies a multiple of a unitary, so its probability does not depend on the state. It is held as a
quaternion whose squared length is that probability. docs/fallback.md derives the two bounds.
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
    """After no failure, after one, and so on."""
    found, zero = [multiply_gates(gadget.last).quaternion()], arb(0)
    for gates in reversed(gadget.rounds):
        w, x, y, z = multiply_gates(gates).quaternion()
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
