"""What one compilation is asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..algebra.gate_sets import CLIFFORD_T, GateSet
from ..cost_model import word_growth
from ..errors import InputError
from ..options import SHARES, Options, check_choice, check_count, check_options, refuse_unknown

if TYPE_CHECKING:
    from concurrent.futures import Executor

_UNPROVED = 1.03  # what √T searches usually leave above the bound
_SEARCH_OPTIONS = ("gate_set", "sqrt_t_cost", "effort", "workers")
_CIRCUIT_OPTIONS = ("mix", "catalyze", "share", "ancillas", "executor", "progress")


@dataclass(frozen=True)
class Settings:
    options: Options
    """Their epsilon is for the whole circuit."""
    mix: bool = False
    catalyze: bool = False
    share: str = "linked"
    ancillas: int = 0
    couplings: frozenset[tuple[int, int]] | None = None
    """A device's links, if the circuit's qubits are the device's."""
    rootless_qubits: frozenset[int] = frozenset()
    """These have no √T gate, whatever the gate set."""
    executor: Executor | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        check_choice(self.share, "share", SHARES)
        check_count(self.ancillas, "ancillas", 0)
        if self.catalyze and self.options.gate_set is CLIFFORD_T:
            raise InputError("catalysis is for Clifford+sqrt(T) circuits")

    def gate_set_of(self, qubit: int) -> GateSet:
        return CLIFFORD_T if qubit in self.rootless_qubits else self.options.gate_set

    def typical_cost(self, error: float, gate_set: GateSet | None = None) -> float:
        """Of a rotation. Three T gates for each bit is the counting bound, and words with √T multiply faster."""
        bits = math.log2(1 / min(error, 1)) / (2 if self.mix else 1)
        if (gate_set or self.options.gate_set) is CLIFFORD_T or self.rootless_qubits:
            return 3 * bits
        return min(3 * bits, _UNPROVED * 3 * bits / math.log2(word_growth(self.options.sqrt_t_cost)))


def check_settings(epsilon: object, **given: Any) -> Settings:
    """From the options of `compile_circuit`, apart from its seed."""
    search = {name: given.pop(name) for name in _SEARCH_OPTIONS if name in given}
    circuit = {name: given.pop(name) for name in _CIRCUIT_OPTIONS if name in given}
    refuse_unknown(given)
    return Settings(check_options(epsilon, **search), **circuit)


def exact_step(gate_set: GateSet) -> int:
    """Turns by multiples of this many eighths are exact."""
    return min(gate_set.lengths)
