"""The compiler's stages, in order. The passes only propose; the check then proves the result and bounds its error."""

import warnings
from dataclasses import replace
from fractions import Fraction

from ..parallel import Workers
from ..program.form import Program, map_blocks
from ..synthesis import FLOAT_EPSILON
from . import check, rivals
from .candidate import Candidate
from .emit.catalysis import Catalyst
from .plan import Plan
from .settings import Settings


def compile_program(source: Program, settings: Settings) -> Plan:
    epsilon = settings.options.epsilon
    catalyst = Catalyst(epsilon) if settings.catalyze else None
    if catalyst:
        settings = replace(settings, options=replace(settings.options, epsilon=epsilon - Fraction(catalyst.error)))
    start = Candidate(map_blocks(source, lambda block, _: block))  # now control flow knows its qubits

    with Workers(settings.options.workers, settings.executor) as workers:
        best = rivals.cheapest(start, settings, workers)

    if best.is_inexact and epsilon < FLOAT_EPSILON:
        warnings.warn(f"a circuit's angles are doubles, whose rounding can exceed epsilon {float(epsilon):g}", stacklevel=3)
    program, outcome, ancillas = best.program, None, best.ancillas
    if ancillas:
        program, outcome = program.with_qubits("ancilla", ancillas)[0].with_bits("outcome", 1)
    error = check.checked_error(start.program, best.proposals, program, float(epsilon))
    return Plan(program, settings.options.sqrt_t_cost, catalyst, ancillas, outcome, float(epsilon), error)
