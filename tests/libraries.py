"""What the walks through the SDKs' libraries share. It must not import zetasynth.

A circuit is a list of steps, each a matrix and its wires, of which the first is the most significant.
"""

import math

import numpy as np

EPSILON = 1e-2
OPTIONS = {"effort": "fast", "workers": 1}
PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def counts(steps):
    """T gates and inexact gates, in a circuit whose gates on several wires are Cliffords."""
    t_gates = inexact = 0
    for matrix, wires in steps:
        if len(wires) == 1:
            turned = np.einsum("iab,jba->ij", PAULIS, matrix @ PAULIS @ matrix.conj().T).real / 2
            squares = 2 * turned**2
            is_exact = np.allclose(squares, squares.round(), atol=1e-9)
            t_gates += is_exact and 1 in squares.round()
            inexact += not is_exact
    return t_gates, inexact


def check_cost(report, theirs):
    """Against the SDK's own circuit, with its inexact gates at the counting bound and the error shared equally."""
    t_gates, inexact = counts(theirs)
    assert report.t_count <= t_gates + inexact * 3 * math.log2(max(inexact, 1) / EPSILON) + 4 * bool(inexact)
    assert inexact or report.error_bound < 1e-12


def random_state(wires, clean=()):
    rng = np.random.default_rng(len(wires))
    shape = [1 if wire in clean else 2 for wire in wires]
    state = np.pad(rng.normal(size=shape) + 1j * rng.normal(size=shape), [(0, 2 - size) for size in shape])
    return state / np.linalg.norm(state)


def after(steps, wires, state):
    for matrix, own in steps:
        axes, count = [wires.index(wire) for wire in own], len(own)
        product = np.tensordot(np.reshape(matrix, [2] * 2 * count), state, (range(count, 2 * count), axes))
        state = np.moveaxis(product, range(count), axes)
    return state


def check_action(report, ours, wanted, wires, clean=(), *, has_phase=True):
    """On a random state, with the clean wires at 0."""
    wires = list(wires)
    state = random_state(wires, clean)
    made, right = after(ours, wires, state), after(wanted, wires, state)
    overlap = np.vdot(made, right)
    assert np.linalg.norm(made * (1 if has_phase else overlap / abs(overlap)) - right) <= report.error_bound + 1e-9
