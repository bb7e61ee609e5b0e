"""Levels that hold no word near a structured target.

For any F in the order, x -> trd(x F*) takes values in O_K. If a target lies near a short word or a rational
direction, some F makes the range of that value so narrow that it misses O_K for many levels.
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb, fmpz_mat

from ..algebra import balls
from ..algebra.boxes import Interval, integers_in_box
from ..algebra.order import Element, Order
from ..algebra.words import Word
from .goal import Goal


class Flatness(NamedTuple):
    word: Word | None
    """F itself, if it is a word."""
    first_levels: list[int]
    """By parity: no word other than that one lies within epsilon at a lower level."""


def examine(goal: Goal, order: Order) -> Flatness:
    ring = order.ring
    with balls.Precision(goal.problem.bits):
        epsilon = balls.ball(goal.epsilon)
        direction = _narrowest_direction(goal.problem.quaternion, epsilon, order)
        word, norm = order.as_word(direction), direction.norm()
        lengths = [x.sqrt() for x in ring.embed(norm)]
        along, *across = balls.multiply(balls.conjugate(goal.problem.quaternion), order.embed(direction)[0])
        sine = balls.root(sum((c * c for c in across), arb(0))) / lengths[0]
        # Values come in pairs of opposite sign, as words do, so the sign of `along` is free.
        cosines = [cap_range(abs(along) / lengths[0], sine, epsilon), *[(arb(-1), arb(1))] * (ring.lanes - 1)]

        def is_live(level: int) -> bool:
            radii = [2 * length * abs(scale) for length, scale in zip(lengths, order.scale(level), strict=True)]
            box = [(low * radius, high * radius) for (low, high), radius in zip(cosines, radii, strict=True)]
            # The extreme value belongs to F alone.
            tangent = order.norm(level) * norm * 4
            return any(word is None or value * value != tangent for value in integers_in_box(ring, box))

        return Flatness(word, first_live_levels(is_live, round(-2.5 * balls.log2(epsilon))))


def cap_range(cosine: arb, sine: arb, epsilon: arb) -> Interval:
    """Encloses the inner products of a unit vector with a cap of half-angle asin(epsilon).

    `cosine` and `sine` (not negative) are those of the angle between the vector and the cap's centre.
    """
    rim = balls.root(1 - epsilon * epsilon)
    return (
        cosine * rim - sine * epsilon if cosine > -rim else arb(-1),
        cosine * rim + sine * epsilon if cosine < rim else arb(1),
    )


def first_live_levels(is_live: Callable[[int], bool], guess: int) -> list[int]:
    """By parity. A scalar carries any solution two levels on, so all levels below a dead one are dead."""
    first = []
    for parity in (0, 1):
        dead = live = max(guess, 0) // 2
        step = 1
        if is_live(2 * live + parity):
            while (dead := max(live - step, -1)) >= 0 and is_live(2 * dead + parity):
                live, step = dead, 2 * step
        else:
            while not is_live(2 * (live := dead + step) + parity):
                dead, step = live, 2 * step
        while live - dead > 1:
            middle = (dead + live) // 2
            dead, live = (dead, middle) if is_live(2 * middle + parity) else (middle, live)
        first.append(2 * live + parity)
    return first


def _narrowest_direction(target: balls.Quaternion, epsilon: arb, order: Order) -> Element:
    """By LLL, under the form that measures how much trd(x F*) varies over the region."""
    bits = 64 - round(2.5 * balls.log2(epsilon))
    rows = []
    for element in order.integer_basis:
        first, *others = order.embed(element)
        along, *across = balls.multiply(balls.conjugate(target), first)
        widths = [along * epsilon * epsilon / 4, *(c * epsilon for c in across), *(c for q in others for c in q)]
        rows.append([balls.scaled_integer(width, bits) for width in widths])
    change = fmpz_mat(rows).lll(True)[1]
    return order.from_coordinates([int(c) for c in change.tolist()[0]])
