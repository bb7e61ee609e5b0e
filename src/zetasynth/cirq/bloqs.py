"""Qualtran's bloqs, as Cirq operations. Qualtran is imported only for one of its own gates, so it is loaded already.

A bloq acts on the qubits of all its registers, in the order of its signature. Those of a register that it only puts
out start at 0, and those of one that it only takes in end there.

We follow a bloq's wires ourselves. Qualtran 0.7's own conversion to Cirq forgets where wires have crossed, which makes
such bloqs as `ModDbl` wrong, and it fails on a part that both takes in and puts out registers, such as `SignExtend`.
"""

import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from typing import Any

import cirq
import numpy as np

from ..errors import InputError, quote
from . import supplied

Registers = dict[str, Any]
"""By name, an array of qubits in the register's shape, with one more axis for its bits."""


class _Part(cirq.Gate):  # type: ignore[misc]
    """A bloq within another's decomposition, with its own if it has one."""

    def __init__(self, bloq: Any, composite: Any) -> None:
        self.bloq, self.composite = bloq, composite

    def _num_qubits_(self) -> int:
        return sum(int(register.total_bits()) for register in self.bloq.signature)

    def __repr__(self) -> str:
        return type(self.bloq).__name__


def bloq_of(gate: Any) -> Any:
    """None for any other gate."""
    qualtran = sys.modules.get("qualtran")
    if qualtran is None or type(gate).__module__.startswith("cirq."):
        return None
    if isinstance(gate, qualtran.Bloq):
        return gate
    return gate.bloq if isinstance(gate, _Part | import_module("qualtran.cirq_interop").BloqAsCirqGate) else None


def is_and(bloq: Any) -> bool:
    return type(bloq) is import_module("qualtran.bloqs.mcmt").And and {bloq.cv1, bloq.cv2} <= {0, 1}


def is_adjoint(bloq: Any) -> bool:
    return type(bloq) is import_module("qualtran").Adjoint


def is_controlled(bloq: Any) -> bool:
    return type(bloq) is import_module("qualtran").Controlled


def base_of(bloq: Any, qubits: Sequence[cirq.Qid]) -> cirq.Operation:
    """Of an adjoint or a controlled bloq, whose controls come first."""
    gate = _as_part(bloq.subbloq)
    return gate.on(*qubits[len(qubits) - gate.num_qubits() :])


def under_control(base: cirq.Operation, controls: Sequence[cirq.Qid], values: Any) -> cirq.Operation:
    """Its decomposition is the one that Qualtran gives to that bloq with those controls, if there is one."""
    qualtran = import_module("qualtran")
    bloq = qualtran.Controlled(bloq_of(base.gate).as_composite_bloq(), qualtran.CtrlSpec.from_cirq_cv(values))
    return _Part(bloq, _composite(bloq)).on(*controls, *base.qubits)


def matrix(bloq: Any) -> Any:
    """Of a narrow bloq with no decomposition, if it has one."""
    gate = bloq if isinstance(bloq, cirq.Gate) else import_module("qualtran.cirq_interop").BloqAsCirqGate(bloq)
    return cirq.unitary(gate, None)


def decomposition(operation: cirq.Operation, manager: cirq.QubitManager) -> list[cirq.Operation] | None:
    bloq, gate = bloq_of(operation.gate), operation.gate
    if supplied.has_circuit(bloq):
        return supplied.circuit(bloq, operation.qubits, manager)
    composite = (gate if isinstance(gate, _Part) else _as_part(bloq)).composite
    if composite is not None:
        wired = _Wiring(composite, operation.qubits, manager).operations()
        has_controls = is_controlled(bloq.subbloq if is_adjoint(bloq) else bloq)
        return None if has_controls and any(map(_escapes_control, wired)) else wired
    if not isinstance(bloq, cirq.Gate):
        return None
    parts: list[cirq.Operation] | None
    parts = cirq.decompose_once(bloq.on(*operation.qubits), None, context=cirq.DecompositionContext(manager))
    return parts


def _escapes_control(operation: cirq.Operation) -> bool:
    """Qualtran controls a bloq part by part. That misses wires that cross, and data that moves to a new register."""
    part = bloq_of(operation.gate)
    return operation.gate == cirq.SWAP or (is_controlled(part) and not part.signature.thru_registers_only)


def _as_part(bloq: Any) -> _Part:
    """A basic gate is wrapped in a composite bloq, whose wiring will ask for its Cirq operation."""
    composite = _composite(bloq)
    return _Part(bloq, bloq.as_composite_bloq() if composite is None and _has_operation(bloq) else composite)


def _composite(bloq: Any) -> Any:
    """None if it has none, or if that would only be made from Cirq's operations."""
    qualtran = import_module("qualtran")
    if isinstance(bloq, qualtran.CompositeBloq):
        return bloq
    inherited = qualtran.GateWithRegisters.decompose_from_registers
    is_gate = isinstance(bloq, cirq.Gate | import_module("qualtran.cirq_interop").CirqGateAsBloqBase)
    if is_gate and getattr(type(bloq), "decompose_from_registers", inherited) is not inherited:
        return None
    try:
        return bloq.decompose_bloq()
    except (qualtran.DecomposeNotImplementedError, qualtran.DecomposeTypeError):
        return None


