"""Rewrites the exact segments of a block, with the searches of kernel/logic/."""

import enum
import functools
import importlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ...algebra.cliffords import X, Y, Z
from ...program.angle import HALF_TURN, Angle
from ...program.derivation import DerivedRule, Step
from ...program.form import (
    Block,
    ControlledPhase,
    ControlledX,
    Operation,
    PauliRotation,
    Rewrite,
    Rotation,
    TwoQubitGate,
    moved,
)
from ..ancillas.ands import is_pauli
from ..pauli import kernel

_native: Any = importlib.import_module("._logic", __package__)

_CLIFFORD, _ROTATION, _CX, _CZ = range(4)  # see Kind in kernel/passes/circuit.hpp
_AXES = {(1, 0): X, (1, 1): Y, (0, 1): Z}

_Rotations = list[tuple[int, int, int]]
"""For each: the bit sets of the qubits with X or Y and with Y or Z, and its power of T."""


class Goal(enum.IntEnum):
    FEWER_ROTATIONS = 0
    FIND_TOFFOLIS = 1
    FIND_RELATIVE_TOFFOLIS = 2
    """Also those that are only right up to a controlled S, which their uncomputation takes back."""
    FEWER_TOFFOLIS = 3


class Search(NamedTuple):
    goal: Goal
    two_qubit_gate: float
    toffoli: float
    """Prices, in T gates."""
    work: Callable[[int], float]
    """For a segment with that T count, in units of about a nanosecond."""
    is_thorough: bool
    are_neighbours: Callable[[int, int], bool]


def with_cheaper_segments(block: Block, search: Search) -> Block:
    """With a `Rewrite` for each segment that the search has made cheaper."""
    exact = _native.ExactBlock(kernel.vocabulary(), block.operations, _toffoli_controls)
    goal, two_qubit_gate, toffoli, work, is_thorough, are_neighbours = search
    rewrites: dict[int, list[Operation]] = {}
    for index, t_count in exact.exact_segments():
        found = exact.improved(index, goal, two_qubit_gate, toffoli, int(work(t_count)), is_thorough, are_neighbours)
        if found:
            rewrites[index] = [_rewrite(*found)]
    if not rewrites:
        return block
    operations: list[Operation] = []
    for index, positions in enumerate(exact.positions()):
        operations += rewrites.get(index) or [block.operations[position] for position in positions]
    return replace(block, operations=operations)


def _toffoli_controls(operation: Operation) -> int:
    """For a gate on three qubits. A CCZ has three controls, and any other gate none."""
    return 0 if not is_pauli(operation) else 2 if isinstance(operation, ControlledX) else 3


def _rewrite(
    qubits: list[int], old: list[Operation], gates: list[Any], double_phase: int, steps: list[tuple[_Rotations, ...]]
) -> Rewrite:
    positions = {qubit: position for position, qubit in enumerate(qubits)}
    old = [moved(gate, positions) for gate in old]
    new = Block([own for gate in gates for own in _operations(*gate)], Angle(double_phase % 32))
    rotation, derivation = functools.cache(_rotation), list[Step]()
    for step in steps:
        before, identity, after, settled = ([rotation(*own) for own in part] for part in step)
        skeleton = [] if derivation else list(filter(_is_clifford, old))
        derivation.append(Step(before, identity, after, [*settled, *skeleton]))
    return Rewrite(tuple(qubits), DerivedRule(tuple(old), new, len(qubits), steps=tuple(derivation)))


def _is_clifford(gate: Operation) -> bool:
    return gate.angle.is_multiple(4) if isinstance(gate, Rotation) else not is_pauli(gate)


def _operations(kind: int, wires: Any, other: int, value: int) -> tuple[Operation, ...]:
    if kind == _CLIFFORD:
        return kernel.clifford_gates(wires, value)
    if kind == _ROTATION:
        return (Rotation(wires, value, Angle(2 * other)),)
    if kind in (_CX, _CZ):
        return (TwoQubitGate("cx" if kind == _CX else "cz", wires, other),)
    return (ControlledX(wires[:2], wires[2]) if value == 2 else ControlledPhase(wires, HALF_TURN),)


def _rotation(x: int, z: int, power: int) -> PauliRotation:
    qubits = tuple([qubit for qubit in range((x | z).bit_length()) if (x | z) >> qubit & 1])
    return PauliRotation(qubits, tuple([_AXES[x >> qubit & 1, z >> qubit & 1] for qubit in qubits]), Angle(2 * power))
