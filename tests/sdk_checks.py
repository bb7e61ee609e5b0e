"""What the tests of the SDK adapters share. It must not import zetasynth."""

import numpy as np
from scipy.stats import unitary_group

ROOTS = {"gate_set": "clifford+sqrt_t", "effort": "fast"}
ROUNDING = 1e-11


def random_unitary(qubit_count, seed=1):
    return unitary_group.rvs(2**qubit_count, random_state=seed)


def gap(first, second):
    """In the operator norm, with the global phase."""
    return np.linalg.norm(np.asarray(first) - np.asarray(second), 2)


def reversed_bits(matrix):
    """The same operator with its qubits in the opposite order."""
    count = len(matrix).bit_length() - 1
    order = [int(f"{index:0{count}b}"[::-1], 2) for index in range(len(matrix))]
    return np.asarray(matrix)[np.ix_(order, order)]


def state_gap(first, second):
    """Between unit vectors, up to a phase."""
    overlap = np.vdot(first, second)
    return np.linalg.norm(first * overlap / abs(overlap) - second)
