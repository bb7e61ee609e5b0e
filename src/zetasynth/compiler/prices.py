"""The one model of what anything is likely to cost before it is synthesized. Every price is in T gates.

A price holds the T gates, the two-qubit gates at `two_qubit_cost`, and what the error takes from the other gates.
"""

import math
from collections.abc import Collection
from functools import cached_property

from ..algebra.gate_sets import CLIFFORD_T
from ..cost_model import word_growth
from ..options import MIN_EPSILON, MIN_GENERAL_MIXTURE_EPSILON, WALK_EPSILON
from ..program.angle import Angle
from ..program.form import And, Block, Operation, TwoQubitGate
from ..search.kernel import MIN_CAP
from .candidate import Candidate, angles_in
from .pauli import kernel
from .settings import Settings
from .small_angles import Claimant, common_unit, distance_at, offset_of, price_fraction

MAX_CONTROLS = 7
TYPICAL_GROUP = 2.4  # rotations

_T_PER_BIT = 3  # of precision; the counting bound for Clifford+T
_UNPROVED = 1.03  # what √T searches usually leave above their bound
_WEAVING = (0, 3, 7, 11, 14, 17, 19, 21)  # T gates beyond one rotation's, by the number of controls
_T_PER_CONTROLLED_PAULI = 3  # in a weave, on each control and product of controls
_GENERAL_SAVING = 3  # a general gate has more words near it than a rotation has
_EULER = 7 / 3  # how much more a general gate costs past the direct search
_FALLBACK_T_PER_BIT, _SHARED_T_PER_BIT = 0.6, 1.1
_MAX_FALLBACK_CONTROLS = 5
_JOINING = 0.7  # of a rotation's share of a group's price: what one more member costs the group
_FALLBACK_GATES = 4  # two-qubit gates
_AND_T, _AND_GATES = 4, 4
_ADDER_GATES = 14  # beside its AND
_DEAR_ROOT = 5  # at a lower price of √T, an exact circuit always stays exact
_ROUNDING_SHARE = 0.02  # of the error that is left, for each pass that rounds


def ancillas_for(controls: int) -> int:
    """One for each product of two or more controls."""
    return (1 << controls) - controls - 1


def _can_be_had(axes: int, controls: int, ancillas: int) -> bool:
    """A diagonal group's target is an ancilla."""
    return ancillas_for(controls) + (axes == 0) <= ancillas and (axes > 0 or controls >= 2)


def bit_price(blocks: int, by_fallback: bool, mix: bool) -> float:
    """What one more bit of precision costs a multiplexor. Its best share of the error is in proportion."""
    if by_fallback:
        return _FALLBACK_T_PER_BIT if blocks == 1 else _SHARED_T_PER_BIT
    return _T_PER_BIT / (2 if mix else 1)


def inexact_rotations(candidate: Candidate, settings: Settings) -> float:
    """Each as often as it runs, apart from those in while loops."""
    step = settings.exact_step
    return sum([n for (eighths, rest), n in candidate.angles.items() if (rest or eighths % step) and n < math.inf])


def is_bounded(candidate: Candidate, settings: Settings) -> bool:
    """Whether its error can be kept within epsilon. An inexact gate in a while loop rules that out."""
    endless = [angle for angle, count in candidate.angles.items() if count == math.inf]
    return candidate.error < settings.epsilon and all(angle.is_multiple(settings.exact_step) for angle in endless)


