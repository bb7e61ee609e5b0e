"""What one compilation is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..algebra.gate_sets import CLIFFORD_T, GateSet
from ..errors import InputError
from ..options import Options

if TYPE_CHECKING:
    from concurrent.futures import Executor


@dataclass(frozen=True)
class Settings:
    options: Options
    """Their epsilon is for the whole circuit."""
    mix: bool = False
    catalyze: bool = False
    rootless_qubits: frozenset[int] = frozenset()
    """These have no √T gate, whatever the gate set."""
    executor: Executor | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.catalyze and self.options.gate_set is CLIFFORD_T:
            raise InputError("catalysis is for Clifford+sqrt(T) circuits")

    def gate_set_of(self, qubit: int) -> GateSet:
        return CLIFFORD_T if qubit in self.rootless_qubits else self.options.gate_set


def exact_step(gate_set: GateSet) -> int:
    """Turns by multiples of this many eighths are exact."""
    return min(gate_set.lengths)
