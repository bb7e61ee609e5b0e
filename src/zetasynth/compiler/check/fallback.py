"""What a fallback circuit does to each block of its multiplexor on each outcome, and the error of that channel."""

from collections.abc import Sequence

from flint import arb

from ...algebra import balls
from ...algebra.balls import Quaternion
from ...algebra.products import Product
from ...errors import VerificationError
from ...program.form import Block
from .matrices import above, length
from .outcomes import Amplitude, Outcome, outcomes, times_zeta

Outcomes = list[list[Quaternion]]
"""For each outcome, what it applies to each block. The blocks of one outcome have one phase, which is left out."""

_Columns = Sequence[list[Amplitude]]


def fallback_outcomes(block: Block, count: int) -> Outcomes:
    """On the target, the products of the controls, and the ancilla. The first outcome has the block's phase."""
    controls = range(1, count)
    starts = [
        target | sum((wire & own == wire) << wire + 1 for wire in controls) for own in range(count) for target in (0, 1)
    ]
    first, *others = outcomes(block.operations, (0, count, *controls), starts, controls=len(controls))
    if not block.double_phase.is_multiple(1):
        raise VerificationError("a gate sequence has the wrong phase")
    phase = int(block.double_phase.eighths)
    return [_blocks(first, [-phase % 32]), *(_blocks(outcome, range(16)) for outcome in others)]


def _blocks(outcome: Outcome, determinants: Sequence[int]) -> list[Quaternion]:
    """Each must be a multiple of a unitary, and one of those determinants must be that of them all."""
    if any(any(amplitude) for column in outcome.columns for amplitude in column[2:]):
        raise VerificationError("a fallback circuit does not leave its ancilla clean")
    matrices = list(zip(outcome.columns[::2], outcome.columns[1::2], strict=True))
    for determinant in determinants:
        if all(_has_determinant(matrix, determinant) for matrix in matrices):
            return [Product(left[0], left[1], outcome.halvings, determinant).quaternion() for left, _ in matrices]
    raise VerificationError("an outcome of a fallback circuit depends on the data, or has the wrong phase")


def _has_determinant(matrix: _Columns, power: int) -> bool:
    (top, bottom, *_), (top_right, bottom_right, *_) = matrix
    top_conjugate, bottom_conjugate = ([a[0], *(-c for c in a[:0:-1])] for a in (top, bottom))
    return times_zeta(top_conjugate, power) == bottom_right and times_zeta(bottom_conjugate, power + 8) == top_right


def shared_fallback_error(members: list[tuple[arb, Outcomes]], targets: list[Quaternion]) -> float:
    """Bounds half the diamond norm. Each member has its probability.

    With the target undone, write an outcome's operator as r + E, for any number r. Since the channel keeps the trace,
    it takes ρ to ρ + [B, ρ] - (Sρ + ρS)/2 + Σ EρE†, where B = Σ r (E - E†)/2 and S = Σ E†E. So ‖B‖ + ‖S‖ is a bound.
    Both are block diagonal. The blocks' mean makes a good r, and then S holds the dephasing of the controls.
    """
    inverses = list(map(balls.conjugate, targets))
    pulls, spreads = [[arb(0)] * 3 for _ in targets], [arb(0)] * len(targets)
    for weight, found in members:
        if not all(balls.dot(own, target) > 0 for own, target in zip(found[0], targets, strict=True)):
            raise VerificationError("a gate sequence has the wrong phase")
        for outcome in found:
            blocks = list(map(balls.multiply, inverses, outcome))
            common = (sum([p for p, *_ in blocks], arb(0)) / len(blocks)).mid()
            for block, (p, *q) in enumerate(blocks):
                pulls[block] = [total + weight * common * c for total, c in zip(pulls[block], q, strict=True)]
                spreads[block] += weight * sum([c * c for c in (p - common, *q)], arb(0))
    return above(arb(max(above(length(*pull)) for pull in pulls)) + max(map(above, spreads)))
