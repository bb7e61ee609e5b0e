"""The kernel's sectors, norm equations and linear programs. CI also runs this file under the sanitizers."""

import math
from fractions import Fraction

import numpy as np
import oracles
import pytest
from oracles import SQRT_T, T, mp
from scipy.optimize import linprog

import zetasynth as zs
from zetasynth.algebra import balls
from zetasynth.algebra.cliffords import Z
from zetasynth.algebra.gate_sets import CLIFFORD_T, GATE_SETS
from zetasynth.algebra.order import order_of
from zetasynth.options import check_options
from zetasynth.search import kernel, rotation, sweep
from zetasynth.search.diagonal import DiagonalGrid
from zetasynth.search.goal import Cheapest, Problem
from zetasynth.search.listing import Listing

STRUCTURED = [
    (zs.rz(0), 1e-12),
    (zs.rz("pi/4"), 1e-17),
    (zs.rz("pi/8"), 1e-9),
    (zs.rz("2.3e-14"), 1e-14),
    (zs.rz("pi/2 + 1e-7"), 1e-11),
    (zs.rz("2*atan(1/2)"), 1e-8),
    (zs.rx("0.7"), 1e-18),
    (zs.zyz("0.3", "2.5e-10", "1"), 1e-10),
]


def search(diagonals, gate_set, level, price=3, **changes):
    """Every word of the first level that has any."""
    prices = [price if syllable.turn % 2 else 1 for syllable in gate_set.syllables]
    query = {"level": level, "parity": -1, "prices": prices, "price_limit": math.inf, "count": 10**9}
    query |= {"line_points": 10**6, "rho_steps": 1 << 21, "work_limit": 10**8}
    return kernel.Finds(*diagonals.search(**query | changes))


def hits_up_to(diagonals, gate_set, limit):
    finds = search(diagonals, gate_set, 0, price_limit=limit + 0.5)
    while finds.searched:
        assert (finds.complete, finds.undecided) == (True, [])
        yield from finds.hits
        finds = search(diagonals, gate_set, finds.level + 1, price_limit=limit + 0.5)


def cheapest_by_place(places_and_costs):
    cheapest = {}
    for place, cost in places_and_costs:
        key = tuple(np.round(place, 8))
        cheapest[key] = min(cost, cheapest.get(key, math.inf))
    return cheapest


def by_sweep(target, epsilon, parity=None):
    goal = Cheapest(Problem(target, check_options(epsilon)), parity=parity)
    rotation.search(goal, CLIFFORD_T, rotation.recognise(goal))
    return goal.best.cost, goal.lower_bound


@pytest.mark.parametrize(("name", "limit"), [(T, 15), (SQRT_T, 10)])
@pytest.mark.parametrize(("angle", "depth", "slope"), [(0.3, 0.003, 0.075), (2.0, 0.05, 0.004), (0.0, 0.01, 0.02)])
def test_a_sector_holds_what_a_brute_force_finds(name, limit, angle, depth, slope):
    target, gate_set = oracles.zyz(angle), GATE_SETS[name]
    matrices, costs = zip(*oracles.circuits_near(target, math.sqrt(2 * depth), name, 3, limit), strict=True)
    radial, _, tangent, _ = oracles.points(oracles.to_numpy(target).conj().T @ np.array(matrices)).T
    places = zip(abs(radial), -tangent / radial, costs, strict=True)
    expected = cheapest_by_place(((r, t), cost) for r, t, cost in places if r > 1 - depth and abs(t) < slope)

    aim = kernel.fixed(zs.rz(angle).evaluate(320).quaternion[::3])
    diagonals = kernel.load(gate_set, kernel.builds()[0]).diagonals(aim, depth, slope, (0, 0), math.inf)
    found = cheapest_by_place(((p, z / p), cost) for cost, _, _, (p, _, _, z) in hits_up_to(diagonals, gate_set, limit))
    assert len(expected) > 10
    assert found == expected


