"""Words of one parity against a brute force, and weaves against plain matrices."""

import itertools
import math
import random
import statistics
from fractions import Fraction
from functools import cache
from operator import itemgetter

import numpy as np
import oracles
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag

import zetasynth as zs
from zetasynth.algebra.cliffords import IDENTITY, SPELLINGS
from zetasynth.algebra.words import Syllable, Word
from zetasynth.compiler.groups.symmetry import Representative
from zetasynth.multiplexors.weaving import Symmetry, packed, weave
from zetasynth.multiplexors.words import Arrangement, first_matches, matches, words_of_parity
from zetasynth.options import check_options
from zetasynth.search import kernel
from zetasynth.search.goal import Problem

ONE_QUBIT = {name: oracles.to_numpy(oracles.product([name])) for name in ("h", "s", "sdg", "x", "y", "z", "t", "tdg")}


@cache
def special(word):
    matrix = np.eye(2)
    for name in word.gates():
        matrix = ONE_QUBIT[name] @ matrix
    return matrix / np.sqrt(complex(np.linalg.det(matrix)))


def block_matrices(sequence, count):
    """Position s is 1 in the blocks that have all its bits."""
    for block in range(count):
        matrix = np.exp(1j * math.pi * sequence.phase / 16) * np.eye(2)
        for name, (first, *others) in sequence.steps:
            if first == 0:
                matrix = ONE_QUBIT[name] @ matrix
            elif first & block == first:
                matrix = ONE_QUBIT[name[1]] @ matrix if others else ONE_QUBIT[name][1, 1] * matrix
        yield matrix


def woven(words):
    quaternions = [(a.real, -b.imag, b.real, -a.imag) for a, b in (special(word)[:, 0] for word in words)]
    return weave(list(map(packed, words)), [Symmetry(False, IDENTITY, IDENTITY)] * len(words), quaternions)


def check_weave(words):
    """Returns how many T gates it takes beyond the longest word's."""
    sequence = woven(words)
    for made, word in zip(block_matrices(sequence, len(words)), words, strict=True):
        assert np.abs(made - special(word)).max() < 1e-12
    return sequence.t_count - max(len(word.syllables) for word in words)


def paths(length):
    axes = (path for path in itertools.product((1, 2, 3), repeat=length) if all(map(int.__ne__, path, path[1:])))
    return [tuple(Syllable(axis, 2) for axis in path) for path in axes]


@pytest.mark.parametrize("lengths", [(0, 0), (1, 1), (2, 0), (0, 2), (2, 2), (3, 1), (4, 0), (2, 4)])
def test_every_pair_of_short_words(lengths):
    """A Clifford on the right of both words changes nothing, so the first needs none."""
    firsts = [Word(path) for path in paths(lengths[0])]
    seconds = [Word(path, clifford) for path in paths(lengths[1]) for clifford in SPELLINGS]
    extra = {check_weave([a, b]) for a in firsts for b in seconds}
    assert extra <= {0, 2, 4}


def random_word(rng, length):
    axes = itertools.accumulate((rng.choice((0, 1)) for _ in range(length)), lambda axis, turn: (axis + 1 + turn) % 3)
    return Word(tuple(Syllable(axis + 1, 2) for axis in axes), rng.choice(list(SPELLINGS)))


@pytest.mark.parametrize(("blocks", "most"), [(2, 4), (4, 14), (8, 18)])
def test_long_words_of_any_lengths(blocks, most):
    rng = random.Random(blocks)
    for parity in [0, 1] * 20:
        assert check_weave([random_word(rng, 2 * rng.randrange(12) + parity) for _ in range(blocks)]) <= most


def test_the_gates_are_those_of_a_two_qubit_circuit():
    words = [random_word(random.Random(seed), 7) for seed in (1, 2)]
    sequence = woven(words)
    circuit = QuantumCircuit(2, global_phase=math.pi * sequence.phase / 16)
    for name, positions in sequence.steps:
        getattr(circuit, name)(*positions)
    assert np.allclose(Operator(circuit).data, block_diag(*map(special, words)), rtol=0, atol=1e-12)


