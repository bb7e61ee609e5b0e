"""Counts a program's gates.

Every branch counts, a for loop's body as often as it runs, and a while loop's body once.
"""

import collections
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from ...program.classical import Bit, Register, leaves
from ...program.form import Block, Branch, Flow, Instruction, Measure, Subcircuit, Synthesized, TwoQubitGate
from ...program.limits import MAX_QUBITS
from ..pauli import kernel


class Tally(NamedTuple):
    t: int
    sqrt_t: int
    two_qubit: int
    clifford: int
    measurement: int
    t_depth: int
    """The most T and √T gates on any path. Control flow holds all its wires throughout."""


class Means(NamedTuple):
    """Over the draws, and over the outcomes of the measurements that were added."""

    t: float
    sqrt_t: float
    two_qubit: float
    clifford: float
    measurement: float

    def plus(self, other: "Means", factor: int = 1) -> "Means":
        return Means._make(own + factor * more for own, more in zip(self, other, strict=True))


def tally(block: Block) -> Tally:
    """Of a written block."""
    numbers: dict[object, int] = {}  # of the wires that it has, apart from qubits
    known: dict[int, tuple[list[int], Tally]] = {}  # by the identity of an instruction
    inside: list[Tally] = []

    def wires_and_depth(instruction: Instruction) -> tuple[list[int], int]:
        if id(instruction) not in known:
            classical = [numbers.setdefault(wire, MAX_QUBITS + len(numbers)) for wire in _classical_wires(instruction)]
            known[id(instruction)] = [*instruction.qubits, *classical], _tally_inside(instruction)
        wires, own = known[id(instruction)]
        inside.append(own)
        return wires, own.t_depth

    *gates, t_depth = map(int, kernel.vocabulary().tally(block.operations, wires_and_depth))
    *counts, _ = map(sum, zip((*gates, 0, 0), *inside, strict=True))
    return Tally._make([*counts, t_depth])


def _tally_inside(instruction: Instruction) -> Tally:
    if not isinstance(instruction, Flow) or not instruction.bodies:
        return Tally(0, 0, 0, 0, int(isinstance(instruction, Measure)), 0)
    *counts, depths = zip(*map(tally, instruction.bodies), strict=True)
    return Tally._make(_passes(instruction) * total for total in (*map(sum, counts), max(depths)))


def _classical_wires(instruction: Instruction) -> set[object]:
    wires: set[object] = {Bit(instruction.bit)} if isinstance(instruction, Measure) else set()
    for leaf in (leaf for expression in instruction.expressions for leaf in leaves(expression)):
        wires.update(map(Bit, leaf.indices) if isinstance(leaf, Register) else [leaf])
    for body in instruction.bodies if isinstance(instruction, Flow) else ():
        wires.update(*(_classical_wires(inner) for inner in body.operations if isinstance(inner, Instruction)))
    return wires


def means(block: Block, *, every_branch: bool = False) -> Means:
    """Of a planned or written block. With every branch, they are only over the draws."""
    operations, kinds = block.operations, list(map(type, block.operations))
    rows: list[tuple[float, ...]] = [(0, 0, kinds.count(TwoQubitGate), 0, kinds.count(Measure))]
    rows += [(*operation.sequence.counts, 0) for operation in operations if type(operation) is Subcircuit]
    choices = collections.Counter([operation.choice for operation in operations if type(operation) is Synthesized])
    for choice, uses in choices.items():
        for probability, option in zip(choice.probabilities, choice.options, strict=True):
            own = means(option, every_branch=every_branch) if isinstance(option, Block) else (*option.counts, 0)
            rows.append(_scaled(own, uses * probability))
    for flow in block.flows():
        chance = flow.probability if isinstance(flow, Branch) and not every_branch else None
        weights = [_passes(flow)] * len(flow.bodies) if chance is None else [chance, 1 - chance]
        rows += map(_scaled, [means(body, every_branch=every_branch) for body in flow.bodies], weights)
    return Means(*map(math.fsum, zip(*rows, strict=True)))


def _scaled(counts: Iterable[float], factor: float | Fraction) -> tuple[float, ...]:
    return tuple([float(factor) * count for count in counts])


def _passes(flow: Flow) -> int:
    return 1 if flow.passes == math.inf else int(flow.passes)
