"""Proves two blocks equal, up to phase, by exact steps alone. The walk is in kernel/check/miter.hpp."""

import dataclasses
import importlib
import itertools
from collections.abc import Iterator
from typing import Any

from ...algebra.cliffords import X, Z
from ...errors import VerificationError
from ...program import form
from ...program.angle import Angle
from ...program.form import Alias, Block, Flow, Jump, Operation

_miter: Any = importlib.import_module("._miter", __package__)

_GATES = (form.Rotation, form.PauliRotation, form.CliffordGate, form.TwoQubitGate)
_CONTROL = frozenset([Jump, *Flow.__subclasses__()])
_DIAGONAL_QUBITS = {form.Measure: 1, form.And: 2, form.Unand: 2}
_TOFFOLI_TARGETS = {form.ControlledX: X, form.ControlledPhase: Z}


def require_equal(first: Block, second: Block) -> None:
    """The first may hold aliases, which are then proved too."""
    if first is second:
        return
    for bodies in paired_bodies(first, second):
        require_equal(*bodies)
    ours, theirs, aliases = first.operations, with_control_of(first, second), []
    if ours == theirs and Alias not in map(type, ours):
        return
    kinds = set(map(type, ours))
    if not kinds.isdisjoint(_TOFFOLI_TARGETS) and Alias not in kinds:
        ours, theirs = without_toffolis(ours), without_toffolis(theirs)
    if Alias in kinds:
        aliases = [(position, op.earlier, op.sign) for position, op in enumerate(ours) if isinstance(op, Alias)]
        ours = [operation.rotation if isinstance(operation, Alias) else operation for operation in ours]
    if ours != theirs and not _miter.are_equal(_GATES, ours, theirs, _footprint, aliases):
        raise VerificationError("a pass has changed what the circuit does")


def without_toffolis(operations: list[Operation]) -> list[Operation]:
    """Each Toffoli or CCZ becomes seven rotations, since 4abc = a + b + c - a⊕b - a⊕c - b⊕c + a⊕b⊕c."""
    result: list[Operation] = []
    for gate in operations:
        is_toffoli = type(gate) is form.ControlledX or (type(gate) is form.ControlledPhase and _is_sign(gate.angle))
        if not is_toffoli or len(qubits := form.qubits_of(gate)) != 3:
            result.append(gate)
            continue
        factors = list(zip(qubits, (Z, Z, _TOFFOLI_TARGETS[type(gate)]), strict=True))
        for size, eighths in ((1, 2), (2, -2), (3, 2)):
            for chosen in itertools.combinations(factors, size):
                own, axes = zip(*chosen, strict=True)
                result.append(form.PauliRotation(own, axes, Angle(eighths)))
    return result


def _is_sign(angle: Angle) -> bool:
    return angle.is_multiple(8) and not angle.is_multiple(16)


def paired_bodies(first: Block, second: Block) -> list[tuple[Block, Block]]:
    """The blocks' jumps and control flow must be equal, apart from their qubits and from these bodies."""
    ours, theirs = control_of(first), control_of(second)
    if first.variables != second.variables or list(map(_header, ours)) != list(map(_header, theirs)):
        raise VerificationError("a pass has changed the control flow")
    return list(zip(_bodies(ours), _bodies(theirs), strict=True))


def with_control_of(first: Block, second: Block) -> list[Operation]:
    """The second block's operations with the first one's control flow, once that is known to be equal."""
    if not (equals := control_of(first)[::-1]):
        return second.operations
    return [equals.pop() if type(operation) in _CONTROL else operation for operation in second.operations]


def _bodies(control: list[Operation]) -> list[Block]:
    return [body for operation in control if isinstance(operation, Flow) for body in operation.bodies]


def control_of(block: Block) -> list[Operation]:
    if _CONTROL.isdisjoint(map(type, block.operations)):
        return []
    return [operation for operation in block.operations if type(operation) in _CONTROL]


def _header(operation: Any) -> object:
    bodies = {"bodies": len(operation.bodies)} if isinstance(operation, Flow) else {}
    return dataclasses.replace(operation, qubits=(), **bodies)


def _footprint(operation: Operation) -> tuple[list[tuple[int, int]] | None, bool, int | None]:
    """See Footprint in kernel/check/bindings.cpp."""
    if isinstance(operation, form.Controlled):
        target = [] if isinstance(operation, form.ControlledPhase) else [(operation.target, X)]
        return [(qubit, Z) for qubit in form.qubits_of(operation)] + target, True, None
    if not isinstance(operation, form.Instruction):
        raise VerificationError(f"a pass has moved gates past a {type(operation).__name__}")
    if any(isinstance(inner, Jump) for inner in _reachable(operation)):
        return None, True, None
    qubits = qubits_within(operation) if isinstance(operation, Flow) else operation.qubits
    diagonal = _DIAGONAL_QUBITS.get(type(operation), 0)
    paulis = [(qubit, Z) for qubit in qubits] + [(qubit, X) for qubit in qubits[diagonal:]]
    reset = operation.qubits[0] if isinstance(operation, form.Reset) else None
    return paulis, not isinstance(operation, form.Barrier | form.Delay), reset


def qubits_within(flow: Flow) -> tuple[int, ...]:
    """From its bodies, and not from what it says."""
    operations = (operation for body in flow.bodies for operation in body.operations)
    used = (qubits_within(op) if isinstance(op, Flow) else form.qubits_of(op) for op in operations)
    return tuple({qubit for qubits in used for qubit in qubits})


def _reachable(operation: Operation) -> Iterator[Operation]:
    """The operation and all inside it, apart from what is inside loops, whose jumps stay there."""
    yield operation
    if isinstance(operation, Flow) and not isinstance(operation, form.ForLoop | form.WhileLoop):
        for body in operation.bodies:
            for inner in control_of(body):
                yield from _reachable(inner)


def leaves_its_loop(body: Block) -> bool:
    return any(isinstance(inner, Jump) for operation in control_of(body) for inner in _reachable(operation))
