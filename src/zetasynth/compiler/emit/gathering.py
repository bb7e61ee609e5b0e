"""Short Cliffords that bring a group onto a target qubit and its controls. See kernel/passes/gathering.hpp."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from ...program.angle import QUARTER_TURN
from ...program.form import Operation, Rotation, TwoQubitGate
from ..connectivity import Connectivity
from ..groups.choosing import Shape
from ..pauli import kernel


class Gathering(NamedTuple):
    gates: list[Operation]
    """Quarter turns and CX gates."""
    target: int | None
    """None for a diagonal group."""
    controls: tuple[int, ...]
    members: list[tuple[int, tuple[int, ...], int]]
    """What the gates make of each one's operator: its axis on the target, the controls that have Z, and a sign."""

    @property
    def two_qubit_gates(self) -> list[TwoQubitGate]:
        return [gate for gate in self.gates if type(gate) is TwoQubitGate]


def gather(shape: Shape, connectivity: Connectivity, is_retired: Callable[[int], bool] | None) -> Gathering | None:
    """With the gates that are allowed. None if those cannot join its qubits, or if its shape is too wide for that."""
    if not shape.axes or len(shape.controls) > 1:
        return None
    found = kernel.native.gather(*shape, connectivity.native, is_retired)
    return found and _gathering(*found)


def gather_anywhere(shape: Shape) -> Gathering:
    """With gates between any qubits."""
    return _gathering(*kernel.native.gather(*shape, None, None))


def _gathering(gates: list[tuple[bool, int, int]], *rest: Any) -> Gathering:
    return Gathering(list(map(_gate, gates)), *rest)


@functools.lru_cache(1 << 14)
def _gate(code: tuple[bool, int, int]) -> Operation:
    is_cx, qubit, other = code
    return TwoQubitGate("cx", qubit, other) if is_cx else Rotation(qubit, other, QUARTER_TURN)
