"""The qubits that are past their last measurement. A gathering must not pass through them."""

import bisect
import functools
import math
from collections.abc import Callable

from ...program.form import And, Block, Flow, Instruction, Measure, Operation, Unand, qubits_of


class Retirements:
    def __init__(self, block: Block, last_place: int, is_nested: bool) -> None:
        """No position after `last_place` will be asked about."""
        # A body cannot tell whether a qubit that it does not use has had its last measurement.
        self._unused = -1 if is_nested else math.inf
        self._positions: dict[int, float] = {}
        kinds = set(map(type, block.operations[:last_place]))
        if is_nested or any(issubclass(kind, Measure | Flow) for kind in kinds):
            for position, operation in enumerate(block.operations):
                if isinstance(operation, Instruction) and not isinstance(operation, And | Unand):
                    self._positions |= dict.fromkeys(_measured(operation), position)
                else:
                    self._positions |= dict.fromkeys(qubits_of(operation), math.inf)
        self._changes = sorted({-1, *self._positions.values()})
        self._test = functools.cache(self._test_since)

    def at(self, position: int) -> Callable[[int], bool] | None:
        """Tells whether a qubit is retired there. It is one object while that does not change, and None if none is."""
        return self._test(self._changes[bisect.bisect_left(self._changes, position) - 1])

    def _test_since(self, latest: float) -> Callable[[int], bool] | None:
        if latest < min(0, self._unused):
            return None
        return lambda qubit: self._positions.get(qubit, self._unused) <= latest


def _measured(operation: Operation) -> list[int]:
    if isinstance(operation, Flow):
        return [qubit for body in operation.bodies for inner in body.operations for qubit in _measured(inner)]
    return list(operation.qubits) if isinstance(operation, Measure) else []
