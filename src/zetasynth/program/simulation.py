"""Compares two blocks of gates by running both on one superposition of many basis states, at any width.

Only the basis states that are present are kept. So reversible logic is quick, and so is anything on few qubits.
"""

import cmath
import random
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import numeric
from .angle import Angle
from .form import And, Barrier, Block, CliffordGate, Unand, qubits_of

MAX_EXHAUSTIVE_QUBITS = 12
_SAMPLES = (512, 8)  # the second for gates that spread each state over many
_MAX_TERMS = 1 << 16
_MAX_WORK = 1 << 24  # terms times gates
_NEGLIGIBLE = 1e-15
_MACHINE_BITS = 62


class TooLargeError(Exception):
    """The state spreads over too many basis states."""


class State(NamedTuple):
    keys: NDArray[Any]
    """Distinct basis states. Bit k is the k-th of the qubits."""
    amplitudes: numeric.Matrix


class Domain(NamedTuple):
    """What the user has said about the state that a gate meets."""

    zeros: frozenset[int] = frozenset()
    """These qubits are at 0."""
    register: tuple[int, ...] = ()
    """These, from the least significant, hold a number below `size`."""
    size: int = 1

    def moved(self, positions: Mapping[int, int]) -> "Domain":
        """Without the qubits that have no position. A number with such a qubit says nothing."""
        zeros = frozenset(positions[qubit] for qubit in self.zeros if qubit in positions)
        if not all(qubit in positions for qubit in self.register):
            return Domain(zeros)
        return Domain(zeros, tuple(positions[qubit] for qubit in self.register), self.size)

    def is_in_range(self, key: int) -> bool:
        return sum((key >> qubit & 1) << place for place, qubit in enumerate(self.register)) < self.size


ANY_STATE = Domain()


class Difference(NamedTuple):
    double_phase: Angle
    """Twice the phase that brings the second block nearest to the first."""
    gap: float
    """The most that an amplitude then differs, where those of the input have modulus 1."""


def difference(first: Block, second: Block, domain: Domain = ANY_STATE) -> Difference:
    """On the basis states of the domain: all of them if they are few, and otherwise a fixed sample."""
    qubits = sorted({qubit for block in (first, second) for gate in block.operations for qubit in qubits_of(gate)})
    domain = domain.moved({qubit: position for position, qubit in enumerate(qubits)})
    free = [position for position in range(len(qubits)) if position not in domain.zeros]
    active = _active_state(first, qubits)
    for count in _SAMPLES:
        start = superposition(list(filter(domain.is_in_range, _inputs(free, active, count))), len(qubits))
        try:
            return _difference(run(first, qubits, start), run(second, qubits, start))
        except TooLargeError:
            continue
    raise TooLargeError


def superposition(keys: Sequence[int], width: int) -> State:
    """With phases that are unrelated, so that faults on different inputs do not cancel."""
    phases = np.random.default_rng(0).random(len(keys))
    return State(np.array(keys, dtype=np.int64 if width <= _MACHINE_BITS else object), np.exp(2j * np.pi * phases))


def run(block: Block, qubits: Sequence[int], state: State) -> State:
    """An `And` or `Unand` drops the terms that do not meet what it assumes."""
    masks, work = {qubit: 1 << position for position, qubit in enumerate(qubits)}, 0
    for gate in block.operations:
        if isinstance(gate, And | Unand):
            state = _after_and(state, [masks[qubit] for qubit in gate.qubits], isinstance(gate, Unand))
        elif not isinstance(gate, Barrier):
            controls, target, matrix = numeric.as_controlled(gate)
            state = _after_gate(state, sum(masks[control] for control in controls), masks[target], matrix)
        work += len(state.keys)
        if len(state.keys) > _MAX_TERMS or work > _MAX_WORK:
            raise TooLargeError
    return State(state.keys, state.amplitudes * cmath.exp(0.5j * block.double_phase.radians()))


def _active_state(block: Block, qubits: Sequence[int]) -> int:
    """Where all controls are likely to hold: an open control is one whose first gate is an X."""
    firsts = {qubit: gate for gate in reversed(block.operations) for qubit in qubits_of(gate)}
    return sum(1 << k for k, qubit in enumerate(qubits) if firsts.get(qubit) != CliffordGate(qubit, "x"))


def _inputs(free: list[int], active: int, count: int) -> list[int]:
    """A gate with many controls does nothing to most states. So samples lie at every distance from the active one."""
    if len(free) <= MAX_EXHAUSTIVE_QUBITS and count == _SAMPLES[0]:
        keys = [0]
        for position in free:
            keys += [key | 1 << position for key in keys]
        return keys
    rng, start = random.Random(0), active & sum(1 << position for position in free)
    distances = [0, *(round(len(free) ** rng.random()) if free else 0 for _ in range(count - 1))]
    return sorted({start ^ sum(1 << position for position in rng.sample(free, distance)) for distance in distances})


def _after_and(state: State, masks: list[int], erases: bool) -> State:
    controls, target = masks[0] | masks[1], masks[2]
    holds = state.keys & controls == controls
    after = np.where(holds, state.keys ^ target, state.keys)
    is_valid = (after if erases else state.keys) & target == 0
    return State(after[is_valid], state.amplitudes[is_valid])


def _after_gate(state: State, controls: int, target: int, matrix: numeric.Matrix) -> State:
    keys, amplitudes = state
    holds, bits = keys & controls == controls, (keys & target != 0).astype(int)
    staying = amplitudes * np.where(holds, matrix[bits, bits], 1)
    if abs(matrix[0, 1]) < _NEGLIGIBLE:
        return State(keys, staying)
    moving = amplitudes * matrix[1 - bits, bits]
    if abs(matrix[0, 0]) < _NEGLIGIBLE:
        return State(np.where(holds, keys ^ target, keys), np.where(holds, moving, amplitudes))
    return _sum(State(keys, staying), State(keys[holds] ^ target, moving[holds]))


def _sum(first: State, second: State) -> State:
    keys, places = np.unique(np.concatenate([first.keys, second.keys]), return_inverse=True)
    terms = np.concatenate([first.amplitudes, second.amplitudes])
    sums = np.bincount(places, terms.real, len(keys)) + 1j * np.bincount(places, terms.imag, len(keys))
    is_present = np.abs(sums) > 8 * _NEGLIGIBLE
    return State(keys[is_present], sums[is_present])


def _difference(first: State, second: State) -> Difference:
    _, own, other = np.intersect1d(first.keys, second.keys, assume_unique=True, return_indices=True)
    if not len(own):
        return Difference(Angle(0), np.inf)
    double_phase = numeric.nearly_exact(2 * cmath.phase(np.vdot(second.amplitudes[other], first.amplitudes[own])))
    left = _sum(first, State(second.keys, -second.amplitudes * cmath.exp(0.5j * double_phase.radians())))
    return Difference(double_phase, float(np.abs(left.amplitudes).max(initial=0)))
