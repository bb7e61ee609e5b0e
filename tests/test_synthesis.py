import dataclasses
import itertools
import json
import math
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
import oracles
import pytest
from oracles import SQRT_T, T, mp
from qiskit import qasm2, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Operator

import zetasynth as zs

ANGLES = (1.0472, 2.7577, 5.3947)
EXACT = [str(angle) for angle in ANGLES]


@pytest.mark.parametrize("gate_set", [T, SQRT_T])
@pytest.mark.parametrize(
    ("ours", "theirs", "count"),
    [
        (zs.rz, library.RZGate, 1),
        (zs.rx, library.RXGate, 1),
        (zs.ry, library.RYGate, 1),
        (zs.u1, library.U1Gate, 1),
        (zs.u2, library.U2Gate, 2),
        (zs.u3, library.U3Gate, 3),
    ],
)
def test_order_and_phase_follow_qiskit(ours, theirs, count, gate_set):
    angles = (-7.1, 2.7577, 11.0)[:count]
    expected = Operator(theirs(*angles))
    result = zs.synthesize(ours(*angles), 1e-4, gate_set=gate_set)
    assert np.allclose(ours(*angles).matrix(), expected.data, atol=1e-14, rtol=0)
    assert np.allclose(result.matrix(), expected.data, atol=1.1e-4, rtol=0)
    assert np.allclose(Operator(qasm3.loads(result.to_qasm(3))).data, result.matrix(), atol=1e-12, rtol=0)
    assert Operator(qasm2.loads(result.to_qasm())).equiv(result.matrix())


@pytest.mark.parametrize("epsilon", [0.1, 1e-8, 1e-15, 1e-40, 1e-100])
@pytest.mark.parametrize("gates", [(), ("t",), ("sqrt_t",), ("h", "sqrt_t", "h"), ("x",), ("t", "h", "sqrt_tdg")])
def test_exact_targets_come_back_as_themselves(gates, epsilon):
    result = zs.synthesize(oracles.product(gates), epsilon, gate_set=SQRT_T)
    assert (result.gates, result.optimal, result.distance) == (gates, True, 0)
    assert abs(result.global_phase) < 1e-100


@pytest.mark.parametrize(("length", "epsilon"), [(20, 1e-12), (100, 1e-16), (300, 1e-100)])
def test_long_exact_words_are_found(length, epsilon):
    rng = np.random.default_rng(length)
    gates = [gate for _ in range(length) for gate in ("h", str(rng.choice(["t", "tdg"])))]
    result = zs.synthesize(oracles.product(gates), epsilon)
    assert (result.cost, result.optimal, result.distance) == (length, True, 0)


@pytest.mark.parametrize("gate_set", [T, SQRT_T])
@pytest.mark.parametrize("epsilon", [1e-5, 1e-9])
@pytest.mark.parametrize("ratio", [1 - 1e-12, 1 + 1e-12, 1.0005, 3, 300])
@pytest.mark.parametrize("tilt", [0, 0.9])
def test_targets_next_to_a_short_word(gate_set, epsilon, ratio, tilt):
    turn = oracles.zyz(0.3, tilt)
    target = oracles.product(["t", "h", "t"]) * turn * oracles.zyz(2 * mp.asin(mp.mpf(epsilon) * ratio)) * turn.H
    result = zs.synthesize(target, epsilon, gate_set=gate_set, effort="fast")
    oracles.check(result, target, epsilon)
    assert (result.cost == 2) == (ratio < 1)
    assert result.cost < 4 * math.log2(1 / epsilon) + 8
    assert result.optimal or gate_set == SQRT_T


def test_an_empty_branch_does_not_hide_the_optimum():
    """Next to this word, no solution of the best level starts with an x syllable."""
    result = zs.synthesize(zs.zyz("pi/2", "pi/4-1.4e-6", "pi/4+1.9e-6"), 4.9e-7)
    assert (result.cost, result.optimal) == (74, True)


def test_a_rotation_between_short_words_costs_one_rotation():
    target = oracles.product(["t", "h", "tdg", "h"]) * oracles.zyz(1) * oracles.product(["s", "h", "t", "h"])
    result = zs.synthesize(target, 1e-30)
    oracles.check(result, target, 1e-30)
    assert result.cost <= zs.synthesize(zs.rz(1), 1e-30).cost + 3
    assert not result.optimal


def test_a_distance_equal_to_epsilon_is_not_within_it():
    result = zs.synthesize(zs.rz("2*asin(1/8)"), 0.125)
    oracles.check(result, oracles.zyz(2 * mp.asin(0.125)), 0.125)
    assert result.cost > 0


@pytest.mark.parametrize(("gate_set", "slope"), [(T, 3.1), (SQRT_T, 2.55)])
@pytest.mark.parametrize("epsilon", [1e-13, 1e-30, 1e-100])
def test_rotations_between_cliffords_at_any_precision(gate_set, slope, epsilon):
    target = oracles.product(["s", "h"]) * oracles.zyz("0.7") * oracles.product(["h", "x"]) * mp.expj(2)
    result = zs.synthesize(target, epsilon, gate_set=gate_set, effort="fast")
    oracles.check(result, target, epsilon)
    assert result.method == "norm_equation"
    assert result.cost < slope * math.log2(1 / epsilon) + 4


