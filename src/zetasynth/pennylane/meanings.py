"""What each of PennyLane's unitary operators means. A subclass of a listed gate is not that gate."""

import collections
import contextlib
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.allocation import Allocate, Deallocate
from pennylane.operation import Operator

from ..adapters import gates
from ..adapters.gates import Qubits, table_gate
from ..adapters.offers import Chooser
from ..adapters.states import state_preparation
from ..adapters.unary import unary_iteration
from ..errors import InputError, quote
from ..program import matrices, modifiers, numeric
from ..program.angle import Angle
from ..program.form import And, Block, qubits_of
from ..program.simulation import ANY_STATE, Domain
from ..program.work_qubits import written_out
from . import offers
from .wires import DynamicWires

_TABLE_NAMES = {
    qml.Hadamard: "h",
    qml.PauliX: "x",
    qml.PauliY: "y",
    qml.PauliZ: "z",
    qml.S: "s",
    qml.T: "t",
    qml.SX: "sx",
    qml.RX: "rx",
    qml.RY: "ry",
    qml.RZ: "rz",
    qml.PhaseShift: "p",
    qml.U1: "p",
    qml.U2: "u2",
    qml.U3: "u3",
    qml.CNOT: "cx",
    qml.CY: "cy",
    qml.CZ: "cz",
    qml.CH: "ch",
    qml.SWAP: "swap",
    qml.ISWAP: "iswap",
    qml.SISWAP: "sqrt_iswap",
    qml.ECR: "ecr",
    qml.PSWAP: "phased_swap",
    qml.IsingXX: "rxx",
    qml.IsingYY: "ryy",
    qml.IsingZZ: "rzz",
    qml.IsingXY: "xy",
    qml.CRX: "crx",
    qml.CRY: "cry",
    qml.CRZ: "crz",
    qml.ControlledPhaseShift: "cp",
    qml.CPhaseShift00: "cp00",
    qml.CPhaseShift01: "cp01",
    qml.CPhaseShift10: "cp10",
    qml.Toffoli: "ccx",
    qml.CCZ: "ccz",
    qml.CSWAP: "cswap",
}
_CONTROLLED = (qml.ops.Controlled, qml.ops.ControlledOp, qml.MultiControlledX, qml.ControlledQubitUnitary, qml.CRot)
_MAX_COMPARED_STATE_QUBITS = 16
_MAX_FOURIER_QUBITS = 10  # past this, PennyLane's decomposition of a sum or product is exponentially long
_MAX_REOPENED = 2  # a rule may lead back to an operator like its own


