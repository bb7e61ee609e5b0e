"""The Pauli form, and the counts that resource estimators take."""

import json
import math
import pickle
import random
import time
from dataclasses import replace

import channels
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, Pauli, Statevector, random_clifford, random_statevector
from qiskit.transpiler.passes import LitinskiTransformation
from simulation import branches
from test_sharing import add_random_gates

import zetasynth as zs
from zetasynth.compiler import plan
from zetasynth.program import frames, pauli_products

PAULI_FORM = {"pauli_product_rotation", "pauli_product_measurement", "if_else", "for_loop"}


def compiled(circuit, epsilon=1e-2, **options):
    return zs.compile_circuit(circuit, epsilon, effort="fast", workers=1, **options)


def random_circuit(seed, width=3, size=6):
    circuit = QuantumCircuit(width, 1)
    add_random_gates(circuit, random.Random(seed), size)
    return circuit


def with_plain_measurements(circuit):
    """Each Pauli product is measured by its definition."""
    result = circuit.copy_empty_like()
    for item in circuit.data:
        assert item.name in PAULI_FORM
        if item.name == "pauli_product_measurement":
            result.compose(item.operation.definition, item.qubits, item.clbits, inplace=True)
        elif item.is_control_flow():
            bodies = map(with_plain_measurements, item.operation.blocks)
            result.append(item.operation.replace_blocks(bodies), item.qubits, item.clbits)
        else:
            result.append(library.UnitaryGate(Operator(item.operation)), item.qubits)
    return result


def operators(circuit):
    """Of the rotations by eighth turns, each with the sign of its angle."""
    found = []
    for item in circuit.data:
        if item.name == "pauli_product_rotation" and math.isclose(abs(item.params[0]), math.pi / 4):
            places = [circuit.find_bit(qubit).index for qubit in item.qubits]
            whole = Pauli("I" * circuit.num_qubits).compose(item.operation.pauli(), places)
            found.append(whole if item.params[0] > 0 else -whole)
    return found


def steps(passes):
    circuit = QuantumCircuit(3)
    with circuit.for_loop(range(passes)):
        circuit.rzz(0.3, 0, 1)
        circuit.rzz(0.3, 1, 2)
        circuit.rx(0.2, range(3))
    return circuit


def dynamic_circuit(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(3, 2)

    def add_gates():
        circuit.compose(random_clifford(3, rng.randrange(1000)).to_circuit(), inplace=True)
        circuit.t(rng.randrange(3))

    add_gates()
    circuit.barrier()
    circuit.delay(10, 1)
    circuit.cp(math.pi / 4, 0, 2)
    circuit.measure([0, 1], [0, 1])
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0, 1):
            add_gates()
        with case(case.DEFAULT):
            circuit.reset(2)
    with circuit.for_loop(range(3)):
        add_gates()
        circuit.measure(2, 1)
        with circuit.if_test((1, 1)):
            add_gates()
            circuit.break_loop()
        add_gates()
    with circuit.while_loop((circuit.clbits[0], 1)):
        circuit.reset(0)
        circuit.h(0)
        circuit.measure(0, 0)
        with circuit.if_test((0, 0)):
            circuit.continue_loop()
        add_gates()
    add_gates()
    return circuit


