import collections
import json
import math
import random
from fractions import Fraction

import cvxpy
import numpy as np
import oracles
import pytest
from oracles import SQRT_T, T, mp
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator
from scipy.optimize import linprog

import zetasynth as zs
from zetasynth.mixing import channel
from zetasynth.verification import Verifier


def plain_distance(mixture, target):
    """Half the trace norm between the Choi states."""

    def choi(u):
        vector = mp.matrix(list(u))
        return vector * vector.H / 2

    difference = -choi(target)
    for member, p in zip(mixture.members, mixture.probabilities, strict=True):
        difference += choi(oracles.product(member.gates)) * p.numerator / p.denominator
    return sum(abs(value) for value in mp.eighe(difference, eigvals_only=True)) / 2


def check(mixture, target, epsilon):
    assert all(isinstance(p, Fraction) and p > 0 for p in mixture.probabilities)
    assert sum(mixture.probabilities) == 1
    assert len(mixture.members) <= 8
    assert plain_distance(mixture, target) <= mixture.distance * (1 + 1e-12) < epsilon
    assert abs(plain_distance(mixture, target) - mixture.distance) < 1e-9 * epsilon
    costs = [oracles.cost(member.gates) for member in mixture.members]
    assert costs == [member.cost for member in mixture.members]
    assert mixture.expected_cost == float(sum(p * c for p, c in zip(mixture.probabilities, costs, strict=True)))


def half_diamond_norm(unitaries, weights, target):
    """Watrous's semidefinite program for a difference of channels."""
    vectors = [u.T.reshape(4, 1) for u in (*unitaries, target)]
    choi = sum(w * v @ v.conj().T for w, v in zip((*weights, -1), vectors, strict=True))
    scale = np.linalg.norm(choi)
    x, state = cvxpy.Variable((4, 4), hermitian=True), cvxpy.Variable((2, 2), hermitian=True)
    constraints = [x >> 0, cvxpy.kron(state, np.eye(2)) - x >> 0, cvxpy.trace(state) == 1]
    return scale * cvxpy.Problem(cvxpy.Maximize(cvxpy.real(cvxpy.trace(choi / scale @ x))), constraints).solve(
        "CLARABEL"
    )


@pytest.mark.parametrize("alpha", ["0.09", "0.1", "0.12"])
def test_correcting_the_weights_keeps_the_distance_below_epsilon(alpha):
    """So near the axis, words are placed as if on it, and the first weights are off in the tenth digit."""
    mixture = zs.synthesize_mixture(zs.zyz(alpha, "2e-18", "1"), 1e-17)
    check(mixture, oracles.zyz(alpha, "2e-18", "1"), 1e-17)
    assert mixture.expected_cost < 90


@pytest.mark.parametrize(
    ("angles", "epsilon", "most"),
    [(("0.06", "1e-10", "1"), 1e-10, 52), (("0.33", "1e-7", "1"), 1e-10, 52)],
)
def test_a_target_near_an_axis_is_balanced(angles, epsilon, most):
    mixture = zs.synthesize_mixture(zs.zyz(*angles), epsilon, effort="fast")
    check(mixture, oracles.zyz(*angles), epsilon)
    assert mixture.expected_cost < most


@pytest.mark.parametrize("price", [7, 100])
def test_a_dear_sqrt_t_never_makes_a_mixture_dearer(price):
    plain = zs.synthesize_mixture(zs.rz(1), 1e-8, effort="fast")
    dear = zs.synthesize_mixture(zs.rz(1), 1e-8, effort="fast", gate_set=SQRT_T, sqrt_t_cost=price)
    assert dear.expected_cost <= plain.expected_cost < 41


