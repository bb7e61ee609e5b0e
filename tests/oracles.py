"""Independent checks: plain matrices and brute force. Nothing here imports zetasynth."""

import functools
import math

import mpmath
import numpy as np
from scipy.spatial import cKDTree

mp = mpmath.mp.clone()
mp.dps = 240
EIGHTHS = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": -4, "tdg": -2, "sqrt_tdg": -1}
GATES = {name: mp.diag([1, mp.expjpi(mp.mpf(k) / 8)]) for name, k in EIGHTHS.items()} | {
    "h": mp.matrix([[1, 1], [1, -1]]) / mp.sqrt(2),
    "x": mp.matrix([[0, 1], [1, 0]]),
    "y": mp.matrix([[0, -1j], [1j, 0]]),
}
ENTRIES = {name: tuple(matrix) for name, matrix in GATES.items()}
T, SQRT_T = "clifford+t", "clifford+sqrt_t"


def product(gates):
    """Of gates in time order, to 240 digits."""
    a, b, c, d = 1, 0, 0, 1
    for gate in gates:
        e, f, g, h = ENTRIES[gate]
        if gate in EIGHTHS:
            c, d = h * c, h * d
        else:
            a, b, c, d = e * a + f * c, e * b + f * d, g * a + h * c, g * b + h * d
    return mp.matrix([[a, b], [c, d]])


def zyz(alpha, beta=0, gamma=0):
    def rz(angle):
        return mp.diag([mp.expj(-mp.mpf(angle) / 2), mp.expj(mp.mpf(angle) / 2)])

    cosine, sine = mp.cos(mp.mpf(beta) / 2), mp.sin(mp.mpf(beta) / 2)
    return rz(alpha) * mp.matrix([[cosine, -sine], [sine, cosine]]) * rz(gamma)


def distance(u, v):
    overlap = sum(mp.conj(a) * b for a, b in zip(u, v, strict=True)) / 2
    return mp.sqrt(abs(1 - abs(overlap) ** 2))


def cost(gates, price=3):
    return sum(g in ("t", "tdg") for g in gates) + price * sum(g.startswith("sqrt") for g in gates)


def check(result, target, epsilon, price=3):
    """Everything that a result says about itself."""
    actual = product(result.gates)
    error = distance(actual, target)
    assert error < epsilon
    assert result.distance < epsilon
    assert abs(error - result.distance) < 1e-9 * epsilon
    assert mp.norm(mp.expj(result.global_phase) * actual - target) < 2 * epsilon + 1e-15
    assert result.cost == cost(result.gates, price) == result.t_count + price * result.sqrt_t_count
    assert result.lower_bound <= result.cost
    assert result.optimal == (result.lower_bound == result.cost)


def haar_angles(seed, count):
    rng = np.random.default_rng(seed)
    return [(2 * math.pi * a, math.acos(2 * b - 1), 2 * math.pi * c) for a, b, c in rng.random((count, 3)).tolist()]


def to_numpy(matrix):
    return np.array(matrix.tolist(), dtype=complex)


def points(matrices):
    """Unitaries as unit vectors of R^4, up to sign."""
    determinants = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0]
    columns = matrices[..., 0] / np.sqrt(determinants.astype(complex))[..., None]
    return np.concatenate([columns.real, columns.imag], axis=-1)


def each_times(matrices, factor):
    """As `matrices @ factor`, which NumPy would do one small matrix at a time."""
    return (matrices.reshape(-1, 2) @ factor).reshape(-1, 2, 2)


@functools.cache
def cliffords():
    found = [np.eye(2, dtype=complex)]
    for known in found:
        for gate in "hs":
            new = to_numpy(GATES[gate]) @ known
            if all(abs(np.trace(new.conj().T @ old)) < 1.99 for old in found):
                found.append(new)
    return np.array(found)


@functools.cache
def rotation_products(turns, price, limit):
    """All products of x, y and z rotations by those multiples of π/8 that cost at most the limit, with their costs."""
    paulis = [to_numpy(GATES[name]) for name in "xyz"]
    frontier = [(np.eye(2, dtype=complex)[None], np.zeros(1), None)]
    everything = list(frontier)
    while frontier:
        longer = []
        for axis, pauli in enumerate(paulis):
            matrices, costs = [], []
            for turn in turns:
                rotation = math.cos(turn * math.pi / 16) * np.eye(2) - 1j * math.sin(turn * math.pi / 16) * pauli
                for known, known_costs, last in frontier:
                    total = known_costs + (price if turn % 2 else 1)
                    if last != axis and (keep := total <= limit).any():
                        matrices.append(each_times(known[keep], rotation))
                        costs.append(total[keep])
            if matrices:
                longer.append((np.concatenate(matrices), np.concatenate(costs), axis))
        everything += longer
        frontier = longer
    return np.concatenate([m for m, _, _ in everything]), np.concatenate([c for _, c, _ in everything])


@functools.cache
def _right_halves(turns, price, limit):
    matrices, costs = rotation_products(turns, price, limit)
    matrices = np.concatenate([each_times(matrices, clifford) for clifford in cliffords()])
    vectors = points(matrices)
    tree = cKDTree(np.concatenate([vectors, -vectors]), balanced_tree=False)
    return tree, np.tile(matrices, (2, 1, 1)), np.tile(costs, 2 * 24)


def circuits_near(target, epsilon, gate_set, price, limit):
    """Matrices and costs of all circuits within epsilon that cost at most the limit, by meeting in the middle."""
    turns, step = ((2,), 1) if gate_set == T else ((1, 2, 3), price)
    half = max(0, math.floor(limit / 2 - 1))
    tree, right, right_costs = _right_halves(turns, price, half)
    left, left_costs = rotation_products(turns, price, min(limit, limit - half + step - 1e-9))
    wanted = points(each_times(left.conj().transpose(0, 2, 1), to_numpy(target)))
    radius = math.sqrt(2 - 2 * math.sqrt(1 - epsilon**2))
    matched = np.flatnonzero(tree.query(wanted, distance_upper_bound=1.01 * radius)[0] < math.inf)
    near = zip(matched, tree.query_ball_point(wanted[matched], radius), strict=True)
    pairs = [(i, j) for i, row in near for j in row if left_costs[i] + right_costs[j] <= limit]
    return [(left[i] @ right[j], left_costs[i] + right_costs[j]) for i, j in pairs]


def cheapest(target, epsilon, gate_set, price, limit):
    return min((cost for _, cost in circuits_near(target, epsilon, gate_set, price, limit)), default=math.inf)
