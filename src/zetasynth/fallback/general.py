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
_SHARE, _MIXED_SHARE = 0.5, 0.9  # of epsilon, at most, for the middle word; the rotations get all that it leaves
_SYLLABLE_OVERLAPS = [math.cos(turn * math.pi / 8) for turn in (1, 2, 3)]
_MAX_RADIUS = 0.05


class Split(NamedTuple):
    """The target is near Rz(2 last_aim) middle Rz(2 first_aim), in its frame."""

    probability: Fraction
    first_aim: arb
    middle: Word
    last_aim: arb


class Splits(NamedTuple):
    frame: Frame
    members: list[Split]
    error: float
    """What is left if the rotations are exact."""


def split(goal: Goal, mix: bool) -> Splits:
    epsilon, bits = float(goal.epsilon), goal.problem.bits
    overlaps = axis_overlaps(goal.problem.quaternion)
    with balls.Precision(bits):
        frame = frame_for(goal.problem.quaternion, *min(overlaps, key=lambda axes: _difficulty(overlaps[axes])))
    if not mix:
        word, miss = _middle(goal, frame, 0, min(_SHARE * epsilon, _MAX_RADIUS))
        return Splits(frame, [_split(Fraction(1), frame, word, bits)], abs(float(miss)))
    half = min(math.sqrt(_MIXED_SHARE * epsilon), _MAX_RADIUS) / 2
    # Each range takes in the target's own magnitude, which a short word may have exactly.
    sides = [_middle(goal, frame, side * half, half + epsilon / 8) for side in (-1, 1)]
    word, miss = min(sides, key=lambda side: abs(float(side[1])))
    if abs(float(miss)) < epsilon / 4:
        return Splits(frame, [_split(Fraction(1), frame, word, bits)], abs(float(miss)))
    (under, below), (over, above) = sides
    with balls.Precision(bits):
        weight = balancing_weight((2 * below).sin(), (2 * above).sin(), epsilon)
    error = weight * float(below) ** 2 + (1 - weight) * float(above) ** 2
    return Splits(frame, [_split(weight, frame, under, bits), _split(1 - weight, frame, over, bits)], error)


def _difficulty(overlap: float) -> float:
    """The magnitude is easiest to match where one syllable has it, and then where it is furthest from 0 and 1."""
    return 0 if any(abs(abs(overlap) - exact) < 1e-14 for exact in _SYLLABLE_OVERLAPS) else abs(overlap)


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
