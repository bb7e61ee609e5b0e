import collections
import itertools
import math

import numpy as np
import oracles
import pytest
from oracles import SQRT_T, T

import zetasynth as zs
from zetasynth import paper
from zetasynth.algebra.cliffords import SPELLINGS
from zetasynth.algebra.gate_sets import CLIFFORD_SQRT_T
from zetasynth.algebra.products import multiply_gates
from zetasynth.algebra.words import Word
from zetasynth.options import check_options
from zetasynth.search import walk, window
from zetasynth.search.goal import Problem
from zetasynth.search.listing import Listing


def lde(word):
    return multiply_gates(word.gates()).least_denominator_exponent()


@pytest.mark.parametrize(
    ("gate_set", "r", "k", "epsilon"),
    [(T, 4, 3, 0.3), (T, 4, 9, 0.02), (T, 4, 15, 1e-3), (SQRT_T, 8, 2, 0.2), (SQRT_T, 8, 4, 0.03)],
)
def test_the_paper_and_the_kernel_find_the_same_band(gate_set, r, k, epsilon):
    for angles in [*oracles.haar_angles(11, 2), (0.4, 0, 0)]:
        problem = Problem(zs.zyz(*angles), check_options(epsilon, gate_set=gate_set, sqrt_t_cost=1.5))
        theirs = {word for d in (0, 1) for word in paper.band(problem.verifier.unitary, k, d, epsilon, r)}
        listing = Listing(problem, epsilon, 2 * k + 4, 10**6)  # past the deepest level of the band
        listing.walk(math.inf)
        assert theirs == {word for word in listing.words if lde(word) <= k and listing.check(word)}
        assert theirs or angles[1] == 0


@pytest.mark.parametrize("epsilon", [0.2, 1e-2, 1e-3])
def test_algorithm_1_is_optimal(epsilon):
    for angles in oracles.haar_angles(12, 5):
        circuit = paper.algorithm_1(zs.zyz(*angles), epsilon)
        assert oracles.distance(oracles.product(circuit.gates), oracles.zyz(*angles)) < epsilon
        assert circuit.cost == oracles.cost(circuit.gates) == zs.synthesize(zs.zyz(*angles), epsilon).cost


@pytest.mark.parametrize(
    ("width", "epsilon", "picks"),
    [(0, 0.1, range(5)), (0, 0.01, range(5)), (0, 0.05, (51, 62)), (1, 0.05, (0, 1, 3, 51, 62, 72))],
)
def test_the_window_is_algorithm_2(width, epsilon, picks):
    """For the targets from 51 on, the second band holds a cheaper circuit than the first."""
    for angles in map(oracles.haar_angles(13, 73).__getitem__, picks):
        result = zs.synthesize(zs.zyz(*angles), epsilon, gate_set=SQRT_T, window=width)
        oracles.check(result, oracles.zyz(*angles), epsilon)
        assert result.cost == paper.algorithm_2(zs.zyz(*angles), epsilon, width).cost


def test_a_wider_window_reaches_the_optimum_and_no_bound_overstates(monkeypatch):
    misses = 0
    for angles in oracles.haar_angles(14, 12):
        best = zs.synthesize(zs.zyz(*angles), 2e-4, gate_set=SQRT_T, effort="proof").cost
        results = [zs.synthesize(zs.zyz(*angles), 2e-4, gate_set=SQRT_T, window=w) for w in (0, 1, 2, 9)]
        costs = [result.cost for result in results]
        assert costs == sorted(costs, reverse=True)
        assert max(result.lower_bound for result in results) <= best == costs[-1]
        misses += costs[0] > best
        with monkeypatch.context() as patch:  # so that the top level is cut up, and only its z branch is searched
            patch.setattr("zetasynth.search.tasks._MAX_CELLS", 2)
            patch.setattr(walk, "_FIRST_PASS_WORK", 0)
            assert [zs.synthesize(zs.zyz(*angles), 2e-4, gate_set=SQRT_T, window=w).cost for w in (0, 1)] == costs[:2]
    assert misses


def test_bands_end_where_the_window_assumes():
    syllables, lengths = CLIFFORD_SQRT_T.syllables, CLIFFORD_SQRT_T.lengths
    restricted = 0
    for path in itertools.chain(*(itertools.product(syllables, repeat=n) for n in range(1, 4))):
        for clifford in SPELLINGS:
            word = Word.product([*path, clifford])
            level = sum(lengths[turn] for _, turn in word.syllables)
            assert level <= window.last_level(lde(word), level % 2)
            if allowed := window.openings(lde(word), level % 2).get(level):
                assert {syllables.index(w.syllables[0]) for w in (word, word.inverse())} <= allowed
                restricted += 1
    assert restricted > 100


