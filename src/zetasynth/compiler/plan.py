"""A compiled program, and the circuits that are drawn from it."""

from dataclasses import dataclass, field
from functools import cached_property

from ..algebra.words import cost_of
from ..mixing.mixture import RandomBytes, random_bytes
from ..program.classical import Register
from ..program.form import Block, Program, copied
from ..program.limits import MAX_GATES
from . import check
from .emit.catalysis import Catalyst
from .emit.counting import Means, Tally, means, tally
from .emit.sampling import drawn, drawn_once, mixed_loops, obstacle_to_writing
from .report import Report

_CATALYZED_ROOT_COST = 3  # on average: half a run of the factory, and half a correction
_ROOT_MEASUREMENTS = 1.5  # likewise, and one to inject it
_ROOT_GATES = 17  # likewise, of all kinds
_SEED_BYTES = 16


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

    @property
    def _outcome(self) -> Register | None:
        return self.program.bit_registers[-1] if self.ancillas else None

    def realise(self, source: RandomBytes) -> tuple[Program, Report]:
        """A program that can be written. It is checked against the plan."""
        return self._finished(self._checked_sample(source))

    def draw(self, source: RandomBytes) -> Program:
        """That program alone, where its counts are not wanted."""
        return self.realise(source)[0] if self.catalyst else self._checked_sample(source)

    def counted(self, source: RandomBytes) -> tuple["Sample", Report]:
        """As `realise`, unless its loops take too many draws. Those then wait, and the counts are their means."""
        if self._gates_to_draw() <= MAX_GATES and not obstacle_to_writing(self.program):
            written, report = self.realise(source)
            return Sample(self, written), report
        sample = drawn_once(copied(self.program), source, self._outcome)
        planned, own = (means(program.body, every_branch=True) for program in (self.program, sample))
        _, report = self._finished(sample, planned.plus(own, -1))
        return Sample(self, None, int.from_bytes(source(_SEED_BYTES))), report

    def _checked_sample(self, source: RandomBytes) -> Program:
        sample = drawn(copied(self.program), source, self._outcome)
        check.check_sample(self.program.body, sample.body, self._outcome)
        return sample

    def _gates_to_draw(self) -> float:
        counts = means(Block([*mixed_loops(self.program.body)]), every_branch=True)
        return sum(counts) + (_ROOT_GATES * counts.sqrt_t if self.catalyst else 0)

    def _finished(self, sample: Program, shortfall: Means | None = None) -> tuple[Program, Report]:
        """With catalysis, and counted. The shortfall is added to the counts."""
        written, error, counted = sample, self.error, tally(sample.body)
        mean = Means._make(counted[:-1]) if self.is_certain else means(self.program.body)
        if self.catalyst and mean.sqrt_t:
            written = self.catalyst.replace_roots(sample)
            error, counted = check.checked_catalysis(sample, written, error, self.epsilon), tally(written.body)
            other_draws = _catalyzed(mean.plus(means(sample.body), -1))
            mean = means(written.body).plus(other_draws)
            shortfall = shortfall and _catalyzed(shortfall)
        if shortfall:
            counts = [count + round(more) for count, more in zip(counted[:-1], shortfall, strict=True)]
            t_count, sqrt_t_count, *_ = counts
            counted = Tally._make([*counts, min(counted.t_depth, t_count + sqrt_t_count)])
        added = self.ancillas + written.qubit_count - self.program.qubit_count  # the rest are for catalysis
        costs = cost_of(counted.t, counted.sqrt_t, self.sqrt_t_cost), float(mean.t + self.sqrt_t_cost * mean.sqrt_t)
        report = Report(counted.t, counted.sqrt_t, *costs, error, counted.two_qubit, counted.t_depth, added)
        report.clifford_count, report.measurement_count = counted.clifford, counted.measurement
        report.qubit_count, report.expected_measurements = written.qubit_count, mean.measurement
        return written, report


@dataclass(frozen=True)
class Sample:
    """One draw from a plan. If it was not made at once, the seed fixes it."""

    plan: Plan = field(compare=False)
    drawn: Program | None
    seed: int = 0

    def written(self) -> Program:
        """Raises InputError if it cannot be written."""
        return self.drawn or self._drawn_later

    @cached_property
    def _drawn_later(self) -> Program:
        return self.plan.draw(random_bytes(self.seed))


def _catalyzed(counts: Means) -> Means:
    """With the mean T gates and measurements of catalysis in place of their √T gates."""
    t = counts.t + _CATALYZED_ROOT_COST * counts.sqrt_t
    measurement = counts.measurement + _ROOT_MEASUREMENTS * counts.sqrt_t
    return counts._replace(t=t, sqrt_t=0, measurement=measurement)
