import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap, PassManager, Target, generate_preset_clifford_t_pass_manager
from simulation import assert_close

import zetasynth as zs
from zetasynth.qiskit import ZetasynthPass, clifford_target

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
