"""What parts and whole programs are likely to cost, before anything is synthesized."""

import math
from collections.abc import Iterator
from functools import cache

from ..algebra.cliffords import Z
from ..algebra.gate_sets import CLIFFORD_T
from ..options import MIN_GENERAL_MIXTURE_EPSILON, WALK_EPSILON
from ..program.form import Block, FallbackRotation, Multiplexor, Program, Run, runs_of
from ..program.prices import Estimate
from ..search.kernel import MIN_CAP
from .ands import AND_COST
from .grouping import Prices
from .runs import canonical, exact_word
from .settings import Settings
from .simplifying import estimate_for

TYPICAL_GROUP = 2.4  # rotations
MAX_CONTROLS = 7

_WEAVING = (0, 3, 7, 11, 14, 17, 19, 21)  # T gates beyond the cost of one rotation, by the number of controls
_GENERAL_SAVING = 3  # a general gate has more words near it than a rotation has
_EULER = 7 / 3  # how much more a general gate costs past the direct search
_FEW_RUNS = 8  # distinct; with fewer, luck decides what they cost
_LEAST_OF_TYPICAL = 0.8
_LUCK = 4  # T gates
_FAR = 8  # times as far from an exact gate as makes a run cheap


def ancillas_for(controls: int) -> int:
    """One for each product of two or more controls."""
    return (1 << controls) - controls - 1


class Forecast:
    """For parts that each get that error."""

    def __init__(self, settings: Settings, share: float) -> None:
        self.settings, self.share = settings, share
        self.alone, self.woven = settings.typical_cost(share), settings.typical_cost(share, CLIFFORD_T)
        self.negligible = math.sqrt(share) / 2 if settings.mix else 0.0
        """A mixture for a turn this near to an exact one nearly always draws the exact one."""

    def rotation(self, ancillas: int) -> float:
        """By fallback if there is an ancilla."""
        if not ancillas:
            return self.alone
        from ..fallback.search import typical_cost

        options = self.settings.options
        gate_set = CLIFFORD_T if self.settings.rootless_qubits else options.gate_set
        return min(self.alone, typical_cost(self.share, gate_set, options.sqrt_t_cost, self.settings.mix))

    def general(self) -> float | None:
        """How many times a rotation's cost a general gate takes. None if it is out of reach."""
        if self.settings.mix:
            return 1 if self.share > 100 * MIN_GENERAL_MIXTURE_EPSILON else None
        if self.settings.options.effort == "proof":
            return 1 if self.share > 100 * MIN_CAP else None
        return _EULER if self.share < WALK_EPSILON else 1

    def prices(self, ancillas: int, most_controls: int = MAX_CONTROLS) -> Prices:
        def groups(spare: int, factor: float = 1) -> list[float | None]:
            widths = [width for width in range(1, most_controls + 1) if ancillas_for(width) <= spare]
            return [factor * self.woven + _WEAVING[width] + AND_COST * ancillas_for(width) for width in widths]

        general: list[float | None] = []
        if factor := self.general():
            general = [factor * max(self.alone - _GENERAL_SAVING, self.alone / 2), *groups(ancillas, factor)]
        # A diagonal group takes one more ancilla as its target, and only pays from two controls on.
        diagonal = [None, None, *groups(ancillas - 1)[1:]] if ancillas > 1 and most_controls > 1 else []
        typical = min(self.rotation(ancillas), (self.woven + _WEAVING[1]) / TYPICAL_GROUP)
        shapes = diagonal, [self.rotation(ancillas), *groups(ancillas)], general
        return Prices(shapes, typical, self.settings.options.sqrt_t_cost)

    def commuting_rotations(self, count: int, ancillas: int) -> float:
        by_size = [price or 0.0 for price in self.prices(ancillas, 3).by_shape[1]]
        least = [0.0]
        for total in range(1, count + 1):
            least.append(min(price + least[max(total - size, 0)] for size, price in enumerate(by_size, 1)))
        return least[-1]


