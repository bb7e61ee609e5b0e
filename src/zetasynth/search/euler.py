"""The route for any target at any precision (Kliuchnikov et al., arXiv:2203.10064).

Write the target as A M B. The word M only has to match the magnitude of the target's diagonal entry, which
takes log2(1/epsilon) levels; A and B are then z rotations. B is found last and aimed at whatever is left, so
it absorbs the errors of the other two and epsilon need not be shared out.
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction

from flint import acb, arb

from ..algebra import balls
from ..algebra.boxes import integers_in_box
from ..algebra.cliffords import Z
from ..algebra.gate_sets import GateSet
from ..algebra.order import Element, Order, order_of
from ..algebra.rings import cyclotomic_ring
from ..algebra.words import Word
from .goal import Goal
from .norm_equation import TRIAL_BITS, NormEquation
from .rotation import axis_overlaps, frame_for, parity_left
from .sweep import SAMPLES, Sweep

METHOD = "euler"
_LARGEST_EPSILON = Fraction(1, 20)


def search(goal: Goal, gate_set: GateSet) -> None:
    options, bits = goal.problem.options, goal.problem.bits
    magnitudes = max(SAMPLES[goal.effort] // 12, 1) if gate_set.lanes > 2 else 1

    # The magnitude is easiest to match where it is furthest from 0 and 1.
    overlaps = axis_overlaps(goal.problem.quaternion)
    with balls.Precision(bits):
        frame = frame_for(goal.problem.quaternion, *min(overlaps, key=lambda axes: abs(overlaps[axes])))
        epsilon = min(goal.epsilon, _LARGEST_EPSILON)
        middles = magnitude_words(goal, order_of(gate_set), frame.inner, balls.ball(epsilon))
    middle = min(itertools.islice(middles, magnitudes), key=lambda word: word.cost(options.sqrt_t_cost))

    with balls.Precision(bits):
        turn = balls.rotation(Z, _left_angle(frame.inner, middle.quaternion()))
    sweep, firsts = Sweep(goal, gate_set, turn, epsilon * Fraction(5, 4)), []
    sweep.share = 0.5
    for first in sweep.words():
        firsts.append(first)
        sweep.accept(first)
    start = min(firsts, key=lambda word: word.cost(options.sqrt_t_cost)) @ middle

    with balls.Precision(bits):
        rest = balls.multiply(balls.conjugate(start.quaternion()), frame.inner)
    sweep = Sweep(goal, gate_set, rest, epsilon)
    sweep.share, sweep.parity = 0.5, parity_left(goal, start)
    for last in sweep.words():
        word = frame.around(start @ last)
        if goal.offer(word, METHOD) or goal.cost(word) >= goal.limit:
            sweep.accept(last)


def _left_angle(target: balls.Quaternion, middle: balls.Quaternion) -> arb:
    """The angle a for which the target is nearest to Rz(a) middle Rz(b)."""

    def twist(q: balls.Quaternion) -> acb:
        return acb(q[0], q[3]) * acb(q[2], -q[1])

    return (twist(target) / twist(middle)).mid().arg().mid()


def magnitude_words(goal: Goal, order: Order, target: balls.Quaternion, epsilon: arb) -> Iterator[Word]:
    """Words u + v with |u| close to the target's: |u|² is picked from a box, and two norm equations do the rest."""
    ring, complex_ring, bits = order.ring, cyclotomic_ring(order.ring.lanes), goal.problem.bits
    sqrt2 = complex_ring.from_real(ring.sqrt2)
    turns = [complex_ring.generator**k * sqrt2 for k in range(ring.lanes)]
    with balls.Precision(bits):
        angle = (target[0] * target[0] + target[3] * target[3]).sqrt().acos()
        low, high = (angle + epsilon).cos() ** 2, (angle - epsilon).cos() ** 2
    for level in itertools.count():
        total = order.norm(level) * 2
        with balls.Precision(bits):
            first, *others = ring.embed(total)
            values = integers_in_box(ring, [(first * low, first * high), *((arb(0), top) for top in others)])
        for value in values:
            goal.checkpoint()
            parts = (value, total - value)
            with balls.Precision(bits):
                lanes = [ring.embed(part) for part in parts]
                if not (all(x > 0 for x in itertools.chain(*lanes)) and first * low < lanes[0][0] < first * high):
                    continue
            equations = [NormEquation(complex_ring, part) for part in parts]
            if not all(equation.factor(TRIAL_BITS) for equation in equations):
                continue
            for u, v in itertools.product(*(itertools.islice(e.solutions(), 2) for e in equations)):
                on_axis, off_axis = ([p for t in turns if (p := complex_ring.parts(s * t))] for s in (u, v))
                elements = (Element(w, x, y, z) for w, z in on_axis for x, y in off_axis)
                if element := next((e for e in elements if order.coordinates(e)), None):
                    yield order.read_word(element, level)
