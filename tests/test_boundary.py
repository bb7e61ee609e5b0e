"""What goes wrong in an SDK, or in a user's gate, comes out as one error of ours."""

import warnings

import numpy as np
import pytest

import zetasynth as zs
from zetasynth.boundary import guarded

EPSILON = 1e-2


def by_qiskit(hook):
    qiskit = pytest.importorskip("qiskit")
    circuit = qiskit.QuantumCircuit(1)
    circuit.append(type("Odd", (qiskit.circuit.Gate,), {"__array__": hook})("Odd", 1, []), [0])
    return zs.compile_circuit(circuit, EPSILON)


def by_cirq(hook):
    cirq, adapter = pytest.importorskip("cirq"), pytest.importorskip("zetasynth.cirq")
    gate = type("Odd", (cirq.testing.SingleQubitGate,), {"_unitary_": hook})()
    return adapter.clifford_t(cirq.Circuit(gate(cirq.q(0))), epsilon=EPSILON)


def by_pennylane(hook):
    qml, adapter = pytest.importorskip("pennylane"), pytest.importorskip("zetasynth.pennylane")
    operator = type("Odd", (qml.operation.Operation,), {"matrix": hook})(wires=0)
    return adapter.clifford_t(qml.tape.QuantumScript([operator]), EPSILON)


def by_bqskit(hook):
    ir, adapter = pytest.importorskip("bqskit.ir"), pytest.importorskip("zetasynth.bqskit")
    circuit = ir.Circuit(1)
    fields = {"get_unitary": hook, "_num_qudits": 1, "_num_params": 0, "_radixes": (2,)}
    circuit.append_gate(type("Odd", (ir.Gate,), fields)(), 0)
    return adapter.compile_circuit(circuit, EPSILON)


def as_target(hook):
    return zs.synthesize(type("Odd", (), {"__array__": hook})(), EPSILON)


def raising(error):
    def hook(*_, **__):
        raise error

    return hook


class PanicException(BaseException):  # as Rust code raises it
    pass


@pytest.mark.parametrize("compiled", [by_qiskit, by_cirq, by_pennylane, by_bqskit, as_target])
def test_a_gate_that_fails_is_named_and_ctrl_c_passes(compiled):
    for error in (LookupError("two\nlines"), PanicException("two\nlines")):
        with pytest.raises(zs.InputError, match=rf"(Odd|target).*{type(error).__name__}: two lines") as caught:
            compiled(raising(error))
        assert caught.value.__cause__ is error
    with pytest.raises(KeyboardInterrupt):
        compiled(raising(KeyboardInterrupt()))


@pytest.mark.parametrize("compiled", [by_cirq, by_pennylane])
@pytest.mark.parametrize(("matrix", "message"), [("abc", "not an array of numbers"), (np.ones(2), "has shape")])
def test_a_matrix_that_is_none(compiled, matrix, message):
    with pytest.raises(zs.InputError, match=f"Odd.*{message}"):
        compiled(lambda *_: matrix)


def test_a_fault_of_ours_is_not_put_down_to_the_input(monkeypatch):
    pytest.importorskip("cirq")
    monkeypatch.setattr("zetasynth.program.matrices._MAX_DEVIATION", None)
    with pytest.raises(zs.ZetasynthError, match=r"Odd.*TypeError.*bug in zetasynth") as caught:
        by_cirq(lambda _: np.eye(2))
    assert not isinstance(caught.value, zs.InputError)


def test_a_failure_to_write_is_not_put_down_to_the_input(monkeypatch):
    cirq = pytest.importorskip("cirq")
    monkeypatch.setattr(cirq, "I", raising(ValueError("refused")))
    with pytest.raises(zs.ZetasynthError, match=r"cannot write.*refused") as caught:
        by_cirq(lambda _: np.eye(2))
    assert not isinstance(caught.value, zs.InputError)


def test_a_warning_that_is_made_an_error_stays_one():
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning), guarded("failed"):
        warnings.warn("heed this", stacklevel=1)


def test_no_wide_matrix_is_made():
    qiskit, qml = pytest.importorskip("qiskit"), pytest.importorskip("pennylane")
    from qiskit.circuit.library import PauliEvolutionGate, QFTGate
    from scipy.sparse import eye

    from zetasynth.pennylane import compile_circuit

    pauli, circuit = qiskit.quantum_info.Pauli("X" * 40), qiskit.QuantumCircuit(40)
    for target in (QFTGate(40), pauli):
        with pytest.raises(zs.InputError, match="40 qubits"):
            zs.synthesize(target, EPSILON)
    circuit.append(PauliEvolutionGate(pauli, synthesis=qiskit.synthesis.MatrixExponential()), range(40))
    with pytest.raises(zs.InputError, match="40 qubits"):
        zs.compile_circuit(circuit, EPSILON)
    sparse = qml.ControlledQubitUnitary(eye(2**19, format="csr"), range(20))
    with pytest.raises(zs.InputError, match="19 qubits"):
        compile_circuit(qml.tape.QuantumScript([sparse]), EPSILON)


def test_odd_operations_and_options():
    cirq, qml, qiskit = map(pytest.importorskip, ("cirq", "pennylane", "qiskit"))
    import zetasynth.cirq
    import zetasynth.pennylane
    from zetasynth.qiskit import ZetasynthPass, clifford_target

    def in_cirq(gate):
        return zetasynth.cirq.compile_circuit(cirq.Circuit(gate(*cirq.LineQubit.range(gate.num_qubits()))), EPSILON)

    def in_pennylane(*operators, **options):
        return zetasynth.pennylane.clifford_t(qml.tape.QuantumScript(operators), EPSILON, **options)

    stage = {"basis_gates": ["h", "t", "cx"], "translation_method": "zetasynth"}
    calls = {
        "not finite": lambda: in_cirq(cirq.GlobalPhaseGate(complex("nan"))),
        "not real": lambda: in_cirq(cirq.DiagonalGate([1j, 2])),
        "1329 bits": lambda: in_cirq(cirq.X ** (10**400)),
        "has shape": lambda: in_pennylane(qml.DiagonalQubitUnitary([1, 1, 1, -1], 0)),
        "not unitary": lambda: in_pennylane(qml.DiagonalQubitUnitary([0, 0], 0)),
        "not an operator": lambda: in_pennylane(qml.expval(qml.Z(0))),
        "batch sizes": lambda: in_pennylane(qml.RX([1, 2], 0), qml.RX([1, 2, 3], 0)),
        "on_report": lambda: in_pennylane(on_report=3),
        "Target": lambda: ZetasynthPass(EPSILON, target="device"),
        "list of names": lambda: ZetasynthPass(EPSILON, basis_gates="hst"),
        "num_qubits=-1": lambda: clifford_target(-1),
        "needs an error": lambda: qiskit.transpile(
            qiskit.QuantumCircuit(1), unitary_synthesis_plugin_config=1, **stage
        ),
    }
    for message, call in calls.items():
        with pytest.raises(zs.InputError, match=message):
            call()
