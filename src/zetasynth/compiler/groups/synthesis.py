"""Gates for all that a circuit asks for, within one allowance of error. They are proposals, for the check to verify."""

import functools
import math
from dataclasses import replace
from fractions import Fraction

from ...algebra.gate_sets import CLIFFORD_T
from ...batch import rough_seconds
from ...parallel import Workers, progress_bar
from ...program.form import Choice
from ..settings import Settings
from .approximations import Member, Request, approximations
from .budget import Budget, Offer, RequestClass
from .symmetry import Classified, Classifier

_REMEMBERED = 1 << 14
_MANY_REQUESTS = 50_000  # their gates would take much of the memory


def synthesize(
    weights: dict[Request, float], allowance: float, settings: Settings, workers: Workers
) -> dict[Request, Choice]:
    """`weights` says how often each request occurs. The errors, so weighted, add up to at most the allowance."""
    if not weights:
        return {}
    budget = Budget(math.fsum(weights.values()), allowance, settings)
    classes = _classes(weights, budget.grid_bits, settings.mix)
    seconds = rough_seconds(replace(settings.options, epsilon=Fraction(budget.share)), settings.mix)
    workers.expect(len(classes), seconds)
    choices: dict[Request, Choice] = {}
    with progress_bar(len(classes), settings.progress) as advance:
        for searches in budget.rounds(classes):
            offers: list[Offer] = []
            for search, found in zip(searches, workers.map(approximations, searches, seconds), strict=True):
                offers += [Offer(member, search.claim, own) for member, own in zip(search.members, found, strict=True)]
                advance()
            for request, choice in budget.choose(offers):
                choices[request] = choice.packed() if len(weights) > _MANY_REQUESTS else choice
    return choices


def _classes(weights: dict[Request, float], bits: int, mix: bool) -> list[RequestClass]:
    classify = functools.lru_cache(_REMEMBERED)(Classifier(bits).classify)
    classes: dict[tuple[object, ...], RequestClass] = {}
    for request, weight in weights.items():
        blocks = tuple(map(classify, request.runs))
        vectors = tuple(sorted({block.vector for block in blocks}))
        key = vectors, _form(request, blocks, bits, mix), request.gate_set if len(blocks) == 1 else CLIFFORD_T
        if (equal := classes.get(key)) is None:
            furthest = math.ldexp(math.sqrt(max([x * x + y * y + z * z for x, y, z in vectors])), -bits)
            equal = classes[key] = RequestClass(vectors, furthest)
        equal.members.append(Member(request, weight, blocks))
        equal.weight += weight
    return list(classes.values())


def _form(request: Request, blocks: tuple[Classified, ...], bits: int, mix: bool) -> object:
    """What else the members of a class must share. Fewer symmetries carry fallback over, and none a mixture of it."""
    if not request.by_fallback:
        return len(blocks) == 1
    from ...fallback.multiplexor import aims_of

    return blocks[0] if mix and len(blocks) == 1 else aims_of(request.images(bits))
