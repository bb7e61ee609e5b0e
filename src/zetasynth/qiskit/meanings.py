"""What each of Qiskit's unitary operations means. A gate's name never decides that."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp
from qiskit.synthesis import MatrixExponential, SuzukiTrotter, synth_permutation_basic

from ..adapters.gates import expanding
from ..adapters.offers import Chooser
from ..algebra.cliffords import X, Y, Z
from ..errors import InputError, quote
from ..program import diagonals, matrices, modifiers, numeric
from ..program.angle import Angle
from ..program.form import Block
from ..program.gates import GATES, QISKIT_NAMES, controlled_x, phase_gate
from .gates import RootGate
from .offers import Plugins, as_toffolis, may_undo

_MAX_COMPARED_QUBITS = 8  # a wider gate with both a matrix and a definition means its definition
_MAX_CHECKED_CONTROLLED_QUBITS = 5
_MAX_DISAGREEMENT = 1e-3
_CONTROLLED_X = (library.MCXGate, library.C3XGate, library.C4XGate)
_CONTROLLED_PHASE = (library.MCPhaseGate, library.MCU1Gate)
_UNITARY = (qc.Gate, qc.AnnotatedOperation, Clifford)
_AXES = {"X": X, "Y": Y, "Z": Z}


class Meanings:
    def __init__(self, read: Callable[[qc.QuantumCircuit], Block], chooser: Chooser) -> None:
        """`read` gives the block of a circuit of gates."""
        self.read, self.chooser, self._plugins = read, chooser, Plugins()
        self.product_formulas: set[str] = set()
        """The names of the gates that were taken to mean theirs."""
        self._known: dict[tuple[int, int], tuple[Any, Block]] = {}  # holds the operation, so its id stays its own

    def of(self, operation: Any) -> Block:
        """On the qubits 0, 1 and so on. Do not change it."""
        if (key := (id(operation), self.chooser.controls)) not in self._known:
            with expanding(operation.name):
                block = self._expand(operation)
            block.rounded_gate = block.rounded_gate or operation.name
            self._known[key] = operation, block
        return self._known[key][1]

    def _expand(self, operation: Any) -> Block:
        qubits, block = range(operation.num_qubits), Block()
        if isinstance(operation, RootGate) or qc.CircuitInstruction(operation).is_standard_gate():
            add_standard(block, operation, qubits)
        elif isinstance(operation, qc.Measure | qc.Reset):
            raise InputError(f"the operation {quote(operation.name)} is not unitary, but is inside a gate that must be")
        elif isinstance(operation, qc.AnnotatedOperation):
            block = self._annotated(operation)
        elif isinstance(operation, qc.ControlledGate):
            block = self._controlled(operation)
        elif isinstance(operation, Clifford):
            block = self.read(operation.to_circuit())
        elif isinstance(operation, library.PauliEvolutionGate):
            if isinstance(operation.synthesis, MatrixExponential):
                matrices.check_width(len(qubits), operation.name)
            block = self.read(operation.definition)
            if not _is_exact_evolution(operation):
                self.product_formulas.add(operation.name)
        elif isinstance(operation, library.UnitaryGate):
            block = matrices.decompose(operation.to_matrix(), qubits, operation.name)
        elif isinstance(operation, library.DiagonalGate):
            block = matrices.diagonal(matrices.checked_diagonal(operation.params, len(qubits), operation.name), qubits)
        elif isinstance(operation, library.UCPauliRotGate):
            radians = np.array([number(value, f"an angle of {operation.name}") for value in operation.params])
            block = diagonals.uniformly_controlled(qubits[1:], 0, _AXES[operation.rot_axes], radians)
        elif isinstance(operation, library.PermutationGate):
            block = self.read(synth_permutation_basic(operation.pattern))
        else:
            meaning = as_toffolis(operation) or self._defined_or_undone(operation)
            block = self.chooser.best(meaning, map(self.read, self._plugins.circuits(operation)))
        return block

    def _defined_or_undone(self, operation: Any) -> Block:
        """A gate with the very definition of an arithmetic gate's inverse takes that gate's circuit backwards."""
        block = self._defined(operation)
        for original in may_undo(operation):
            if self._defined(original.inverse()) == block:
                return modifiers.inverse(self.of(original))
        return block

    def _base(self, operation: Any, controls: int) -> Block:
        with self.chooser.under(controls):
            return self.of(operation)

    def _annotated(self, operation: qc.AnnotatedOperation) -> Block:
        """Each modifier's controls come before the qubits that are there already."""
        first, block = operation.num_qubits - operation.base_op.num_qubits, Block()
        block.extend(self._base(operation.base_op, first), range(first, operation.num_qubits))
        for modifier in operation.modifiers:
            if isinstance(modifier, qc.InverseModifier):
                block = modifiers.inverse(block)
            elif isinstance(modifier, qc.PowerModifier):
                block = modifiers.power(block, number(modifier.power, "a power"))
            elif isinstance(modifier, qc.ControlModifier):
                count, first = modifier.num_ctrl_qubits, first - modifier.num_ctrl_qubits
                states = [modifier.ctrl_state >> k & 1 for k in range(count)]
                block = modifiers.controlled(block, range(first, first + count), states)
            else:
                raise InputError(f"the modifier {quote(modifier)} is not supported")
        return block

    def _controlled(self, gate: qc.ControlledGate) -> Block:
        count, qubits, block = gate.num_ctrl_qubits, range(gate.num_qubits), Block()
        if gate.ctrl_state != (1 << count) - 1:  # the definition is the closed gate between X gates
            return self.read(gate.definition)
        if gate.base_class in _CONTROLLED_X:
            controlled_x(block, qubits[:-1], count)
        elif gate.base_class in _CONTROLLED_PHASE:
            phase_gate(block, qubits, *angles_of(gate))
        elif gate.base_class is library.MCMTGate:
            for target in qubits[count:]:
                block.extend(self.of(gate.base_gate), [target])
            return modifiers.controlled(block, qubits[:count], [1] * count)
        elif _is_its_base_under_control(gate):
            block.extend(self._base(gate.base_gate, count), qubits[count:])
            block = modifiers.controlled(block, qubits[:count], [1] * count)
            return block if _agrees(block, gate) else self._defined(gate)
        else:
            return self._defined(gate)
        return block

    def _part_by_part(self, definition: qc.QuantumCircuit) -> Block:
        parts = [Block() for _ in definition.data]
        for block, part in zip(parts, definition.data, strict=True):
            block.extend(self.of(part.operation), [definition.find_bit(qubit).index for qubit in part.qubits])
        block = self.chooser.sequence(parts)
        block.shift(Angle.of(number(definition.global_phase, "the global phase")).times(2))
        return block

    def _defined(self, operation: Any) -> Block:
        """Its definition, unless it has a matrix of its own that the definition only approximates."""
        name, qubits = operation.name, range(operation.num_qubits)
        definition = getattr(operation, "definition", None)
        matrix = _own_matrix(operation) if definition is None or len(qubits) <= _MAX_COMPARED_QUBITS else None
        if definition is None:
            if matrix is None:
                raise InputError(f"the gate {quote(name)} is opaque: it has no definition")
            return matrices.decompose(matrix, qubits, name)
        block = self.read(definition)
        if self.chooser.controls and all(isinstance(part.operation, _UNITARY) for part in definition.data):
            block = self._part_by_part(definition)
        if matrix is None:
            return block
        double_phase, error = numeric.compare(matrix, Operator(definition).data, definition.size())
        slack = numeric.rounding(len(matrix), definition.size())
        if not error < _MAX_DISAGREEMENT:
            raise InputError(f"the definition of {quote(name)} is {error:.2g} away from its matrix; decompose it first")
        if error > 2 * slack:
            return matrices.decompose(matrix, qubits, name)
        block.shift(double_phase)
        # As with angles, a matrix that is an exact circuit up to its own rounding means that circuit.
        if error > 1.25 * slack or not matrices.is_exact(block):
            block.charge(error)
        return block


