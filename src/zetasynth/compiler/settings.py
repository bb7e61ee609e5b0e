"""What one compilation is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..algebra.gate_sets import CLIFFORD_T, GateSet
from ..errors import InputError
from ..options import (
    SHARES,
    TWO_QUBIT_COST,
    Options,
    check_choice,
    check_count,
    check_options,
    check_two_qubit_cost,
    refuse_unknown,
)

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SEARCH_OPTIONS = ("gate_set", "sqrt_t_cost", "effort", "workers")
_CIRCUIT_OPTIONS = ("mix", "catalyze", "share", "ancillas", "two_qubit_cost", "executor", "progress")


@dataclass(frozen=True)
class Settings:
    options: Options
    """Their epsilon is for the whole circuit."""
    mix: bool = False
    catalyze: bool = False
    share: str = "linked"
    ancillas: int = 0
    two_qubit_cost: float = TWO_QUBIT_COST
    couplings: frozenset[tuple[int, int]] | None = None
    """A device's coupled pairs, if the circuit's qubits are the device's."""
    rootless_qubits: frozenset[int] = frozenset()
    """These have no √T gate, whatever the gate set."""
    executor: Executor | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        check_choice(self.share, "share", SHARES)
        object.__setattr__(self, "ancillas", check_count(self.ancillas, "ancillas", 0))
        object.__setattr__(self, "two_qubit_cost", check_two_qubit_cost(self.two_qubit_cost))
        if self.catalyze and self.options.gate_set is CLIFFORD_T:
            raise InputError("catalysis is for Clifford+sqrt(T) circuits")

    @property
    def epsilon(self) -> float:
        return float(self.options.epsilon)

    @cached_property
    def exact_step(self) -> int:
        """Rotations by multiples of so many eighths of π are exact."""
        return min(self.options.gate_set.lengths)

    def gate_set_of(self, qubit: int) -> GateSet:
        return CLIFFORD_T if qubit in self.rootless_qubits else self.options.gate_set


def check_settings(epsilon: object, **given: Any) -> Settings:
    """From the options of `compile_circuit`, apart from its seed."""
    search = {name: given.pop(name) for name in _SEARCH_OPTIONS if name in given}
    circuit = {name: given.pop(name) for name in _CIRCUIT_OPTIONS if name in given}
    refuse_unknown(given)
    return Settings(check_options(epsilon, **search), **circuit)
