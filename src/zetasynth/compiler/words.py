"""Recognises short words that other tools have multiplied out, such as H T H T written as one u3."""

import math
from dataclasses import replace
from fractions import Fraction

from ..algebra.cliffords import Z
from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import TURNS
from ..options import MIN_EPSILON, Options
from ..program.angle import Angle
from ..program.form import Block, Program, Rotation, Run, map_blocks
from ..program.gates import CLIFFORD_ROTATIONS
from ..program.prices import Estimate
from ..search.goal import Cheapest, Problem
from ..search.walk import TreeWalk
from .groups.runs import RunTarget, operator_norm
from .respelling import replace_runs
from .settings import Settings

_SHORT = 0.6  # of the typical cost; chance alone hardly ever gives so short a word


def recognise_words(program: Program, settings: Settings, estimate: Estimate, tolerance: float) -> Program:
    """Gives the program itself if nothing changes. Each word may add the tolerance to its error."""
    if tolerance < MIN_EPSILON:
        return program
    gate_set = CLIFFORD_T if settings.rootless_qubits else settings.options.gate_set
    options = replace(settings.options, epsilon=Fraction(min(tolerance, 1e-3)), gate_set=gate_set, workers=1)
    limit = _SHORT * settings.typical_cost(tolerance)
    found: dict[Run, Block | None] = {}

    def word_for(run: Run) -> Block | None:
        # One inexact turn between exact ones is never a word.
        if run not in found and sum([not angle.is_multiple(estimate.step) for _, angle in run]) > 1:
            found[run] = _short_word(run, options, limit)
        return found.get(run)

    result = map_blocks(program, lambda block, repeats: replace_runs(block, word_for) if repeats < math.inf else block)
    return result if any(found.values()) else program


def _short_word(run: Run, options: Options, limit: float) -> Block | None:
    goal = Cheapest(Problem(RunTarget(run), options), limit=limit)
    TreeWalk(goal, options.gate_set).scan_root()
    if not goal.best:
        return None
    verified = goal.best.verified
    phase = Angle(round(verified.global_phase * 16 / math.pi))
    block = Block(double_phase=phase, error=operator_norm(verified.distance))
    for name in verified.gates:
        turns, double_phase = CLIFFORD_ROTATIONS.get(name) or (((Z, Angle(TURNS[name])),), Angle(TURNS[name]))
        block.operations += [Rotation(0, *turn) for turn in turns]
        block.shift(double_phase)
    return block
