"""The forms of a program that exact logic offers: with fewer Toffolis before it is lowered, and fewer T gates after."""

import contextlib

from ...errors import InputError
from ...options import TWO_QUBIT_COST
from ...program.angle import Angle
from ...program.form import CliffordGate
from ..ancillas.ands import is_pauli
from ..candidate import Candidate, angles_in
from ..connectivity import Connectivity
from ..pauli import kernel
from ..prices import Prices
from ..settings import Settings
from ..simplify.lowering import controlled_gates, lowerings
from ..simplify.merging import merged
from .ladders import with_joined_ladders
from .segments import Goal, Search, with_cheaper_segments

# Work is counted in units of about a nanosecond. A quick search earns more for each gate that it saves.
_QUICK_WORK = 2e6
_QUICK_WORK_PER_T = {Goal.FEWER_ROTATIONS: 1e4, Goal.FEWER_TOFFOLIS: 1e5}
_FINDING_WORK_PER_T = 2e5
_THOROUGH_WORK = {Goal.FEWER_ROTATIONS: 2.4e9, Goal.FEWER_TOFFOLIS: 1.4e9}
_EFFORTS = {"fast": 0.1, "default": 1, "proof": 10}

_SEARCHED_FORMS = 2
_HOPEFUL = 1.25  # times the least price
_LEAST_T_COUNT = 7
_T_PER_TOFFOLI, _T_PER_ROTATION = 7, 20
_LEAST_EXACT_SHARE = 0.1  # of the inexact gates' cost; below it, fewer Toffolis gain too little for their time

_Forms = list[tuple[Candidate, list[Candidate]]]
"""Lowered programs, each with its decompositions."""


def lowerings_with_fewer_toffolis(
    start: Candidate, lowered: list[Candidate], settings: Settings, ancillas: tuple[int, ...]
) -> list[Candidate]:
    """Those that can rival the start's own lowerings, and that keep to the pairs of qubits which these allow."""
    has_room = settings.share == "all" or (settings.share == "linked" and ancillas)
    if not has_room or not (_has_t_gates(lowered[0]) or any(controlled_gates(block) for block, _ in start.blocks)):
        return []
    exact, inexact = _rough_t_counts(start)
    if exact < _LEAST_EXACT_SHARE * inexact:
        return []
    connectivity, options = Connectivity(lowered[0], settings), list[Candidate]()
    for form in _toffoli_forms(start, settings, connectivity):
        with contextlib.suppress(InputError):  # it may be past a limit that the start is within
            # The checks of lowering compare gate by gate, so they are first given the program as it now stands.
            options += lowerings(form.with_claims(form.program.body), settings, ancillas)
    options = list(filter(connectivity.allows, options))
    if not options:
        return []
    merged_forms = {merged(own, settings.exact_step, 0): own for own in (*lowered, *options)}
    return [own for form in _cheapest(list(merged_forms), settings) if (own := merged_forms[form]) not in lowered]


def with_fewer_t_gates(forms: _Forms, settings: Settings) -> _Forms:
    """The cheapest few decompositions are searched, and what is found is one more."""
    owners = {form: lowered for lowered, decompositions in forms for form in decompositions}
    if settings.share == "off" or not any(map(_has_t_gates, owners)):
        return forms
    hopeful, found = _cheapest(list(owners), settings), {lowered: list[Candidate]() for lowered, _ in forms}
    for form in filter(_has_t_gates, hopeful):
        connectivity, share = Connectivity(owners[form], settings), _is_thorough(settings) / len(hopeful)
        if (fewer := _searched(form, Goal.FEWER_ROTATIONS, settings, connectivity, share)) is not form:
            found[owners[form]].append(merged(fewer, settings.exact_step, 0))
    return [(lowered, decompositions + found[lowered]) for lowered, decompositions in forms]


def _toffoli_forms(start: Candidate, settings: Settings, connectivity: Connectivity) -> list[Candidate]:
    plain = start.rearranged(lambda block, _: kernel.cancelled(block))
    found = _searched(plain, Goal.FIND_TOFFOLIS, settings, connectivity)
    if found is not plain:  # it has fewer gates, so the Toffolis that straddled two segments are now in one
        found = _searched(found, Goal.FIND_TOFFOLIS, settings, connectivity)
    joined = found.rewritten(lambda block, _: with_joined_ladders(block))
    fewer = _searched(joined, Goal.FEWER_TOFFOLIS, settings, connectivity, _is_thorough(settings))
    forms = [found, joined, fewer]
    if settings.ancillas:
        forms.append(_searched(plain, Goal.FIND_RELATIVE_TOFFOLIS, settings, connectivity))
    # Hadamards that cancel hide which controls are the same again later.
    is_clearer = bool(settings.ancillas) and _hadamards(plain) < _hadamards(start)
    return [form for form in dict.fromkeys([plain, *forms]) if form is not plain or is_clearer]


def _cheapest(forms: list[Candidate], settings: Settings) -> list[Candidate]:
    """Equal prices mean that two ways have led to one program."""
    if len(forms) == 1:
        return forms
    by_price = {Prices.of(form, settings).estimate(form, settings.ancillas): form for form in reversed(forms)}
    return [by_price[price] for price in sorted(by_price)[:_SEARCHED_FORMS] if price <= _HOPEFUL * min(by_price)]


def _searched(
    candidate: Candidate, goal: Goal, settings: Settings, connectivity: Connectivity, share: float = 0
) -> Candidate:
    """With that share of a thorough search's work, which the segments divide by their parts in the whole cost."""
    effort = _EFFORTS[settings.options.effort]
    thorough_per_t = share and share * _THOROUGH_WORK[goal] / max(sum(_rough_t_counts(candidate)), 1)

    def work(t_count: int) -> float:
        if goal in (Goal.FIND_TOFFOLIS, Goal.FIND_RELATIVE_TOFFOLIS):
            return _FINDING_WORK_PER_T * t_count
        return effort * (_QUICK_WORK + (_QUICK_WORK_PER_T[goal] + thorough_per_t) * t_count)

    toffoli = Prices.of(candidate, settings).and_gate
    search = Search(goal, settings.two_qubit_cost, toffoli, work, bool(share), connectivity.are_neighbours)
    return candidate.rewritten(lambda block, _: with_cheaper_segments(block, search))


def _is_thorough(settings: Settings) -> bool:
    """What a long search gains takes many two-qubit gates, so it is for users who mind those little."""
    return settings.two_qubit_cost < TWO_QUBIT_COST or settings.options.effort == "proof"


def _has_t_gates(lowered: Candidate) -> bool:
    """Enough for a search."""
    return sum([count for angle, count in lowered.angles.items() if _is_t_angle(angle)]) >= _LEAST_T_COUNT


def _rough_t_counts(candidate: Candidate) -> tuple[int, int]:
    """Of the exact gates and of the inexact ones, as they stand, however often they run."""
    exact = inexact = 0
    for block, _ in candidate.blocks:
        angles, controlled = angles_in(block.operations), controlled_gates(block)
        paulis = sum(map(is_pauli, controlled))
        exact += sum(map(_is_t_angle, angles)) + _T_PER_TOFFOLI * paulis
        inexact += _T_PER_ROTATION * (sum([not angle.is_multiple(2) for angle in angles]) + len(controlled) - paulis)
    return exact, inexact


def _is_t_angle(angle: Angle) -> bool:
    return angle.is_multiple(2) and not angle.is_multiple(4)


def _hadamards(candidate: Candidate) -> int:
    gates = (gate for block, _ in candidate.blocks for gate in block.operations)
    return sum(type(gate) is CliffordGate and gate.name == "h" for gate in gates)
