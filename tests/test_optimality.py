"""Costs and proofs against a meet-in-the-middle brute force."""

import math

import oracles
import pytest
from oracles import SQRT_T, T

import zetasynth as zs
from zetasynth.options import check_options
from zetasynth.search import rotation, routes, walk
from zetasynth.search.goal import Cheapest, Problem

STRUCTURED = [(0.3, 0.0, 0.0), (0.0, 2.2142974355881810, 0.0), (0.011, 0.0, 0.0), (0.8, 0.009, 0.0), (0.4, 0.02, 1.1)]


def confirm(angles, epsilon, gate_set, price, **options):
    result = zs.synthesize(zs.zyz(*angles), epsilon, gate_set=gate_set, sqrt_t_cost=price, effort="proof", **options)
    oracles.check(result, oracles.zyz(*angles), epsilon, price)
    assert result.optimal
    assert result.cost == oracles.cheapest(oracles.zyz(*angles), epsilon, gate_set, price, result.cost)


@pytest.mark.parametrize("epsilon", [0.999, 0.5, 0.2, 0.05, 3e-3])
def test_clifford_t(epsilon):
    for angles in oracles.haar_angles(1, 8) + STRUCTURED:
        confirm(angles, epsilon, T, 3)


@pytest.mark.parametrize("price", [1, 1.5, 2.5, 3, 5])
@pytest.mark.parametrize("epsilon", [0.3, 0.04, 6e-3])
def test_clifford_sqrt_t(epsilon, price):
    for angles in oracles.haar_angles(2, 6) + STRUCTURED:
        confirm(angles, epsilon, SQRT_T, price)


@pytest.mark.parametrize("extra_radius", [-9, -3, 12])
@pytest.mark.parametrize(("gate_set", "price"), [(T, 3), (SQRT_T, 1), (SQRT_T, 3), (SQRT_T, 5)])
def test_any_cell_radius_gives_the_optimum(monkeypatch, extra_radius, gate_set, price):
    """Small cells make the walk deep and its two ends overlap; large ones have to be split."""
    monkeypatch.setattr(walk, "TUNING", {n: t._replace(extra_radius=extra_radius) for n, t in walk.TUNING.items()})
    for angles in oracles.haar_angles(3, 6):
        confirm(angles, 6e-3, gate_set, price)


@pytest.mark.parametrize("gate_set", [T, SQRT_T])
def test_tasks_that_run_out_of_work_are_cut_up(monkeypatch, gate_set):
    monkeypatch.setattr(walk, "_TASK_WORK", 4600)
    for angles in oracles.haar_angles(4, 4):
        confirm(angles, 1e-3, gate_set, 3)


def test_a_short_budget_never_overstates_the_bound(monkeypatch):
    gaps = []
    for angles in oracles.haar_angles(5, 6):
        optimum = zs.synthesize(zs.zyz(*angles), 1e-4, gate_set=SQRT_T, effort="proof").cost
        for budget in (10_000, 50_000, 200_000):
            monkeypatch.setitem(walk.BUDGETS, "fast", budget)
            result = zs.synthesize(zs.zyz(*angles), 1e-4, gate_set=SQRT_T, effort="fast")
            assert result.lower_bound <= optimum <= result.cost
            gaps.append(result.cost - optimum)
    assert max(gaps) > 0


@pytest.mark.parametrize("off_axis", [0, 0.5, 1.8])
@pytest.mark.parametrize("epsilon", [2e-3, 1e-6])
def test_norm_equation_agrees_with_the_walk(epsilon, off_axis):
    for alpha, _, gamma in oracles.haar_angles(6, 8):
        target = zs.zyz(alpha, 2 * off_axis * epsilon, gamma)
        goal = Cheapest(Problem(target, check_options(epsilon)))
        rotation.search(goal, goal.problem.options.gate_set, rotation.recognise(goal))
        direct = Cheapest(goal.problem)
        tree = walk.TreeWalk(direct, goal.problem.options.gate_set)
        tree.search_short_words()
        tree.search(math.inf)
        assert goal.best.cost == goal.lower_bound == direct.best.cost


@pytest.mark.parametrize(("extra_radius", "price"), [(-9, 1), (-9, 3), (-3, 3), (-9, 5)])
def test_the_walk_for_rotations_at_any_cell_radius(monkeypatch, extra_radius, price):
    """It leaves out the symmetric cells. Without the norm equation, it has to find every optimum by itself."""
    monkeypatch.setattr(walk, "TUNING", {n: t._replace(extra_radius=extra_radius) for n, t in walk.TUNING.items()})
    monkeypatch.setattr(rotation, "search", lambda *_, **__: None)
    for alpha, _, _ in oracles.haar_angles(10, 4):
        confirm((alpha, 0.0, 0.0), 0.012, SQRT_T, price)
        confirm((math.pi / 2, alpha, 0.0), 0.012, SQRT_T, price)


def test_the_walk_for_rotations_agrees_with_the_plain_one(monkeypatch):
    monkeypatch.setattr(rotation, "search", lambda *_, **__: None)
    targets = [zs.rz(alpha) for alpha, _, _ in oracles.haar_angles(11, 6)]
    symmetric = [zs.synthesize(target, 1e-4, gate_set=SQRT_T, effort="proof") for target in targets]
    monkeypatch.setattr(routes, "AxisWalk", lambda plain, _: plain)
    plain = [zs.synthesize(target, 1e-4, gate_set=SQRT_T, effort="proof") for target in targets]
    assert [(r.cost, r.optimal) for r in symmetric] == [(r.cost, True) for r in plain]


def test_a_word_a_hair_too_far_does_not_hide_its_images(monkeypatch):
    """Just off the axis, one image of a word is within epsilon and the others are not."""
    monkeypatch.setattr(rotation, "search", lambda *_, **__: None)
    monkeypatch.setattr(walk, "TUNING", {n: t._replace(extra_radius=-6) for n, t in walk.TUNING.items()})
    for alpha, _, gamma in oracles.haar_angles(12, 3):
        target = zs.zyz(alpha, 1e-12, gamma)
        with monkeypatch.context() as patch:
            patch.setattr(routes, "AxisWalk", lambda plain, _: plain)
            first = zs.synthesize(target, 3e-3, gate_set=SQRT_T, effort="proof")
        second = zs.synthesize(target, first.distance + 1e-16, gate_set=SQRT_T, effort="proof")
        assert (second.cost, second.optimal) == (first.cost, True)
