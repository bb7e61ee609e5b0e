"""No gate or box of Cirq's, pytket's or BQSKit's costs more through us than through its own SDK."""

import inspect

import numpy as np
import pytest
from libraries import EPSILON, OPTIONS, check_action, check_cost

cirq = pytest.importorskip("cirq")
tket = pytest.importorskip("pytket.circuit")
bqskit = pytest.importorskip("bqskit.ir")

from pytket import passes  # noqa: E402
from pytket.pauli import Pauli  # noqa: E402

import zetasynth.bqskit  # noqa: E402
import zetasynth.cirq  # noqa: E402
import zetasynth.pytket  # noqa: E402

Circuit, Op, OpType = tket.Circuit, tket.Op, tket.OpType


class Sum(cirq.ArithmeticGate):
    def registers(self):
        return [2, 2, 2], [2, 2, 2]

    def with_registers(self, *_):
        return self

    def apply(self, total, addend):
        return total + addend


def needs_arguments(kind):
    _, *parameters = inspect.signature(kind.__init__).parameters.values()
    return any(p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters)


def cirq_gates():
    kinds = inspect.getmembers(cirq, lambda kind: inspect.isclass(kind) and issubclass(kind, cirq.EigenGate))
    for kind in dict.fromkeys(kind for _, kind in kinds):
        if not inspect.isabstract(kind) and not needs_arguments(kind):
            yield from (kind(exponent=exponent) for exponent in (1, 0.5))
    yield from (cirq.CSWAP, cirq.X.controlled(4), cirq.Z.controlled(3, [0, 1, 0]), cirq.CCX.controlled(1))
    yield from (cirq.H.controlled(2), cirq.SWAP.controlled(2), cirq.ISWAP.controlled(1), cirq.Y.controlled(3))
    yield from (cirq.FSimGate(np.pi / 2, np.pi / 2), cirq.PhasedFSimGate(np.pi / 4, 0, np.pi / 2, 0, np.pi))
    yield from (cirq.QuantumFourierTransformGate(2), cirq.QubitPermutationGate([2, 0, 1]), Sum())
    yield from (cirq.PhaseGradientGate(num_qubits=3, exponent=1), cirq.UniformSuperpositionGate(6, 3))
    yield from (cirq.DensePauliString("XYZ"), cirq.ParallelGate(cirq.T, 3), cirq.MatrixGate(cirq.unitary(cirq.CCX)))
    yield cirq.BooleanHamiltonianGate(["a", "b", "c"], ["a & b", "b ^ c"], np.pi)
    yield cirq.ThreeQubitDiagonalGate([0, 0, 0, np.pi / 2, 0, 0, np.pi, 0])
    yield cirq.PauliInteractionGate(cirq.X, False, cirq.Y, True, exponent=0.5)


def cirq_steps(operations):
    return [(cirq.unitary(operation), [qubit.x for qubit in operation.qubits]) for operation in operations]


@pytest.mark.parametrize("gate", list(cirq_gates()), ids=lambda gate: type(gate).__name__)
def test_cirq(gate):
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate) + 1)
    circuit = cirq.Circuit(gate.on(*qubits[:-1]), cirq.I(qubits[-1]))
    compiled = zetasynth.cirq.compile_circuit(circuit, EPSILON, **OPTIONS)
    ours, wanted = (cirq_steps(own.all_operations()) for own in (compiled.circuit, circuit))
    check_action(compiled.report, ours, wanted, range(len(qubits)))
    if isinstance(gate, Sum):  # Cirq has no decomposition; a ripple adder takes three Toffolis
        assert (compiled.report.t_count, compiled.report.error_bound) == (15, 0)
        return
    theirs = cirq.decompose(
        circuit,
        keep=lambda part: len(part.qubits) < 2 or part.gate in (cirq.CZ, cirq.CX),
        intercepting_decomposer=cirq_two_qubit_gates,
    )
    check_cost(compiled.report, cirq_steps(theirs))


def cirq_two_qubit_gates(operation):
    if not isinstance(operation.gate, cirq.CZPowGate):
        return NotImplemented
    return cirq.two_qubit_matrix_to_cz_operations(*operation.qubits, cirq.unitary(operation), allow_partial_czs=False)


def bits(number, count):
    return tuple(bool(number >> place & 1) for place in reversed(range(count)))


def conjugation(uncompute=None):
    return tket.ConjugationBox(
        tket.CircBox(Circuit(2).T(0).H(0).Tdg(0).CH(0, 1)), tket.CircBox(Circuit(2).CZ(0, 1)), uncompute
    )


