"""A flip that all other qubits control swaps two basis states. From four qubits on, no exact circuit does that.

Two such swaps together have one (after Shende, Prasad, Markov and Hayes). So an even permutation is always exact.
"""

from collections.abc import Sequence

from .form import Block, CliffordGate, ControlledX, Operation, qubits_of
from .gates import controlled_x

Swap = tuple[int, int]


def with_paired_swaps(block: Block, width: int) -> Block:
    """For X gates with any controls. At most one that has all the others as controls is left."""
    wide = [k for k, gate in enumerate(block.operations) if 3 < len(qubits_of(gate)) == width]
    result, done = Block(), 0
    for first, second in zip(wide[::2], wide[1::2], strict=False):
        # The first is moved past the gates between them.
        between, (one, other) = block.operations[first + 1 : second], _swap_of(block.operations[first], width)
        result.operations += [*block.operations[done:first], *between]
        moved = _image(one, between), _image(other, between)
        result.operations += _two_swaps(moved, _swap_of(block.operations[second], width), width)
        done = second + 1
    result.operations += block.operations[done:]
    return result


def _swap_of(gate: Operation, width: int) -> Swap:
    ones = (1 << width) - 1
    return ones, ones ^ 1 << qubits_of(gate)[-1]


def _image(state: int, gates: Sequence[Operation]) -> int:
    for *controls, target in map(qubits_of, gates):
        state ^= all(state >> control & 1 for control in controls) << target
    return state


def _two_swaps(first: Swap, second: Swap, width: int) -> list[Operation]:
    """Takes the four states to those that are 0 but for two bits, and flips one of these bits there."""
    if set(first) == set(second):
        return []
    if set(first) & set(second):
        one, other, *_ = (state for state in range(5) if state not in (*first, *second))
        return [*_two_swaps(first, (one, other), width), *_two_swaps((one, other), second, width)]
    bits, into = range(width), Block()

    def bring(state: int, wanted: int, pivots: Sequence[int]) -> int:
        """By CX gates from one of its bits that is no pivot yet. That bit is returned, and stays set."""
        image = _image(state, into.operations)
        pivot = next(bit for bit in bits if image >> bit & 1 and bit not in pivots)
        for bit in bits:
            if bit != pivot and (image ^ wanted) >> bit & 1:
                controlled_x(into, [pivot], bit)
        return pivot

    into.operations += [CliffordGate(bit, "x") for bit in bits if first[0] >> bit & 1]
    low = bring(first[1], 0, [])
    high = bring(second[0], 0, [low])
    if _image(second[1], into.operations) != (corner := 1 << low | 1 << high):
        controlled_x(into, [low, high], bring(second[1], corner, [low, high]))
    others = tuple(bit for bit in bits if bit not in (low, high))
    into.operations += [CliffordGate(bit, "x") for bit in others]
    return [*into.operations, ControlledX(others, low), *reversed(into.operations)]
