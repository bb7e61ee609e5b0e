"""Rewrites a compiled circuit in the gates that each qubit of a device has, at the same cost."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target

from ..errors import InputError
from ..program.sequences import ONE_QUBIT_GATES, ROOT_GATES, T_GATES, TWO_QUBIT_GATES
from .gates import GATES, STANDARD_GATES

_FIXED = {name: GATES.get(name) or STANDARD_GATES[name] for name in (*ONE_QUBIT_GATES, "sx", "sxdg")}
_ROTATIONS = ("rz", "p", "u1", "rx", "ry")
_MAX_TRIED = 1000  # distinct one-qubit gates; those with one T number about a hundred


class _Native(NamedTuple):
    """CZ as one-qubit gates, a native gate and one-qubit gates. Each end is the gates of its two qubits."""

    before: tuple[str, str]
    after: tuple[str, str]
    phase: float = 0


_NATIVE_CZ = {
    "cz": _Native(("", ""), ("", "")),
    "cx": _Native(("", "h"), ("", "h")),
    "cy": _Native(("", "h s"), ("", "sdg h")),
    "ecr": _Native(("sdg", "sdg h"), ("x", "h"), math.pi / 4),
}


class Basis:
    def __init__(self, names: Sequence[str], target: Target | None) -> None:
        """With a target, a circuit's qubit k is the target's. Without one, every qubit has all the gates."""
        self.names, self.target = set(names), target
        self._translations: dict[tuple[tuple[str, ...], int | None], QuantumCircuit] = {}

    def has(self, name: str, *qubits: int) -> bool:
        return name in self.names and (self.target is None or self.target.instruction_supported(name, qubits))

    def translate(self, circuit: QuantumCircuit, wires: Sequence[int]) -> QuantumCircuit:
        result = circuit.copy_empty_like()
        places = dict(zip(circuit.qubits, wires, strict=True))

        def add(gates: Sequence[str], qubit: Any) -> None:
            translation = self._translation(tuple(gates), places[qubit])
            for instruction in translation.data:
                result._append(instruction.replace(qubits=[qubit]))
            if translation.global_phase:
                result.global_phase += translation.global_phase

        for instruction in circuit.data:
            name, qubits = instruction.name, instruction.qubits
            where = [places[qubit] for qubit in qubits]
            if instruction.is_control_flow():
                flow = instruction.operation
                bodies = [self.translate(body, where) for body in flow.blocks]
                result._append(instruction.replace(operation=flow.replace_blocks(bodies)))
            elif name not in GATES or self.has(name, *where):
                result._append(instruction)
            elif name in TWO_QUBIT_GATES:
                native, order = self._native_two_qubit_gate(name, where)
                before, after, phase = _NATIVE_CZ[native]
                hadamards = [["h"] * (name == "cx" and position == 1) for position in order]
                for position, outer, gates in zip(order, hadamards, before, strict=True):
                    add([*outer, *gates.split()], qubits[position])
                result._append(STANDARD_GATES[native], [qubits[position] for position in order], ())
                for position, outer, gates in zip(order, hadamards, after, strict=True):
                    add([*gates.split(), *outer], qubits[position])
                result.global_phase += phase
            else:
                add([name], qubits[0])
        return result

    def _native_two_qubit_gate(self, name: str, pair: list[int]) -> tuple[str, tuple[int, int]]:
        ways = [way for way in itertools.product((name, *_NATIVE_CZ), ((0, 1), (1, 0))) if way[0] in self.names]
        if not ways:
            raise InputError(f"the basis has none of {', '.join(_NATIVE_CZ)}")
        # Before routing, the pair need not be coupled at all.
        return next((way for way in ways if self.has(way[0], *(pair[k] for k in way[1]))), ways[0])

    def _translation(self, gates: tuple[str, ...], qubit: int) -> QuantumCircuit:
        key = gates, qubit if self.target else None
        if key not in self._translations:
            self._translations[key] = self._search(gates, qubit)
        return self._translations[key]

    def _search(self, names: tuple[str, ...], qubit: int) -> QuantumCircuit:
        """The cheapest few gates that the qubit has, for that product."""
        wanted = np.eye(2)
        for name in names:
            wanted = _FIXED[name].to_matrix() @ wanted
        usable = [(gate, price, Operator(gate).data) for gate, price in self._usable(qubit)]
        queue: list[tuple[int, int, tuple[int, ...], Any]] = [(0, 0, (), np.eye(2))]
        seen = np.empty((0, 4))
        while queue and len(seen) < _MAX_TRIED:
            cost, length, path, matrix = heapq.heappop(queue)
            if abs(overlap := np.vdot(matrix, wanted)) > 2 - 1e-9:
                translation = QuantumCircuit(1, global_phase=round(np.angle(overlap) * 16 / math.pi) * math.pi / 16)
                for index in path:
                    translation.append(usable[index][0], [0])
                return translation
            if (np.abs(seen @ matrix.conj().ravel()) < 2 - 1e-9).all():
                seen = np.vstack([seen, matrix.ravel()])
                for index, (_, price, step) in enumerate(usable):
                    heapq.heappush(queue, (cost + price, length + 1, (*path, index), step @ matrix))
        place = f" on qubit {qubit}" if self.target else ""
        raise InputError(f"the basis cannot express the gate {' '.join(names)}{place}")

    def _usable(self, qubit: int) -> Iterator[tuple[Gate, int]]:
        """With prices that only put Cliffords before T, and T before √T."""
        for name, gate in _FIXED.items():
            if self.has(name, qubit):
                yield gate, (name in T_GATES) + 4 * (name in ROOT_GATES)
        for name, eighths in itertools.product(_ROTATIONS, (4, -4, 8, 2, -2, 1, -1)):
            if self.has(name, qubit):
                yield STANDARD_GATES[name].base_class(eighths * math.pi / 8), {1: 5, 2: 2}.get(abs(eighths), 0)
