"""The order of the simplifying passes, and the decompositions of a program that they offer to the grouping."""

from collections.abc import Iterator

from ..candidate import Candidate
from ..pauli import kernel
from ..prices import Prices, inexact_rotations
from ..settings import Settings
from . import blocks
from .loops import with_halved_loops, with_repeats
from .merging import merged
from .runs import with_fewest_rotations, with_short_words
from .snapping import snapped, without_noise

_FEW_ROTATIONS = 300
_MANY_ANGLES = 200  # distinct ones, which take long to synthesize anyway
_SNAPS = 2  # merging what one round makes exact can bring more angles near
_BLOCK_ROUNDS = 3  # a block that vanishes lets its neighbours join


def decompositions(lowered: Candidate, settings: Settings) -> list[Candidate]:
    """Distinct forms of the program, all merged. The first has its blocks as they were written."""
    unmerged, plain = _rounded(_with_long_loops(lowered, settings), settings)
    if not inexact_rotations(plain, settings):
        return [plain]
    return [plain, *(_settled(form, settings) for form in _rewritten_forms(unmerged, plain, settings))]


def _with_long_loops(lowered: Candidate, settings: Settings) -> Candidate:
    result = with_repeats(lowered, settings).rearranged(lambda block, _: kernel.cancelled(block))
    while (halved := with_halved_loops(result, settings)) is not result:
        result = _merged(halved, settings)
        result = _normal_form(result, settings) or result
    return result


def _rounded(start: Candidate, settings: Settings) -> tuple[Candidate, Candidate]:
    """The program with its nearly exact gates made exact, before it is merged and after.

    Snapping first finds exact circuits in rounded files. Merging first keeps small angles that add up.
    """
    if not inexact_rotations(start, settings):
        return start, _merged(start, settings)
    prices = Prices.of(start, settings)
    start = without_noise(start, prices.tolerance)
    half_share = (settings.epsilon - start.error) / max(inexact_rotations(start, settings), 1) / 2
    snapped_first = snapped(with_short_words(start, prices, half_share), settings)
    routes = [(route, _settled(route, settings)) for route in dict.fromkeys((start, snapped_first))]
    if len(routes) == 1:
        return routes[0]
    return min(routes, key=lambda route: Prices.of(route[1], settings).estimate(route[1]))


def _rewritten_forms(unmerged: Candidate, plain: Candidate, settings: Settings) -> Iterator[Candidate]:
    """Merging can spoil a two-qubit block. So where time allows, the unmerged program is rewritten too."""
    prices, rotations = Prices.of(plain, settings), inexact_rotations(plain, settings)
    normal = _normal_form(plain, settings)
    is_small, is_shorter = rotations <= _FEW_ROTATIONS, normal and inexact_rotations(normal, settings) < rotations
    if normal and (is_shorter or is_small):  # a form that is no shorter may still group better
        yield normal
    if is_small or (is_shorter and len(plain.angles) > _MANY_ANGLES):
        yield from filter(None, [_normal_form(unmerged, settings)])
    if settings.share == "off":
        rewrites = [(unmerged, blocks.fewer_runs), (plain, blocks.fewer_runs)]
    else:
        rewrites = [(normal or plain, blocks.alternating_multiplexors), (normal or plain, blocks.three_multiplexors)]
    if is_small or settings.share == "off":
        rewrites.append((unmerged, blocks.aligned_ends))
    for form, decomposition in rewrites:
        if (rewritten := blocks.with_new_blocks(form, prices, decomposition)) is not form:
            yield rewritten


def _normal_form(start: Candidate, settings: Settings) -> Candidate | None:
    """With the fewest inexact rotations in each run and each two-qubit block. None if the program has them."""
    if not inexact_rotations(start, settings):
        return None
    prices, result = Prices.of(start, settings), start
    for _ in range(_BLOCK_ROUNDS):
        earlier, result = result, blocks.with_new_blocks(result, prices, blocks.fewer_rotations)
        if result is earlier or not blocks.has_dissolved_one(result):
            break
    result = with_fewest_rotations(result, prices)
    if result is start:
        return None
    result = _merged(result, settings)
    shorter = with_fewest_rotations(result, prices)
    return result if shorter is result else _merged(shorter, settings)


def _settled(candidate: Candidate, settings: Settings) -> Candidate:
    """Merged, and with the sums that are nearly exact made exact."""
    candidate = _merged(candidate, settings)
    for _ in range(_SNAPS):
        if (exact := snapped(candidate, settings)) is candidate:
            break
        candidate = _merged(exact, settings)
    return candidate


def _merged(candidate: Candidate, settings: Settings) -> Candidate:
    return merged(candidate, settings.exact_step, Prices.of(candidate, settings).tolerance)
