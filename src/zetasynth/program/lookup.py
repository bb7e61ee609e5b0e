"""Adds an entry of a table to some qubits, modulo 2, with work qubits that are borrowed in any state.

The table is a polynomial in the bits of the index. As in unary iteration, a work qubit stands for the product that
some terms start with. What it held before also adds those terms, and a shorter second pass takes that off again.
"""

import collections
import itertools
from collections.abc import Sequence

from .form import Block, CliffordGate
from .gates import GATES, controlled_x
from .inverses import inverse

Qubits = Sequence[int]

_Terms = dict[tuple[int, ...], frozenset[int]]
"""For each product of index qubits, the targets that it flips."""


def as_polynomial(table: Sequence[Sequence[int]], index: Qubits, targets: Qubits, borrowed: Qubits) -> Block:
    """The index has its most significant qubit first. Two borrowed qubits fewer than it has are enough."""
    writer = _Writer(dict(zip(reversed(index[1:-1]), borrowed, strict=False)))
    writer.add([], _polynomial(table, index, targets))
    for qubit in index:
        if qubit in writer.work:
            writer.add([writer.work[qubit]], writer.surplus.pop(qubit, {}))
    return writer.block


def entry_by_entry(table: Sequence[Sequence[int]], index: Qubits, targets: Qubits) -> Block:
    """One gate with all the controls for each entry that is not 0, which suits a sparse table."""
    block = Block()
    for number, row in enumerate(table):
        zeros = [CliffordGate(qubit, "x") for place, qubit in enumerate(reversed(index)) if not number >> place & 1]
        if any(row):
            block.operations += zeros
            _flip(block, index, list(itertools.compress(targets, row)))
            block.operations += zeros
    return block


def _flip(block: Block, controls: Qubits, targets: Qubits) -> None:
    fan_out = Block()
    for other in targets[1:]:
        controlled_x(fan_out, targets[:1], other)
    block.extend(fan_out)
    controlled_x(block, controls, targets[0])
    block.extend(fan_out)


def _polynomial(table: Sequence[Sequence[int]], index: Qubits, targets: Qubits) -> _Terms:
    """By the Möbius transform. Entries past the table's end are 0."""
    flips = [frozenset(itertools.compress(targets, row)) for row in table]
    flips += [frozenset()] * ((1 << len(index)) - len(table))
    masks = {qubit: 1 << place for place, qubit in enumerate(reversed(index))}
    for mask in masks.values():
        flips = [own ^ flips[number ^ mask] if number & mask else own for number, own in enumerate(flips)]
    return {tuple(qubit for qubit in index if number & masks[qubit]): own for number, own in enumerate(flips)}


class _Writer:
    def __init__(self, work: dict[int, int]) -> None:
        """An index qubit's work qubit stands for the products that end with it."""
        self.work, self.block = work, Block()
        self.surplus: dict[int, _Terms] = collections.defaultdict(dict)
        """For each index qubit, the terms that its work qubit's own bit has controlled."""

    def add(self, controls: list[int], terms: _Terms) -> None:
        by_first: dict[int, _Terms] = collections.defaultdict(dict)
        for product, targets in terms.items():
            if targets and product:
                by_first[product[0]][product[1:]] = targets
            elif targets:
                _flip(self.block, controls, sorted(targets))
        for qubit, rest in by_first.items():
            if controls and qubit in self.work and any(rest):
                self._add_through_work(controls, qubit, rest)
            else:
                self.add([*controls, qubit], rest)

    def _add_through_work(self, controls: list[int], qubit: int, terms: _Terms) -> None:
        toggle, work, surplus = Block(), self.work[qubit], self.surplus[qubit]
        if len(controls) == 1:  # its inverse takes back the relative phase
            GATES["rccx"].apply(toggle, (), (controls[0], qubit, work))
        else:
            controlled_x(toggle, [*controls, qubit], work)
        self.block.extend(toggle)
        self.add([work], terms)
        self.block.extend(inverse(toggle))
        for product, targets in terms.items():
            surplus[product] = surplus.get(product, frozenset()) ^ targets