def test_matches_are_the_best_pairs_at_each_distance():
    rng = random.Random(0)
    for _ in range(30):
        found = [[(random_word(rng, rng.randrange(8, 12)), rng.random()) for _ in range(8)] for _ in range(2)]
        symmetries = [Symmetry(rng.random() < 0.5, *rng.sample(list(SPELLINGS), 2)) for _ in found]
        best = [(math.inf, 0)]
        for (a, b), distance in sorted(
            (((a, b), max(d, e)) for (a, d), (b, e) in itertools.product(*found)), key=itemgetter(1)
        ):
            if (len(a.syllables) - len(b.syllables)) % 2 == 0:
                t_count = woven([symmetries[0].apply(a), symmetries[1].apply(b)]).t_count
                if t_count < best[-1][0]:
                    best = [*(pair for pair in best if pair[1] < distance), (t_count, distance)]
        words = [[(packed(word), distance) for word, distance in own] for own in found]
        (found,) = kernel.module().match(words, [False, False], [([0, 1], symmetries)])
        assert [match[:2] for match in found] == best[1:]


@pytest.mark.parametrize("radius", [0.1, 1e-3, 1e-7])
def test_one_call_finds_the_weaves_of_a_planned_search_on_every_build(radius, monkeypatch):
    rng, bits, losses = random.Random(1), 48, {False: [], True: []}
    arrangements = [Arrangement([0, 1], [Symmetry(False, IDENTITY, IDENTITY)] * 2)]
    builds = kernel.builds()
    for _ in range(30):
        vectors = [tuple(rng.randrange(1 << bits - 2) for _ in range(3)) for _ in range(2)]
        targets = [Representative(vector, bits) for vector in vectors]
        (planned,) = matches(targets, arrangements, radius, 0, check_options(radius))
        for is_hasty, own_losses in losses.items():
            found = []
            for build in builds:
                monkeypatch.setattr(kernel, "builds", lambda build=build: (build,))
                found += first_matches(vectors, bits, arrangements, radius, is_hasty)
            assert found[0] == found[-1]
            assert found[0][-1][1] <= radius
            own_losses.append(found[0][-1][0] - planned[-1][0])
    assert statistics.fmean(losses[False]) < 0.2
    assert statistics.fmean(losses[True]) < 1.5


def least(angles, epsilon, parity):
    (word, *_) = words_of_parity(Problem(zs.zyz(*angles), check_options(epsilon)), parity)
    assert oracles.distance(oracles.product(word.gates()), oracles.zyz(*angles)) < epsilon
    assert len(word.syllables) % 2 == parity
    return len(word.syllables)


@pytest.mark.parametrize("epsilon", [0.2, 0.01])
def test_each_parity_against_the_brute_force(epsilon):
    for angles in [*oracles.haar_angles(1, 5), (0.3, 0, 0), (0, 0, 0), (math.pi / 4, 0, 0)]:
        found = [least(angles, epsilon, parity) for parity in (0, 1)]
        costs = [cost for _, cost in oracles.circuits_near(oracles.zyz(*angles), epsilon, oracles.T, 3, max(found))]
        assert found == [min(cost for cost in costs if cost % 2 == parity) for parity in (0, 1)]


@pytest.mark.parametrize(("epsilon", "beta"), [(1e-6, 0), (1e-10, 0), (1e-10, 1), (1e-40, 0), (1e-25, 1)])
def test_each_parity_on_every_route(epsilon, beta):
    gaps = []
    for alpha, _, gamma in oracles.haar_angles(2, 4):
        found = [least((alpha, beta, gamma * beta), epsilon, parity) for parity in (0, 1)]
        plain = zs.synthesize(zs.zyz(*map(Fraction, (alpha, beta, gamma * beta))), epsilon)
        assert min(found) == plain.cost if plain.optimal else abs(min(found) - plain.cost) < 10
        gaps.append(max(found) - plain.cost)
    assert statistics.fmean(gaps) <= 4
