import itertools

import oracles
import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from zetasynth.algebra.balls import Precision
from zetasynth.algebra.boxes import integers_in_box
from zetasynth.algebra.gate_sets import CLIFFORD_SQRT_T, CLIFFORD_T
from zetasynth.algebra.order import order_of
from zetasynth.algebra.products import multiply_gates
from zetasynth.algebra.rings import cyclotomic_ring, real_ring
from zetasynth.algebra.words import Word
from zetasynth.search.norm_equation import NormEquation

gate_lists = st.lists(st.sampled_from([*oracles.GATES, "h", "h", "h"]), max_size=60)


@given(gate_lists)
def test_exact_product_matches_plain_matrices(gates):
    mp, exact, plain = oracles.mp, multiply_gates(gates), oracles.product(gates)
    for entry, coefficients in zip(plain[:, 0], (exact.top, exact.bottom), strict=True):
        value = sum(c * mp.expjpi(mp.mpf(k) / 8) for k, c in enumerate(coefficients))
        assert abs(value / mp.sqrt(2) ** exact.halvings - entry) < 1e-200
    assert abs(mp.det(plain) - mp.expjpi(mp.mpf(exact.determinant) / 8)) < 1e-200


@given(gate_lists)
def test_normal_form_is_the_same_unitary_and_no_dearer(gates):
    word = Word.from_gates(gates)
    assert oracles.distance(oracles.product(word.gates()), oracles.product(gates)) < 1e-100
    assert Word.from_gates(word.gates()) == word
    assert word @ word.inverse() == Word()
    for price in (1, 3):
        assert word.cost(price) == oracles.cost(word.gates(), price) <= oracles.cost(gates, price)
    assert len(word.gates()) <= 2 * len(word.syllables) + word.sqrt_t_count + 4


@pytest.mark.parametrize("gate_set", [CLIFFORD_T, CLIFFORD_SQRT_T], ids=lambda g: g.name)
@given(data=st.data())
def test_exact_synthesis_round_trip(gate_set, data):
    order = order_of(gate_set)
    syllables = data.draw(st.lists(st.sampled_from(gate_set.syllables), max_size=50))
    coordinates, clifford = data.draw(st.sampled_from(sorted(order.units.items())))
    element = order.from_coordinates(list(coordinates))
    for syllable in reversed(syllables):
        element = order.rotation(syllable) @ element
    assert order.as_word(element) == Word.product([*syllables, clifford])


@pytest.mark.parametrize("lanes", [2, 4])
@given(data=st.data())
def test_box_holds_what_brute_force_finds(lanes, data):
    ring = real_ring(lanes)
    ends = data.draw(st.lists(st.tuples(st.floats(-3, 3), st.floats(-3, 3)), min_size=lanes, max_size=lanes))
    with Precision(1200):
        box = [(arb(min(pair)), arb(max(pair))) for pair in ends]
        found = set(integers_in_box(ring, box))
    with Precision(64):
        for coefficients in itertools.product(range(-3, 4), *[range(-2, 3)] * (lanes - 1)):
            x = ring.combine(coefficients, ring.orthogonal_basis)
            if all(low <= value <= high for value, (low, high) in zip(ring.embed(x), box, strict=True)):
                assert x in found


@pytest.mark.parametrize("lanes", [2, 4])
@given(data=st.data())
def test_norm_equation_finds_a_planted_solution(lanes, data):
    ring = cyclotomic_ring(lanes)
    planted = ring(data.draw(st.lists(st.integers(-9, 9), min_size=2 * lanes, max_size=2 * lanes)))
    planted *= data.draw(st.sampled_from([1, 3, 7, 17, 31]))
    equation = NormEquation(ring, ring.to_real(planted * ring.conjugate(planted)))
    assert equation.factor(40)
    solutions = list(equation.solutions())
    assert all(s * ring.conjugate(s) == planted * ring.conjugate(planted) for s in solutions)
    variants = {z * ring.generator**k for s in solutions for z in (s, ring.conjugate(s)) for k in range(4 * lanes)}
    assert planted in variants


@pytest.mark.parametrize("coefficients", [[7], [3, 1], [21, 7]])
def test_norm_equation_without_a_solution(coefficients):
    equation = NormEquation(cyclotomic_ring(2), real_ring(2)(coefficients))
    assert not (equation.factor(16) and list(equation.solutions()))
    assert equation.impossible