@pytest.mark.parametrize(
    ("name", "epsilon", "level"), [(T, 1e-6, 65), (T, 1e-17, 175), (SQRT_T, 1e-7, 75), (SQRT_T, 1e-19, 196)]
)
def test_a_deep_level_has_the_solutions_that_flint_finds(name, epsilon, level):
    """Two of these have norms of two machine words."""
    gate_set, target = GATE_SETS[name], zs.rz("1").evaluate(512).quaternion
    order = order_of(gate_set)

    def distances(words):
        """A word with a z syllable at both ends is left out: it has a cheaper conjugate at a lower level."""
        words = [w for w in words if not w.syllables[0].axis == Z == abs(w.clifford.inverse()(w.syllables[-1].axis))]
        with balls.Precision(512):
            return {float((1 - balls.dot(word.quaternion(), target) ** 2) / epsilon**2) for word in words}

    grid, expected = DiagonalGrid(order, target, balls.ball(epsilon), 512), []
    for candidate in filter(None, grid.candidates(level)):
        if candidate.equation.factor(48):
            words = (order.read_word(element, level) for element in grid.completions(candidate))
            expected += [w for w in words if sum(gate_set.lengths[turn] for _, turn in w.syllables) == level]
    finds = search(kernel.cap(gate_set, target, epsilon, 512), gate_set, level)
    assert (finds.level, finds.complete, finds.undecided) == (level, True, [])
    assert len(distances(expected)) > 3
    assert distances(kernel.word_of(gate_set, hit) for hit in finds.hits) == distances(expected)


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize(("target", "epsilon"), STRUCTURED)
def test_the_kernel_and_python_prove_the_same_cost(monkeypatch, target, epsilon, parity):
    cost, bound = by_sweep(target, epsilon, parity)
    monkeypatch.setattr(sweep.Sweep, "_from_kernel", lambda *_: iter(()))
    assert (cost, bound) == by_sweep(target, epsilon, parity) == (cost, cost)


def test_python_settles_the_norms_that_the_kernel_cannot_factor(monkeypatch):
    targets = [zs.rz(alpha) for alpha, _, _ in oracles.haar_angles(31, 12)]
    expected = [by_sweep(target, 1e-15) for target in targets]
    monkeypatch.setitem(sweep._RHO_STEPS, 2, 0)
    assert [by_sweep(target, 1e-15) for target in targets] == expected
    monkeypatch.setattr(sweep.Sweep, "_solved", lambda *_: iter(()))
    assert [by_sweep(target, 1e-15) for target in targets] != expected


@pytest.mark.parametrize(("angle", "epsilon", "cost"), [("4*atan(1/2)", 2.65e-17, 208), ("3e-17", 1e-17, 217)])
def test_the_kernel_sees_a_tangent_at_deep_levels(monkeypatch, angle, epsilon, cost):
    monkeypatch.setattr(sweep, "_RICH_WORK", 0)
    assert by_sweep(zs.rz(angle), epsilon) == (cost, cost)


def test_python_lists_a_level_that_fails_a_guard():
    """Level 203 is so coarse that the point nearest to the sector does not fit machine words."""
    result = zs.synthesize(zs.rz("2*atan(2/11)"), 2.74e-19)
    assert (result.cost, result.optimal) == (226, True)


def test_a_level_that_is_cut_short_lowers_the_bound(monkeypatch):
    targets = [zs.rz(alpha) for alpha, _, _ in oracles.haar_angles(32, 12)]
    optima = [by_sweep(target, 1e-9)[0] for target in targets]
    monkeypatch.setattr(sweep, "_LINE_POINTS", 1)
    monkeypatch.setattr(sweep, "_RICH_WORK", 0)
    outcomes = [by_sweep(target, 1e-9) for target in targets]
    assert all(bound <= optimum <= cost for (cost, bound), optimum in zip(outcomes, optima, strict=True))
    assert any(bound < cost for cost, bound in outcomes)


@pytest.mark.parametrize("tilt", ["0", "1e-9"])
def test_epsilon_a_hair_from_a_word_decides_it(tilt):
    target = zs.zyz("0.4", tilt, "0.5")
    first = zs.synthesize(target, 1e-7)
    distance = oracles.distance(oracles.product(first.gates), oracles.zyz("0.4", tilt, "0.5"))
    wider, narrower = (zs.synthesize(target, distance * (1 + mp.mpf(hair))) for hair in (1e-30, -1e-30))
    assert (wider.cost, wider.optimal, narrower.optimal) == (first.cost, True, True)
    assert oracles.distance(oracles.product(narrower.gates), oracles.zyz("0.4", tilt, "0.5")) < distance


@pytest.mark.parametrize(("name", "exponents"), [(T, (19, 20, 21, 22)), (SQRT_T, (24, 26))])
def test_python_takes_over_where_machine_words_end(name, exponents):
    for exponent in exponents:
        for angle in ("1", f"3e-{exponent}"):
            result = zs.synthesize(zs.rz(angle), 10.0**-exponent, gate_set=name, effort="fast")
            oracles.check(result, oracles.zyz(angle), 10.0**-exponent)
            assert result.cost < 4.1 * exponent * math.log2(10)


