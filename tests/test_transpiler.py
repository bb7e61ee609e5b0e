import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap, PassManager, Target, generate_preset_clifford_t_pass_manager
from qiskit.transpiler.passes import HLSConfig
from simulation import assert_close

import zetasynth as zs
from zetasynth.qiskit import SqrtTdgGate, SqrtTGate, ZetasynthPass, clifford_target

BASIS = ["h", "s", "sdg", "x", "y", "z", "t", "tdg", "cx"]
LINE = CouplingMap([(0, 1), (2, 1), (2, 3)])  # one direction only


@pytest.fixture
def circuit():
    circuit = QuantumCircuit(4)
    circuit.u(1, 2, 3, 0)
    circuit.cp(0.7, 0, 3)
    circuit.ccx(0, 2, 1)
    circuit.rzz(0.2, 1, 3)
    circuit.cz(0, 1)
    circuit.ry(0.4, 2)
    return circuit


def error(circuit, routed):
    return np.linalg.norm(Operator(circuit).data - Operator.from_circuit(routed).data, 2)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("init_method", [None, "zetasynth"])
@pytest.mark.parametrize("sqrt_t", [False, True])
def test_translation_stage(circuit, level, init_method, sqrt_t):
    target = clifford_target(4, LINE) if sqrt_t else Target.from_configuration(BASIS, 4, LINE)
    routed = transpile(
        circuit,
        **({"target": target} if sqrt_t else {"basis_gates": BASIS, "coupling_map": LINE}),
        optimization_level=level,
        init_method=init_method,
        translation_method="zetasynth",
        unitary_synthesis_plugin_config={"epsilon": 1e-3, "effort": "fast"},
        seed_transpiler=1,
    )
    assert 1e-5 < error(circuit, routed) <= 1e-3
    assert ("sqrt_t" in routed.count_ops()) == sqrt_t
    for instruction in routed.data:
        assert target.instruction_supported(instruction.name, [routed.find_bit(q).index for q in instruction.qubits])


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("qubits", [1, 2])
def test_unitary_plugin(level, qubits):
    circuit = QuantumCircuit(4)
    circuit.unitary(random_unitary(2**qubits, seed=3), [3, 0][:qubits])
    options = {"unitary_synthesis_method": "zetasynth", "unitary_synthesis_plugin_config": {"epsilon": 1e-3}}
    routed = transpile(circuit, basis_gates=BASIS, coupling_map=LINE, optimization_level=level, **options)
    assert 1e-5 < error(circuit, routed) <= 1e-3
    assert routed.count_ops()["t"] + routed.count_ops().get("tdg", 0) < (30, 280)[qubits - 1]


def test_epsilon_is_never_ignored(circuit):
    options = {"basis_gates": BASIS, "translation_method": "zetasynth"}
    with pytest.raises(zs.InputError, match="epsilon"):
        transpile(circuit, **options)
    with pytest.raises(zs.InputError, match="unknown option 'eps'"):
        transpile(circuit, **options, unitary_synthesis_plugin_config={"epsilon": 1e-3, "eps": 1e-9})
    tiny = QuantumCircuit(1)
    tiny.rz(1e-6, 0)
    options["unitary_synthesis_plugin_config"] = {"epsilon": 1e-9}
    with pytest.warns(UserWarning, match="init_method"):
        transpile(tiny, **options)
    assert_close(tiny, transpile(tiny, **options, init_method="zetasynth"), 1e-9)


@pytest.mark.parametrize("basis", [None, ["h", "s", "t", "cz"], ["h", "sdg", "tdg", "cx"]])
def test_the_pass_keeps_to_a_basis_at_the_same_cost(circuit, basis):
    manager = PassManager([ZetasynthPass(1e-3, basis_gates=basis)])
    result, direct = manager.run(circuit), zs.compile_circuit(circuit, 1e-3)
    counts = result.count_ops()
    assert basis is None or set(counts) <= set(basis)
    assert counts.get("t", 0) + counts.get("tdg", 0) == direct.t_count
    assert_close(circuit, result, manager.property_set["zetasynth_error_bound"])


def test_the_pass_inside_the_clifford_t_preset(circuit):
    manager = generate_preset_clifford_t_pass_manager(basis_gates=BASIS)
    manager.t_translation = PassManager([ZetasynthPass(1e-3, basis_gates=BASIS)])
    assert 1e-5 < error(circuit, manager.run(circuit)) <= 1e-3


