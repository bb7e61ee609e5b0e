import json
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import oracles
import pytest
from outcomes import channel_distance, follow, mean_distance
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator

import zetasynth as zs
from zetasynth.algebra.gate_sets import CLIFFORD_T
from zetasynth.fallback.search import typical_cost
from zetasynth.program.form import Branch, qubits_of

T, ROOT = GATE_SETS = ("clifford+t", "clifford+sqrt_t")
PAULIS = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}


def turn(axis, angle):
    half = mpmath.mpf(angle) / 2
    return mpmath.eye(2) * mpmath.cos(half) - 1j * mpmath.sin(half) * mpmath.matrix(PAULIS[axis])


def checked(kind, angles, epsilon, **options):
    """Synthesizes, and confirms all that the result says by following every outcome of every member."""
    result = zs.synthesize_fallback(getattr(zs, kind)(*angles), epsilon, **options)
    price = options.get("sqrt_t_cost", 3)
    with mpmath.workdps(40 - 2 * round(math.log10(epsilon))):
        target = mpmath.eye(2)
        for axis, angle in zip(kind.removeprefix("r"), angles, strict=True):
            target *= turn(axis, angle)
        weighted, expected = [], 0
        for member, share in zip(result.members, result.probabilities, strict=True):
            outcomes, weight = follow(member.to_qasm(2)), mpmath.mpf(share.numerator) / share.denominator
            costs = [outcome.t_count + price * outcome.sqrt_t_count for outcome in outcomes]
            mean = float(sum(outcome.probability * cost for outcome, cost in zip(outcomes, costs, strict=True)))
            failure = float(sum(outcome.probability for outcome in outcomes if any(outcome.bits)))
            assert (member.expected_cost, member.worst_cost) == pytest.approx((mean, max(costs)))
            assert member.failure_probability == pytest.approx(failure)
            assert mean_distance(target, outcomes) <= member.distance + 1e-15 * epsilon
            assert options.get("gate_set") == ROOT or not any(outcome.sqrt_t_count for outcome in outcomes)
            weighted += [(weight, outcome.operator) for outcome in outcomes]
            expected += float(share) * mean
        assert channel_distance(target, weighted) <= result.distance * (1 + 1e-12) + 1e-15 * epsilon
    assert result.distance < epsilon
    assert sum(result.probabilities) == 1
    assert result.expected_cost == pytest.approx(expected)
    assert options.get("mix") or len(result.members) == 1
    return result


@pytest.mark.parametrize("mix", [False, True])
@pytest.mark.parametrize("gate_set", GATE_SETS)
@pytest.mark.parametrize(
    ("kind", "angle", "epsilon"), [("rz", "0.7", 1e-3), ("rx", "-2.1", 1e-6), ("ry", "4.4", 1e-10)]
)
def test_rotations_hold_on_every_outcome(kind, angle, epsilon, gate_set, mix):
    result = checked(kind, [angle], epsilon, gate_set=gate_set, mix=mix)
    assert result.expected_cost < -math.log2(epsilon) / (1 + mix) + 6


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_rounds_that_succeed_exactly_are_mixed(gate_set):
    with mpmath.workdps(80):
        angle = str(2 * mpmath.atan(0.5))
    assert checked("rz", [angle], 1e-24, gate_set=gate_set, mix=True).expected_cost < 20


@pytest.mark.parametrize(("gate_set", "mix", "slope"), [(T, False, 1.06), (T, True, 0.55), (ROOT, True, 0.42)])
def test_the_deepest_precision(gate_set, mix, slope):
    assert checked("ry", ["0.3"], 1e-100, gate_set=gate_set, mix=mix).expected_cost < slope * math.log2(1e100)


@pytest.mark.parametrize(
    ("gate_set", "mix", "epsilon", "slope"), [(T, False, 1e-40, 3.3), (ROOT, False, 1e-17, 2.8), (T, True, 1e-25, 1.8)]
)
def test_general_targets_cost_three_parts(gate_set, mix, epsilon, slope):
    result = checked("zyz", ["1", "2", "-0.4"], epsilon, gate_set=gate_set, mix=mix, effort="fast")
    assert result.expected_cost < -slope * math.log2(epsilon)


def test_a_short_word_between_rotations_is_found():
    assert zs.synthesize_fallback(zs.zyz("1", "pi/4", "2"), 1e-12).expected_cost < 2.3 * math.log2(1e12)