def pytket_circuits():
    for name, (angles, width) in {
        "CH CS CSdg CSX CSXdg CV CVdg CY ECR ISWAPMax ZZMax": (0, 2),
        "CCX CSWAP BRIDGE": (0, 3),
        "CnX CnY CnZ": (0, 5),
        "CRx CRy CRz CU1 ESWAP ISWAP XXPhase YYPhase ZZPhase": (1, 2),
        "XXPhase3 PhaseGadget CnRx CnRy CnRz": (1, 3),
        "FSim PhasedISWAP NPhasedX": (2, 2),
        "CU3 TK2 AAMS": (3, 2),
    }.items():
        for kind in name.split():
            yield Circuit(width + 1).add_gate(getattr(OpType, kind), [0.5] * angles, list(range(width)))
    increment = {bits(number, 3): bits((number + 1) % 8, 3) for number in range(8)}
    x, h, z = (Op.create(kind) for kind in (OpType.X, OpType.H, OpType.Z))
    for box in (
        *(tket.ToffoliBox(increment, strategy) for strategy in tket.ToffoliBoxSynthStrat),
        tket.QControlBox(conjugation(), 2),
        tket.QControlBox(conjugation(tket.CircBox(Circuit(2).CH(0, 1).Rz(0.25, 0).H(0).Rz(-0.25, 0))), 1),
        tket.QControlBox(tket.CircBox(Circuit(2).add_gate(conjugation(), [0, 1]).add_gate(conjugation(), [1, 0])), 2),
        tket.QControlBox(Op.create(OpType.SWAP), 2, [False, True]),
        tket.MultiplexorBox({bits(0, 2): x, bits(1, 2): h, bits(3, 2): z}),
        tket.MultiplexedU2Box({bits(1, 2): h, bits(2, 2): x}),
        tket.MultiplexedRotationBox({bits(7, 3): Op.create(OpType.Ry, 1)}),
        tket.MultiplexedTensoredU2Box({bits(1, 1): [x, h]}),
        tket.PauliExpBox([Pauli.X, Pauli.Y, Pauli.Z], 0.25),
        tket.PauliExpPairBox([Pauli.X, Pauli.Y], 0.25, [Pauli.Z, Pauli.Y], 0.75),
        tket.PhasePolyBox(Circuit(3).CX(0, 1).Rz(0.25, 1).CX(1, 2).Rz(0.25, 2)),
        tket.DiagonalBox(np.array([1, 1, 1, 1j, 1, 1, 1, -1j])),
        tket.StatePreparationBox(np.array([1, 0, 0, 1, 0, 1, 1, 0]) / 2),
        tket.Unitary3qBox(np.eye(8)[[1, 2, 3, 4, 5, 6, 7, 0]]),
    ):
        yield Circuit(box.n_qubits + 1).add_gate(box, list(range(box.n_qubits)))


@pytest.mark.parametrize("circuit", list(pytket_circuits()), ids=lambda circuit: next(iter(circuit)).op.type.name)
def test_pytket(circuit):
    compiled, theirs = zetasynth.pytket.compile_circuit(circuit, EPSILON, **OPTIONS), circuit.copy()
    wires = list(range(circuit.n_qubits))
    check_action(compiled.report, [(compiled.circuit.get_unitary(), wires)], [(circuit.get_unitary(), wires)], wires)
    passes.SequencePass([passes.DecomposeBoxes(), passes.AutoRebase({OpType.CX, OpType.TK1})]).apply(theirs)
    check_cost(compiled.report, [(part.op.get_unitary(), part.qubits) for part in theirs if part.qubits])


def bqskit_gates():
    library = bqskit.gates
    for kind in dict.fromkeys(getattr(library, name) for name in library.__all__):
        is_fixed = inspect.isclass(kind) and isinstance(getattr(kind, "_num_qudits", None), int)
        if is_fixed and issubclass(kind, library.QubitGate) and not needs_arguments(kind):
            yield kind()
    yield from (library.ControlledGate(library.XGate(), 3), library.ControlledGate(library.SwapGate(), 2))
    yield from (library.PermutationGate(3, (2, 0, 1)), library.ConstantUnitaryGate(np.eye(8)[[0, 1, 2, 4, 3, 5, 6, 7]]))


@pytest.mark.parametrize("gate", list(bqskit_gates()), ids=lambda gate: type(gate).__name__)
def test_bqskit(gate):
    """BQSKit has no fixed decompositions. With quarter turns, all but a few of its gates are exact."""
    circuit = bqskit.Circuit(gate.num_qudits + 1)
    circuit.append_gate(gate, range(gate.num_qudits), [np.pi / 2] * gate.num_params)
    compiled, wires = zetasynth.bqskit.compile_circuit(circuit, EPSILON, **OPTIONS), list(range(circuit.num_qudits))
    ours, wanted = ([(own.get_unitary().numpy, wires)] for own in (compiled.circuit, circuit))
    check_action(compiled.report, ours, wanted, wires, has_phase=False)
    if type(gate).__name__ not in ("CTGate", "SqrtTGate", "SycamoreGate", "CCPGate", "PhasedXZGate"):
        assert compiled.report.error_bound == 0
        assert compiled.report.t_count <= (16 if gate.num_qudits > 3 else 7 if gate.num_qudits > 2 else 3)
