"""The compiler's stages, in order. The passes only propose; the check then proves the result and bounds its error."""

import warnings
from dataclasses import replace
from fractions import Fraction

from ..collector import no_full_collections
from ..parallel import Workers
from ..program.form import Program, copied
from ..synthesis import FLOAT_EPSILON
from . import check, rivals
from .ancillas.pool import ancillas_after, ancillas_used, with_ancilla_registers
from .candidate import Candidate
from .emit.catalysis import Catalyst
from .emit.gates import synthesized
from .emit.placing import placed
from .groups.choosing import Grouping, best_grouping
from .logic.stage import lowerings_with_fewer_toffolis, with_fewer_t_gates
from .plan import Plan
from .settings import Settings
from .simplify.loops import with_loops_for_ands
from .simplify.lowering import lowerings
from .simplify.stage import decompositions


@no_full_collections()
def compile_program(source: Program, settings: Settings) -> Plan:
    epsilon = settings.options.epsilon
    catalyst = Catalyst(epsilon) if settings.catalyze else None
    if catalyst:
        settings = replace(settings, options=replace(settings.options, epsilon=epsilon - Fraction(catalyst.error)))
    start = Candidate(copied(source))  # so that no pass can change what the check starts from

    placements = [placed(grouping) for grouping in rivals.contenders(lambda own: _grouped(start, own), settings)]
    with Workers(settings.options.workers, settings.executor) as workers:
        planned = [synthesized(placement, workers) for placement in placements]
    best = rivals.cheapest(planned, settings)
    ancillas = ancillas_used(best.program) if settings.ancillas else 0
    program = with_ancilla_registers(best.program, ancillas)
    error = check.checked_error(source, best.proposals, program, float(epsilon))

    if epsilon < FLOAT_EPSILON and error:
        message = f"a circuit's angles are doubles, whose rounding can exceed epsilon {float(epsilon):g}"
        warnings.warn(message, stacklevel=3)
    is_certain = not (settings.mix or ancillas)
    return Plan(program, settings.options.sqrt_t_cost, catalyst, ancillas, is_certain, float(epsilon), error)


def _grouped(start: Candidate, settings: Settings) -> Grouping:
    """The stages that need no synthesis."""
    ancillas = ancillas_after(start.program, settings.ancillas)
    start = with_loops_for_ands(start) if ancillas else start
    programs = lowerings(start, settings, ancillas)
    programs += lowerings_with_fewer_toffolis(start, programs, settings, ancillas)
    forms = [(lowered, decompositions(lowered, settings)) for lowered in programs]
    return best_grouping(with_fewer_t_gates(forms, settings), settings, ancillas)