class Shot:
    """One run. A measurement or a reset takes one random number, so equal circuits have equal outcomes."""

    def __init__(self, circuit, seed):
        self.rng, self.bits = random.Random(seed), dict.fromkeys(circuit.clbits, 0)
        self.places = {qubit: k for k, qubit in enumerate(circuit.qubits)}
        self.state = random_statevector(2**circuit.num_qubits, seed)
        self.run(circuit)

    def run(self, circuit):
        """Returns the name of the jump that ends it, if any."""
        for item in circuit.data:
            operation, qubits = item.operation, [self.places[qubit] for qubit in item.qubits]
            if item.name in ("measure", "pauli_product_measurement"):
                pauli = Pauli("Z") if item.name == "measure" else operation.pauli()
                self.bits[item.clbits[0]] = self.measure(pauli, qubits)
            elif item.name == "reset":
                if self.measure(Pauli("Z"), qubits):
                    self.state = self.state.evolve(Pauli("X"), qubits)
            elif item.name in ("break_loop", "continue_loop"):
                return item.name
            elif item.name in ("for_loop", "while_loop"):
                self.repeat(operation)
            elif item.is_control_flow():
                if (body := self.chosen(operation)) and (jump := self.run(body)):
                    return jump
            elif item.name not in ("barrier", "delay"):
                self.state = self.state.evolve(Operator(operation), qubits)
        return None

    def repeat(self, loop):
        for _ in loop.params[0] if loop.name == "for_loop" else iter(lambda: self.holds(loop), False):
            if self.run(loop.blocks[0]) == "break_loop":
                break

    def measure(self, pauli, qubits):
        flipped = self.state.evolve(Operator(pauli), qubits).data
        outcome = int(self.rng.random() < np.linalg.norm(self.state.data - flipped) ** 2 / 4)
        after = self.state.data + (-1) ** outcome * flipped
        self.state = Statevector(after / np.linalg.norm(after))
        return outcome

    def value(self, subject):
        return self.bits[subject] if subject in self.bits else sum(self.bits[b] << k for k, b in enumerate(subject))

    def holds(self, operation):
        return self.value(operation.condition[0]) == operation.condition[1]

    def chosen(self, operation):
        if operation.name == "if_else":
            return operation.params[not self.holds(operation)]
        return operation.cases().get(self.value(operation.target), operation.blocks[-1])


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 5))
def test_a_clifford_becomes_a_few_rotations(seed, width):
    circuit = random_clifford(width, seed).to_circuit()
    rotations = compiled(circuit).to_pauli()
    assert Operator(rotations) == Operator(circuit)
    assert len(rotations.data) <= 4 * width


@pytest.mark.parametrize("options", [{}, {"mix": True}, {"gate_set": "clifford+sqrt_t"}], ids=str)
def test_a_unitary_circuit_keeps_its_matrix_and_its_t_count(options):
    result = compiled(random_circuit(1), **options)
    rotations = result.to_pauli()
    assert Operator(rotations) == Operator(result.circuit)
    assert set(rotations.count_ops()) == {"pauli_product_rotation"}
    assert len(operators(rotations)) == result.t_count


def test_the_phase_is_exact_in_a_wide_circuit_and_in_a_loop():
    places, small = [1, 63, 64, 4160], QuantumCircuit(4)
    small.compose(random_clifford(4, 1).to_circuit(), inplace=True)
    with small.for_loop(range(3)):
        small.compose(random_clifford(4, 2).to_circuit(), inplace=True)
        small.t(3)
        small.barrier()
    wide = compiled(QuantumCircuit(4161).compose(small, places)).to_pauli()
    narrow = QuantumCircuit(4, global_phase=wide.global_phase)
    for item in wide.data:
        narrow.append(item.operation, [places.index(wide.find_bit(qubit).index) for qubit in item.qubits])
    assert "for_loop" in narrow.count_ops()
    assert np.allclose(branches(narrow)[()], branches(small)[()])


def test_each_shot_gets_a_fresh_draw_in_pauli_form():
    result = compiled(random_circuit(1), mix=True)
    first, second = (Operator(result.sample_pauli(seed)) for seed in (1, 2))
    assert first == Operator(result.sample(1)) != second


@pytest.mark.parametrize(
    ("seed", "options"),
    [(1, {"gate_set": "clifford+sqrt_t", "catalyze": True}), (2, {"ancillas": 1, "gate_set": "clifford+sqrt_t"})],
)
def test_switches_while_loops_and_jumps_run_alike(seed, options):
    result = compiled(dynamic_circuit(seed), 0.1, **options)
    products = result.to_pauli()
    for shot in range(6):
        wanted, found = Shot(result.circuit, shot), Shot(products, shot)
        assert found.state.equiv(wanted.state)
        assert list(wanted.bits.values()) == list(found.bits.values())[:-1]