@pytest.mark.parametrize("mix", [False, True])
@pytest.mark.parametrize(
    ("kind", "angles", "epsilon", "gate_set"),
    [
        ("rz", ["0"], 1e-9, T),
        ("rz", ["1e-3"], 1e-4, ROOT),
        ("rx", ["3e-10"], 1e-10, T),
        ("rz", ["-1e-6"], 1e-10, T),
        ("ry", ["0.7853982"], 1e-9, T),
        ("rz", ["0.9272952180016122"], 1e-8, T),  # 2 atan(1/2), which a short round turns by exactly
        ("rz", ["0.3"], 0.05, ROOT),
        ("rz", ["0.3"], 0.99, T),
        ("zyz", ["0.3", "1e-6", "0"], 1e-6, T),
        ("zyz", ["1", "2", "3"], 1e-4, T),
    ],
)
def test_it_is_never_dearer_than_without_an_ancilla(kind, angles, epsilon, gate_set, mix):
    target = getattr(zs, kind)(*angles)
    if mix:
        plain = zs.synthesize_mixture(target, epsilon, gate_set=gate_set).expected_cost
    else:
        plain = zs.synthesize(target, epsilon, gate_set=gate_set).cost
    assert checked(kind, angles, epsilon, gate_set=gate_set, mix=mix).expected_cost <= plain


@pytest.mark.parametrize("mix", [False, True])
def test_an_exact_target_leaves_the_ancilla_alone(mix):
    (member,) = zs.synthesize_fallback(zs.rx("pi/8"), 1e-30, gate_set=ROOT, mix=mix).members
    assert (member.expected_cost, member.worst_cost, member.failure_probability) == (3, 3, 0)
    assert [qubits_of(operation) for operation in member.block.operations] == [(0,)]


def test_a_small_angle_leans_on_the_identity():
    target = zs.rz("1e-6")
    assert (
        zs.synthesize_fallback(target, 1e-10, mix=True).expected_cost
        < zs.synthesize_mixture(target, 1e-10).expected_cost / 2
    )


def test_the_price_of_sqrt_t_is_heeded():
    cheap, usual, dear = (
        checked("rz", ["1.1"], 1e-6, gate_set=ROOT, sqrt_t_cost=p).expected_cost for p in (1, 2.5, 1e300)
    )
    assert cheap < usual < dear
    assert dear == pytest.approx(zs.synthesize_fallback(zs.rz("1.1"), 1e-6).expected_cost, abs=0.05)


def words(gate_set, limit):
    """Every word up to that cost: its first column, with the determinant divided out, and its cost."""
    matrices, costs = oracles.rotation_products((2,) if gate_set == T else (1, 2, 3), 3, limit)
    vectors = oracles.points((matrices[:, None] @ oracles.cliffords()).reshape(-1, 2, 2))
    return vectors[:, 0] + 1j * vectors[:, 2], vectors[:, 1] + 1j * vectors[:, 3], np.repeat(costs, 24)


def best_single_round(u, v, costs, angle, epsilon, ceiling):
    """No round with a direct correction costs less. A correction beyond the table is priced as low as it could be."""
    failure = abs(v) ** 2
    left = epsilon - (1 - failure) * abs(np.sin(np.angle(u) + angle / 2))
    best, diagonal = ceiling, np.flatnonzero(failure < 0.15)  # a Clifford is as near as any other word
    for k in np.flatnonzero((left > 0) & (costs < ceiling) & (failure > 1e-12) & (failure <= 0.5)):
        rest = np.exp(-1j * angle / 2) * 1j * abs(v[k]) / v[k]  # after the failure and an X
        near = 1 - (u[diagonal] * rest.conjugate()).real ** 2 < (left[k] / failure[k]) ** 2
        best = min(best, costs[k] + failure[k] * costs[diagonal][near].min(initial=costs.max() + 1))
    return best


@pytest.mark.parametrize(("gate_set", "limit"), [(T, 13), (ROOT, 10)])
def test_against_a_brute_force(gate_set, limit):
    table, gaps = words(gate_set, limit), []
    for angle in np.random.default_rng(3).uniform(0.1, 0.7, 8).tolist():
        ours = checked("rz", [angle], 0.01, gate_set=gate_set).expected_cost
        gaps.append(ours - best_single_round(*table, angle, 0.01, ours + 1))
    assert max(gaps) < 0.15
    assert np.mean(gaps) <= 0  # a second round gains a little
    assert min(map(abs, gaps)) < 1e-9  # and where it does not, the two agree


