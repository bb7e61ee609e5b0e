"""Runs the block whose number an index holds, by unary iteration in clean qubits (Babbush et al., arXiv:1805.03662)."""

from collections.abc import Sequence

from ..program.form import And, Block, CliffordGate, TwoQubitGate, Unand
from .gates import Qubits, and_with_states, conjugated, controlled, joined


def unary_iteration(terms: Sequence[Block], index: Qubits, clean: Qubits, *, is_partial: bool) -> Block | None:
    """The index has its most significant qubit first. If the table is partial, the index is never past its end.

    The first clean qubit says whether the first index qubits have a given value. Each further one takes one more.
    """
    index = index[len(index) - (len(terms) - 1).bit_length() :] if is_partial else index
    if len(index) < 2 or not clean:
        return None
    flag, *spare = clean[: len(index) - 1]
    head, tail, size = index[: len(index) - len(spare)], index[len(index) - len(spare) :], 1 << len(spare)
    parts = [_under(flag, terms[k : k + size], tail, spare, is_partial) for k in range(0, len(terms), size)]
    if len(head) == 2:
        return _by_quarters(parts, head, flag)
    flip = Block([CliffordGate(flag, "x")])
    return joined(*(conjugated(part, controlled(flip, head, _bits(k, len(head)))) for k, part in enumerate(parts)))


def _under(flag: int, terms: Sequence[Block], index: Qubits, clean: Qubits, is_partial: bool) -> Block:
    if not index:
        return controlled(terms[0], [flag])
    half, rest = 1 << (len(index) - 1), (index[1:], clean[1:], is_partial)
    if is_partial and len(terms) <= half:
        return _under(flag, terms, *rest)
    qubits = flag, index[0], clean[0]
    lower = joined(and_with_states(And(qubits), [1, 0]), _under(clean[0], terms[:half], *rest))
    if len(terms) <= half:
        return joined(lower, and_with_states(Unand(qubits), [1, 0]))
    upper = _under(clean[0], terms[half:], *rest)
    return joined(lower, Block([TwoQubitGate("cx", flag, clean[0])]), upper, Block([Unand(qubits)]))


def _by_quarters(parts: list[Block], index: Qubits, flag: int) -> Block:
    """One AND serves for all four values of two qubits, since the products differ by parities."""
    high, low = (TwoQubitGate("cx", qubit, flag) for qubit in index)
    moves = [Block(), Block([high, CliffordGate(flag, "x")]), Block([high, low]), Block([high])]
    steps = [joined(move, part) for move, part in zip(moves, parts, strict=False)]
    qubits, last = (*index, flag), _bits(len(parts) - 1, 2)
    return joined(and_with_states(And(qubits), [0, 0]), *steps, and_with_states(Unand(qubits), last))


def _bits(number: int, count: int) -> list[int]:
    return [number >> place & 1 for place in reversed(range(count))]
