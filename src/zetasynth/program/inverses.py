"""The inverse of a gate, and of a block of gates and barriers."""

from dataclasses import replace

from . import numeric
from .form import (
    And,
    Barrier,
    Block,
    CliffordGate,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Operation,
    Rotation,
    TwoQubitGate,
    Unand,
)

_INVERSES = {"s": "sdg", "sdg": "s", "sx": "sxdg", "sxdg": "sx"}


def inverse(block: Block) -> Block:
    operations = [inverse_of(operation) for operation in reversed(block.operations)]
    return replace(block, operations=operations, double_phase=-block.double_phase)


def inverse_of(operation: Operation) -> Operation:
    if isinstance(operation, Rotation):
        return Rotation(operation.qubit, operation.axis, -operation.angle)
    if isinstance(operation, CliffordGate):
        return CliffordGate(operation.qubit, _INVERSES.get(operation.name, operation.name))
    if isinstance(operation, ControlledRun):
        return replace(operation, run=numeric.inverse_run(operation.run))
    if isinstance(operation, ControlledPhase):
        return replace(operation, angle=-operation.angle)
    if isinstance(operation, And | Unand):
        return Unand(operation.qubits) if isinstance(operation, And) else And(operation.qubits)
    assert isinstance(operation, TwoQubitGate | ControlledX | Barrier)
    return operation
