"""Rewrites runs of one-qubit gates that have several inexact rotations."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ...algebra.gate_sets import CLIFFORD_T
from ...options import MIN_EPSILON, Options
from ...program import numeric
from ...program.angle import Angle
from ...program.form import Block, CliffordGate, Operation, Rewrite, Rotation, Rule, Run, moved, qubits_of
from ...program.gates import CLIFFORD_ROTATIONS, GATES
from ...search.goal import Cheapest, Problem
from ...search.walk import TreeWalk
from ..candidate import Candidate, inexact_count, with_replacements
from ..groups.runs import RunTarget, operator_norm
from ..pauli import kernel
from ..prices import Prices

_Gates = tuple[Operation, ...]

_SHORT = 0.6  # of the typical cost; chance alone hardly ever gives so short a word
_WIDEST_WORD_ERROR = 1e-3
_MAX_MISSES = 24  # distinct runs in a row that are no short word, after which the circuit is taken to have no more


def with_fewest_rotations(candidate: Candidate, prices: Prices) -> Candidate:
    """Each run gets as few inexact rotations as it needs, whatever Euler angles it came in."""

    def shorter(old: _Gates) -> Block | None:
        matrix = numeric.run_matrix(as_run(old)[0])
        new = tuple(numeric.fewest_rotations(matrix, 0, prices.step))
        if inexact_count(new, prices.step) >= inexact_count(old, prices.step):
            return None
        double_phase, error = numeric.compare(matrix, numeric.product(new, [0]), 2 * len(old) + len(new))
        return Block(list(new), double_phase.plus(as_run(old)[1]), error) if error <= prices.tolerance else None

    return _with_new_runs(candidate, prices.step, shorter)


def with_short_words(candidate: Candidate, prices: Prices, tolerance: float) -> Candidate:
    """Recognises short words that other tools have multiplied out, such as H T H T written as one u3."""
    if tolerance < MIN_EPSILON:
        return candidate
    settings, misses = prices.settings, 0
    gate_set = CLIFFORD_T if settings.rootless_qubits else settings.options.gate_set
    epsilon = Fraction(min(tolerance, _WIDEST_WORD_ERROR))
    options = replace(settings.options, epsilon=epsilon, gate_set=gate_set, workers=1)
    limit = _SHORT * prices.word_length(tolerance) * prices.gate_set_factor

    def short_word(old: _Gates) -> Block | None:
        nonlocal misses
        word = _short_word(*as_run(old), options, limit) if misses < _MAX_MISSES else None
        misses = 0 if word else misses + 1
        return word

    return _with_new_runs(candidate, prices.step, short_word)


def as_run(gates: _Gates) -> tuple[Run, Angle]:
    """One-qubit gates as rotations, and twice the phase that they have beyond those."""
    run, double_phase = list[tuple[int, Angle]](), Angle(0)
    for gate in gates:
        if isinstance(gate, CliffordGate):
            rotations, own_phase = CLIFFORD_ROTATIONS[gate.name]
            run += rotations
            double_phase = double_phase.plus(own_phase)
        elif isinstance(gate, Rotation):
            run.append((gate.axis, gate.angle))
    return tuple(run), double_phase


def trimmed(run: list[int], operations: list[Operation]) -> list[int]:
    """The positions of a run, without the Clifford gates at its ends. More runs are then equal."""
    rotations = [index for index, position in enumerate(run) if type(operations[position]) is Rotation]
    return run[rotations[0] : rotations[-1] + 1]


def _with_new_runs(candidate: Candidate, step: int, replacement: Callable[[_Gates], Block | None]) -> Candidate:
    """The replacement is asked once for each distinct run, on qubit 0."""

    @functools.cache
    def rule_for(old: _Gates) -> Rule | None:
        new = replacement(old)
        return Rule(old, new, width=1) if new else None

    @functools.cache
    def rewrite_for(gates: _Gates) -> Rewrite | None:
        qubits = qubits_of(gates[0])
        rule = rule_for(tuple([moved(gate, {qubits[0]: 0}) for gate in gates]))
        return Rewrite(qubits, rule) if rule else None

    def propose(block: Block, repeats: float) -> Block:
        operations, replacements = block.operations, dict[int, list[Operation]]()
        for whole in kernel.inexact_runs(operations, step, least=2) if repeats < math.inf else ():
            run = trimmed(whole, operations)
            if rewrite := rewrite_for(tuple([operations[position] for position in run])):
                replacements |= {position: [] for position in run}
                replacements[run[0]] = [rewrite]
        return with_replacements(block, replacements)

    return candidate.rewritten(propose)


def _short_word(run: Run, double_phase: Angle, options: Options, limit: float) -> Block | None:
    goal = Cheapest(Problem(RunTarget(run), options), limit=limit)
    TreeWalk(goal, options.gate_set).scan_root()
    if not goal.best:
        return None
    word = goal.best.verified
    block = Block(double_phase=double_phase, error=operator_norm(word.distance))
    block.shift(Angle(round(word.global_phase * 16 / math.pi)))
    for name in word.gates:
        GATES[name].apply(block, (), [0])
    return block