BUGS = {
    "a gate is not followed": (
        frames.Frame,
        "apply",
        lambda real, own, name, *at: name == "cx" or real(own, name, *at),
    ),
    "a rotation goes the wrong way": (pauli_products, "_rotation", lambda real, about, angle: real(about, -angle)),
    "an outcome is inverted": (pauli_products, "_measurement", lambda real, about, bit: real(about.negated(), bit)),
    "a bit is the wrong one": (pauli_products, "_measurement", lambda real, about, _: real(about, 0)),
    "a Clifford is lost": (frames.Frame, "return_to", lambda real, *given: list(real(*given))[:-1]),
    "the Cliffords are reversed": (frames.Frame, "return_to", lambda real, *given: list(real(*given))[::-1]),
    "a jump skips the Cliffords": (pauli_products, "jumps_out", lambda *_: False),
    "a reset flips on the wrong outcome": (pauli_products, "equals", lambda real, bit, _: real(bit, 0)),
    "a body forgets the Cliffords before it": (
        pauli_products,
        "_converted",
        lambda real, block, _, scratch: real(block, frames.Frame.identity(3), scratch),
    ),
    "a register is lost": (pauli_products, "copied", lambda real, own: replace(real(own), bit_registers=())),
}


@pytest.fixture(scope="module")
def dynamic_result():
    return compiled(dynamic_circuit(0), 0.1)


@pytest.mark.parametrize("bug", BUGS)
def test_a_wrong_pauli_form_is_not_returned(bug, dynamic_result, monkeypatch):
    owner, name, wrong = BUGS[bug]
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: wrong(real, *arguments))
    with pytest.raises(zs.VerificationError):
        dynamic_result.to_pauli()


def test_the_rotations_are_those_of_qiskit_s_litinski_pass():
    result = compiled(random_circuit(2, width=4))
    ours, theirs = operators(result.to_pauli()), operators(LitinskiTransformation(False, use_ppr=True)(result.circuit))
    assert sorted(map(str, ours)) == sorted(map(str, theirs))


@pytest.mark.parametrize("ancillas", [0, 2])
def test_measurements_resets_branches_and_loops(ancillas):
    circuit = random_circuit(3, size=4)
    circuit.ccx(0, 1, 2)
    circuit.measure(1, 0)
    with circuit.if_test((0, 1)):
        circuit.h(0)
        circuit.crz(0.4, 0, 2)
    circuit.reset(2)
    with circuit.for_loop(range(50)):
        circuit.h(2)
        circuit.cs(2, 0)
    result = compiled(circuit, ancillas=ancillas)
    distance, _ = channels.distance(circuit, with_plain_measurements(result.to_pauli()))
    assert distance == pytest.approx(channels.distance(circuit, result.circuit)[0], abs=1e-9)


def test_cliffords_are_written_before_a_jump():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(2)):
        circuit.h(0)
        circuit.break_loop()
    (loop,) = compiled(circuit).to_pauli().data
    *rotations, jump = loop.operation.blocks[0].data
    assert jump.name == "break_loop"
    assert Operator(QuantumCircuit.from_instructions(rotations)).equiv(Operator(library.HGate()))


@pytest.mark.parametrize("options", [{}, {"ancillas": 2}, {"gate_set": "clifford+sqrt_t", "catalyze": True}], ids=str)
def test_counts_are_those_of_the_written_gates(options):
    circuit = random_circuit(4)
    circuit.measure(0, 0)
    result = compiled(circuit, **options)
    words = result.to_qasm(3).replace("{", " ").split()
    words = words[words.index("qubit[3]") :]
    assert result.clifford_count == sum(map(words.count, ("h", "s", "sdg"))) > 0
    assert result.measurement_count == words.count("measure") > 0
    assert result.logical_counts() == {
        "numQubits": result.circuit.num_qubits,
        "tCount": math.ceil(result.expected_cost),
        **dict.fromkeys(("rotationCount", "rotationDepth", "cczCount", "ccixCount"), 0),
        "measurementCount": result.measurement_count,
    }


def test_a_report_is_eight_values_and_has_the_further_counts():
    cirq = pytest.importorskip("cirq")
    from zetasynth.cirq import compile_circuit

    qubit = cirq.LineQubit(0)
    result = compile_circuit(cirq.Circuit(cirq.H(qubit), cirq.T(qubit), cirq.measure(qubit)), 1e-3, two_qubit_cost=0)
    report = pickle.loads(pickle.dumps(result.report))
    assert (len(report), report.clifford_count, report.measurement_count) == (8, 1, 1)
    assert result.logical_counts()["tCount"] == 1
    assert report._replace(t_count=5).to_dict() == report.to_dict() | {"t_count": 5}
    assert report._replace(clifford_count=7).logical_counts() == result.logical_counts()


