"""Removes pairs of equal links that have only gates between them with which they commute."""

from dataclasses import replace

from ..algebra.cliffords import IDENTITY, Clifford, X, Z, quarter_turns
from ..program.form import Block, Operation, Rotation, TwoQubitGate, qubits_of

_Since = Clifford | None
"""The product of the turns on a qubit since its last other operation; None if that is not a Clifford."""


def cancel_links(block: Block) -> Block:
    """Grouping leaves such pairs where it has taken a rotation from between them."""
    result: list[Operation | None] = []
    since: dict[int, _Since] = {}
    history: dict[int, list[tuple[int, _Since]]] = {}  # each operation's position, and the turns before it
    for operation in block.operations:
        if isinstance(operation, Rotation):
            qubit, axis, angle = operation
            turn = quarter_turns(axis, angle.eighths // 4 % 4) if angle.is_multiple(4) else None
            since[qubit] = _product(turn, since.get(qubit, IDENTITY))
            result.append(operation)
            continue
        qubits = qubits_of(operation)
        if (
            isinstance(operation, TwoQubitGate)
            and (position := _partner(operation, result, since, history)) is not None
        ):
            result[position] = None
            for qubit in qubits:
                since[qubit] = _product(since[qubit], history[qubit].pop()[1])
            continue
        for qubit in qubits:
            history.setdefault(qubit, []).append((len(result), since.get(qubit, IDENTITY)))
            since[qubit] = IDENTITY
        result.append(operation)
    return replace(block, operations=[operation for operation in result if operation is not None])


def _partner(
    link: TwoQubitGate,
    result: list[Operation | None],
    since: dict[int, _Since],
    history: dict[int, list[tuple[int, _Since]]],
) -> int | None:
    positions = set()
    for qubit, axis in ((link.control, Z), (link.target, X if link.name == "cx" else Z)):
        if not history.get(qubit) or not (turns := since[qubit]) or turns(axis) != axis:
            return None
        positions.add(history[qubit][-1][0])
    position = positions.pop()
    is_equal = result[position] == link or (link.name == "cz" and result[position] == TwoQubitGate("cz", *link[:0:-1]))
    return position if is_equal and not positions else None


def _product(later: _Since, earlier: _Since) -> _Since:
    return later @ earlier if later and earlier else None
