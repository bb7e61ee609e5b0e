"""Follows every measurement outcome of a two-qubit OpenQASM 2 program, in mpmath. It must not import zetasynth."""

import functools
import itertools
import re
from typing import NamedTuple

import mpmath

PHASES = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": -4, "tdg": -2, "sqrt_tdg": -1}


class Outcome(NamedTuple):
    bits: tuple
    operator: mpmath.matrix
    """On qubit 0. Qubit 1 has gone from 0 to 0."""
    t_count: int
    sqrt_t_count: int

    @property
    def probability(self):
        return mpmath.mnorm(self.operator, "f") ** 2 / 2


@functools.cache
def _product(names, _precision):
    """The entries of the matrix of those gates, row by row."""
    if len(names) > 1:
        half = len(names) // 2
        (e, f, g, h), (a, b, c, d) = _product(names[:half], _precision), _product(names[half:], _precision)
        return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h
    if names[0] in PHASES:
        return 1, 0, 0, mpmath.expjpi(mpmath.mpf(PHASES[names[0]]) / 8)
    root = mpmath.sqrt(0.5)
    return {"h": (root, root, root, -root), "x": (0, 1, 1, 0), "y": (0, -1j, 1j, 0)}[names[0]]


def _runs(text):
    """Whether it is conditional, its qubits and its gates, for each run of statements on the same operands."""
    lines = [line for line in text.splitlines() if not re.match(r"OPENQASM|include|gate |qreg|creg|//", line)]
    statements = [re.fullmatch(r"(if ?\(c ?== ?1\) )?(\w+) (.*);", line).groups() for line in lines]
    for (condition, operands), run in itertools.groupby(statements, lambda statement: statement[::2]):
        yield condition, [int(k) for k in re.findall(r"q\[(\d)\]", operands)], tuple(name for _, name, _ in run)


def follow(text):
    """A path's state is the image of both inputs: state[input][data + 2 * ancilla]."""
    paths = [((), [[1, 0, 0, 0], [0, 1, 0, 0]], ())]
    for condition, qubits, names in _runs(text):
        after = []
        for bits, state, applied in paths:
            if condition and bits[-1:] != (1,):
                after.append((bits, state, applied))
            elif names == ("measure",):
                for bit in (0, 1):
                    part = [[a if k >> qubits[0] & 1 == bit else 0 for k, a in enumerate(row)] for row in state]
                    if any(map(any, part)):
                        after.append(((*bits, bit), part, applied))
            else:
                after.append((bits, [_apply(names, qubits, row) for row in state], applied + names))
        paths = after
    outcomes = []
    for bits, state, applied in paths:
        assert not any(a for row in state for a in row[2:]), "the ancilla is not back in 0"
        counts = (sum(name in kind for name in applied) for kind in (("t", "tdg"), ("sqrt_t", "sqrt_tdg")))
        outcomes.append(Outcome(bits, mpmath.matrix([row[:2] for row in state]).T, *counts))
    return outcomes


def _apply(names, qubits, row):
    mask = 1 << qubits[-1]
    if set(names) == {"cx"}:
        return [row[k ^ mask] if k >> qubits[0] & len(names) & 1 else row[k] for k in range(4)]
    a, b, c, d = _product(names, mpmath.mp.prec)
    return [c * row[k ^ mask] + d * row[k] if k & mask else a * row[k] + b * row[k ^ mask] for k in range(4)]


def channel_distance(target, weighted):
    """Half the trace distance of the Choi states. For a mixture of qubit unitaries that is half the diamond norm."""
    difference = mpmath.zeros(4)
    for weight, operator in [*weighted, (-1, target)]:
        vector = mpmath.matrix([operator[i, j] for i in range(2) for j in range(2)])
        difference += vector * vector.H * weight / 2
    return sum(abs(value) for value in mpmath.eigh(difference, eigvals_only=True)) / 2


def mean_distance(target, outcomes):
    def weighted_distance(outcome):
        product = target.H * outcome.operator
        overlap = abs(product[0, 0] + product[1, 1]) ** 2 / 4
        return mpmath.sqrt(abs(outcome.probability * (outcome.probability - overlap)))

    return sum(map(weighted_distance, outcomes))
