"""Clifford+T words for several z rotations, which weave into one sequence: as a round, or without an ancilla."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from ..algebra import balls
from ..algebra.cliffords import IDENTITY
from ..algebra.words import Word
from ..multiplexors import words
from ..multiplexors.weaving import Symmetry, t_count, unpacked
from ..options import Options
from ..search import kernel
from ..targets import Target, rz
from . import bands
from .cancelling import likely_excess
from .prices import MAX_SPREAD, cancelling_bits

_AS_IT_IS = Symmetry(False, IDENTITY, IDENTITY)
_BURDEN = 2.2  # in T gates: the correction's cost times the failure probability, where their sum is least
_MAX_FAILURE = 0.25
_USABLE = 0.95  # of the radius; the rest is for terms of higher order
_KERNEL_MARGIN = 1 - 1e-5  # its words can lie a hair outside their radius
_WOVEN = 4  # sets of one level, whose weaves are measured
_MOST_LEVELS = 12  # past the likely cost; next to an exact angle there can be a long gap

Woven = tuple[float, list[Word]]
"""A weave's T count, and a word for each aim."""


def shared_rounds(
    aims: Sequence[arb], counts: Sequence[int], radius: float, rounds: int, size: int, reach: float
) -> list[Woven]:
    """From the most promising. About `size` words are listed for each aim. The round runs with that probability."""

    def correction(left: float) -> float:
        return cancelling_bits(left, rounds - 1, len(aims))

    failure = min(_BURDEN / max(correction(radius / _MAX_FAILURE), 1), _MAX_FAILURE)
    last_level = 2 * cancelling_bits(radius, rounds, len(aims)) + _MOST_LEVELS
    spread = min(math.sqrt(radius), MAX_SPREAD / min(reach, 1))
    band = bands.band_for(radius, spread, failure, len(aims), size)
    found: list[tuple[float, int, list[bytes]]] = []
    for level, sets in enumerate(bands.matches(aims, band, spread, size)):
        burdens = []
        for own in sets:
            left, failure = _USABLE * radius - _excess(own, counts), own[0].failure
            if left > 0:
                burdens.append((failure * correction(left / failure), own))
        for burden, own in sorted(burdens)[:_WOVEN]:
            length, images = _shortest_weave([word.word for word in own])
            found.append((length + burden, length, images))
        if level > last_level or (found and min(found)[0] < level + 1 + _BURDEN + math.log2(len(aims))):
            break
    return [(length, list(map(unpacked, images))) for _, length, images in sorted(found)[:_WOVEN]]


def _excess(own: Sequence[bands.BandWord], counts: Sequence[int]) -> float:
    middle = sum([word.tilt * count for word, count in zip(own, counts, strict=True)]) / sum(counts)
    return max([(word.tilt - middle) ** 2 + likely_excess(word.miss, word.failure) for word in own])


def _shortest_weave(own: list[bytes]) -> tuple[int, list[bytes]]:
    """A word keeps its diagonal if it is transposed or turned about z, which the matcher tries."""
    (matches,) = kernel.module().match([[(word, 0.0)] for word in own], [True] * len(own), [_in_order(len(own))])
    length, _, images = matches[-1]
    return max(length, *map(t_count, images)), images


def _in_order(count: int) -> words.Arrangement:
    return words.Arrangement(list(range(count)), [_AS_IT_IS] * count)


def rotation_for(aim: arb, radius: float) -> Target:
    """The z rotation with that aim, rounded far inside the radius."""
    bits = 64 - math.floor(math.log2(radius))
    return rz(Fraction(balls.scaled_integer(aim, bits + 1), 1 << bits))


def shared_words(aims: Sequence[arb], radius: float, options: Options) -> Woven:
    targets = [rotation_for(aim, radius) for aim in aims]
    (matches,) = words.matches(targets, [_in_order(len(aims))], radius * _KERNEL_MARGIN, 0, options)
    length, _, found = matches[-1]
    return length, list(map(unpacked, found))


def are_exact(aims: Sequence[arb], radius: float) -> bool:
    """Whether each is that near to a power of T."""
    with balls.Precision(64 - math.floor(math.log2(radius))):
        return all(abs((8 * aim).sin()) < 8 * radius for aim in aims)
