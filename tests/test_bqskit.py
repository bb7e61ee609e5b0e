import asyncio
import pickle

import numpy as np
import pytest
from sdk_checks import ROOTS, ROUNDING, gap, random_unitary, reversed_bits

import zetasynth as zs
from zetasynth.program.numeric import block_matrix

gates = pytest.importorskip("bqskit.ir.gates")

from bqskit.compiler.passdata import PassData  # noqa: E402
from bqskit.ir import Circuit, Operation  # noqa: E402

from zetasynth.bqskit import CliffordTPass, compile_circuit  # noqa: E402
from zetasynth.bqskit.reading import BqskitReader  # noqa: E402


def circuit_of(width, *operations):
    circuit = Circuit(width)
    for operation in operations:
        circuit.append_gate(*operation)
    return circuit


def lopsided():
    return circuit_of(
        3, (gates.U3Gate(), 2, [0.4, 1, 2]), (gates.CRYGate(), (2, 0), [0.9]), (gates.CCXGate(), (0, 2, 1))
    )


NAMES = (
    "X Y Z H S Sdg T Tdg SX SqrtT RX RY RZ U1 U2 U3 U1q PhasedXZ CX CY CZ CH CS CT CP CU CRX CRY CRZ RXX RYY RZZ XX YY"
    " ZZ Swap ISwap SqrtISwap SqrtCNOT FSIM Sycamore B ECR CCX CCP IToffoli RCCX RC3X Identity ArbitraryCPhase"
)
GATES = [
    *(getattr(gates, f"{name}Gate")() for name in NAMES.split()),
    gates.U1qPiGate,
    gates.DiagonalGate(3),
    gates.MPRYGate(3, 1),
    gates.MPRZGate(3),
    gates.PauliGate(2),
    gates.PauliZGate(2),
    gates.PermutationGate(3, (1, 2, 0)),
    gates.ConstantUnitaryGate(random_unitary(2)),
    gates.CircuitGate(lopsided()),
    gates.ControlledGate(gates.U3Gate(), 3, 2, [[0], [0, 1], [1]]),
    gates.DaggerGate(gates.CUGate()),
    gates.PowerGate(gates.U3Gate(), -2),
    gates.TaggedGate(gates.RYGate(), "tag"),
]


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: type(gate).__name__)
def test_every_gate_alone_and_under_control(gate):
    values = np.random.default_rng(1).uniform(-4, 4, gate.num_params)
    for subject in (gate, gates.ControlledGate(gate)):
        circuit = circuit_of(5, (subject, [2, 0, 3, 1, 4][: subject.num_qudits], values))
        program = BqskitReader(circuit).program()
        assert gap(reversed_bits(block_matrix(program.body, range(5))), circuit.get_unitary()) < ROUNDING
        assert program.body.error < ROUNDING


@pytest.mark.parametrize("options", [{}, ROOTS])
def test_pass_after_pickling(options):
    circuit = lopsided()
    data = PassData(circuit)
    data.error = 0.25
    asyncio.run(pickle.loads(pickle.dumps(CliffordTPass(1e-3, **options))).run(circuit, data))
    report = data["zetasynth_report"]
    made, wanted = circuit.get_unitary().numpy, lopsided().get_unitary().numpy
    phases = np.angle(np.linalg.eigvals(made.conj().T @ wanted / np.vdot(made, wanted)))
    assert np.ptp(phases) / 2 <= report.error_bound <= 1e-3
    assert data.error == 0.25 + report.error_bound
    assert circuit.count(gates.TGate()) + circuit.count(gates.TdgGate()) == report.t_count
    assert (report.sqrt_t_count > 0) == (options is ROOTS)
    assert circuit.num_params == 0


def test_both_roots_can_be_saved():
    circuit = circuit_of(2, (gates.U1Gate(), 0, [np.pi / 8]), (gates.RZGate(), 1, [-np.pi / 8]))
    compiled = compile_circuit(circuit, 1e-6, **ROOTS)
    assert (compiled.report.sqrt_t_count, compiled.report.t_count) == (2, 0)
    assert compiled.circuit.to("qasm").splitlines()[-2:] == ["st q[0];", f"u1({-np.pi / 8}) q[1];"]


def test_placeholders_stay_and_nothing_passes_them():
    measurement = gates.MeasurementPlaceholder([("c", 2)], {0: ("c", 1), 1: ("c", 0)})
    turn, barrier = (gates.TGate(), 0), (gates.BarrierPlaceholder(2), (0, 1))
    circuit = circuit_of(2, turn, barrier, turn, (gates.Reset(), 1), (measurement, (0, 1)))
    assert compile_circuit(circuit, 1e-6).circuit.to("qasm") == circuit.to("qasm")


def test_many_controls_borrow():
    report = compile_circuit(circuit_of(7, (gates.ControlledGate(gates.XGate(), 4), range(5))), 1e-6).report
    assert (report.t_count, report.error_bound) == (24, 0)


def test_refusals():
    for options in ({"ancillas": 1}, {**ROOTS, "catalyze": True}):
        with pytest.raises(zs.InputError, match="feed-forward"):
            CliffordTPass(1e-3, **options)
    with pytest.raises(zs.InputError, match="qudit 1 has 3 levels"):
        compile_circuit(Circuit(2, [2, 3]), 1e-3)


def test_one_target():
    operation = Operation(gates.U3Gate(), 0, [1, 2, 3])
    assert zs.synthesize(operation, 1e-4).gates == zs.synthesize(zs.u3(1, 2, 3), 1e-4).gates
    assert zs.synthesize(gates.TGate(), 1e-12).gates == ("t",)
    with pytest.raises(zs.InputError, match="no unitary"):
        zs.synthesize(gates.RZGate(), 1e-4)
