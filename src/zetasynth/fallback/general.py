"""Any target, as a z rotation, a word that matches one entry's magnitude, and another z rotation."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb

from ..algebra import balls
from ..algebra.cliffords import Y
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.order import order_of
from ..algebra.words import Word
from ..search.euler import magnitude_words
from ..search.goal import Goal
from ..search.rotation import Frame, axis_overlaps, frame_for
from .pairs import balancing_weight

_SAMPLES = {"fast": 1, "default": 8, "proof": 64}  # Clifford+√T words of one level differ in cost
_SHARE = 0.5  # of epsilon, at most, for the middle word
_MAX_RADIUS = 0.05


class Split(NamedTuple):
    """The target is near Rz(2 last_aim) middle Rz(2 first_aim), in its frame."""

    probability: Fraction
    first_aim: arb
    middle: Word
    last_aim: arb


def splits(goal: Goal, mix: bool) -> tuple[Frame, list[Split], float]:
    """Also the error that they leave, if the rotations are exact."""
    epsilon, bits = float(goal.epsilon), goal.problem.bits
    # The magnitude is easiest to match where it is furthest from 0 and 1.
    overlaps = axis_overlaps(goal.problem.quaternion)
    with balls.Precision(bits):
        frame = frame_for(goal.problem.quaternion, *min(overlaps, key=lambda axes: abs(overlaps[axes])))
    if not mix:
        word, miss = _middle(goal, frame, 0, min(_SHARE * epsilon, _MAX_RADIUS))
        return frame, [_split(Fraction(1), frame, word, bits)], abs(float(miss))
    half = min(math.sqrt(_SHARE * epsilon), _MAX_RADIUS) / 2
    # Each range takes in the target's own magnitude, which a short word may have exactly.
    sides = [_middle(goal, frame, side * half, half + epsilon / 8) for side in (-1, 1)]
    word, miss = min(sides, key=lambda side: abs(float(side[1])))
    if abs(float(miss)) < epsilon / 4:
        return frame, [_split(Fraction(1), frame, word, bits)], abs(float(miss))
    (under, below), (over, above) = sides
    with balls.Precision(bits):
        weight = balancing_weight((2 * below).sin(), (2 * above).sin(), epsilon)
    error = weight * float(below) ** 2 + (1 - weight) * float(above) ** 2
    return frame, [_split(weight, frame, under, bits), _split(1 - weight, frame, over, bits)], error


def _middle(goal: Goal, frame: Frame, centre: float, radius: float) -> tuple[Word, arb]:
    """A cheap word whose tilt is beyond the target's by about `centre`, and by how much it is."""
    options = goal.problem.options
    with balls.Precision(goal.problem.bits):
        wanted = balls.rotation(Y, 2 * (_tilt(frame.inner) + centre))
    words: list[Word] = []
    for gate_set, count in {options.gate_set: _SAMPLES[options.effort], CLIFFORD_T: 1}.items():
        words += itertools.islice(magnitude_words(goal, order_of(gate_set), wanted, arb(radius)), count)
    word = min(words, key=goal.cost)
    with balls.Precision(goal.problem.bits):
        return word, _tilt(word.quaternion()) - _tilt(frame.inner)


def _tilt(q: balls.Quaternion) -> arb:
    """Half the middle Euler angle."""
    return (q[0] * q[0] + q[3] * q[3]).sqrt().acos()


def _split(probability: Fraction, frame: Frame, middle: Word, bits: int) -> Split:
    with balls.Precision(bits):
        (w, x, y, z), (a, b, c, d) = frame.inner, middle.quaternion()
        # A rotation on the left turns both entries one way, and one on the right turns them opposite ways.
        total, difference = (acb(w, z) / acb(a, d)).mid().arg(), (acb(x, y) / acb(b, c)).mid().arg()
        return Split(probability, (total - difference) / 2, middle, (total + difference) / 2)
