"""One target to its cheapest fallback circuit, or to the plain circuit or mixture where that costs no more."""

import math
from dataclasses import replace
from fractions import Fraction

from flint import arb

from ..algebra import balls
from ..algebra.words import Word
from ..mixing.search import solve_mixture
from ..options import MIN_GENERAL_MIXTURE_EPSILON, WALK_EPSILON, Options
from ..search import rotation, routes
from ..search.goal import Cheapest, Goal, Problem
from ..synthesis import solve
from ..targets import Target
from . import general
from .chains import MARGIN, ROUNDS, Search, Tolerance, cheapest_chain
from .gadget import Gadget
from .pairs import Weighted, cheapest_mixture
from .prices import typical_cost
from .result import Plan, Solution, measured

__all__ = ["solve_fallback", "typical_cost"]

_MAX_OFF_AXIS = 0.9  # of epsilon
_FAR_SHARE = 1 / 4  # of a mixture's weight: no more can lie beyond twice sqrt(epsilon)
_LUCK = 4  # in T gates: two rotations are seldom cheaper than is typical by more
_USABLE = 0.99  # of epsilon, for the three factors of a general target; the rest covers terms of higher order


def solve_fallback(target: Target, options: Options, mix: bool) -> Solution:
    problem = Problem(target, options)
    goal = Cheapest(problem)
    if frame := rotation.recognise(goal, _MAX_OFF_AXIS):
        fallback = _verified(problem, _rotation_plan(goal, frame, mix))
        if fallback and _is_unbeaten(target, options, mix, fallback.expected_cost):
            return fallback
        plain = _without_ancilla(problem, mix)
    else:
        plain = _without_ancilla(problem, mix and options.epsilon >= MIN_GENERAL_MIXTURE_EPSILON)
        fallback = _general(goal, mix, plain.expected_cost)
    return fallback if fallback and fallback.expected_cost < plain.expected_cost else plain


def _verified(problem: Problem, plan: Plan) -> Solution | None:
    solution = measured(problem.verifier, plan, problem.options.sqrt_t_cost)
    return solution if solution.distance < problem.options.epsilon else None


def _without_ancilla(problem: Problem, mix: bool) -> Solution:
    target, options = problem.verifier.target, problem.options
    if options.effort == "proof" and options.epsilon < WALK_EPSILON:
        options = replace(options, effort="default")  # the proof would not end
    if mix:
        mixture = solve_mixture(target, options)
        circuits, probabilities, distance = mixture.members, mixture.probabilities, mixture.distance
    else:
        result = solve(target, options)
        circuits, probabilities, distance = (result,), (Fraction(1),), result.distance
    plan = [(p, (Gadget((), circuit.gates),)) for p, circuit in zip(probabilities, circuits, strict=True)]
    return replace(measured(problem.verifier, plan, options.sqrt_t_cost), distance=distance)


def _is_unbeaten(target: Target, options: Options, mix: bool, cost: float) -> bool:
    """Whether it is proved that nothing without an ancilla costs as little. That is far quicker than finding it."""
    if mix:
        radius = math.sqrt(options.epsilon / _FAR_SHARE) / MARGIN
        if radius >= 1:
            return False
        options, cost = replace(options, epsilon=Fraction(radius)), cost / (1 - _FAR_SHARE)
    rival = Cheapest(Problem(target, replace(options, effort="fast")), limit=cost / MARGIN + 1 - MARGIN)
    routes.search(rival)
    return rival.best is None and rival.lower_bound > cost


def _general(goal: Goal, mix: bool, limit: float) -> Solution | None:
    options = goal.problem.options
    frame = rotation.recognise_between_words(goal, options.gate_set)
    if frame and _off_axis(goal, frame) < _MAX_OFF_AXIS * options.epsilon:
        return _verified(goal.problem, _rotation_plan(goal, frame, mix))
    splits = general.split(goal, mix)
    each = (float(options.epsilon) * _USABLE - splits.error) / 2
    likely = sum(float(split.probability) * goal.cost(split.middle) for split in splits.members)
    likely += 2 * typical_cost(each, options.gate_set, options.sqrt_t_cost, mix)
    return _verified(goal.problem, _general_plan(goal, splits, each, mix)) if likely < limit + _LUCK else None


def _rotation_plan(goal: Goal, frame: rotation.Frame, mix: bool) -> Plan:
    with balls.Precision(goal.problem.bits):
        aim = arb.atan2(frame.inner[3].mid(), frame.inner[0].mid())
    chains = _chains(goal, aim, float(goal.epsilon) - _off_axis(goal, frame), mix)
    return [(p, _in_sequence(frame.right, chain.gadget, frame.left)) for p, chain in chains]


def _general_plan(goal: Goal, splits: general.Splits, each: float, mix: bool) -> Plan:
    """`each` is the epsilon for one rotation."""
    plan, frame = [], splits.frame
    for split in splits.members:
        firsts, lasts = (
            [(p, chain.gadget) for p, chain in _chains(goal, aim, each, mix)]
            for aim in (split.first_aim, split.last_aim)
        )
        for p, first in firsts:
            for q, last in lasts:
                gadgets = _in_sequence(frame.right, first, split.middle, last, frame.left)
                plan.append((split.probability * p * q, gadgets))
    return plan


def _chains(goal: Goal, aim: arb, epsilon: float, mix: bool) -> Weighted:
    options = goal.problem.options
    search = Search(options, goal.problem.bits, ROUNDS[options.effort])
    if mix:
        return cheapest_mixture(search, aim, epsilon)
    return [(Fraction(1), cheapest_chain(search, [aim], Tolerance(epsilon, 1)))]


def _off_axis(goal: Goal, frame: rotation.Frame) -> float:
    with balls.Precision(goal.problem.bits):
        _, x, y, _ = frame.inner
        return float(balls.root(x * x + y * y).upper())


def _in_sequence(*parts: Word | Gadget) -> tuple[Gadget, ...]:
    """The parts are in time order. Neighbours without rounds become one word."""
    gadgets, pending = [], Word()
    for part in parts:
        if isinstance(part, Word):
            pending = part @ pending
        elif part.rounds:
            gadgets += [Gadget((), pending.gates()), part]
            pending = Word()
        else:
            pending = Word.from_gates(part.last) @ pending
    gadgets.append(Gadget((), pending.gates()))
    return tuple(gadget for gadget in gadgets if gadget.rounds or gadget.last) or (Gadget((), ()),)
