"""Reorders a block so that rotations which could run side by side stand side by side."""

from dataclasses import replace

from ..program.form import Block, Instruction, Operation, PlacedRun, Rotation, qubits_of, with_runs
from ..program.prices import Estimate

_FENCES = -1  # a wire of their own keeps the fences in order


def layered(block: Block, estimate: Estimate) -> Block:
    """Each operation goes as early as it can, and each layer ends with its inexact runs. Final fences go last."""
    operations, final = _split_off_final_fences(block.operations)
    depths: dict[int, int] = {}
    layers: list[tuple[list[Operation], list[Operation]]] = []
    for item in with_runs(operations):
        if isinstance(item, PlacedRun):
            wires, is_inexact = (item.qubit,), not estimate.is_exact(item.run)
            members: list[Operation] = [Rotation(item.qubit, *turn) for turn in item.run]
        else:
            wires = (*qubits_of(item), _FENCES) if isinstance(item, Instruction) else qubits_of(item)  # type: ignore[assignment]
            is_inexact, members = False, [item]
        depth = max([depths.get(wire, 0) for wire in wires])
        if depth == len(layers):
            layers.append(([], []))
        layers[depth][is_inexact].extend(members)
        for wire in wires:
            depths[wire] = depth + is_inexact
    return replace(block, operations=[op for layer in layers for part in layer for op in part] + final)


def _split_off_final_fences(operations: list[Operation]) -> tuple[list[Operation], list[Operation]]:
    """Those that only other such fences follow, on their qubits and among the fences."""
    busy: set[int] = set()
    rest: list[Operation] = []
    final: list[Operation] = []
    for position in reversed(range(len(operations))):
        operation = operations[position]
        if not isinstance(operation, Instruction):
            busy.update(qubits_of(operation))
            rest.append(operation)
        elif busy.isdisjoint(operation.qubits):
            final.append(operation)
        else:
            return operations[: position + 1] + rest[::-1], final[::-1]
    return rest[::-1], final[::-1]
