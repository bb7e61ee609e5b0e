"""The benchmark's section on whole circuits: the T counts of Qiskit, NWQEC and each of our options."""

import math
import random
import statistics
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import PauliEvolutionGate, StatePreparation, quantum_volume
from qiskit.quantum_info import SparsePauliOp, random_statevector
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import PassManager, generate_preset_clifford_t_pass_manager

import zetasynth as zs

EPSILON = 1e-4
QUBITS = 10
BASIS = ["h", "s", "sdg", "x", "y", "z", "t", "tdg", "cx"]


def ising():
    circuit = QuantumCircuit(QUBITS)
    for _ in range(5):
        for qubit in (*range(0, QUBITS - 1, 2), *range(1, QUBITS - 1, 2)):
            circuit.rzz(0.3, qubit, qubit + 1)
        circuit.rx(0.2, range(QUBITS))
    return circuit


def qaoa():
    rng, circuit = random.Random("qaoa"), QuantumCircuit(QUBITS)
    edges = [(qubit, other) for qubit in range(QUBITS) for other in range(qubit) if rng.random() < 0.3]
    circuit.h(range(QUBITS))
    for _ in range(3):
        for edge in edges:
            circuit.rzz(rng.uniform(0, 3), *edge)
        circuit.rx(rng.uniform(0, 3), range(QUBITS))
    return circuit


def pauli_strings():
    rng, circuit = random.Random("strings"), QuantumCircuit(8)
    terms = [("".join(rng.choices("IXYZ", k=8)), rng.uniform(-1, 1)) for _ in range(60)]
    circuit.append(PauliEvolutionGate(SparsePauliOp.from_list(terms), 0.3), range(8))
    return circuit.decompose()


def state_preparation():
    circuit = QuantumCircuit(5)
    circuit.append(StatePreparation(random_statevector(32, seed=1)), range(5))
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)  # so that all tools get one unitary


CIRCUITS = {
    "QFT": lambda: synth_qft_full(QUBITS),
    "Ising Trotter": ising,
    "QAOA": qaoa,
    "Pauli strings": pauli_strings,
    "quantum volume": lambda: quantum_volume(6, seed=1).decompose(),
    "state preparation": state_preparation,
}


class Counts(NamedTuple):
    cost: float
    two_qubit_gates: int
    t_depth: int
    seconds: float
    distance: float | None


def rotations_and_t_gates(circuit):
    """What Qiskit's Clifford+T preset has left before it synthesizes."""
    counting = generate_preset_clifford_t_pass_manager(2, basis_gates=BASIS)
    counting.t_translation = counting.t_optimization = PassManager()
    gates = counting.run(circuit).data
    angles = [gate.params[0] for gate in gates if gate.name == "rz"]
    inexact, non_clifford = (
        sum(abs(math.remainder(angle, step)) > 1e-12 for angle in angles) for step in (math.pi / 4, math.pi / 2)
    )
    return inexact, non_clifford - inexact + sum(gate.name in ("t", "tdg") for gate in gates)


def qiskit_manager(circuit):
    """Its Clifford+T preset, with the total error split evenly over the rotations that it has left."""
    rotations, _ = rotations_and_t_gates(circuit)
    config = {"rz_synthesis_error": 2 * EPSILON / max(rotations, 1), "rz_cache_error": 0.0}
    return generate_preset_clifford_t_pass_manager(2, basis_gates=BASIS, rz_synthesis_config=config)


def by_qiskit(circuit):
    manager, started = qiskit_manager(circuit), time.process_time()
    compiled = manager.run(circuit)
    return counted(circuit, compiled, time.process_time() - started)


def by_nwqec(circuit):
    """It reads OpenQASM 2, so Qiskit first optimizes the circuit and spells it with z rotations."""
    import nwqec

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit.qasm")
        spelled = transpile(circuit, basis_gates=["rz", "sx", "x", "cx"], optimization_level=2, routing_method="none")
        qasm2.dump(spelled, path)
        started = time.process_time()
        compiled = nwqec.to_clifford_t(nwqec.load_qasm(str(path)), rz_err="total", epsilon=EPSILON)
        seconds = time.process_time() - started
    return counted(circuit, QuantumCircuit.from_qasm_str(compiled.to_qasm_str()), seconds)


def by_zetasynth(circuit, **options):
    started = time.process_time()
    compiled = zs.compile_circuit(circuit, EPSILON, workers=1, **options)
    seconds = time.process_time() - started
    is_unitary = not options.get("mix") and not compiled.ancillas
    distance = state_distance(circuit, compiled.circuit) if is_unitary else None
    return Counts(compiled.expected_cost, compiled.two_qubit_count, compiled.t_depth, seconds, distance)


def counted(original, compiled, seconds):
    def is_t(instruction):
        return instruction.name in ("t", "tdg")

    counts = sum(map(is_t, compiled.data)), compiled.num_nonlocal_gates(), compiled.depth(is_t)
    return Counts(*counts, seconds, state_distance(original, compiled))


def state_distance(original, compiled):
    """Between their outputs for one random state. The true distance is no less."""
    state = random_statevector(2**original.num_qubits, seed=0)
    outputs = state.evolve(original), state.evolve(compiled)
    order = compiled.layout.final_index_layout() if compiled.layout else range(original.num_qubits)
    axes = [original.num_qubits - 1 - qubit for qubit in reversed(order)]
    wanted, got = outputs[0].data, outputs[1].data.reshape([2] * len(axes)).transpose(axes).ravel()
    return float(np.linalg.norm(got - np.vdot(wanted, got) * wanted))


COMPILERS = {
    "Qiskit": by_qiskit,
    **({"NWQEC": by_nwqec} if find_spec("nwqec") else {}),
    'zetasynth, `share="off"`': partial(by_zetasynth, share="off"),
    "zetasynth": by_zetasynth,
    "zetasynth, √T": partial(by_zetasynth, gate_set="clifford+sqrt_t"),
    "zetasynth, `mix=True`": partial(by_zetasynth, mix=True),
    "zetasynth, `ancillas=1`": partial(by_zetasynth, ancillas=1),
    "zetasynth, `ancillas=8`": partial(by_zetasynth, ancillas=8),
    "zetasynth, `ancillas=8, mix=True`": partial(by_zetasynth, ancillas=8, mix=True),
}


def summary(counts, baseline):
    def ratio(field):
        pairs = zip(counts, baseline, strict=True)
        return f"{statistics.geometric_mean(getattr(own, field) / getattr(base, field) for own, base in pairs):.2f}"

    worst = "" if any(own.distance is None for own in counts) else f"{max(c.distance for c in counts) / EPSILON:.2f}"
    gates, seconds = sum(own.two_qubit_gates for own in counts), sum(own.seconds for own in counts)
    return ratio("cost"), ratio("t_depth"), f"{gates:,}", worst, f"{seconds:.1f}"


def section(table):
    circuits = [build() for build in CIRCUITS.values()]
    results = {}
    for tool, compiler in COMPILERS.items():
        compiler(synth_qft_full(4))  # warms up
        results[tool] = [compiler(circuit) for circuit in circuits]
    header = ["compiler", "cost / Qiskit's", "T depth / Qiskit's", "two-qubit gates", "distance / ε", "seconds"]
    table("Circuits", header, ((tool, *summary(counts, results["Qiskit"])) for tool, counts in results.items()))