def likely_cost(program: Program, settings: Settings) -> float:
    """Of a program whose groups have been made. It is infinite if the error cannot be kept within epsilon."""
    estimate = estimate_for(program, settings)
    exact, rotations, runs, weaving = 0.0, 0.0, dict[Run, float](), list[tuple[float, int]]()
    for block, repeats in program.body.nested():
        if repeats == math.inf and any(_inexact_parts(block, estimate)):
            return math.inf
        weight = 1 if repeats == math.inf else repeats
        for run in runs_of(block.operations):
            if estimate.is_exact(run):
                exact += weight * estimate.cost(run)
            else:
                runs[run] = runs.get(run, 0) + weight
        rotations += weight * sum([isinstance(operation, FallbackRotation) for operation in block.operations])
        weaving += [(weight, len(op.runs).bit_length() - 1) for op in block.operations if isinstance(op, Multiplexor)]
    parts = rotations + sum(runs.values()) + sum(weight for weight, _ in weaving)
    left = float(settings.options.epsilon) - program.body.total_error()
    if left <= 0:
        return math.inf
    forecast = Forecast(settings, left / max(parts, 1))
    alone = sum(weight for run, weight in runs.items() if not _is_near(run, forecast.negligible))
    woven = sum(weight * (forecast.woven + _WEAVING[controls]) for weight, controls in weaving)
    return exact + alone * forecast.alone + woven + rotations * forecast.rotation(bool(rotations))


def likely_luck(program: Program, settings: Settings) -> float:
    """How far below its likely cost the program may turn out. With few distinct parts, nothing is ruled out."""
    estimate = estimate_for(program, settings)
    parts = [(runs, repeats) for block, repeats in program.body.nested() for runs in _inexact_parts(block, estimate)]
    if len({run for runs, _ in parts for run in runs}) < 2 * _FEW_RUNS:
        return math.inf
    return _LUCK * sum(repeats for _, repeats in parts)


def _inexact_parts(block: Block, estimate: Estimate) -> Iterator[tuple[Run, ...]]:
    """The runs of each."""
    yield from ((run,) for run in runs_of(block.operations) if not estimate.is_exact(run))
    for operation in block.operations:
        if isinstance(operation, Multiplexor):
            yield operation.runs
        elif isinstance(operation, FallbackRotation):
            yield (((Z, operation.angle),),)


def least_plain_cost(plain: Program, settings: Settings) -> float:
    """A cost that the program without sharing stays above, with a wide margin.

    Short words and nearly exact runs have been taken out of it, so no other run is far cheaper than is typical.
    """
    estimate = estimate_for(plain, settings)
    blocks = [(block, repeats) for block, repeats in plain.body.nested() if repeats < math.inf]
    runs = [(run, repeats) for block, repeats in blocks for run in runs_of(block.operations)]
    exact_cost = cache(lambda run: exact_word(run).cost(1))
    exact = sum(repeats * exact_cost(run) for run, repeats in runs if estimate.is_exact(run))
    inexact = [(run, repeats) for run, repeats in runs if not estimate.is_exact(run)]
    forecast = Forecast(settings, float(settings.options.epsilon) / max(sum(repeats for _, repeats in inexact), 1))
    near = _FAR * max(forecast.negligible, forecast.share)

    @cache
    def is_dear(run: Run) -> bool:
        is_rotation = sum([not angle.is_multiple(4) for _, angle in run]) == 1
        return not _is_near(run, near) and (is_rotation or canonical(run, 0).clifford_distance > near)

    dear = [(run, repeats) for run, repeats in inexact if is_dear(run)]
    if len({run for run, _ in dear}) < _FEW_RUNS:
        return 0
    return float(exact + sum(repeats for _, repeats in dear) * max(_LEAST_OF_TYPICAL * forecast.alone - _LUCK, 0))


def _is_near(run: Run, tolerance: float) -> bool:
    return all(angle.snapped(tolerance)[0].is_multiple(2) for _, angle in run)