@pytest.mark.parametrize("name", [T, SQRT_T])
@pytest.mark.parametrize("angles", [("0.3", 0, 0), ("pi/2", "0.7", "pi"), (1, 2, 3)])
def test_listed_words_lie_where_they_are_said_to(name, angles):
    target = oracles.zyz(*({"pi/2": mp.pi / 2, "pi": mp.pi}.get(angle, angle) for angle in angles))
    listing = Listing(Problem(zs.zyz(*angles), check_options(1e-8, gate_set=name)), 1e-4, math.inf, 12)
    listing.fill(1e5)
    assert len(listing.words) == len(listing.entries) >= 12
    for cost, offset, spell in listing.entries.values():
        gates = spell().gates()
        w, y, z, x = oracles.points(oracles.to_numpy(target.H * oracles.product(gates)))
        assert cost == oracles.cost(gates)
        assert offset == pytest.approx(np.sign(w) * np.array([w, -x, y, -z]), abs=1e-12)


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("angles", [("0.3", 0, 0), (1, 2, 3)])
def test_listed_words_have_the_parity_that_was_asked_for(angles, parity):
    listing = Listing(Problem(zs.zyz(*angles), check_options(1e-4)), 0.015, math.inf, 12, parity)
    listing.fill(1e5)
    assert {len(word.syllables) % 2 for word in listing.words} == {parity}


def test_builds_give_the_same_rotations_and_mixtures(monkeypatch):
    if len(kernel.builds()) == 1:
        pytest.skip("this processor runs only the portable build")
    outcomes = []
    for build in kernel.builds():
        monkeypatch.setattr(kernel, "builds", lambda build=build: (build,))
        calls = [(t, Fraction(e), name) for t, e in STRUCTURED for name in (T, SQRT_T) if e > 1e-15]
        outcomes.append(
            [zs.synthesize(t, e, gate_set=name, effort="fast") for t, e, name in calls]
            + [zs.synthesize_mixture(t, e, gate_set=name, effort="fast") for t, e, name in calls[6:]]
        )
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("change", [{"depth": 0.0}, {"slope": math.nan}, {"off_axis": (1, 1)}])
def test_sectors_and_queries_out_of_range_are_refused(change):
    native = kernel.load(CLIFFORD_T, kernel.builds()[0])
    sector = {"aim": kernel.fixed(zs.rz(1).evaluate(320).quaternion[::3]), "depth": 0.1, "slope": 0.1}
    sector |= {"off_axis": (0, 0), "shortfall": math.inf}
    with pytest.raises(ValueError, match="range"):
        native.diagonals(**sector | change)
    with pytest.raises(ValueError, match="range"):
        search(native.diagonals(**sector), CLIFFORD_T, -1)
    assert not search(native.diagonals(**sector | {"depth": 1e-200, "slope": 1e-200}), CLIFFORD_T, 0).searched


@pytest.mark.parametrize("is_degenerate", [False, True])
def test_the_simplex_method_agrees_with_highs(is_degenerate):
    rng, feasible = np.random.default_rng(5), []
    for count in (1, 3, 5, 6, 7, 8, 10, 12, 20, 50, 300) * 3:
        pulls = rng.integers(-1, 2, (count, 3)) / 2 if is_degenerate else rng.uniform(-1, 1, (count, 3))
        columns = np.vstack([np.c_[np.ones(count), pulls, (pulls**2).sum(axis=1) / 3], [0, 0, 0, 0, 1]])
        costs, totals = [*rng.integers(0, 5, count).tolist(), 0], (1, 0, 0, 0, 0.3)
        theirs = linprog(costs, None, None, columns.T, totals)
        ours = kernel.module().minimize(costs, columns.tolist(), totals)
        feasible.append(ours is not None)
        assert feasible[-1] == theirs.success
        if ours:
            weights, duals = ours
            assert sum(w * columns[i] for i, w in weights) == pytest.approx(totals, abs=1e-9)
            assert sum(w * costs[i] for i, w in weights) == pytest.approx(theirs.fun, abs=1e-8)
            assert np.dot(duals, totals) == pytest.approx(theirs.fun, abs=1e-8)
            assert (columns @ duals <= np.array(costs) + 1e-7).all()
    assert 5 < sum(feasible) < len(feasible)