def _is_its_base_under_control(gate: qc.ControlledGate) -> bool:
    """True of what `Gate.control` makes. A gate built by hand may have any definition, whatever its base."""
    base = gate.base_gate
    if type(gate) is not qc.ControlledGate or base is None or base.num_qubits + gate.num_ctrl_qubits != gate.num_qubits:
        return False
    if isinstance(base, library.UnitaryGate):
        return bool(gate.name == "c-unitary")
    if qc.CircuitInstruction(base, (), ()).is_standard_gate():
        # A controlled cu has u as its base, which lacks the phase.
        is_current = len(base.params) == GATES[QISKIT_NAMES.get(base.name, base.name)].angle_count
    else:
        # Binding parameters passes over the definition of a base, and `control` goes by the names of standard gates.
        is_current = base.name not in GATES and (base.definition is None or not base.definition.parameters)
    registers = gate.definition.qregs if gate.definition is not None else []
    return is_current and [register.name for register in registers] == ["control", "target"]


def _agrees(block: Block, gate: qc.ControlledGate) -> bool:
    """A gate that was changed after it was made can differ from its definition, which is then what counts."""
    if gate.num_qubits > _MAX_CHECKED_CONTROLLED_QUBITS or isinstance(gate.base_gate, library.UnitaryGate):
        return True
    gap = numeric.block_matrix(block, range(gate.num_qubits)) - Operator(gate.definition).data
    return bool(np.abs(gap).max() < 1e-9 + block.error)


def _is_exact_evolution(gate: library.PauliEvolutionGate) -> bool:
    if isinstance(gate.synthesis, MatrixExponential):
        return True
    operators = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    sums = [op if isinstance(op, SparsePauliOp) else SparsePauliOp.from_sparse_observable(op) for op in operators]
    x, z = (np.vstack([getattr(terms.paulis, part) for terms in sums]).astype(np.float32) for part in "xz")
    commute = not any(((x[k : k + 256] @ z.T + z[k : k + 256] @ x.T) % 2).any() for k in range(0, len(x), 256))
    return commute and isinstance(gate.synthesis, SuzukiTrotter)


def _own_matrix(operation: Any) -> numeric.Matrix | None:
    """The matrix that a gate claims, apart from any definition."""
    if str(type(operation).__module__).startswith("qiskit.qasm"):  # its matrix is only its definition, multiplied out
        return None
    if not hasattr(operation, "to_matrix") or operation.num_qubits > matrices.MAX_QUBITS:
        return None
    try:
        return matrices.checked(operation.to_matrix(), operation.num_qubits, operation.name)
    except QiskitError:
        return None


def add_standard(block: Block, gate: Any, qubits: Sequence[int]) -> None:
    GATES[QISKIT_NAMES.get(gate.name, gate.name)].apply(block, angles_of(gate), qubits)


def angles_of(gate: Any) -> list[Angle]:
    return [Angle.of(number(value, f"an angle of {gate.name}")) for value in gate.params]


def number(value: Any, what: str) -> float:
    try:
        real = float(value)
    except TypeError:
        raise InputError(f"{what} is not a real number that is known before the run: {quote(value)}") from None
    except OverflowError:
        real = math.inf
    if not math.isfinite(real):
        raise InputError(f"{what} is not finite")
    return real