@pytest.mark.parametrize(
    "angle", [*map(mp.mpf, ["2.001e-40", "1e-30", "1e-20"]), 2 * mp.atan(0.5), mp.pi / 4 + 1e-35, mp.pi / 8]
)
def test_structured_rotations(angle):
    result = zs.synthesize(zs.rz(angle), 1e-40)
    oracles.check(result, oracles.zyz(angle), 1e-40)
    assert result.cost < 4.1 * math.log2(1e40)


@pytest.mark.parametrize(("gate_set", "slope"), [(T, 7), (SQRT_T, 5.8)])
@pytest.mark.parametrize(
    ("angles", "epsilon"),
    [*itertools.product([EXACT, ("0.3", "1e-12", "0.1"), ("1e-9", "2.3e-9", "0")], [9e-16, 1e-30]), (EXACT, 1e-100)],
)
def test_general_targets_past_the_walk(gate_set, slope, epsilon, angles):
    result = zs.synthesize(zs.zyz(*angles), epsilon, gate_set=gate_set, effort="fast")
    oracles.check(result, oracles.zyz(*angles), epsilon)
    assert result.method == "euler"
    assert not result.optimal
    assert result.cost < (slope + 1) * math.log2(1 / epsilon) + 20


def test_clifford_t_proves_small_epsilon():
    result = zs.synthesize(zs.zyz(*ANGLES), 1e-12)
    oracles.check(result, oracles.zyz(*ANGLES), 1e-12)
    assert result.optimal


def test_proof_insists_on_the_direct_search():
    with pytest.raises(zs.DeadlineError, match="before any circuit"):
        zs.synthesize(zs.zyz(*EXACT), 1e-18, effort="proof", deadline=0.05)
    with pytest.raises(zs.InputError, match="direct search"):
        zs.synthesize(zs.zyz(*EXACT), 1e-30, effort="proof")


def test_deadline_keeps_the_best_so_far():
    result = zs.synthesize(zs.zyz(*ANGLES), 1e-9, gate_set=SQRT_T, effort="proof", deadline=1.5)
    oracles.check(result, oracles.zyz(*ANGLES), 1e-9)
    assert not result.optimal


@pytest.mark.parametrize("price", [1, 3, 4.5, 40, 1e9])
def test_sqrt_t_never_costs_more_than_clifford_t(price):
    for angles in [*oracles.haar_angles(8, 3), (0.4, 0, 0)]:
        floor = zs.synthesize(zs.zyz(*angles), 1e-7)
        result = zs.synthesize(zs.zyz(*angles), 1e-7, gate_set=SQRT_T, sqrt_t_cost=price, effort="fast")
        oracles.check(result, oracles.zyz(*angles), 1e-7, price)
        assert result.cost <= floor.cost
        assert result.optimal or price < 100


@pytest.mark.parametrize(("epsilon", "papers_median"), [(1e-3, 29), (1e-8, 70)])
def test_few_cliffords(epsilon, papers_median):
    for angles in oracles.haar_angles(9, 5):
        result = zs.synthesize(zs.zyz(*angles), epsilon, gate_set=SQRT_T, effort="fast")
        assert len(result.gates) - result.t_count - result.sqrt_t_count < papers_median


def test_results_do_not_depend_on_threads_or_global_precision():
    calls = [(zs.zyz(*a), e, g) for a in (EXACT, ("0.3", 0, 0)) for e in (1e-5, 1e-20) for g in (T, SQRT_T)]
    calls.append((zs.zyz(*EXACT), 1e-8, SQRT_T))
    alone = [zs.synthesize(t, e, gate_set=g, workers=1) for t, e, g in calls]
    with flint.ctx.workprec(11), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda c: zs.synthesize(c[0], c[1], gate_set=c[2], workers=3), calls)) == alone
        assert flint.ctx.prec == 11


@pytest.mark.parametrize("call", ["1e-9, effort='proof'", "1e-100"])
def test_ctrl_c_stops_a_call(call):
    code = "import zetasynth as zs\nprint(flush=True)\n"
    code += f"while True: zs.synthesize(zs.u3(1, 2, 3), {call}, gate_set='clifford+sqrt_t')"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=20)[1]
        finally:
            process.kill()


def test_result_is_a_frozen_value():
    result = zs.synthesize(pickle.loads(pickle.dumps(zs.rz("pi/7"))), 1e-3)
    assert json.loads(json.dumps(result.to_dict()))["gates"] == list(result.gates)
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.cost = 0


def test_a_call_imports_no_heavy_library():
    code = "import sys, zetasynth.cli; zetasynth.cli.main(['rz', '1', '-e', '1e-4']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "qiskit", "matplotlib", "tqdm"} & set(loaded)
