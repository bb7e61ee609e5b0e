"""Which routes a goal gets, and in what order. docs/internals/algorithm.md has the table."""

import math

from ..algebra.gate_sets import CLIFFORD_SQRT_T, CLIFFORD_T, GateSet
from ..errors import InputError
from ..options import WALK_EPSILON
from . import euler, glance, rotation, window
from .goal import Cheapest, Goal
from .kernel import MIN_CAP
from .rotation import ON_AXIS, Frame
from .symmetry import AxisWalk
from .walk import BUDGETS, TUNING, TreeWalk

_SQRT_T_PROOF_EPSILON = 5e-7  # below this, the walk would not prove a rotation within its budget
DEAR_PRICE = 3
"""Above this price of √T, the cheapest words are long ones with few √T gates or none."""
_DEAR_WALK_EPSILON = 1e-9  # the walk seeks those out down to here
_QUICK_PROOF_EPSILON = 5e-6  # from here the walk nearly always ends, and the norm equation only gives it a start
_START_SHARE = 0.1
_PROOF_BUDGETS = 3  # what the walk may then spend, in place of one
# Off the axis, most solutions of the norm equation miss; the walk is then quicker, while it is quick at all.
_QUICK_WALK_EPSILON, _OFF_AXIS = 1e-11, 0.05


def search(goal: Cheapest) -> None:
    options = goal.problem.options
    if options.window is not None:
        window.search(goal, options.window, _floor(goal, _frame(goal)))
    elif options.gate_set is CLIFFORD_T:
        _search_t(goal, _frame(goal))
    else:
        _search_sqrt_t(goal, _frame(goal))


def search_short_words(goal: Cheapest, gate_set: GateSet) -> None:
    """Settles the levels up to about 2.5 log2(1/epsilon), where a target has a word only by its structure."""
    if not (frame := _frame(goal)):
        TreeWalk(goal, gate_set).search_short_words()
        return
    levels = TUNING[gate_set.lanes].radius(float(goal.epsilon)) + 1
    rotation.search(goal, gate_set, frame, share=_START_SHARE, limit=levels * goal.tariff(gate_set).rate)


def _frame(goal: Goal) -> Frame | None:
    """If the target is to count as a rotation."""
    epsilon = float(goal.epsilon)
    off_axis = _OFF_AXIS if epsilon >= _QUICK_WALK_EPSILON else rotation.MAX_OFF_AXIS
    return rotation.recognise(goal, off_axis) if epsilon < rotation.MAX_EPSILON else None


def _floor(goal: Cheapest, frame: Frame | None) -> float:
    """Runs the Clifford+T search. Returns its bound, which holds only for words without √T."""
    plain = Cheapest(goal.problem, limit=goal.limit)
    plain.effort = goal.effort
    try:
        _search_t(plain, frame)
    finally:
        goal.adopt(plain)
    return plain.lower_bound


def _search_t(goal: Goal, frame: Frame | None) -> None:
    if frame:
        rotation.search(goal, CLIFFORD_T, frame)
    else:
        glance.search(goal)
    if goal.settled or (frame and not _may_walk(goal, WALK_EPSILON)):
        return
    walk = TreeWalk(goal, CLIFFORD_T)
    walk.search_short_words()
    # The first hit ends the search, so fast and default are alike.
    patience = max(40 * walk.hit_work, 3 * BUDGETS["default"])
    _finish(walk, frame, 4 * patience, patience)


def _search_sqrt_t(goal: Cheapest, frame: Frame | None) -> None:
    if frame:
        least_t_count = _floor(goal, frame)
        share = _START_SHARE if goal.epsilon >= _QUICK_PROOF_EPSILON else 1
        rotation.search(goal, CLIFFORD_SQRT_T, frame, share=share, least_t_count=least_t_count)
        is_dear = goal.problem.options.sqrt_t_cost > DEAR_PRICE
        if goal.settled or not _may_walk(goal, _DEAR_WALK_EPSILON if is_dear else _SQRT_T_PROOF_EPSILON):
            return
    walk = TreeWalk(goal, CLIFFORD_SQRT_T)
    walk.search_short_words()
    if goal.settled:
        return
    walk.ledger.least_t_count = least_t_count if frame else _floor(goal, None)
    budget = max(BUDGETS[goal.effort], (1 if goal.effort == "fast" else 2) * walk.hit_work)
    if frame and rotation.is_rotation(frame, goal, ON_AXIS):
        walk = AxisWalk(walk, frame)
        budget *= _PROOF_BUDGETS if goal.epsilon >= _QUICK_PROOF_EPSILON else 1
    _finish(walk, frame, budget, patience=math.inf if frame else max(8 * walk.hit_work, budget / 3))


def _may_walk(goal: Goal, least_epsilon: float) -> bool:
    return float(goal.epsilon) >= (MIN_CAP if goal.effort == "proof" else least_epsilon)


def _finish(walk: TreeWalk, frame: Frame | None, budget: float, patience: float) -> None:
    """The walk past its short words, and what is left to try if it finds nothing."""
    goal, gate_set = walk.goal, walk.gate_set
    if goal.settled:
        return
    if goal.effort == "proof":
        budget = patience = math.inf
    if _may_walk(goal, WALK_EPSILON):
        walk.search(budget, patience)
    elif goal.effort == "proof":
        raise InputError(f"effort='proof' needs the direct search, which reaches down to epsilon {MIN_CAP:g}")
    if not (goal.settled or walk.has_hit or frame) and goal.limit > -4 * math.log2(goal.epsilon):
        if between_words := rotation.recognise_between_words(goal, gate_set):
            rotation.search(goal, gate_set, between_words)
        else:
            euler.search(goal, gate_set)
