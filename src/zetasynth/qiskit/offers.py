"""Qiskit's own circuits for its arithmetic gates, from its synthesis plugins."""

import numbers
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit, library
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPluginManager

from ..adapters import gates
from ..errors import InputError
from ..program import arithmetic
from ..program.form import Block

_MAX_SMALL_QUBITS = 10  # past this, Fourier circuits and comparators that list their values are long, and never win


class Plugins:
    @cached_property
    def _manager(self) -> HighLevelSynthesisPluginManager:
        return HighLevelSynthesisPluginManager()

    def circuits(self, gate: Any) -> Iterator[QuantumCircuit]:
        """Those that need no further qubit."""
        is_arithmetic = str(type(gate).__module__).startswith("qiskit.circuit.library.arithmetic")
        if not is_arithmetic or type(gate) is library.WeightedSumGate:  # its plugin only warns that it needs qubits
            return
        for method in sorted(self._manager.method_names(gate.name)):
            plugin = self._manager.method(gate.name, method)
            is_long = method.startswith("qft") or type(gate) is library.IntegerComparatorGate
            is_hopeless = is_long and gate.num_qubits > _MAX_SMALL_QUBITS
            if not is_hopeless and type(plugin).__module__.startswith("qiskit."):
                try:
                    circuit = plugin.run(gate, num_clean_ancillas=0, num_dirty_ancillas=0)
                except Exception:  # a plugin may fail in any way, and none is needed
                    continue
                if circuit is not None and circuit.num_qubits == gate.num_qubits:
                    yield circuit


def as_toffolis(gate: Any) -> Block | None:
    """What the gate's definition does, also to a register that does not start at 0."""
    qubits, kind = range(gate.num_qubits), type(gate)
    if kind in (library.HalfAdderGate, library.ModularAdderGate):
        size = gate.num_state_qubits
        return arithmetic.addition(qubits[:size], qubits[size:])
    if kind is library.MultiplierGate:
        size = gate.num_state_qubits
        return arithmetic.multiplication(qubits[:size], qubits[size : 2 * size], qubits[2 * size :])
    if kind is library.IntegerComparatorGate and isinstance(gate.value, numbers.Integral):
        return arithmetic.comparison(qubits[:-1], int(gate.value), qubits[-1], is_below=not gate.geq)
    if kind is library.WeightedSumGate:  # it has no definition
        total, weights = qubits[gate.num_state_qubits :], [gates.real(weight, gate.name) for weight in gate.params]
        if not all(weight.is_integer() for weight in weights):
            raise InputError("the weights of a WeightedSumGate are not whole numbers")
        return gates.joined(*(arithmetic.constant_addition(int(w), total, [bit]) for bit, w in enumerate(weights)))
    return None


def may_undo(gate: Any) -> Iterator[Any]:
    """The gates whose `inverse()` has that name and width. Qiskit keeps nothing else of them but the definition."""
    width = gate.num_qubits
    if gate.name == "HalfAdder_dg" and width % 2 and width > 1:
        yield library.HalfAdderGate(width // 2)
    elif gate.name == "Multiplier_dg":
        for size in range(1, width // 3 + 1):
            if width <= 4 * size:
                yield library.MultiplierGate(size, width - 2 * size)
