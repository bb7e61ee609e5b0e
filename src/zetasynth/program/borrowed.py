"""The decompositions that are Qiskit's. No other module of the form or of the compiler imports it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..boundary import guarded
from ..errors import ZetasynthError, require
from .angle import Angle
from .form import Block
from .gates import GATES, QISKIT_NAMES
from .numeric import Matrix, rounding

_FAILURE = "a decomposition that is borrowed from Qiskit failed"


class Cartan(NamedTuple):
    """Up to phase: one-qubit gates, exp(i(a XX + b YY + c ZZ)) with a >= b >= |c|, and one-qubit gates."""

    before: tuple[Matrix, Matrix]
    coefficients: tuple[float, float, float]
    after: tuple[Matrix, Matrix]


def cartan_forms(matrix: Matrix) -> Iterator[Cartan]:
    """The first has simple ends in symmetric cases, but may round too much. The last is right to rounding."""
    require("qiskit", "qiskit")
    from qiskit.exceptions import QiskitError
    from qiskit.synthesis import TwoQubitWeylDecomposition

    for fidelity in (1 - 1e-14, None):
        with guarded(_FAILURE, ZetasynthError):
            try:
                parts = TwoQubitWeylDecomposition(matrix, fidelity=fidelity)
            except QiskitError:
                continue
        yield Cartan((parts.K2r, parts.K2l), (parts.a, parts.b, parts.c), (parts.K1r, parts.K1l))


@guarded(_FAILURE, ZetasynthError)
def clifford_circuit(matrix: Matrix) -> Block | None:
    """Up to phase, if the matrix is roughly a Clifford."""
    require("qiskit", "qiskit")
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Clifford
    from qiskit.synthesis import synth_clifford_greedy

    try:
        return _block(synth_clifford_greedy(Clifford.from_matrix(matrix)))
    except QiskitError:
        return None


@guarded(_FAILURE, ZetasynthError)
def controlled_x(controls: int, idle: int) -> Block:
    """On the controls, then the target, then some of that many idle qubits, which may be in any state.

    With enough of them it takes 8k - 8 T gates for k controls (Maslov), with fewer 16k - 26 (Khattar and Gidney),
    and with none a linear number of rotations (Huang and Palsberg).
    """
    require("qiskit", "qiskit")
    from qiskit import synthesis

    if idle >= idle_qubits_wanted(controls):
        return _block(synthesis.synth_mcx_n_dirty_m15(controls))
    if idle:  # Qiskit 2.6's circuit for two idle qubits has as many T gates, and is wrong from 20 controls
        return _block(synthesis.synth_mcx_1_dirty_kg24(controls))
    block = _block(synthesis.synth_mcx_noaux_hp24(controls))
    block.charge(rounding(2, controls))  # its angles are fractions of π, in doubles
    return block


@guarded(_FAILURE, ZetasynthError)
def controlled_x_with_clean_qubit(controls: int) -> Block:
    """The clean qubit comes last. It takes 8k - 9 T gates (Khattar and Gidney)."""
    require("qiskit", "qiskit")
    from qiskit import synthesis

    return _block(synthesis.synth_mcx_1_clean_kg24(controls))


def idle_qubits_wanted(controls: int) -> int:
    return max(controls - 1, 0) // 2


def idle_qubits_used(controls: int, idle: int) -> int:
    wanted = idle_qubits_wanted(controls)
    return wanted if idle >= wanted else min(idle, 1)


def _block(circuit: Any) -> Block:
    block = Block(double_phase=Angle.of(2 * float(circuit.global_phase)))
    positions = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        qubits = [positions[qubit] for qubit in instruction.qubits]
        if instruction.is_standard_gate():
            gate = GATES[QISKIT_NAMES.get(instruction.name, instruction.name)]
            gate.apply(block, [Angle.of(float(value)) for value in instruction.params], qubits)
        else:
            block.extend(_block(instruction.operation.definition), qubits)
    return block
