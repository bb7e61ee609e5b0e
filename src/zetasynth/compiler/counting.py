"""Counts a program's gates from its pieces, without expanding them.

Every branch counts, a for loop's body as often as it runs, and a while loop's body once.
"""

import collections
import math
import operator
from typing import NamedTuple

from ..program.classical import Bit, Register, leaves
from ..program.form import Block, Branch, Choice, Flow, Instruction, Measure, Subcircuit, Synthesized, TwoQubitGate


class Counts(NamedTuple):
    """Whole numbers for a written program, and means over the draws for one with pieces."""

    t: float
    sqrt_t: float
    links: float


def count(block: Block, *, mean: bool = False) -> Counts:
    """With `mean`, a branch of our own gadgets counts as often as it is taken on average."""
    known: dict[Choice, Counts] = {}
    rows: list[tuple[float, ...]] = [
        (0, 0, sum([isinstance(operation, TwoQubitGate) for operation in block.operations]))
    ]
    for operation in block.operations:
        if isinstance(operation, Subcircuit):
            rows.append(operation.sequence.counts)
        elif isinstance(operation, Synthesized):
            if operation.choice not in known:
                known[operation.choice] = _mean_counts(operation.choice, mean)
            rows.append(known[operation.choice])
        elif isinstance(operation, Flow):
            chance = operation.probability if mean and isinstance(operation, Branch) else None
            weights = [_passes(operation.passes)] * len(operation.bodies) if chance is None else [chance, 1 - chance]
            for weight, body in zip(weights, operation.bodies, strict=False):
                rows.append(tuple(weight * total for total in count(body, mean=mean)))
    return Counts(*map(sum, zip(*rows, strict=True)))


def _mean_counts(choice: Choice, mean: bool) -> Counts:
    rows = [count(option, mean=mean) if isinstance(option, Block) else option.counts for option in choice.options]
    chances = list(map(float, choice.probabilities))
    return Counts(*(math.fsum(map(operator.mul, chances, column)) for column in zip(*rows, strict=True)))


def t_depth(block: Block) -> int:
    """The most T and √T gates on any path through a written block. Control flow holds all its wires throughout."""
    depths: dict[object, int] = collections.defaultdict(int)
    for operation in block.operations:
        if isinstance(operation, TwoQubitGate):
            _, first, second = operation
            depths[first] = depths[second] = max(depths[first], depths[second])
        elif isinstance(operation, Subcircuit):
            qubits, sequence = operation
            if len(qubits) == 1:
                depths[qubits[0]] += sequence.counts[0] + sequence.counts[1]
                continue
            starts = [depths[qubit] for qubit in qubits]
            for qubit, paths in zip(qubits, sequence.t_paths, strict=False):
                depths[qubit] = max([starts[position] + length for position, length in paths])
        elif isinstance(operation, Instruction):
            wires = _wires(operation)
            end = max([depths.get(wire, 0) for wire in wires], default=0)
            if isinstance(operation, Flow):
                end += int(_passes(operation.passes)) * max(map(t_depth, operation.bodies), default=0)
            depths |= dict.fromkeys(wires, end)
    return max(depths.values(), default=0)


def _passes(repeats: float) -> float:
    return 1 if repeats == math.inf else repeats


def _wires(fence: Instruction) -> set[object]:
    wires: set[object] = {*fence.qubits, *([Bit(fence.bit)] if isinstance(fence, Measure) else [])}
    for leaf in (leaf for expression in fence.expressions for leaf in leaves(expression)):
        wires.update(map(Bit, leaf.indices) if isinstance(leaf, Register) else [leaf])
    for body in fence.bodies if isinstance(fence, Flow) else ():
        wires.update(*(_wires(operation) for operation in body.operations if isinstance(operation, Instruction)))
    return wires
