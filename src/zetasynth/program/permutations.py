"""Reversible circuits for permutations of the basis states. The first qubit is the least significant.

Any permutation is 2n - 1 flips of one bit by a function of the others (De Vos and Van Rentergem). Before that, a greedy
search takes off the CX and Toffoli gates that shorten its polynomials (after Gupta, Agrawal and Jha).
"""

import collections
import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .form import Block, CliffordGate, ControlledX, TwoQubitGate
from .gates import controlled_x
from .inverses import inverse
from .transpositions import with_paired_swaps

Table = NDArray[np.int64]
"""The image of each basis state."""
Parities = dict[int, list[int]]
"""For some factors of a term, the bits that are added to each."""

_INEXACT = 150  # T gates, roughly, for a flip with three or more controls and no qubit to borrow
_MAX_STEPS = 6  # of the search, for each qubit


def circuit(images: Sequence[int] | Table, qubits: Sequence[int]) -> Block:
    table, width = np.asarray(images, dtype=np.int64), len(qubits)
    options = [*_circuits(table, width), *map(inverse, _circuits(np.argsort(table), width))]
    options = [with_paired_swaps(option, width) for option in options]
    return min(options, key=lambda option: _cost(option, width)).on(qubits)


def _cost(block: Block, width: int) -> float:
    """Twins cost hardly more than one gate."""
    flips = collections.Counter(gate for gate in block.operations if isinstance(gate, ControlledX))
    t_gates = sum(_flip_cost(len(gate.controls), width) * (count - count // 2) for gate, count in flips.items())
    return t_gates + flips.total() + len(block.operations) / 100


def _flip_cost(controls: int, width: int) -> int:
    return max(8 * controls - 9, 0) + _INEXACT * (3 <= controls == width - 1)


def _circuits(table: Table, width: int) -> Iterator[Block]:
    yield _by_flips(table, width)
    for conjugates in (False, True):
        before, rest, after = _shortened(table, width, conjugates=conjugates)
        if before.operations or after.operations:
            yield Block([*before.operations, *_by_flips(rest, width).operations, *reversed(after.operations)])


def _shortened(table: Table, width: int, *, conjugates: bool) -> tuple[Block, Table, Block]:
    """Gates from the start, the permutation that is left, and gates from the end backwards.

    If it `conjugates`, a gate may go to both ends, as those around a carry do.
    """
    before, after, states = Block(), Block(), np.arange(1 << width)
    moves = [
        (controls, target)
        for target in range(width)
        for count in (0, 1, 2)
        for controls in itertools.combinations([bit for bit in range(width) if bit != target], count)
    ]
    masks = np.array([[sum(1 << bit for bit in controls)] for controls, _ in moves])
    images = states ^ (states & masks == masks) * np.array([[1 << target] for _, target in moves])
    prices = np.tile([_flip_cost(len(controls), width) for controls, _ in moves], 2 + conjugates)
    length = _lengths(table[None], width)[0]
    for _ in range(_MAX_STEPS * width):
        both = [np.take_along_axis(images, table[images], axis=1)] if conjugates else []
        tables = np.concatenate([table[images], images[:, table], *both])
        lengths = _lengths(tables, width)
        best = int(np.argmin(lengths + prices))
        if lengths[best] + prices[best] >= length:
            break
        table, length = tables[best], lengths[best]
        side, move = divmod(best, len(moves))
        for end in ((before,), (after,), (before, after))[side]:
            controlled_x(end, *moves[move])
    return before, table, after


def _lengths(tables: Table, width: int) -> Table:
    """Of the polynomials of what each table adds to its input, with each term at about the cost of its flip."""
    states = np.arange(1 << width)
    degrees = _bit_counts(width)
    weights = np.array([_flip_cost(degree, width + 1) + 1 for degree in range(width + 1)])
    lengths: Table = degrees[_polynomials((tables ^ states).astype(np.int16), width)] @ weights[degrees]
    return lengths


@functools.cache
def _bit_counts(width: int) -> Table:
    return np.array([state.bit_count() for state in range(1 << width)])


def _polynomials(values: NDArray[np.integer], width: int) -> NDArray[np.integer]:
    """The coefficient of each product of bits, along the last axis."""
    result = values.copy()
    for bit in range(width):
        halves = result.reshape(-1, 2, 1 << bit)
        halves[:, 1] ^= halves[:, 0]
    return result


def _by_flips(table: Table, width: int) -> Block:
    """Each round leaves one more bit unchanged, by a flip of it at either end."""
    states, starts, ends, waiting = np.arange(1 << width), Block(), Block(), list(range(width))
    while waiting:
        options = []
        for bit in waiting:
            first, last = _flips_around(table, bit)
            gates = _flip(first, bit, width), _flip(last, bit, width)
            options.append((sum(_cost(block, width) for block in gates), bit, first, last, gates))
        _, bit, first, last, (start, end) = min(options, key=lambda option: option[:2])
        table = (states ^ last << bit)[table[states ^ first << bit]]
        starts.extend(start)
        ends.extend(end)
        waiting.remove(bit)
    starts.extend(inverse(ends))
    return starts


def _flips_around(table: Table, bit: int) -> tuple[Table, Table]:
    """Where to flip the bit before the permutation and after it, so that it keeps its value in between."""
    mask, images, sources = 1 << bit, table.tolist(), np.argsort(table).tolist()
    between = [-1] * len(images)
    for start in range(len(images)):
        state, value = start, start >> bit & 1
        while between[state] < 0:  # states that differ in the bit alone, at either end, need opposite values
            between[state], between[state ^ mask] = value, 1 - value
            state = sources[images[state ^ mask] ^ mask]
    own, values = np.arange(len(images)) >> bit & 1, np.array(between)
    return values ^ own, values[sources] ^ own


def _flip(where: Table, target: int, width: int) -> Block:
    """One controlled X for each term of the function's polynomial, with each bit negated if that makes it shorter."""
    states = np.arange(1 << width)
    weights = np.array([_flip_cost(degree, width) + 0.01 for degree in range(width + 1)])[_bit_counts(width)]
    negated, block = 0, Block()
    while True:
        choices = np.array([negated, *(negated ^ 1 << bit for bit in range(width))])
        polynomials = _polynomials(where[states ^ choices[:, None]], width)
        if not (best := int(np.argmin((polynomials @ weights).round(3)))):
            break
        negated = int(choices[best])
    negations = [CliffordGate(bit, "x") for bit in range(width) if negated >> bit & 1]
    block.operations += negations
    _add_terms(block, set(np.flatnonzero(polynomials[0]).tolist()), target, width)
    block.operations += negations
    return block


def _add_terms(block: Block, terms: set[int], target: int, width: int) -> None:
    """One or two factors of a term may become parities, so that its gate covers other terms too."""

    def saving(parities: Parities) -> int:
        covered = _expanded(term, parities)
        return sum((1 if own in terms else -1) * _flip_cost(own.bit_count(), width + 1) for own in covered)

    while terms:
        term = max(terms, key=lambda own: (own.bit_count(), own))
        bits = [bit for bit in range(width) if term >> bit & 1]
        partners = {
            bit: [other for other in range(width) if other not in bits and term ^ 1 << bit | 1 << other in terms]
            for bit in bits
        }
        options = [{bit: partners[bit] for bit in own} for k in (0, 1, 2) for own in itertools.combinations(bits, k)]
        # No new term may be as long, or this need not end.
        options = [own for own in options if all(new.bit_count() < len(bits) for new in _expanded(term, own) - terms)]
        parities = max(options, key=saving)
        gathering = [TwoQubitGate("cx", other, bit) for bit, others in parities.items() for other in others]
        block.operations += gathering
        controlled_x(block, bits, target)
        block.operations += gathering
        terms ^= _expanded(term, parities)


def _expanded(term: int, parities: Parities) -> set[int]:
    rest, terms = term - sum(1 << bit for bit in parities), set[int]()
    for factors in itertools.product(*([bit, *others] for bit, others in parities.items())):
        terms ^= {rest | sum({1 << bit for bit in factors})}
    return terms
