"""Which routes a goal gets, and in what order. docs/algorithm.md has the table."""

import math

from ..algebra.gate_sets import CLIFFORD_SQRT_T, CLIFFORD_T, GateSet
from ..errors import InputError
from ..options import WALK_EPSILON
from . import euler, rotation, window
from .goal import Cheapest, Goal
from .kernel import MIN_CAP
from .walk import BUDGETS, TreeWalk

# By lanes: a rotation takes the norm equation below the first epsilon, and leaves out the walk below the second.
_ROTATION_EPSILONS = {2: (0.02, WALK_EPSILON), 4: (1e-5, 1e-11)}


def search(goal: Cheapest) -> None:
    if goal.problem.options.gate_set is CLIFFORD_T:
        _search(goal, CLIFFORD_T, None)
        return
    if goal.problem.options.window is not None:
        window.search(goal, goal.problem.options.window, _floor(goal))
        return
    walk = TreeWalk(goal, CLIFFORD_SQRT_T)
    walk.search_short_words()
    if not goal.settled:
        walk.ledger.least_t_count = _floor(goal)
        _search(goal, CLIFFORD_SQRT_T, walk)


def _floor(goal: Cheapest) -> float:
    """Runs the Clifford+T search. Returns its bound, which holds only for words without √T."""
    plain = Cheapest(goal.problem, limit=goal.limit)
    plain.effort = goal.effort
    try:
        _search(plain, CLIFFORD_T, None)
    finally:
        goal.adopt(plain)
    return plain.lower_bound


def _search(goal: Goal, gate_set: GateSet, walk: TreeWalk | None) -> None:
    epsilon, effort = float(goal.epsilon), goal.effort
    use_equation, use_walk = _ROTATION_EPSILONS[gate_set.lanes]
    # Off the axis, most solutions of the norm equation miss; the walk is then quicker, while it is quick at all.
    off_axis = 0.05 if epsilon >= 1e-11 else rotation.MAX_OFF_AXIS
    frame = rotation.recognise(goal, off_axis) if epsilon < use_equation else None
    if frame:
        rotation.search(goal, gate_set, frame)
        if goal.settled or (epsilon < use_walk and (effort != "proof" or epsilon < MIN_CAP)):
            return
    if walk is None:
        walk = TreeWalk(goal, gate_set)
        walk.search_short_words()
    if goal.settled:
        return

    if effort == "proof":
        if epsilon < MIN_CAP:
            raise InputError(f"effort='proof' needs the direct search, which reaches down to epsilon {MIN_CAP:g}")
        walk.search(math.inf)
    elif epsilon >= WALK_EPSILON:
        if gate_set is CLIFFORD_T:  # the first hit ends the search, so fast and default are alike
            patience = max(40 * walk.hit_work, 3 * BUDGETS["default"])
            walk.search(4 * patience, patience)
        else:
            budget = max(BUDGETS[effort], (1 if effort == "fast" else 2) * walk.hit_work)
            walk.search(budget, math.inf if frame else max(8 * walk.hit_work, budget / 3))
    if not (goal.settled or walk.has_hit or frame) and goal.limit > -4 * math.log2(epsilon):
        if between_words := rotation.recognise_between_words(goal, gate_set):
            rotation.search(goal, gate_set, between_words)
        else:
            euler.search(goal, gate_set)
