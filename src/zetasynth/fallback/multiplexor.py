"""Fallback gates for a multiplexor whose blocks are z rotations. One block is a lone rotation.

Paulis can negate any block's angle, or add a half turn to it, for nothing. So multiplexors that differ only in that, in
the order of their blocks, or by a quarter turn of them all, have one chain.
"""

import collections
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from ..algebra import balls, fixed_point
from ..algebra.balls import Quaternion
from ..algebra.cliffords import GATES, IDENTITY, Z, quarter_turns
from ..algebra.words import Word
from ..multiplexors.weaving import Symmetry, packed, weave
from ..options import Options
from ..program.angle import Angle
from ..program.form import Block
from ..program.sequences import GateSequence, gate_sequence
from .chains import ROUNDS, Chain, Search, Tolerance, cheapest_chain
from .channel import mean, shared_distance
from .gadget import rounds_of

_GUARD_BITS = 32
_RETREAT = 0.9  # of the radius, after terms of higher order have taken a chain past it


class Image(NamedTuple):
    """A block's angle is that of an aim, or its negative, and then some quarter turns."""

    aim: int
    """In units of 2**-bits."""
    is_negated: bool
    quarters: int


def images_of(angles: Sequence[Angle], bits: int) -> list[Image]:
    point = bits + _GUARD_BITS
    quarter = fixed_point.quarter_turn(point) // 2  # of an aim, which is half an angle
    aims = [_fixed_aim(angle, point) for angle in angles]

    def image(aim: int, common: int) -> Image:
        halves, rest = divmod(aim - common * quarter + quarter, 2 * quarter)
        rest -= quarter
        return Image((abs(rest) + (1 << _GUARD_BITS - 1)) >> _GUARD_BITS, rest < 0, (common + 2 * halves) % 8)

    return min(([image(aim, common) for aim in aims] for common in (0, 1)), key=aims_of)


def aims_of(images: Sequence[Image]) -> tuple[int, ...]:
    return tuple(sorted([image.aim for image in images]))


def _fixed_aim(angle: Angle, point: int) -> int:
    """Modulo 2π."""
    aim, extra = angle.fixed_point_half(point)
    return aim % (4 * fixed_point.quarter_turn(point + extra)) >> extra


class SharedChain:
    """For some aims in units of 2**-bits. `reach` scales the work that is spent."""

    def __init__(self, aims: Sequence[int], bits: int, options: Options, reach: float) -> None:
        counted = collections.Counter(aims)
        self._indices, counts = {aim: index for index, aim in enumerate(counted)}, tuple(counted.values())
        search = Search(options, 2 * bits + 64, ROUNDS[options.effort], reach, counts)
        with balls.Precision(search.bits):
            exact = [arb((aim, -bits)) for aim in counted]
            targets = [balls.rotation(Z, 2 * aim) for aim in exact]
        radius, self.distance = float(options.epsilon), math.inf
        """Bounds half the diamond norm."""
        while self.distance > options.epsilon:
            self.chain: Chain = cheapest_chain(search, exact, Tolerance(radius, 1, cancels=True))
            with balls.Precision(search.bits):
                outcomes = self.chain.outcomes()
                self.distance = shared_distance(targets, outcomes, counts)
                chances = [float(mean([balls.dot(x, x) for x in own], counts)) for own in zip(*outcomes, strict=True)]
            radius *= _RETREAT
        self._reaches = [math.fsum(chances[stage:]) for stage in range(1, len(chances))]

    def block(self, images: Sequence[Image]) -> Block:
        """On the multiplexor's positions, with the ancilla after them."""
        words = []
        for index, stage in enumerate(self.chain.stages):
            # The quarter turns come first, so that they act on every outcome.
            own = [_image(*stage[self._indices[aim]], negated, 0 if index else turns) for aim, negated, turns in images]
            words.append(_woven(*zip(*own, strict=True)))
        return Block(rounds_of(words, self._reaches, len(images)), Angle(words[0].phase))


def _image(word: Word, quaternion: Quaternion, is_negated: bool, quarters: int) -> tuple[Word, Symmetry, list[float]]:
    """The word, what takes it to its image, and roughly the quaternion of that."""
    flip = GATES["x"] if is_negated else IDENTITY
    w, x, y, z = map(float, quaternion)
    y, z = (-y, -z) if is_negated else (y, z)
    cosine, sine = math.cos(quarters * math.pi / 4), math.sin(quarters * math.pi / 4)
    turned = [w * cosine - z * sine, x * cosine + y * sine, y * cosine - x * sine, z * cosine + w * sine]
    return word, Symmetry(False, flip, flip @ quarter_turns(Z, quarters % 4)), turned


def _woven(words: Sequence[Word], symmetries: Sequence[Symmetry], targets: Sequence[list[float]]) -> GateSequence:
    if len(words) == 1:  # it may have √T gates
        return gate_sequence(symmetries[0].apply(words[0]), targets[0])
    return weave(list(map(packed, words)), symmetries, targets)