def with_us(circuit, epsilon=1e-3, **options):
    config = {"epsilon": epsilon, "effort": "fast"}
    ours = {"init_method": "zetasynth", "translation_method": "zetasynth", "unitary_synthesis_plugin_config": config}
    return transpile(circuit, **ours | options, seed_transpiler=1)


def t_count(circuit):
    return circuit.count_ops().get("t", 0) + circuit.count_ops().get("tdg", 0)


@pytest.mark.parametrize(
    "basis",
    [["sx", "s", "t", "cx"], ["h", "sx", "s", "t", "ecr"], ["sxdg", "tdg", "sdg", "cy"], ["rz", "sx", "x", "ecr"]],
)
def test_other_bases(circuit, basis):
    manager = PassManager([ZetasynthPass(1e-2, target=Target.from_configuration(basis, 4))])
    result = manager.run(circuit)
    assert set(result.count_ops()) <= set(basis)
    assert_close(circuit, result, manager.property_set["zetasynth_error_bound"])
    assert "rz" in basis or t_count(result) == zs.compile_circuit(circuit, 1e-2).t_count
    assert error(circuit, with_us(circuit, basis_gates=basis, coupling_map=LINE)) <= 1e-3


@pytest.mark.parametrize("init_method", [None, "zetasynth"])
def test_each_qubit_keeps_to_its_own_gates(init_method):
    target = Target(num_qubits=2)
    for gate in (library.SGate(), library.TGate(), library.XGate(), library.HGate()):
        target.add_instruction(gate, {(0,): None, (1,): None})
    for gate in (SqrtTGate(), SqrtTdgGate(), library.SdgGate(), library.TdgGate()):
        target.add_instruction(gate, {(0,): None})
    target.add_instruction(library.CXGate(), {(0, 1): None})
    circuit = QuantumCircuit(2)
    circuit.ry(0.3, [0, 1])
    circuit.cx(1, 0)
    routed = with_us(circuit, target=target, init_method=init_method)
    assert error(circuit, routed) <= 1e-3
    for instruction in routed.data:
        assert target.instruction_supported(instruction.name, [routed.find_bit(q).index for q in instruction.qubits])


def test_a_pass_carries_nothing_from_one_run_to_the_next(circuit):
    compile_pass = ZetasynthPass(1e-3)
    first = compile_pass(circuit)
    assert compile_pass(circuit) == first == dag_to_circuit(compile_pass.run(circuit_to_dag(circuit)))
    assert 1e-4 < compile_pass.property_set["zetasynth_error_bound"] <= 1e-3


def test_the_stage_borrows_idle_qubits_and_honours_hls_config():
    circuit = QuantumCircuit(6)
    circuit.mcx([0, 1, 2, 3], 4)
    own = with_us(circuit, basis_gates=BASIS)
    asked = with_us(circuit, basis_gates=BASIS, hls_config=HLSConfig(mcx=["noaux_v24"]))
    assert (t_count(own), error(circuit, own)) == (24, pytest.approx(0, abs=1e-12))
    assert t_count(asked) > 200
    assert error(circuit, asked) <= 1e-3


@pytest.mark.parametrize("level", range(4))
def test_the_unitary_plugin_meets_epsilon_or_warns(level):
    circuit = QuantumCircuit(1)
    circuit.unitary(library.RZGate(1e-6).to_matrix(), [0])
    options = {"unitary_synthesis_method": "zetasynth", "unitary_synthesis_plugin_config": {"epsilon": 1e-9}}
    with warnings.catch_warnings(record=True, action="always") as caught:
        routed = transpile(circuit, target=clifford_target(1, sqrt_t=False), optimization_level=level, **options)
    assert (error(circuit, routed) > 1e-9) == any("deletes rotations" in str(warning.message) for warning in caught)


def test_steps_that_repeat_keep_their_own_labels():
    step, circuit = QuantumCircuit(2), QuantumCircuit(2)
    step.rz(0.3, 0)
    for _ in range(6100):
        step.cx(0, 1)
        step.cx(1, 0)
    for label in "abc":
        circuit.compose(step, inplace=True)
        circuit.barrier(label=label)
    compiled = zs.compile_circuit(circuit, 1e-2, share="off").circuit
    assert [instruction.label for instruction in compiled.data if instruction.name == "barrier"] == list("abc")
