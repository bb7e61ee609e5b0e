"""From a Cirq circuit to a program."""

from collections.abc import Collection, Hashable, Iterable

import cirq

from ..adapters.gates import NotUnitaryError
from ..adapters.reading import Condition, Conditions, Reader
from ..adapters.states import state_preparation
from ..compiler.settings import Settings
from ..errors import InputError, quote
from ..program.classical import Type, Variable
from ..program.form import Block, Flow, ForLoop, WhileLoop
from ..program.limits import MAX_GATES
from . import bloqs
from .meanings import Meanings, is_controlled, repetitions, unrolled
from .work import WorkQubits


class CirqReader(Reader):
    def __init__(
        self,
        circuit: cirq.AbstractCircuit,
        ignored_tags: Collection[Hashable],
        settings: Settings | None = None,
        *,
        keeps_nesting: bool,
    ) -> None:
        qubits = sorted(circuit.all_qubits())
        super().__init__(map(_checked, qubits), settings)
        self.may_measure = True  # only Qualtran's gates have ANDs, and it erases them so too
        self.circuit, self.keeps_nesting = circuit, keeps_nesting
        self.meanings = Meanings(self.indices, self.chooser, WorkQubits(qubits), ignored_tags)

    def indices(self, qubits: Iterable[Hashable]) -> tuple[int, ...]:
        """A decomposition may bring qudits of its own."""
        return super().indices(map(_checked, qubits))

    def read(self) -> None:
        self._add_all(self.circuit.all_operations(), ())

    def _add_all(self, operations: Iterable[cirq.Operation], conditions: Conditions) -> None:
        for operation in operations:
            self._add(operation, conditions)

    def _add(self, operation: cirq.Operation, conditions: Conditions) -> None:
        bare, gate, qubits = operation.untagged, operation.gate, operation.qubits
        if self.meanings.ignored_tags.intersection(operation.tags) or type(gate) is cirq.WaitGate:
            self.keep(operation, qubits, conditions)
        elif isinstance(bare, cirq.ClassicallyControlledOperation):
            own = (Condition(test, test.keys, test) for test in sorted(bare.classical_controls, key=repr))
            # Cirq keeps its JSON form stable, and `without_classical_controls` would strip the tags too.
            self._add(bare._json_dict_()["sub_operation"], (*conditions, *own))
        elif isinstance(bare, cirq.CircuitOperation):
            if bare.repeat_until or (not conditions and (self.keeps_nesting or _is_too_long(bare))):
                self.block.operations.append(self._loop(operation))
            else:
                self._add_all(unrolled(bare), conditions)
        elif type(gate) is cirq.MeasurementGate:
            self.keep(operation, qubits, conditions, measured_into=[gate.mkey] * len(qubits))
        elif type(gate) is cirq.PauliMeasurementGate:
            self.keep(operation, qubits, conditions, measured_into=[gate.mkey], any_basis=True)
        elif type(gate) is cirq.ResetChannel:
            self.keep(operation, qubits, conditions, resets=True)
        elif type(gate) is cirq.StatePreparationChannel:
            self._add_all(cirq.reset_each(*qubits), conditions)
            self.add_gates(state_preparation(gate.state, self.indices(qubits), self.chooser), conditions)
        elif bloqs.bloq_of(gate) is not None and bloqs.is_and(gate) and not gate.uncompute:
            # By its own gates, which also say what it does to a target at 1.
            self._add_all(cirq.decompose_once(bare), conditions)
        else:
            self._add_gate(operation, conditions)

    def _add_gate(self, operation: cirq.Operation, conditions: Conditions) -> None:
        """One that measures or resets inside is opened."""
        try:
            self.add_gates(self.meanings.of(operation), conditions)
        except NotUnitaryError as error:
            with self.meanings.work.opened(operation.untagged) as parts:
                if parts is None or is_controlled(operation):
                    raise
                if conditions and any(map(cirq.is_measurement, parts)):
                    raise InputError(f"{quote(operation)} measures, and so cannot be classically controlled") from error
                self._add_all([*parts, *self.meanings.work.clearing(parts)], conditions)

    def _loop(self, operation: cirq.Operation) -> Flow:
        """The body gets its qubits and values. Its keys stay as they are, for the same operation will hold it again."""
        nested = operation.untagged
        count = repetitions(nested)
        once = cirq.CircuitOperation(
            nested.circuit, -1 if count < 0 else 1, qubit_map=nested.qubit_map, param_resolver=nested.param_resolver
        )
        outer = self.block, self.keeps_nesting
        self.block, self.keeps_nesting = body, _ = Block(), True
        self._add_all(unrolled(once), ())
        self.block, self.keeps_nesting = outer
        qubits, origin = self.indices(operation.qubits), self.origin(operation)
        if nested.repeat_until:
            return WhileLoop(qubits, (body,), self.unknown_value(nested.repeat_until.keys), origin=origin)
        counter = Variable("repetition", Type("uint", count.bit_length() or 1), origin)
        return ForLoop(qubits, (body,), range(abs(count)), counter if _must_stay(operation) else None, origin=origin)


def _is_too_long(nested: cirq.CircuitOperation) -> bool:
    """Too long to unroll, so it stays a loop. Not one with keys, which mixing would repeat in each pass."""
    return _length(nested) > MAX_GATES and not cirq.measurement_keys_touched(nested.circuit)


def _length(operation: cirq.Operation) -> int:
    if not isinstance(nested := operation.untagged, cirq.CircuitOperation):
        return 1
    return abs(repetitions(nested)) * sum(map(_length, nested.circuit.all_operations()))


def _checked(qubit: cirq.Qid) -> cirq.Qid:
    if qubit.dimension != 2:
        raise InputError(f"{quote(qubit)} is not a qubit")
    return qubit


def _must_stay(operation: cirq.Operation) -> bool:
    """A pass outside the operation would lose its tags, and the names and scopes that it gives to keys.

    The compiler does not unroll a loop that has a variable.
    """
    nested = operation.untagged
    has_ids = nested.use_repetition_ids and nested.repetition_ids
    renames = has_ids or nested.measurement_key_map or nested.parent_path
    return bool(operation.tags or nested.circuit.tags or (renames and cirq.measurement_keys_touched(nested.circuit)))