@pytest.mark.parametrize("balanced", [True, False])
def test_the_distance_is_half_the_diamond_norm(balanced):
    for angles in oracles.haar_angles(21, 3):
        mixture = zs.synthesize_mixture(zs.zyz(*angles), 3e-3, gate_set=SQRT_T)
        count = len(mixture.members)
        weights = mixture.probabilities if balanced else [Fraction(1, count)] * count
        ours = channel.distance(Verifier(zs.zyz(*angles), Fraction(9, 10)), [m.gates for m in mixture.members], weights)
        unitaries = [oracles.to_numpy(oracles.product(member.gates)) for member in mixture.members]
        theirs = half_diamond_norm(unitaries, map(float, weights), oracles.to_numpy(oracles.zyz(*angles)))
        assert ours == pytest.approx(theirs, rel=1e-4)
        assert (ours < 3e-3) == balanced


@pytest.mark.parametrize(("gate_set", "limit"), [(T, 16), (SQRT_T, 12)])
def test_the_cost_is_that_of_a_brute_force_candidate_set(gate_set, limit):
    epsilon = 2e-3
    for angles in oracles.haar_angles(22, 2):
        target = oracles.zyz(*angles)
        matrices, costs = zip(*oracles.circuits_near(target, 4 * epsilon**0.5, gate_set, 3, limit), strict=True)
        x = oracles.points(oracles.to_numpy(target).conj().T @ np.array(matrices))
        balance = np.vstack([np.ones(len(x)), (x[:, :1] * x[:, 1:]).T])
        best = linprog(costs, [(1 - x[:, 0] ** 2) / epsilon], [1], balance, [1, 0, 0, 0]).fun
        for effort, slack in (("proof", 1e-3), ("default", 0.3)):
            mixture = zs.synthesize_mixture(zs.zyz(*angles), epsilon, gate_set=gate_set, effort=effort)
            check(mixture, target, epsilon)
            assert mixture.expected_cost <= best + slack
            assert mixture.expected_cost >= best - 0.05 or len(mixture.members) == 1


@pytest.mark.parametrize(("gate_set", "slope"), [(T, 1.5), (SQRT_T, 1.2)])
@pytest.mark.parametrize(
    ("angles", "epsilon"),
    [(("1", "2", "3"), 1e-9), (("1", "2", "3"), 1e-20), (("0.3", 0, 0), 1e-60), (("0.3", "1e-25", 0), 1e-30)],
)
def test_mixing_halves_the_cost(gate_set, slope, angles, epsilon):
    mixture = zs.synthesize_mixture(zs.zyz(*angles), epsilon, gate_set=gate_set, effort="fast")
    check(mixture, oracles.zyz(*angles), epsilon)
    assert mixture.expected_cost < slope * math.log2(1 / epsilon) + 6


@pytest.mark.parametrize("gate_set", [T, SQRT_T])
@pytest.mark.parametrize(
    ("angles", "epsilon"), [(("1e-3", 0, 0), 1e-4), (("1e-25", 0, 0), 1e-40), (("1e-8", "1e-8", 0), 1e-10)]
)
def test_small_angles_lean_on_the_identity(gate_set, angles, epsilon):
    mixture = zs.synthesize_mixture(zs.zyz(*angles), epsilon, gate_set=gate_set, effort="fast")
    check(mixture, oracles.zyz(*angles), epsilon)
    assert mixture.members[0].gates == ()
    assert mixture.expected_cost < 1


@pytest.mark.parametrize("epsilon", [1e-2, 1e-10, 1e-80])
@pytest.mark.parametrize("gates", [(), ("t",), ("h", "sqrt_t", "h")])
def test_exact_targets_give_one_member(gates, epsilon):
    mixture = zs.synthesize_mixture(oracles.product(gates), epsilon, gate_set=SQRT_T)
    assert ([member.gates for member in mixture.members], mixture.probabilities) == ([gates], (1,))


@pytest.mark.parametrize("epsilon", [0.9, 0.3, 0.1, 0.01])
def test_a_mixture_never_costs_more_than_one_circuit(epsilon):
    for angles in [*oracles.haar_angles(23, 4), (math.pi / 4 + epsilon, 0, 0)]:
        mixture = zs.synthesize_mixture(zs.zyz(*angles), epsilon)
        check(mixture, oracles.zyz(*angles), epsilon)
        assert mixture.expected_cost <= zs.synthesize(zs.zyz(*angles), epsilon).cost


