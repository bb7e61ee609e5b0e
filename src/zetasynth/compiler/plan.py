"""A compiled program, and the circuits that are drawn from it."""

from dataclasses import dataclass
from typing import NamedTuple

from ..algebra.words import cost_of
from ..mixing.mixture import RandomBytes
from ..program.form import Program, copied
from . import check
from .emit.catalysis import Catalyst
from .emit.counting import Means, means, tally
from .emit.sampling import drawn

_CATALYZED_ROOT_COST = 3  # on average: half a run of the factory, and half a correction


class Report(NamedTuple):
    """The numbers of one written circuit. `CompiledCircuit` has the same fields, and says what they mean."""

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
    """A compiled program, before its mixed gates are drawn."""

    program: Program
    sqrt_t_cost: float
    catalyst: Catalyst | None
    ancillas: int
    is_certain: bool
    """Whether it has neither draws nor measurements of its own."""
    epsilon: float
    error: float
    """The check's bound, without the catalyst's."""

    def realise(self, source: RandomBytes) -> tuple[Program, Report]:
        """A program that can be written. It is checked against the plan."""
        outcome = self.program.bit_registers[-1] if self.ancillas else None
        written, error = drawn(copied(self.program), source, outcome), self.error
        check.check_sample(self.program.body, written.body, outcome)
        counted = tally(written.body)
        mean = Means(*counted[:3]) if self.is_certain else means(self.program.body)
        expected = mean.t + self.sqrt_t_cost * mean.sqrt_t
        if self.catalyst and mean.sqrt_t:
            plain, written = written, self.catalyst.replace_roots(written)
            error, counted = check.checked_catalysis(plain, written, error, self.epsilon), tally(written.body)
            own = means(plain.body)
            other_draws = mean.t - own.t + _CATALYZED_ROOT_COST * (mean.sqrt_t - own.sqrt_t)
            expected = means(written.body).t + other_draws
        t_count, sqrt_t_count, two_qubit_count, t_depth = counted
        costs = cost_of(t_count, sqrt_t_count, self.sqrt_t_cost), float(expected)
        return written, Report(t_count, sqrt_t_count, *costs, error, two_qubit_count, t_depth, self.ancillas)
