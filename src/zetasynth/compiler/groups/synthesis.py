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
from .approximations import Approximation, Member, Request, approximations
from .budget import Budget, RequestClass
from .symmetry import Classifier

_REMEMBERED = 1 << 14
_MANY_REQUESTS = 50_000  # their gates would take much of the memory


def synthesize(
    weights: dict[Request, float], allowance: float, settings: Settings, workers: Workers
) -> dict[Request, Choice]:
    """`weights` says how often each request occurs. The errors, so weighted, add up to at most the allowance."""
    if not weights:
        return {}
    budget = Budget(math.fsum(weights.values()), allowance, settings)
    classes = _classes(weights, budget.grid_bits)
    seconds = rough_seconds(replace(settings.options, epsilon=Fraction(budget.share)), settings.mix)
    workers.expect(len(classes), seconds)
    choices: dict[Request, Choice] = {}
    with progress_bar(len(classes), settings.progress) as advance:
        for searches in budget.rounds(classes):
            offers: list[tuple[Member, list[Approximation]]] = []
            for search, found in zip(searches, workers.map(approximations, searches, seconds), strict=True):
                offers += zip(search.members, found, strict=True)
                advance()
            for request, choice in budget.choose(offers):
                choices[request] = choice.packed() if len(weights) > _MANY_REQUESTS else choice
    return choices


def _classes(weights: dict[Request, float], bits: int) -> list[RequestClass]:
    classify = functools.lru_cache(_REMEMBERED)(Classifier(bits).classify)
    classes: dict[tuple[object, ...], RequestClass] = {}
    for request, weight in weights.items():
        blocks = tuple(map(classify, request.runs))
        vectors = tuple(sorted({block.vector for block in blocks}))
        # Fallback gates are not carried over by a symmetry, and a weave is always over Clifford+T.
        form = blocks[0] if request.by_fallback else len(blocks) == 1
        key = vectors, form, request.gate_set if len(blocks) == 1 else CLIFFORD_T
        if (equal := classes.get(key)) is None:
            furthest = math.ldexp(math.sqrt(max([x * x + y * y + z * z for x, y, z in vectors])), -bits)
            equal = classes[key] = RequestClass(vectors, furthest)
        equal.members.append(Member(request, weight, blocks))
        equal.weight += weight
    return list(classes.values())
