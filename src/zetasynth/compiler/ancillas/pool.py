"""Which ancillas are free at each point of a program."""

import bisect
import itertools
from collections.abc import Callable
from dataclasses import replace

from ...program.form import (
    Allocate,
    And,
    Block,
    Discard,
    Flow,
    Operation,
    Program,
    Release,
    Unand,
    qubits_of,
    repeated,
    with_bodies,
)
from ...program.limits import MAX_QUBITS

_TAKERS, _GIVERS = (And, Allocate), (Unand, Release, Discard)


def ancillas_after(program: Program, most: int) -> tuple[int, ...]:
    return tuple(range(program.qubit_count, min(program.qubit_count + most, MAX_QUBITS)))


def ancillas_used(program: Program) -> int:
    used = itertools.chain.from_iterable(map(qubits_of, program.body.operations))
    return max(max(used, default=0) + 1 - program.qubit_count, 0) if program.qubit_count else 0


def with_ancilla_registers(program: Program, count: int) -> Program:
    """And with one for the bit that they are measured into."""
    return program.with_qubits("ancilla", count)[0].with_bits("outcome", 1)[0] if count else program


class Pool:
    """For one block. A step may use the ancillas that are free where it stands, if it leaves them clean."""

    def __init__(self, operations: list[Operation], free: tuple[int, ...]) -> None:
        """Those are free at its start."""
        self._positions, self._free = [0], [free]
        for position, operation in enumerate(operations if free else ()):
            if type(operation) in _TAKERS:
                free = tuple([ancilla for ancilla in free if ancilla != operation.qubits[-1]])  # type: ignore[union-attr]
            elif type(operation) in _GIVERS:
                free = tuple(sorted((*free, operation.qubits[-1])))  # type: ignore[union-attr]
            else:
                continue
            self._positions.append(position + 1)
            self._free.append(free)

    def free_at(self, position: int) -> tuple[int, ...]:
        """Just before the operation there, the lowest first."""
        return self._free[bisect.bisect_right(self._positions, position) - 1]


def map_with_pool(
    block: Block, free: tuple[int, ...], change: Callable[[Block, float, Pool], Block], repeats: float = 1
) -> Block:
    """As `map_blocks`, and `change` also gets each block's pool."""
    pool = Pool(block.operations, free)

    def inner(position: int, flow: Flow) -> Flow:
        return with_bodies(
            flow, lambda body: map_with_pool(body, pool.free_at(position), change, repeated(repeats, flow))
        )

    if block.flows():
        operations = [inner(at, op) if isinstance(op, Flow) else op for at, op in enumerate(block.operations)]
        block = replace(block, operations=operations)
    return change(block, repeats, pool)