def _has_operation(bloq: Any) -> bool:
    """Whether it names a Cirq operation for itself, as the basic gates do, or none, as those that regroup wires do."""
    qualtran = import_module("qualtran")
    wrappers = qualtran.Bloq, qualtran.GateWithRegisters, qualtran.Controlled
    return all(type(bloq).as_cirq_op is not wrapper.as_cirq_op for wrapper in wrappers)


class _Wiring:
    """Puts one composite bloq on qubits."""

    def __init__(self, composite: Any, qubits: Sequence[cirq.Qid], manager: cirq.QubitManager) -> None:
        self.composite, self.manager = composite, manager
        self.qualtran = import_module("qualtran")
        if len(qubits) != sum(register.total_bits() for register in composite.signature):
            raise InputError("a bloq that both takes in and puts out registers needs qubits for all of them")
        remaining = iter(qubits)
        self.own = {register: _shaped(register, remaining) for register in composite.signature}
        self.held: dict[Any, Any] = {}
        """The qubits of each wire that is open, by the soquet that it starts from."""

    def operations(self) -> list[cirq.Operation]:
        connections, operations = self.composite.connections, []
        for start in (wire.left for wire in connections if wire.left.binst is self.qualtran.LeftDangle):
            self.held[start] = self.own[start.reg][start.idx]
        for instance, incoming, outgoing in self.composite.iter_bloqnections():
            taken = {register.name: _empty(register) for register in instance.bloq.signature.lefts()}
            for wire in incoming:
                taken[wire.right.reg.name][wire.right.idx] = self.held.pop(wire.left)
            operation, given = self._applied(instance.bloq, taken)
            operations += [] if operation is None else [operation]
            for wire in outgoing:
                self.held[wire.left] = given[wire.left.reg.name][wire.left.idx]
        places: dict[cirq.Qid, cirq.Qid] = {}
        for wire in (wire for wire in connections if wire.right.binst is self.qualtran.RightDangle):
            places.update(zip(self.held.pop(wire.left), self.own[wire.right.reg][wire.right.idx], strict=True))
        return self._ending_at(places, operations)

    def _applied(self, bloq: Any, taken: Registers) -> tuple[cirq.Operation | None, Registers]:
        """A decomposition comes before the bloq's own operation, since Qualtran's counts are those of the first."""
        if not all(isinstance(register.dtype, self.qualtran.QDType) for register in bloq.signature):
            raise InputError(f"the bloq {quote(type(bloq).__name__)} has a classical register, which Cirq cannot hold")
        composite = _composite(bloq)
        if composite is None and _has_operation(bloq) and not supplied.has_circuit(bloq):
            operation, given = bloq.as_cirq_op(self.manager, **taken)
            is_itself = operation is not None and bloq_of(operation.gate) is bloq
            return _Part(bloq, None).on(*operation.qubits) if is_itself else operation, given
        given, qubits = {}, []
        for register in bloq.signature:
            if register.side == self.qualtran.Side.RIGHT:
                own = _shaped(register, self.manager.qalloc(register.total_bits()))
            else:
                own = taken[register.name]
            if register.side != self.qualtran.Side.LEFT:
                given[register.name] = own
            qubits += own.flat
        return _Part(bloq, composite).on(*qubits), given

    def _ending_at(self, places: dict[cirq.Qid, cirq.Qid], operations: list[cirq.Operation]) -> list[cirq.Operation]:
        """Brings each output to its place. All other qubits are then at 0."""
        self.manager.qfree({*places, *(qubit for operation in operations for qubit in operation.qubits)})
        own = {qubit for qubits in self.own.values() for qubit in qubits.flat}
        unused = own.difference(*(self.own[register].flat for register in self.composite.signature.lefts()))
        # An output that was allocated here can be in its place from the start.
        names = {qubit: place for qubit, place in places.items() if qubit not in own and place in unused}
        if names:
            operations = [operation.transform_qubits(lambda q: names.get(q, q)) for operation in operations]
        return [*operations, *_swaps({qubit: place for qubit, place in places.items() if qubit not in names})]


def _swaps(places: dict[cirq.Qid, cirq.Qid]) -> Iterator[cirq.Operation]:
    """Moves what each of those qubits holds to its place."""
    places = dict(places)
    for start in list(places):
        while (place := places.pop(start, start)) != start:
            yield cirq.SWAP(start, place)
            if place in places:  # what stood there is now at the start
                places[start] = places.pop(place)


def _empty(register: Any) -> Any:
    return np.empty((*register.shape, register.bitsize), dtype=object)


def _shaped(register: Any, qubits: Iterable[cirq.Qid]) -> Any:
    """Takes as many as the register needs."""
    array = _empty(register)
    array.flat = list(itertools.islice(qubits, array.size))
    return array
