"""Counts a program's gates from its pieces, without expanding them.

Every branch counts, a for loop's body as often as it runs, and a while loop's body once.
"""

import collections
import math
from typing import NamedTuple

from ..program.form import Piece, Program, Spelled
from ..program.spelling import Choice


class Counts(NamedTuple):
    """Whole numbers for a written program, and means over the draws for one with pieces."""

    t: float
    sqrt_t: float


def count(program: Program) -> Counts:
    t: float = 0
    sqrt_t: float = 0
    for block, repeats in program.body.nested():
        weight = 1 if repeats == math.inf else repeats
        uses: collections.Counter[int] = collections.Counter()
        choices: dict[int, Choice] = {}
        for operation in block.operations:
            if isinstance(operation, Spelled):
                t += weight * operation.spelling.t_count
                sqrt_t += weight * operation.spelling.sqrt_t_count
            elif isinstance(operation, Piece):
                uses[id(operation.choice)] += 1
                choices[id(operation.choice)] = operation.choice
        for key, (spellings, probabilities, _) in choices.items():
            t += weight * uses[key] * float(sum(p * s.t_count for p, s in zip(probabilities, spellings, strict=True)))
            roots = sum(p * s.sqrt_t_count for p, s in zip(probabilities, spellings, strict=True))
            sqrt_t += weight * uses[key] * float(roots)
    return Counts(t, sqrt_t)
