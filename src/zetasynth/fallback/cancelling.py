"""A round may turn too far if its correction then turns too little. Over the outcomes, the two errors cancel.

What is left is of second order, as in a mixture. docs/internals/fallback.md has the bound, whose terms are used here.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from ..algebra.balls import Quaternion
from .channel import mean

_ITERATIONS = 3  # each gains the square of the shift
_HIGHER_ORDER = 2.5  # times the shift or the failures' relative spread: by how much a correction's error can grow


class Correction(NamedTuple):
    aims: tuple[arb, ...]
    radius: float


def rest_of(quaternion: Quaternion, aim: arb) -> arb:
    """What is left to do after that word has failed."""
    _, x, y, _ = quaternion
    return aim + arb.atan2(y.mid(), x.mid())  # a failure and an X have turned by minus this


def correction_for(
    words: Sequence[Quaternion], aims: Sequence[arb], counts: Sequence[int], radius: float
) -> Correction | None:
    """With which the round is within the radius, if it can be. `counts` says how many blocks have each aim."""
    along, across, failing = list[arb](), list[arb](), list[arb]()
    for (w, x, y, z), aim in zip(words, aims, strict=True):
        sine, cosine = aim.sin_cos()
        along.append(w * cosine + z * sine)
        across.append(z * cosine - w * sine)
        failing.append((x * x + y * y).mid().sqrt())
    if not all(failing):
        return None
    success, failure = mean(along, counts), mean(failing, counts)

    def with_shifts(sines: list[arb]) -> tuple[float, list[arb]]:
        """The radius that is left for the correction."""
        kept = [size * (1 - sine * sine).sqrt() for size, sine in zip(failing, sines, strict=True)]
        turned = [size * sine for size, sine in zip(failing, sines, strict=True)]
        common = mean(kept, counts)
        pull = max(abs(float(success * q + common * later)) for q, later in zip(across, turned, strict=True))
        parts = zip(along, across, kept, turned, strict=True)
        spread = max(math.hypot(p - success, q, k - common, t) ** 2 for p, q, k, t in parts)
        sizes = list(map(float, failing))
        disorder = max(abs(float(sine)) for sine in sines) + (max(sizes) - min(sizes)) / float(failure)
        return (radius - pull - spread) / (max(sizes) ** 2 * (1 + _HIGHER_ORDER * disorder)), sines

    options = [with_shifts([arb(0)] * len(aims))]
    common = failure
    for _ in range(_ITERATIONS):
        sines = [(-success * q / (common * size)).mid() for q, size in zip(across, failing, strict=True)]
        if not all(abs(sine) < 1 for sine in sines):
            break
        common = mean([size * (1 - sine * sine).sqrt() for size, sine in zip(failing, sines, strict=True)], counts)
    else:
        options.append(with_shifts(sines))
    left, sines = max(options, key=lambda option: option[0])
    shifted = (rest_of(word, aim) + sine.asin() for word, aim, sine in zip(words, aims, sines, strict=True))
    return Correction(tuple(aim.mid() for aim in shifted), left) if left > 0 else None


def likely_excess(miss: float, failure: float) -> float:
    """What a round takes of its radius, to the lowest order."""
    return (1 - failure) * abs(miss) * min(abs(miss) / failure, 1)
