"""Our gates as Qiskit objects."""

import math
from typing import Any

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit, library
from qiskit.circuit.singleton import SingletonGate, stdlib_singleton_key

from ..program.sequences import ONE_QUBIT_GATES, TWO_QUBIT_GATES


class RootGate(SingletonGate, create_default_singleton=False):  # type: ignore[misc, call-arg]
    """Without a label it is one immutable object, as `TGate` is, so all instructions can share it."""

    sign: int

    def _define(self) -> None:
        # u1 is the name of p that every OpenQASM reader knows.
        self.definition = QuantumCircuit(1)
        self.definition.append(library.U1Gate(self.sign * math.pi / 8), [0])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.diag([1, np.exp(1j * self.sign * math.pi / 8)]).astype(dtype or complex)

    def inverse(self, annotated: bool = False) -> Gate:
        return SqrtTdgGate() if self.sign > 0 else SqrtTGate()


class SqrtTGate(RootGate):
    """The gate √T, diag(1, exp(iπ/8)). Its name in a circuit is ``sqrt_t``."""

    sign = 1
    _singleton_lookup_key = stdlib_singleton_key()

    def __init__(self, label: str | None = None) -> None:
        super().__init__("sqrt_t", 1, [], label=label)


class SqrtTdgGate(RootGate):
    """The inverse of √T, diag(1, exp(-iπ/8)). Its name in a circuit is ``sqrt_tdg``."""

    sign = -1
    _singleton_lookup_key = stdlib_singleton_key()

    def __init__(self, label: str | None = None) -> None:
        super().__init__("sqrt_tdg", 1, [], label=label)


ROOT_GATES = {"sqrt_t": SqrtTGate(), "sqrt_tdg": SqrtTdgGate()}
STANDARD_GATES = library.get_standard_gate_name_mapping()
GATES = {name: ROOT_GATES.get(name) or STANDARD_GATES[name] for name in (*ONE_QUBIT_GATES, *TWO_QUBIT_GATES)}
