"""The passes in order, and what they give."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from ..algebra.words import cost_of
from ..mixing.mixture import RandomBytes
from ..parallel import Workers
from ..program.form import Program
from .catalysis import Catalyst
from .counting import count
from .sampling import drawn
from .settings import Settings
from .simplifying import lowered, simplified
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
        return written, Report(t_count, roots, cost_of(t_count, roots, self.sqrt_t_cost), float(expected), error)


def compile_program(program: Program, settings: Settings) -> Plan:
    options = settings.options
    catalyst = Catalyst(options.epsilon) if settings.catalyze else None
    if catalyst:
        settings = replace(settings, options=replace(options, epsilon=options.epsilon - Fraction(catalyst.error)))
    with Workers(options.workers, settings.executor) as pool:
        program = lowered(program, settings)
        if settings.mix:
            program = unroll(program)
        program = simplified(program, settings)
        program = synthesized(program, settings, pool)
    plan = Plan(program, options.sqrt_t_cost, catalyst)
    assert plan.error <= settings.options.epsilon
    return plan
