"""The qubits that a gathering must not pass through."""

import bisect
import math
from collections.abc import Callable
from functools import cache

from ..program.form import Block, Fence, Flow, Gadget, Measure, Operation, qubits_of
from .ands import Pool
from .connectivity import Connectivity


def closed_qubits(
    block: Block, connectivity: Connectivity, pool: Pool, is_nested: bool
) -> Callable[[int], frozenset[int]]:
    """At a position of the block: the clean ancillas, and the qubits that are past their last measurement."""
    # A body cannot tell whether a qubit that it does not use has had its last measurement.
    ends: dict[int, float] = dict.fromkeys(connectivity.neighbours if is_nested else (), -1)
    for position, operation in enumerate(block.operations):
        if isinstance(operation, Gadget) or not isinstance(operation, Fence):
            for qubit in qubits_of(operation):
                ends[qubit] = math.inf
        else:
            ends |= dict.fromkeys(_measured(operation), position)
    order = sorted((end, qubit) for qubit, end in ends.items() if end < math.inf)
    first = cache(lambda count: frozenset([*pool.qubits, *(qubit for _, qubit in order[:count])]))
    return lambda position: first(bisect.bisect(order, (position, -1)))


def _measured(operation: Operation) -> list[int]:
    if isinstance(operation, Flow):
        return [qubit for body in operation.bodies for inner in body.operations for qubit in _measured(inner)]
    return list(operation.qubits) if isinstance(operation, Measure) else []
