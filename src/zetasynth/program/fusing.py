"""Joins neighbouring controlled gates on the same qubits, before each becomes a long circuit."""

from dataclasses import replace

from .form import (
    CliffordGate,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Instruction,
    Operation,
    TwoQubitGate,
    qubits_of,
)
from .inverses import inverse_of


def fused(operations: list[Operation]) -> list[Operation]:
    result: list[Operation | None] = []
    stacks: dict[int, list[int]] = {}
    for operation in operations:
        if isinstance(operation, Instruction):
            stacks.clear()  # control flow does not know its qubits yet
            result.append(operation)
            continue
        own = [stacks.setdefault(qubit, []) for qubit in qubits_of(operation)]
        tops = {stack[-1] if stack else -1 for stack in own}
        earlier = result[top] if len(tops) == 1 and (top := min(tops)) >= 0 else None
        joined = _joined(earlier, operation) if earlier and len(qubits_of(earlier)) == len(own) else None
        if joined is None:
            for stack in own:
                stack.append(len(result))
            result.append(operation)
        elif joined:
            result[top] = joined[0]
        else:
            result[top] = None
            for stack in own:
                stack.pop()
    return [operation for operation in result if operation is not None]


def _joined(first: Operation, second: Operation) -> list[Operation] | None:
    """No gate or one that equals the two, which are on the same qubits."""
    if isinstance(first, ControlledPhase) and isinstance(second, ControlledPhase):
        angle = first.angle.plus(second.angle)
        return [] if angle.is_multiple(16) else [replace(first, angle=angle)]
    if isinstance(first, ControlledRun) and isinstance(second, ControlledRun) and first.target == second.target:
        # Rotations about several axes have an exact circuit only while they are few.
        run = first.run + second.run
        return [replace(first, run=run)] if len({axis for axis, _ in run}) == 1 else None
    if isinstance(first, ControlledX) and isinstance(second, ControlledX):
        return [] if first.target == second.target else None
    return [] if isinstance(second, CliffordGate | TwoQubitGate) and first == inverse_of(second) else None
