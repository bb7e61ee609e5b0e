import json

import numpy as np
import pytest
from oracles import SQRT_T
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator
from simulation import branches

import zetasynth as zs
from zetasynth.paper.catalysis import catalysis_circuit, injection_circuit

ROOT_STATE = np.array([1, np.exp(1j * np.pi / 8)]) / np.sqrt(2)


def after_root_state(gadget, qubit):
    circuit = gadget.copy_empty_like()
    circuit.h(qubit)
    circuit.p(np.pi / 8, qubit)
    return circuit.compose(gadget)


def fidelities(gadget):
    wanted = np.einsum("a,b,c->abc", *[ROOT_STATE] * 3)
    for (outcome,), state in branches(after_root_state(gadget, 2), 1).items():
        yield abs(np.vdot(wanted, state[:, :, :, outcome, 0])) ** 2 * 2


def test_five_t_states_make_two_root_states_and_the_catalyst_comes_back():
    gadget = catalysis_circuit()
    assert gadget.count_ops()["t"] + gadget.count_ops()["tdg"] == 5
    assert list(fidelities(gadget)) == pytest.approx([1, 1])


def test_the_figure_as_drawn_does_not():
    drawn = catalysis_circuit()
    assert [drawn.find_bit(q).index for q in drawn.data[-2].qubits] == [1, 2]
    drawn.data[-2] = drawn.data[-2].replace(qubits=(drawn.qubits[0], drawn.qubits[2]))
    assert max(fidelities(drawn)) < 0.97


@pytest.mark.parametrize("sign", [1, -1])
def test_injection_on_both_branches(sign):
    outcomes = branches(after_root_state(injection_circuit(sign < 0), 1), 1)
    assert len(outcomes) == 2
    for (outcome,), state in outcomes.items():
        assert Operator(state[:, outcome] * np.sqrt(2)).equiv(np.diag([1, np.exp(sign * 1j * np.pi / 8)]))


def small_circuit(roots):
    circuit = QuantumCircuit(2)
    for k in range(roots):
        circuit.p((-1) ** k * np.pi / 8, k % 2)
        circuit.h(k % 2)
        circuit.cx(k % 2, 1 - k % 2)
        circuit.barrier()
    return circuit


def assert_acts_as(unitary, catalyzed, bound):
    """On every branch, the data qubits get the unitary and stay unentangled from the factory."""
    outcomes = branches(catalyzed, len(unitary).bit_length() - 1)
    count, infidelity = len(unitary).bit_length() - 1, 1
    for state in outcomes.values():
        data_first = np.moveaxis(state, range(count), range(count)[::-1]).reshape(len(unitary), 16, len(unitary))
        factory = np.einsum("oi,ofi->f", unitary.conj(), data_first) / len(unitary)
        infidelity -= np.vdot(factory, factory).real
        if (weight := np.linalg.norm(data_first)) > 0.02:
            assert np.linalg.norm(data_first - np.einsum("oi,f->ofi", unitary, factory)) <= 2 * weight * bound
    assert infidelity <= bound**2 + 1e-13
    return outcomes


@pytest.mark.parametrize("roots", [1, 2, 3])
def test_a_catalyzed_circuit_acts_right_on_every_branch(roots):
    circuit = small_circuit(roots)
    result = zs.compile_circuit(circuit, 1e-2, gate_set=SQRT_T, catalyze=True)
    assert 0 < result.error_bound <= 1e-4 * 1.001
    assert result.sqrt_t_count == 0
    assert not {"sqrt_t", "sqrt_tdg"} & result.circuit.count_ops().keys()
    assert len(assert_acts_as(Operator(circuit).data, result.circuit, result.error_bound)) >= 2 ** (roots + 1)


def test_each_root_takes_three_t_states_on_average():
    result = zs.compile_circuit(small_circuit(2), 1e-2, gate_set=SQRT_T, catalyze=True)
    counts = result.circuit.count_ops()
    mean = counts["t"] + counts["tdg"]
    for history, state in branches(result.circuit, 2).items():
        # The last two outcomes are the injections': √T is corrected on 1, and its inverse on 0.
        mean += np.linalg.norm(state) ** 2 / 4 * ((history[-2] == 1) + (history[-1] == 0))
    assert mean == pytest.approx(zs.synthesize(zs.rz("pi/8"), 1e-4).cost + 2 * 3) == result.expected_cost
    assert result.t_count == result.expected_cost + 1


def test_roots_inside_a_loop():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(2)):
        circuit.rx(np.pi / 8, 0)
        circuit.barrier()
    result = zs.compile_circuit(circuit, 1e-2, gate_set=SQRT_T, catalyze=True)
    assert_acts_as(zs.rx("pi/4").matrix(), result.circuit, result.error_bound)


@pytest.mark.parametrize(("gate", "loads"), [("u1(pi/8)", qasm2.loads), ("if (c == 0) u1(pi/8)", qasm3.loads)])
def test_the_command_reports_the_catalyst(run, tmp_path, gate, loads):
    source, output = tmp_path / "in.qasm", tmp_path / "out.qasm"
    source.write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; creg outcome[1]; {gate} q[0];')
    assert "too small to repay" in run("compile", source, "-e", 1e-2, "--sqrt-t", "--catalyze", "-o", output)[1]
    assert_acts_as(zs.rz("pi/8").matrix(), loads(output.read_text()), 1e-4)
    assert run("compile", source, "-e", 1e-2, "--catalyze")[0] == 2
    source.write_text(qasm2.dumps(small_circuit(9)))
    report = json.loads(run("compile", source, "-e", 1e-2, "--sqrt-t", "--json")[1])
    assert (report["repays_catalyst"], round(report["catalyst_cost"])) == (True, 40)


def test_the_qubits_of_catalysis_are_counted(run, tmp_path):
    source = tmp_path / "in.qasm"
    source.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; rz(pi/8) q[0];')
    result = zs.compile_circuit(source, 1e-4, gate_set="clifford+sqrt_t", catalyze=True)
    assert result.ancillas == result.circuit.num_qubits - 1 == 4
    assert "4, of which 4 are for catalysis" in run("compile", source, "-e", 1e-4, "--sqrt-t", "--catalyze")[1]