class Meanings:
    def __init__(
        self,
        indices: Callable[[Iterable[Hashable]], Qubits],
        chooser: Chooser,
        dynamic: DynamicWires,
        usable: Collection[Hashable] | None,
    ) -> None:
        """Work wires that are not `usable` are left alone. None stands for all wires."""
        self.indices, self.chooser, self.dynamic, self.usable = indices, chooser, dynamic, usable
        self._touched: set[Hashable] = set()
        self._controls: set[Hashable] = set()  # of the operators around this one, which it cannot use as work wires
        self._open: collections.Counter[object] = collections.Counter()
        self._settled: set[object] = set()

    def touch(self, operator: Operator) -> None:
        """Notes the wires that may no longer be at 0 after it."""
        if not isinstance(operator, Allocate):
            self._touched.update(operator.wires)

    def of(self, operator: Operator) -> Block:
        if not isinstance(operator, Operator):
            raise InputError(f"{quote(operator)} stands among the operations, but is not an operator")
        with gates.expanding(operator.name):
            return self._meaning(operator)

    def _meaning(self, operator: Operator) -> Block:
        if isinstance(operator, Allocate | Deallocate):
            self.dynamic.follow(operator)
            return Block()
        kind, name, qubits = type(operator), operator.name, self.indices(operator.wires)
        if isinstance(operator, qml.operation.Channel):
            raise InputError(f"the operation {quote(name)} is a noise channel")
        if kind.__module__.startswith("pennylane.ops.qutrit"):
            raise InputError(f"the operation {quote(name)} is not on qubits")
        if isinstance(operator, qml.ops.MidMeasure | qml.ops.Conditional):
            raise InputError(f"{quote(operator)} is inside another operation; decompose that first")
        if isinstance(operator, qml.StatePrep):
            if hasattr(operator.data[0], "tocoo") and self._touched.isdisjoint(operator.wires):
                return state_preparation(operator.data[0], qubits, self.chooser)
            operator = _dense(operator)
        values = [_value(value, name) for value in operator.data]
        if kind in _TABLE_NAMES:
            return table_gate(_TABLE_NAMES[kind], _angles(values, name), qubits)
        if kind in (qml.Identity, qml.Barrier):
            return Block()
        if kind is qml.GlobalPhase:
            return gates.global_phase(-_angles(values, name)[0])
        if kind is qml.Rot:
            phi, theta, omega = _angles(values, name)
            return table_gate("special_u", [theta, omega, phi], qubits)
        if kind in (qml.MultiRZ, qml.PauliRot):
            word = operator.hyperparameters.get("pauli_word", "Z" * len(qubits))
            return gates.pauli_word_rotation(word, _angles(values, name)[0], qubits)
        if kind is qml.QubitUnitary:
            return gates.from_matrix(_array(values[0], name), qubits, name)
        if kind is qml.DiagonalQubitUnitary:
            return gates.from_diagonal(values[0], qubits, name)
        if kind is qml.TemporaryAND:
            return gates.and_with_states(And(tuple(qubits)), operator.hyperparameters["control_values"])
        if kind is qml.Select:
            return self._select(operator, qubits)
        if kind is qml.QROM:
            return self._lookup(operator, qubits)
        if kind in _CONTROLLED:
            return self._controlled(operator)
        if isinstance(operator, qml.ops.Adjoint):
            return modifiers.inverse(self._anywhere(operator.base))
        if isinstance(operator, qml.ops.Pow) and gates.real(operator.z, name).is_integer():
            # What an AND assumes cannot hold twice in a row.
            return modifiers.power(written_out(self._anywhere(operator.base)), gates.real(operator.z, name))
        if kind is qml.ops.ChangeOpBasis or (kind is qml.ops.Prod and all(map(_is_unitary, operator.operands))):
            return self._sequence(reversed(operator.operands))
        return self._composite(operator, qubits)

    def _sequence(self, parts: Iterable[Operator]) -> Block:
        blocks = []
        with self._inside():
            for part in parts:
                blocks.append(self.of(part))
                self.touch(part)
        return self.chooser.sequence(blocks)

    def _anywhere(self, operator: Operator) -> Block:
        """For a block that will be inverted or repeated, and so may meet what it leaves."""
        with self._inside():
            self.touch(operator)
            return self.of(operator)

    @contextlib.contextmanager
    def _inside(self) -> Iterator[None]:
        outer, self._touched = self._touched, self._touched.copy()
        try:
            yield
        finally:
            self._touched = outer

    def _controlled(self, operator: Operator) -> Block:
        controls, states = self.indices(operator.control_wires), [int(value) for value in operator.control_values]
        outer, self._controls = self._controls, {*self._controls, *operator.control_wires}
        try:
            with self.chooser.under(len(controls)):
                base = self.of(operator.base)
        finally:
            self._controls = outer
        meaning = gates.controlled(base, controls, states)
        work = self._work_qubits(operator)  # the compiler may borrow them from now on
        if not work or operator.work_wire_type != "zeroed":
            return meaning
        ladders = gates.controlled_with_clean(base, controls, states, work)
        return self.chooser.best(meaning, [*ladders, *self._by_rules(operator)], Domain(frozenset(work)))

    def _composite(self, operator: Operator, qubits: Qubits) -> Block:
        work, kind = self._work_qubits(operator), type(operator)
        toffolis = offers.as_toffolis(operator, self.indices)
        if toffolis and kind is not qml.Adder and len(qubits) > _MAX_FOURIER_QUBITS:
            return toffolis
        meaning = self._defined(operator, qubits)
        shape = kind, len(qubits), len(work), len(meaning.operations), self.chooser.controls, matrices.is_exact(meaning)
        if shape in self._settled:
            return self.chooser.best(meaning)
        options = [*self._by_rules(operator), *filter(None, [toffolis])]
        block = self.chooser.best(meaning, options, is_trusted=kind is qml.Adder)
        # Where the rules have brought nothing, other angles will not change that.
        is_only_way = all(option.operations == meaning.operations for option in options)
        if not work and (is_only_way or (operator.data and block is meaning)):
            self._settled.add(shape)
        return block

    def _select(self, select: Operator, qubits: Qubits) -> Block:
        """PennyLane 0.45's own rule for unary iteration is wrong for many lengths, on too few states for a sample."""
        meaning, work, index = self._defined(select, qubits), self._work_qubits(select), self.indices(select.control)
        if not work or not select.ops:
            return self.chooser.best(meaning)
        with self.chooser.under(1):
            terms = [self.of(term) for term in select.ops]
        used = {qubit for term in terms for gate in term.operations for qubit in qubits_of(gate)}
        offer = unary_iteration(terms, index, [own for own in work if own not in used], is_partial=select.partial)
        number = index[::-1][: (len(terms) - 1).bit_length()]
        domain = Domain(frozenset(work), tuple(number), len(terms)) if select.partial else Domain(frozenset(work))
        return self.chooser.best(meaning, [offer] if offer else [], domain, is_trusted=True)

    def _lookup(self, rom: Operator, qubits: Qubits) -> Block:
        """PennyLane declares its target at 0, and its work wires only if it is not clean, though its rule needs both.

        Where the tape has changed such a wire all the same, the result is that of the plain decomposition.
        """
        meaning, declared = self._defined(rom, qubits), rom.target_wires + (() if rom.clean else rom.work_wires)
        are_zeros = self._touched.isdisjoint(declared)
        if rom.clean:
            options = offers.as_lookups(rom, self.indices, is_target_zero=are_zeros)
        else:
            options = self._by_rules(rom) if are_zeros else []
        domain = Domain(frozenset(self.indices(declared))) if are_zeros else ANY_STATE
        return self.chooser.best(meaning, options, domain, is_trusted=rom.clean)

    def _work_qubits(self, operator: Operator) -> Qubits:
        return self.indices(filter(self._is_usable, offers.work_wires(operator)))

    def _is_usable(self, wire: Hashable) -> bool:
        return wire not in self._controls and (self.usable is None or wire in self.usable)

    def _by_rules(self, operator: Operator) -> list[Block]:
        key, blocks = (type(operator), operator.wires), list[Block]()
        if self._open[key] >= _MAX_REOPENED:
            return blocks
        self._open[key] += 1
        for parts in offers.decompositions(operator):
            if all(self._is_usable(wire) or wire in operator.wires for part in parts for wire in part.wires):
                with contextlib.suppress(InputError):  # it may measure, or be past a limit
                    blocks.append(self._sequence(parts))
        self._open[key] -= 1
        return blocks

    def _defined(self, operator: Operator, qubits: Qubits) -> Block:
        def decomposition() -> Block | None:
            parts = _parts(operator)
            if parts is None:
                return None
            block = self._sequence(parts)
            if isinstance(operator, qml.StatePrep):
                block.charge(_state_error(operator, parts), operator.name)
            return block

        def matrix() -> Any:
            return _array(operator.matrix() if operator.has_matrix else operator.sparse_matrix(), operator.name)

        has_matrix = operator.has_matrix or (operator.has_sparse_matrix and not operator.has_decomposition)
        return gates.from_definition(decomposition, matrix if has_matrix else None, qubits, operator.name)


