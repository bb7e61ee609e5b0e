"""The kernel's builds and margins. CI also runs this file under AddressSanitizer and UBSan."""

import math

import oracles
import pytest
from oracles import SQRT_T, T

import zetasynth as zs
from zetasynth.algebra.gate_sets import CLIFFORD_T
from zetasynth.search import kernel, walk
from zetasynth.search.goal import Cheapest, Problem

CASES = [
    *((angles, epsilon) for angles in oracles.haar_angles(7, 3) for epsilon in (0.9, 1e-2, 1e-5, 1e-9)),
    ((0.3, 0.0, 0.0), 1e-6),
    ((0.0, 0.0, 0.0), 1e-15),
    ((0.7, 2.002e-6, -0.7), 1e-6),
    ((0.0, 2 * math.atan(0.5), math.pi / 2), 1e-6),
]


@pytest.fixture
def scans(monkeypatch):
    recorded, absorb = [], walk.TreeWalk._absorb

    def record(self, task, scan):
        recorded.append(scan)
        absorb(self, task, scan)

    monkeypatch.setattr(walk.TreeWalk, "_absorb", record)
    return recorded


@pytest.mark.parametrize("gate_set", [T, SQRT_T])
def test_builds_do_the_same_work_and_give_the_same_circuits(monkeypatch, scans, gate_set):
    if len(kernel.builds()) == 1:
        pytest.skip("this processor runs only the portable build")
    outcomes = []
    for build in kernel.builds():
        monkeypatch.setattr(kernel, "builds", lambda build=build: (build,))
        results = [zs.synthesize(zs.zyz(*a), epsilon, gate_set=gate_set, effort="fast") for a, epsilon in CASES]
        outcomes.append((results, [scan.work for scan in scans]))
        scans.clear()
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("gate_set", [T, SQRT_T])
def test_rounding_stays_far_inside_the_margin(scans, gate_set):
    for angles, epsilon in CASES:
        result = zs.synthesize(zs.zyz(*angles), epsilon, gate_set=gate_set, effort="fast")
        oracles.check(result, oracles.zyz(*angles), epsilon)
    assert 0 < max(scan.residual for scan in scans) < 2**-32  # the margin is 2**-24


def test_a_diagonal_lattice_is_reduced_in_full():
    """A pair of basis vectors once got one swap where it needed many, and the proof was lost."""
    goal = Cheapest(Problem(zs.rz(1.42778299794038), zs.options.check_options(1e-8)))
    tree = walk.TreeWalk(goal, CLIFFORD_T)
    tree.search_short_words()
    tree.search(math.inf)
    assert goal.best.cost == goal.lower_bound == 79


@pytest.mark.parametrize("change", [{"cap": 0.0}, {"cap": math.nan}, {"prefix": (3,)}, {"base": -1}, {"prices": []}])
def test_tasks_out_of_range_are_refused(change):
    task = {"target": [bytes(40)] * 4, "cap": 0.1, "epsilon": 0.1, "prefix": (), "base": 5, "cell_radius": 5}
    task |= {"wanted": [1], "prices": [1.0] * 3, "dear_length": 0, "price_limit": 9.0}
    task |= {"stop_early": False, "may_split": True, "work_limit": 10**6}
    native = kernel.load(CLIFFORD_T, kernel.builds()[0])
    assert kernel.Scan(*native.scan(**task)).unfinished == 1  # a zero target has no lattice
    with pytest.raises(ValueError, match="range"):
        native.scan(**task | change)
