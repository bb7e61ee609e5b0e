"""The passes in order, and what they give."""

import warnings
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from ..algebra.words import cost_of
from ..mixing.mixture import RandomBytes, random_bytes
from ..parallel import Workers
from ..program.form import Program
from ..synthesis import FLOAT_EPSILON
from .catalysis import Catalyst
from .counting import count, t_depth
from .sampling import drawn
from .settings import Settings
from .sharing import least_plain_cost, shared
from .simplifying import has_inexact_turns, lowered, simplified, spellings
from .synthesizing import synthesized
from .unrolling import unroll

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


@dataclass(frozen=True)
class Plan:
    """A compiled program, before its mixed pieces are drawn."""

    program: Program
    sqrt_t_cost: float
    catalyst: Catalyst | None

    @property
    def error(self) -> float:
        return self.program.body.total_error() * (1 + 1e-9)

    def realise(self, source: RandomBytes) -> tuple[Program, Report]:
        """A program that can be written."""
        written = drawn(self.program, source)
        mean, own = count(self.program), count(written)
        expected, error = mean.t + self.sqrt_t_cost * mean.sqrt_t, self.error
        if self.catalyst and mean.sqrt_t:
            written, plain = self.catalyst.replace_roots(written), own
            own = count(written)
            # Each injection has one conditional T, which is applied half of the time.
            expected = own.t - plain.sqrt_t / 2 + mean.t - plain.t + _CATALYZED_ROOT_COST * (mean.sqrt_t - plain.sqrt_t)
            error += self.catalyst.error
        t_count, roots = int(own.t), int(own.sqrt_t)
        cost = cost_of(t_count, roots, self.sqrt_t_cost)
        return written, Report(t_count, roots, cost, float(expected), error, int(own.links), t_depth(written.body))

    @property
    def expected_cost(self) -> float:
        if self.catalyst:
            return self.realise(random_bytes(0))[1].expected_cost
        mean = count(self.program)
        return mean.t + self.sqrt_t_cost * mean.sqrt_t


def compile_program(program: Program, settings: Settings) -> Plan:
    options = settings.options
    catalyst = Catalyst(options.epsilon) if settings.catalyze else None
    if catalyst:
        settings = replace(settings, options=replace(options, epsilon=options.epsilon - Fraction(catalyst.error)))
    program = lowered(program, settings)
    if settings.mix:
        program = unroll(program)
    plain = simplified(program, settings)
    is_inexact = has_inexact_turns(plain, settings)
    if is_inexact and options.epsilon < FLOAT_EPSILON:
        message = f"a circuit's angles are doubles, whose rounding can exceed epsilon {float(options.epsilon):g}"
        warnings.warn(message, stacklevel=3)
    is_shared = is_inexact and settings.share != "off"
    grouped = shared(spellings(program, plain, settings), program, settings) if is_shared else None
    plans = []
    with Workers(options.workers, settings.executor) as pool:
        if grouped:
            plans.append(Plan(synthesized(grouped, settings, pool), options.sqrt_t_cost, catalyst))
        if not plans or plans[0].expected_cost >= least_plain_cost(plain, settings):
            plans.insert(0, Plan(synthesized(plain, settings, pool), options.sqrt_t_cost, catalyst))
    plan = min(plans, key=lambda plan: plan.expected_cost) if len(plans) > 1 else plans[0]
    assert plan.error <= settings.options.epsilon
    return plan
