"""From a program to a plan, and from a plan to gates.

The passes, in order: `toffolis` (with ancillas), lowering, `unrolling` (for mixtures), `repeats`, `simplifying`,
`sharing`, `synthesizing`, `sampling` and `catalysis`. `drafts` runs the first six for each use of the
ancillas that may pay.
"""

import warnings
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from ..algebra.words import cost_of
from ..mixing.mixture import RandomBytes, random_bytes
from ..parallel import Workers
from ..program.classical import Register
from ..program.form import Program
from ..synthesis import FLOAT_EPSILON
from .catalysis import Catalyst
from .counting import count, t_depth
from .drafts import drafts_for
from .forecast import least_plain_cost
from .repeats import written_out
from .sampling import drawn
from .settings import Settings
from .synthesizing import synthesized

_CATALYZED_ROOT_COST = 3  # on average: half a run of the factory, and half a correction


class Report(NamedTuple):
    """See `CompiledCircuit`."""

    t_count: int
    sqrt_t_count: int
    cost: float
    expected_cost: float
    error_bound: float
    two_qubit_count: int
    t_depth: int
    ancillas: int


@dataclass(frozen=True)
class Plan:
    """A compiled program, before its mixed pieces are drawn."""

    program: Program
    sqrt_t_cost: float
    catalyst: Catalyst | None
    ancillas: int
    outcome: Register | None
    is_mixed: bool

    @property
    def error(self) -> float:
        return self.program.body.total_error() * (1 + 1e-9)

    def realise(self, source: RandomBytes) -> tuple[Program, Report]:
        """A program that can be written."""
        # Each pass of a repeat needs a draw of its own, if there is anything to draw.
        written = drawn(written_out(self.program) if self.is_mixed else self.program, source, self.outcome)
        mean = count(self.program.body, mean=True)
        expected, error = mean.t + self.sqrt_t_cost * mean.sqrt_t, self.error
        if self.catalyst and mean.sqrt_t:
            plain, written = count(written.body, mean=True), self.catalyst.replace_roots(written_out(written))
            other_draws = mean.t - plain.t + _CATALYZED_ROOT_COST * (mean.sqrt_t - plain.sqrt_t)
            expected, error = count(written.body, mean=True).t + other_draws, error + self.catalyst.error
        t_count, roots, links = map(int, count(written.body))
        written = written_out(written)
        cost, depth = cost_of(t_count, roots, self.sqrt_t_cost), t_depth(written.body)
        return written, Report(t_count, roots, cost, float(expected), error, links, depth, self.ancillas)

    @property
    def expected_cost(self) -> float:
        if self.catalyst:
            return self.realise(random_bytes(0))[1].expected_cost
        mean = count(self.program.body, mean=True)
        return mean.t + self.sqrt_t_cost * mean.sqrt_t


def compile_program(program: Program, settings: Settings) -> Plan:
    options = settings.options
    catalyst = Catalyst(options.epsilon) if settings.catalyze else None
    if catalyst:
        settings = replace(settings, options=replace(options, epsilon=options.epsilon - Fraction(catalyst.error)))
    drafts = drafts_for(program, settings)
    if drafts.is_inexact and options.epsilon < FLOAT_EPSILON:
        message = f"a circuit's angles are doubles, whose rounding can exceed epsilon {float(options.epsilon):g}"
        warnings.warn(message, stacklevel=3)
    with Workers(options.workers, settings.executor) as workers:

        def planned(draft: Program, outcome: Register | None = None) -> Plan:
            pieces, ancillas = synthesized(draft, settings, workers), draft.qubit_count - program.qubit_count
            return Plan(pieces, options.sqrt_t_cost, catalyst, ancillas, outcome, settings.mix)

        plans = [planned(draft.program, draft.outcome) for draft in drafts.contenders]
        if drafts.plain and min(plan.expected_cost for plan in plans) >= least_plain_cost(drafts.plain, settings):
            plans.insert(0, planned(drafts.plain))
    plan = min(plans, key=lambda plan: plan.expected_cost) if len(plans) > 1 else plans[0]
    assert plan.error <= settings.options.epsilon
    return plan