def test_window_edge_cases(run):
    assert zs.synthesize(zs.rx("pi/8"), 1e-8, gate_set=SQRT_T, window=2).gates == ("h", "sqrt_t", "h")
    assert zs.synthesize(zs.u3(1, 2, 3), 1e-12, gate_set=SQRT_T, window=2, deadline=1.5).distance < 1e-12
    assert '"method": "window"' in run("u3", 1, 2, 3, "-e", 1e-3, "--sqrt-t", "--window", 2, "--json")[1]
    for options in ({"window": 2}, {"window": -1, "gate_set": SQRT_T}, {"window": 1.5, "gate_set": SQRT_T}):
        with pytest.raises(zs.InputError, match="window"):
            zs.synthesize(zs.rz(1), 1e-3, **options)


@pytest.mark.parametrize(
    ("gates", "exponent"), [("", 0), ("sqrt_t", 0), ("h", 1), ("h h", 0), ("h t h", 2), ("h s h", 1)]
)
def test_lde(gates, exponent):
    assert multiply_gates(gates.split()).least_denominator_exponent() == exponent
    assert zs.synthesize(oracles.product(gates.split()), 1e-9, gate_set=SQRT_T).lde == exponent


@pytest.fixture(scope="module")
def elements():
    """All of Z[ζ] with squared length at most 16, by that length and the three bilinear forms."""
    vectors = [()]
    for _ in range(8):
        vectors = [(*v, c) for v in vectors for c in range(-4, 5) if sum(x * x for x in v) + c * c <= 16]
    array = np.array(vectors)
    keys = np.array([(array**2).sum(axis=1), *paper.bilinear_forms(array.T)]).T
    # In every embedding, |u|² is that combination of 1, 2cos(θ), 2cos(2θ) and 2cos(3θ), which are independent.
    for theta in np.array([1, 3, 5, 7]) * np.pi / 8:
        weights = np.array([1, *(2 * np.cos(j * theta) for j in (1, 2, 3))])
        assert np.allclose(abs(array @ np.exp(1j * theta * np.arange(8))) ** 2, keys @ weights, rtol=0, atol=1e-10)
    groups = collections.defaultdict(list)
    for vector, key in zip(vectors, keys.tolist(), strict=True):
        groups[tuple(key)].append(vector)
    return groups


def times_zeta(u, power):
    return np.hstack([-u[:, 8 - power :], u[:, : 8 - power]])


def times_root_two(u):
    return times_zeta(u, 2) - times_zeta(u, 6)


@pytest.mark.parametrize("k", range(5))
def test_the_shells_hold_exactly_the_columns_of_circuits(elements, k):
    """The appendix's brute force, against all columns that √T, X and H reach without a larger denominator."""
    digits = np.random.default_rng(0).integers(2**56, size=16)
    shell = set()
    for (n, a, b, c), us in elements.items():
        if vs := elements.get((2**k - n, -a, -b, -c)):
            shell.update(np.add.outer(np.array(us) @ digits[:8], np.array(vs) @ digits[8:]).ravel().tolist())

    frontier = np.eye(1, 16, dtype=np.int8)
    for _ in range(k):
        frontier[:, :8] = times_root_two(frontier[:, :8])
    reached = set((frontier @ digits).tolist())
    while len(frontier):
        u, v = frontier[:, :8], frontier[:, 8:]
        doubled = np.hstack([times_root_two(u + v), times_root_two(u - v)])
        images = np.vstack(
            [np.hstack([u, times_zeta(v, 1)]), np.hstack([v, u]), doubled[~(doubled % 2).any(axis=1)] // 2]
        )
        new = {key: index for index, key in enumerate((images @ digits).tolist()) if key not in reached}
        reached.update(new)
        frontier = images[list(new.values())]
    assert reached == shell


def test_cost_model():
    assert paper.catalyst_cost(2**-20) == 120
    assert math.ceil(paper.break_even_operations(1e-8)) == 9
    assert paper.break_even_operations(1e-8, 0) == math.inf
    assert paper.crossover_price(10, 2, 2) == 4
    for sqrt_t, slope in ((False, 3), (True, 2.18)):
        assert paper.counting_bound(2**-80, sqrt_t) - paper.counting_bound(2**-30, sqrt_t) == pytest.approx(
            50 * slope, abs=0.3
        )
    assert paper.counting_bound(1e-8, True) == pytest.approx(2.18 * math.log2(1e8) - 3.6, abs=0.2)
