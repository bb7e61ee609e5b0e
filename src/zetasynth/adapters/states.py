"""Circuits that prepare a state from all qubits at 0. The first qubit is the most significant."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra.cliffords import Y
from ..errors import InputError
from ..program import diagonals, numeric
from ..program.form import Block, CliffordGate, TwoQubitGate
from ..program.inverses import inverse
from .gates import Qubits, controlled, from_diagonal, joined
from .offers import Chooser

_MAX_AMPLITUDES = 1 << 16
_MAX_RIVAL_QUBITS = 8  # a circuit for any state is exponentially long, but it can be cheap for a product state
_MAX_DEVIATION = 1e-3  # of the norm from 1; a smaller one is charged to the error bound
_NAME = "state preparation"


class State(NamedTuple):
    """The amplitudes that are not 0, and their basis states."""

    indices: NDArray[np.int64]
    amplitudes: numeric.Matrix

    @classmethod
    def of(cls, vector: Any) -> "State":
        """From a list of all amplitudes, or from a SciPy sparse row."""
        if not hasattr(vector, "tocoo"):
            amplitudes = np.asarray(vector, dtype=complex)
            return cls(np.flatnonzero(amplitudes), amplitudes[amplitudes != 0])
        entries = vector.tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        return cls(entries.col.astype(np.int64), entries.data.astype(complex))

    @property
    def width(self) -> int:
        """How many qubits it takes to number them."""
        return (len(self.indices) - 1).bit_length()


def state_preparation(
    vector: Any, qubits: Qubits, chooser: Chooser, theirs: Callable[[], Block] | None = None
) -> Block:
    """An SDK's circuit, `theirs`, is as long for a sparse state as for any. It is used for all others."""
    state = State.of(vector)
    is_sparse = state.width + 2 <= len(qubits)  # the moves need a target, and a qubit to borrow
    if theirs and not is_sparse:
        return theirs()
    norm = float(np.linalg.norm(state.amplitudes))
    if not abs(norm - 1) <= _MAX_DEVIATION:
        raise InputError(f"the state of a {_NAME} has the norm {norm:.4g}, not 1")
    if len(state.indices) > _MAX_AMPLITUDES:
        raise InputError(f"the state of a {_NAME} has more than {_MAX_AMPLITUDES:,} amplitudes that are not 0")
    options = [_sparse(state, qubits)] if is_sparse else []
    if not is_sparse or len(qubits) <= _MAX_RIVAL_QUBITS:
        options.append(_dense(state, qubits))
    if abs(norm - 1) > numeric.rounding(1, len(state.indices)):
        for option in options:
            option.charge(abs(norm - 1), _NAME)
    if theirs and len(qubits) <= _MAX_RIVAL_QUBITS:
        options.append(theirs())
    return chooser.cheapest(options)


def _dense(state: State, qubits: Qubits) -> Block:
    """One multiplexed rotation for each qubit, and then the phases (Möttönen et al.)."""
    vector, block = np.zeros(1 << len(qubits), dtype=complex), Block()
    vector[state.indices] = state.amplitudes
    for done, qubit in enumerate(qubits):
        norms = np.linalg.norm(vector.reshape(1 << done, 2, -1), axis=2)
        angles = 2 * np.arctan2(norms[:, 1], norms[:, 0])
        block.extend(diagonals.uniformly_controlled(qubits[:done][::-1], qubit, Y, angles))
    block.extend(from_diagonal(np.exp(1j * np.angle(vector)), qubits, _NAME))
    return block


def _sparse(state: State, qubits: Qubits) -> Block:
    """Prepares the amplitudes on the last few qubits, and then moves each to its place (Malvetti, Iten and Colbeck).

    The moves are found backwards. Each takes one basis state to a free one of those last qubits, and none away.
    """
    width, size, by_bit = state.width, 1 << state.width, qubits[::-1]

    def ones(value: int) -> list[int]:
        return [qubit for bit, qubit in enumerate(by_bit) if value >> bit & 1]

    first = int(state.indices[0])
    moves, indices = Block([CliffordGate(qubit, "x") for qubit in ones(first)]), state.indices ^ first
    while (outside := indices[indices >= size]).size:
        is_free = np.ones(size, dtype=bool)
        is_free[indices[indices < size]] = False
        index, free = int(outside[0]), int(is_free.argmax())
        # CXs from its highest qubit, the pivot, make the rest of it the free state. That state then clears the pivot.
        pivot = 1 << (index.bit_length() - 1)
        (pivot_qubit,), differences = ones(pivot), index ^ pivot ^ free
        moves.operations += [TwoQubitGate("cx", pivot_qubit, qubit) for qubit in ones(differences)]
        indices[indices & pivot != 0] ^= differences
        flip = Block([CliffordGate(pivot_qubit, "x")])
        moves.extend(controlled(flip, by_bit[:width], [free >> bit & 1 for bit in range(width)]))
        indices[indices % size == free] ^= pivot
    return joined(_dense(State(indices, state.amplitudes), qubits[len(qubits) - width :]), inverse(moves))