class Prices:
    """For a circuit with so many inexact rotations, which share that error."""

    def __init__(self, settings: Settings, rotations: float, error: float) -> None:
        self.settings, self.step, self.two_qubit_gate = settings, settings.exact_step, settings.two_qubit_cost
        self.tolerance = _ROUNDING_SHARE * error / max(rotations, 1)
        """What a pass may spend on rounding one gate."""
        groups = rotations / (1 if settings.share == "off" else TYPICAL_GROUP)
        self.share = max(error / max(groups, 1), MIN_EPSILON)
        """The error of one group."""
        self.and_gate = _AND_T + _AND_GATES * self.two_qubit_gate
        self.adder = self.and_gate + _ADDER_GATES * self.two_qubit_gate
        self._t_per_bit = bit_price(1, False, settings.mix)

    @staticmethod
    def of(candidate: Candidate, settings: Settings) -> "Prices":
        rotations, error = inexact_rotations(candidate, settings), max(settings.epsilon - candidate.error, 0)
        prices = Prices(settings, rotations, error)
        if settings.mix and rotations and error:
            claim = error / prices.share / rotations  # of each rotation, on its group's share
            claimants = [Claimant(offset, count, claim) for offset, count in candidate.offsets.items()]
            prices.share = max(common_unit(claimants, error), MIN_EPSILON) if claimants else prices.share
        return prices

    @cached_property
    def negligible(self) -> float:
        """A rotation this near to an exact one is cheaper alone than as one more member of a group."""
        ancillas = self.settings.ancillas
        if not self.settings.mix or not self.rotation(ancillas):
            return 0.0
        return distance_at(_JOINING * self.typical_rotation(ancillas) / self.rotation(ancillas), self._own_share)

    @cached_property
    def _own_share(self) -> float:
        """Of a rotation by itself."""
        return self._fallback_error(1) * math.e if self.settings.ancillas else self.share

    def by_fallback(self, angle: Angle) -> float:
        """Of that rotation by itself."""
        return self.fallback * self._fraction([angle])

    def _fraction(self, angles: list[Angle]) -> float:
        """Of the usual price, for one gate with those angles. A mixture is cheap near an exact gate."""
        return price_fraction(math.hypot(*map(offset_of, angles)), self._own_share) if self.settings.mix else 1

    def word_length(self, error: float) -> float:
        """The T count of a rotation over Clifford+T."""
        return self._t_per_bit * math.log2(1 / min(error, 1))

    @cached_property
    def gate_set_factor(self) -> float:
        """Words with √T multiply faster, and so are cheaper."""
        if self.settings.options.gate_set is CLIFFORD_T or self.settings.rootless_qubits:
            return 1
        return min(1, _UNPROVED / math.log2(word_growth(self.settings.options.sqrt_t_cost)))

    @cached_property
    def _woven(self) -> float:
        # One more group leaves less error for each of the others, which costs them as much as a factor e would cost it.
        return self.word_length(self.share / math.e)

    @cached_property
    def alone(self) -> float:
        """Of a rotation by itself, with no ancilla."""
        return self._woven * self.gate_set_factor

    @cached_property
    def fallback(self) -> float:
        """Of a rotation by itself, with an ancilla."""
        from ..fallback import prices

        options = self.settings.options
        gate_set = CLIFFORD_T if self.settings.rootless_qubits else options.gate_set
        if self.settings.mix:
            t_gates = prices.typical_cost(self._fallback_error(1), gate_set, options.sqrt_t_cost, mix=True)
        else:
            t_gates = prices.bit_price(gate_set, options.sqrt_t_cost) * self._fallback_length(1)
        return t_gates + _FALLBACK_GATES * self.two_qubit_gate

    def _fallback_error(self, blocks: int) -> float:
        """Where there is fallback, most groups use it."""
        return self.share * bit_price(blocks, True, self.settings.mix) / _SHARED_T_PER_BIT / math.e

    def _fallback_length(self, blocks: int) -> float:
        from ..fallback import chains, prices

        return prices.cancelling_bits(self._fallback_error(blocks), chains.ROUNDS[self.settings.options.effort], blocks)

    def rotation(self, ancillas: int) -> float:
        return min(self.alone, self.fallback) if ancillas else self.alone

    def typical_rotation(self, ancillas: int) -> float:
        """Its share of a group's price."""
        if self.settings.share == "off":
            return self.rotation(ancillas)
        woven = (self._woven + _WEAVING[1]) / TYPICAL_GROUP
        return min(self.rotation(ancillas), woven, self._as_fallback(1, 1, ancillas) / 2)

    def multiplexor(self, axes: int, controls: int, ancillas: int) -> float:
        """Of a group whose blocks have that many axes; infinite if it cannot be had. A diagonal group has none."""
        return min(self._as_weave(axes, controls, ancillas), self._as_fallback(axes, controls, ancillas))

    def is_by_fallback(self, axes: int, controls: int, ancillas: int) -> bool:
        return self._as_fallback(axes, controls, ancillas) < self._as_weave(axes, controls, ancillas)

    def _as_weave(self, axes: int, controls: int, ancillas: int) -> float:
        factor = self._general_factor if axes == 2 else 1
        if not _can_be_had(axes, controls, ancillas) or factor == math.inf:
            return math.inf
        if not controls:
            return factor * max(self.alone - _GENERAL_SAVING, self.alone / 2) if axes == 2 else self.alone
        t_gates = factor * self._woven + _WEAVING[controls]
        return t_gates + self._controls(controls, factor * self.word_length(self.share))

    def _as_fallback(self, axes: int, controls: int, ancillas: int) -> float:
        if axes == 2 or controls > _MAX_FALLBACK_CONTROLS or not _can_be_had(axes, controls, ancillas - 1):
            return math.inf
        if not controls:
            return self.fallback
        t_gates = self._fallback_length(1 << controls)
        return t_gates + self._controls(controls, t_gates) + _FALLBACK_GATES * self.two_qubit_gate

    def _controls(self, controls: int, length: float) -> float:
        """Their products, and their gates in a weave of that length."""
        controlled_paulis = ((1 << controls) - 1) * length / _T_PER_CONTROLLED_PAULI
        return controlled_paulis * self.two_qubit_gate + ancillas_for(controls) * self.and_gate

    def commuting_groups(self, most: int, ancillas: int) -> list[tuple[float, int]]:
        """For each number of commuting rotations up to the most: their least price, and the size of a first group."""
        by_size = [self.multiplexor(1, controls, ancillas) for controls in range(min(most, MAX_CONTROLS + 1))]
        best = [(0.0, 0)]
        for count in range(1, most + 1):
            best.append(min((price + best[count - size][0], size) for size, price in enumerate(by_size[:count], 1)))
        return best

    @cached_property
    def _general_factor(self) -> float:
        """How many times a rotation's cost a general gate takes."""
        if self.settings.mix:
            return 1 if self.share > 100 * MIN_GENERAL_MIXTURE_EPSILON else math.inf
        if self.settings.options.effort == "proof":
            return 1 if self.share > 100 * MIN_CAP else math.inf
        return _EULER if self.share < WALK_EPSILON else 1

    def exact_rotation(self, angle: Angle) -> float:
        return self.settings.options.sqrt_t_cost if angle.eighths % 2 else float(angle.eighths % 4 != 0)

    def is_worth_approximating(self, exact_price: float) -> bool:
        """For an exact run with √T gates."""
        return self.settings.options.sqrt_t_cost > _DEAR_ROOT and exact_price >= self.alone

    def exact_gates(self, operations: list[Operation]) -> float:
        """Of all but the inexact rotations, and without what is inside control flow."""
        kinds = list(map(type, operations))
        rotations = sum([self.exact_rotation(angle) for angle in angles_in(operations) if angle.is_multiple(self.step)])
        return rotations + kinds.count(TwoQubitGate) * self.two_qubit_gate + kinds.count(And) * self.and_gate

    def run_by_run(self, operations: list[Operation], ancillas: int = 0) -> float:
        """If each inexact run is synthesized alone. Its exact rotations then cost nothing more."""
        runs = self._inexact_runs(operations)
        exact = self.exact_gates(operations) - self.exact_gates([gate for run in runs for gate in run])
        return exact + sum([self._run(run, ancillas) for run in runs])

    def ungrouped(self, operations: list[Operation], members: Collection[int], ancillas: int) -> float:
        """Of the nearly free rotations that the groups have left, whose members are at those positions."""
        others = [operation for position, operation in enumerate(operations) if position not in members]
        return sum([self._run(run, ancillas) for run in self._inexact_runs(others)])

    def _inexact_runs(self, operations: list[Operation]) -> list[list[Operation]]:
        return [[operations[position] for position in run] for run in kernel.inexact_runs(operations, self.step)]

    def _run(self, run: list[Operation], ancillas: int) -> float:
        if not ancillas and not self.settings.mix:
            return self.alone
        angles = angles_in(run)
        whole = self.alone * self._fraction(angles)
        return min(whole, sum(map(self.by_fallback, angles))) if ancillas else whole

    def without_sharing(self, candidate: Candidate, ancillas: int = 0) -> float:
        return sum(weight * self.run_by_run(block.operations, ancillas) for block, weight in weighted_blocks(candidate))

    def estimate(self, candidate: Candidate, ancillas: int = 0) -> float:
        """Of a lowered program whose groups have not been chosen."""
        if self.settings.share == "off":
            return self.without_sharing(candidate, ancillas)
        exact = sum(weight * self.exact_gates(block.operations) for block, weight in weighted_blocks(candidate))
        return exact + inexact_rotations(candidate, self.settings) * self.typical_rotation(ancillas)


def weighted_blocks(candidate: Candidate) -> list[tuple[Block, float]]:
    """Each with how often it counts, which in a while loop is once."""
    return [(block, 1 if repeats == math.inf else repeats) for block, repeats in candidate.blocks]