def _is_unitary(operator: Operator) -> bool:
    """Other factors, such as sums, may be unitary only together."""
    if isinstance(operator, qml.ops.Prod | qml.ops.ChangeOpBasis):
        return all(map(_is_unitary, operator.operands))
    if isinstance(operator, qml.ops.Adjoint | qml.ops.Controlled):
        return _is_unitary(operator.base)
    return isinstance(operator, qml.operation.Operation)


def _parts(operator: Operator) -> list[Operator] | None:
    """Some operators have no decomposition but their rules."""
    if operator.has_decomposition:
        return None if (parts := operator.decomposition()) is None else list(parts)
    return None if operator.has_matrix else next(offers.decompositions(operator, may_allocate=True), None)


def _dense(preparation: Operator) -> Operator:
    if len(preparation.wires) > _MAX_COMPARED_STATE_QUBITS:
        raise InputError(f"{preparation.name} is on more than {_MAX_COMPARED_STATE_QUBITS} qubits")
    state = preparation.data[0]
    return qml.StatePrep(state.toarray().ravel(), preparation.wires) if hasattr(state, "toarray") else preparation


def _array(value: Any, gate: str) -> Any:
    if not hasattr(value, "toarray"):
        return _value(value, gate)
    matrices.check_width((max(value.shape) - 1).bit_length(), gate)  # before a sparse matrix is filled in
    return value.toarray()


def _value(value: Any, gate: str) -> Any:
    """Without its tensor's wrapping."""
    if qml.math.is_abstract(value) or _is_being_differentiated(value):
        raise InputError(
            f"the gate {quote(gate)} has a parameter that is being traced or differentiated;"
            " a Clifford+T circuit needs its value, and has no gradient"
        )
    return value if hasattr(value, "toarray") else qml.math.unwrap([value])[0]


def _is_being_differentiated(value: Any) -> bool:
    """PennyLane's own tensors ask for gradients by default, so for autograd only its boxes count."""
    return type(value).__name__.endswith(("ArrayBox", "Tracer"))


def _angles(values: Iterable[Any], gate: str) -> list[Angle]:
    return [Angle.of(gates.real(value, gate)) for value in values]


def _state_error(preparation: Operator, parts: list[Operator]) -> float:
    """PennyLane's decomposition leaves out small phases."""
    tape = qml.tape.QuantumScript(parts, [qml.state()])
    (state,) = qml.execute([tape], qml.device("default.qubit", wires=preparation.wires), diff_method=None)
    wanted = _array(preparation.state_vector(), preparation.name)
    gap = float(np.linalg.norm(np.ravel(_array(state, preparation.name)) - np.ravel(wanted)))
    return gap if gap > numeric.rounding(1, len(state)) else 0.0
