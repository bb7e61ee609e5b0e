"""What mixing returns, and exact sampling from it."""

import bisect
import itertools
import math
import numbers
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..display import Displayed, Summary, gates_text
from ..errors import InputError, quote
from ..result import Circuit

RandomBytes = Callable[[int], bytes]


@dataclass(frozen=True, repr=False)
class Mixture(Displayed):
    """Circuits with probabilities. Draw one afresh for every use of the gate."""

    members: tuple[Circuit, ...]
    """Usually five circuits, the most probable first; one for an exact target. Each is far more than epsilon off."""
    probabilities: tuple[Fraction, ...]
    """Exact, and adding up to 1. At a small epsilon, rounding them to doubles would spoil the cancellation."""
    expected_cost: float
    """The mean cost of a draw. It is never above the cost of the single circuit."""
    distance: float
    """A proved bound on half the diamond norm between the averaged channel and the target's; below epsilon."""

    def sample(self, rng: Any = None) -> Circuit:
        """Draws one member. `rng` is a `random.Random`, a NumPy generator, a seed, or None for fresh entropy."""
        return self.members[draw(self.probabilities, random_bytes(rng))]

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON. The probabilities are exact, as text such as ``3/4``."""
        return {
            "members": [member.to_dict() for member in self.members],
            "probabilities": [str(probability) for probability in self.probabilities],
            "expected_cost": self.expected_cost,
            "distance": self.distance,
        }

    def _summary(self) -> Summary:
        details = [
            (f"probability {float(probability):.4g}, cost {member.cost:.12g}", gates_text(member.gates))
            for probability, member in zip(self.probabilities, self.members, strict=True)
        ]
        remarks = [f"mean over a mixture of {len(self.members)}", f"distance {self.distance:.4g}"]
        return Summary(f"cost {self.expected_cost:.6g}", remarks, details)


def random_bytes(rng: Any) -> RandomBytes:
    if rng is None or isinstance(rng, numbers.Integral):
        rng = random.Random(None if rng is None else int(rng))
    source: RandomBytes | None = getattr(rng, "randbytes", None) or getattr(rng, "bytes", None)
    if source is None:
        raise InputError(f"rng must be a random.Random, a NumPy generator or a whole number, not {quote(rng)}")
    return source


def draw(probabilities: Sequence[Fraction], source: RandomBytes) -> int:
    """With exactly those probabilities; a random double would be too coarse for them."""
    scale = math.lcm(*(probability.denominator for probability in probabilities))
    bits = (scale - 1).bit_length()
    while (ticket := int.from_bytes(source(bits // 8 + 1), "little") % (1 << bits)) >= scale:
        pass
    return bisect.bisect_right(list(itertools.accumulate(p * scale for p in probabilities)), ticket)