@pytest.mark.parametrize(
    ("gate_set", "mix", "epsilon", "most"),
    [(T, False, 1e-4, 15.4), (T, True, 1e-8, 16.1), (ROOT, False, 1e-4, 11.8), (ROOT, True, 1e-8, 12.3)],
)
def test_mean_costs_beat_the_best_single_round(gate_set, mix, epsilon, most):
    targets = map(zs.rz, np.random.default_rng(5).uniform(0, 6, 8))
    costs = [zs.synthesize_fallback(target, epsilon, gate_set=gate_set, mix=mix).expected_cost for target in targets]
    assert np.mean(costs) < most
    assert gate_set == ROOT or abs(np.mean(costs) - typical_cost(epsilon, CLIFFORD_T, 3, mix)) < 1


def test_each_branch_knows_its_probability():
    (member,) = zs.synthesize_fallback(zs.rz(1), 1e-6).members
    outcomes = follow(member.to_qasm(2))
    taken = [float(sum(o.probability for o in outcomes if o.bits[k])) for k in range(2)]
    assert [op.probability for op in member.block.operations if isinstance(op, Branch)] == pytest.approx(taken)


@pytest.mark.parametrize("target", [zs.u1(2.5), zs.rx(-5), zs.u3("pi/2", 1, 2)], ids=str)
def test_qiskit_and_qasm_3_have_the_global_phase(target):
    (member,) = zs.synthesize_fallback(target, 1e-5, gate_set=ROOT, effort="fast").members
    for circuit in (member.to_qiskit(), qasm3.loads(member.to_qasm())):
        assert circuit.count_ops()["if_else"] == sum(map(len, member.failures)) > 0
        success, matrix = np.diag([1, 1, 0, 0]), np.eye(4) * np.exp(1j * circuit.global_phase)
        for instruction in circuit.data:
            if instruction.name == "measure":
                matrix = success @ matrix
            elif instruction.name != "if_else":
                part = QuantumCircuit(circuit.qubits)
                part.append(instruction)
                matrix = Operator(part).data @ matrix
        assert np.allclose(matrix[:2, :2] / math.sqrt(1 - member.failure_probability), target.matrix(), 0, 1e-4)


def test_a_plain_result_goes_to_qiskit_with_its_phase():
    target = zs.u3(1, 2, 3)
    result = zs.synthesize(target, 1e-4, gate_set=ROOT)
    circuit = result.to_qiskit()
    assert tuple(instruction.name for instruction in circuit.data) == result.gates
    assert np.allclose(Operator(circuit).data, target.matrix(), 0, 2e-4)


def test_results_repeat_pickle_and_sample():
    def call(_):
        return zs.synthesize_fallback(zs.rz(1), 1e-8, mix=True)

    with ThreadPoolExecutor(2) as pool:
        result, again = pool.map(call, range(2))
    assert result == again == pickle.loads(pickle.dumps(result))
    rng = random.Random(1)
    share = sum(result.sample(rng) is result.members[0] for _ in range(4000)) / 4000
    assert share == pytest.approx(float(result.probabilities[0]), abs=0.03)


@pytest.mark.parametrize(
    ("options", "cause"), [({"mix": "no"}, "mix"), ({"deadline": 1}, "deadline"), ({"gate_set": "t"}, "gate_set")]
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(zs.InputError, match=cause):
        zs.synthesize_fallback(zs.rz(1), 1e-3, **options)


def test_the_commands(run, tmp_path):
    plain, mixed = (zs.synthesize_fallback(zs.rz("0.3"), 1e-6, mix=mix) for mix in (False, True))
    command = "rz", "0.3", "-e", "1e-6", "--fallback"
    assert json.loads(run(*command, "--mix", "--json")[1]) == mixed.to_dict()
    assert run(*command, "--qasm")[1] == plain.members[0].to_qasm()
    text = run(*command)[1]
    assert f"{plain.expected_cost:.6g}" in text
    assert all(" ".join(gates) in text for gates in plain.members[0].gadgets[0].rounds)
    assert "--fallback cannot" in run(*command, "--deadline", 1)[2]
    assert "no --qasm" in run(*command, "--mix", "--qasm")[2]

    (tmp_path / "angles.txt").write_text("0.3\n")
    batch = "batch", tmp_path / "angles.txt", "-e", "1e-6", "--fallback", "-j", 1
    assert json.loads(run(*batch, "--mix", "--json")[1]) == {"line": 1, "angle": "0.3", **mixed.to_dict()}
    assert run(*batch)[1].startswith("line,angle,members,probabilities,expected_cost,worst_cost,distance,error\n")
