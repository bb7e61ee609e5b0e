"""Appends gate sequences to a Qiskit circuit quickly. They are nearly all of a compiled circuit."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..program.sequences import Step
from .gates import GATES

# What `compose` ends in. It copies a gate ten times as fast as `_append` adds one, but Qiskit does not document it.
_COPIES_NATIVELY = hasattr(getattr(QuantumCircuit(), "_data", None), "native_extend")
_CACHED_GATES = 1 << 20
_GATES_PER_TEMPLATE = 50  # an empty one takes the memory of about so many


class Placer:
    """Builds each sequence once, on positions, and copies it from there."""

    def __init__(self) -> None:
        self._empty = cache(QuantumCircuit)
        self._instructions: dict[int, dict[Step, CircuitInstruction]] = {}
        self._templates: dict[tuple[tuple[Step, ...], int], Any] = {}
        self._cached_gates = 0

    def place(self, circuit: QuantumCircuit, steps: tuple[Step, ...], qubits: Sequence[int]) -> None:
        """Position k goes on the circuit's qubit `qubits[k]`."""
        if _COPIES_NATIVELY:
            template = self._templates.get((steps, len(qubits))) or self._template(steps, len(qubits))
            circuit._data.native_extend(template, qubits=qubits)
            return
        wires = [circuit.qubits[index] for index in qubits]
        for step in steps:
            circuit._append(_instruction(step, wires))

    def _template(self, steps: tuple[Step, ...], width: int) -> Any:
        empty, instructions = self._empty(width), self._instructions.setdefault(width, {})
        for step in set(steps).difference(instructions):
            instructions[step] = _instruction(step, empty.qubits)
        if self._cached_gates > _CACHED_GATES:
            self._templates, self._cached_gates = {}, 0
        self._cached_gates += len(steps) + _GATES_PER_TEMPLATE
        template = self._templates[steps, width] = empty._data.copy_empty_like()
        template.extend(map(instructions.__getitem__, steps))
        return template


def _instruction(step: Step, wires: Sequence[Any]) -> CircuitInstruction:
    return CircuitInstruction(GATES[step.name], [wires[position] for position in step.positions])