def test_the_command_gives_the_counts(run, tmp_path):
    source = tmp_path / "in.qasm"
    source.write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[2]; h q[0]; t q[0]; measure q -> c;')
    report = json.loads(run("compile", source, "-e", 1e-3, "--json")[1])
    assert (report["clifford_count"], report["measurement_count"], report["logical_counts"]["numQubits"]) == (1, 2, 2)
    assert "measurements:" in run("compile", source, "-e", 1e-3)[1]


@pytest.mark.parametrize(
    "options", [{}, {"ancillas": 2}, {"gate_set": "clifford+sqrt_t", "catalyze": True, "share": "off"}], ids=str
)
def test_a_billion_mixed_steps_are_counted_and_not_written(options):
    long, short = compiled(steps(10**9), 1e-2, mix=True, **options), compiled(steps(200), 2e-9, mix=True, **options)
    assert long.expected_cost / 10**9 == pytest.approx(short.expected_cost / 200, rel=0.1)
    assert long.t_count / 10**9 == pytest.approx(short.t_count / 200, rel=0.1)
    assert long.error_bound <= 1e-2
    for write in (long.to_qasm, long.to_pauli, long.sample, lambda: long.circuit):
        with pytest.raises(zs.InputError, match="more than 10,000,000 gates"):
            write()
    assert 10**9 < long.t_depth <= long.t_count


def test_a_long_mixed_loop_is_drawn_only_when_it_is_written(monkeypatch):
    start = time.process_time()
    assert compiled(steps(10**6), mix=True).t_count > 10**7
    assert time.process_time() - start < 5
    monkeypatch.setattr(plan, "MAX_GATES", 1000)
    first, again, other = (compiled(steps(200), mix=True, seed=seed) for seed in (1, 1, 2))
    assert first.t_count == other.t_count == round(first.expected_cost)
    assert first.to_qasm()
    assert first == again  # though only one has been drawn
    assert first.to_qasm() == again.to_qasm() != other.to_qasm()
    assert sum(map(first.circuit.count_ops().get, ("t", "tdg"), (0, 0))) == pytest.approx(first.t_count, rel=0.05)


STEP = "cx q[0], q[1]; rz(0.3) q[1]; cx q[0], q[1]; cp(0.4) q[1], q[2]; rx(0.2) q[0:2];"


@pytest.mark.parametrize(
    ("loops", "options"),
    [
        ("for int i in [1:200] { for int j in [1:200] { for int k in [1:250] { for int l in [1:100] { % }}}}", {}),
        ("for int i in [1:100000] { for int j in [1:10000] { % } rz(0.1) q[3]; }", {"mix": True}),
        ("for int i in [1:100000] { for int j in [1:10000] { % } ccx q[0], q[1], q[2]; }", {"ancillas": 2}),
    ],
)
def test_nested_loops_are_counted_as_one_is(loops, options):
    def cost(text):
        return compiled('include "stdgates.inc"; qubit[4] q;' + text.replace("%", STEP), **options).expected_cost

    start = time.process_time()
    assert cost(loops) == pytest.approx(cost("for int i in [1:1000000000] { % }"), rel=0.05)
    assert time.process_time() - start < 10


def test_a_billion_steps_are_counted_in_cirq():
    cirq = pytest.importorskip("cirq")
    from zetasynth.cirq import compile_circuit

    qubits = cirq.LineQubit.range(3)
    couplings = [cirq.ZZ(*qubits[k : k + 2]) ** (0.3 / math.pi) for k in (0, 1)]
    circuit = cirq.FrozenCircuit(couplings, cirq.rx(0.2).on_each(qubits))
    for _ in range(3):
        circuit = cirq.FrozenCircuit(cirq.CircuitOperation(circuit, repetitions=1000))
    result = compile_circuit(circuit, 1e-2, mix=True, effort="fast", workers=1)
    assert result.report.t_count == pytest.approx(compiled(steps(10**9), mix=True).t_count, rel=0.05)
    with pytest.raises(zs.InputError, match="needs a draw of its own"):
        result.sample()