def test_limits_are_stated():
    with pytest.raises(zs.InputError, match="only rotations"):
        zs.synthesize_mixture(zs.u3(1, 2, 3), 1e-40)
    with pytest.raises(zs.InputError, match="rng"):
        zs.synthesize_mixture(zs.rz(1), 1e-2).sample("seed")


@pytest.mark.parametrize("make", [random.Random, np.random.default_rng, np.random.RandomState])
def test_sampling_is_repeatable_and_fair(make):
    mixture = zs.synthesize_mixture(zs.u3(1, 2, 3), 1e-4)
    first, second = ([mixture.sample(rng) for _ in range(3000)] for rng in (make(5), make(5)))
    assert first == second
    counts = collections.Counter(first)
    assert [counts[m] / 3000 for m in mixture.members] == pytest.approx(
        list(map(float, mixture.probabilities)), abs=0.03
    )


def test_a_mixed_circuit_is_accurate_only_on_average():
    circuit = QuantumCircuit(2)
    with circuit.for_loop(range(3)):
        circuit.u(1, 2, 3, 0)
        circuit.cx(0, 1)
    result = zs.compile_circuit(circuit, 1e-2, mix=True, share="off")  # shared, all three are one group
    assert result.error_bound <= 1e-2
    assert result.expected_cost < 0.6 * zs.compile_circuit(circuit, 1e-2, share="off").cost
    rng = random.Random(0)
    samples = [result.sample(rng) for _ in range(600)]
    counts = [sample.count_ops().get("t", 0) + sample.count_ops().get("tdg", 0) for sample in samples]
    assert np.mean(counts) == pytest.approx(result.expected_cost, abs=0.5)
    vectors = np.array([Operator(sample).data.ravel() / 2 for sample in samples])
    assert len(np.unique(vectors.round(9), axis=0)) > 30  # one draw for all three occurrences would give five
    wanted = np.linalg.matrix_power(Operator(circuit.data[0].operation.blocks[0]).data, 3).ravel() / 2
    difference = vectors.T @ vectors.conj() / len(vectors) - np.outer(wanted, wanted.conj())
    single = np.sqrt(1 - abs(vectors @ wanted.conj()) ** 2).mean()
    assert np.abs(np.linalg.eigvalsh(difference)).sum() / 2 < 0.02 < single / 3


def test_the_commands(run, tmp_path):
    expected = zs.synthesize_mixture(zs.rz("0.3"), 1e-6).to_dict()
    assert json.loads(run("rz", 0.3, "-e", 1e-6, "--mix", "--json")[1]) == expected
    assert "average over fresh samples" in run("rz", 0.3, "-e", 1e-6, "--mix")[1]
    (tmp_path / "angles").write_text("0.3\n")
    assert json.loads(run("batch", tmp_path / "angles", "-e", 1e-6, "--mix", "--json")[1]).items() >= expected.items()
    assert expected["probabilities"][0] in run("batch", tmp_path / "angles", "-e", 1e-6, "--mix")[1]

    (tmp_path / "in.qasm").write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[9]; u3(1, 2, 3) q;')
    texts = []
    for name in ("a", "b"):
        arguments = ["-e", 1e-3, "--mix", "--samples", 3, "--seed", 7, "-o", tmp_path / f"{name}.qasm"]
        assert "expected cost" in run("compile", tmp_path / "in.qasm", *arguments)[1]
        texts.append([(tmp_path / f"{name}-{k}.qasm").read_text() for k in (1, 2, 3)])
    assert texts[0] == texts[1]
    assert len(set(texts[0])) == 3
    assert qasm2.loads(texts[0][0]).num_qubits == 9
    assert run("compile", tmp_path / "in.qasm", "-e", 1e-3, "--samples", 3)[0] == 2
