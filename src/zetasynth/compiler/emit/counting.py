"""Counts a program's gates without expanding them.

Every branch counts, a for loop's body as often as it runs, and a while loop's body once.
"""

import collections
import math
import operator
from typing import NamedTuple

from ...program.classical import Bit, Register, leaves
from ...program.form import Block, Branch, Choice, Flow, Instruction, Measure, Subcircuit, Synthesized, TwoQubitGate


class Counts(NamedTuple):
    """Whole numbers for a written program, and means over the draws for a planned one."""

    t: float
    sqrt_t: float
    two_qubit: float


def count(block: Block, *, mean: bool = False) -> Counts:
    """With `mean`, a branch of our own gadgets counts as often as it is taken on average."""
    operations = block.operations
    rows: list[tuple[float, ...]] = [(0, 0, list(map(type, operations)).count(TwoQubitGate))]
    rows += [operation.sequence.counts for operation in operations if type(operation) is Subcircuit]
    choices = collections.Counter([operation.choice for operation in operations if type(operation) is Synthesized])
    rows += [_scaled(_mean_counts(choice, mean), uses) for choice, uses in choices.items()]
    known: dict[int, Counts] = {}  # by the identity of a body
    for flow in block.flows():
        chance = flow.probability if mean and isinstance(flow, Branch) else None
        weights = [_passes(flow)] * len(flow.bodies) if chance is None else [chance, 1 - chance]
        for weight, body in zip(weights, flow.bodies, strict=False):
            rows.append(_scaled(known.get(id(body)) or known.setdefault(id(body), count(body, mean=mean)), weight))
    return Counts(*map(sum, zip(*rows, strict=True)))


def _scaled(counts: Counts, factor: float) -> tuple[float, ...]:
    return tuple([factor * each for each in counts])


def _mean_counts(choice: Choice, mean: bool) -> Counts:
    rows = [count(option, mean=mean) if isinstance(option, Block) else option.counts for option in choice.options]
    chances = list(map(float, choice.probabilities))
    return Counts(*(math.fsum(map(operator.mul, chances, column)) for column in zip(*rows, strict=True)))


def t_depth(block: Block) -> int:
    """The most T and √T gates on any path through a written block. Control flow holds all its wires throughout."""
    depths: dict[object, int] = collections.defaultdict(int)
    known: dict[int, tuple[set[object], int]] = {}  # by the identity of an instruction: its wires and its own depth
    for operation in block.operations:
        if type(operation) is TwoQubitGate:
            _, first, second = operation
            depths[first] = depths[second] = max(depths[first], depths[second])
        elif type(operation) is Subcircuit:
            qubits, sequence = operation
            if len(qubits) == 1:
                depths[qubits[0]] += sequence.counts[0] + sequence.counts[1]
                continue
            starts = [depths[qubit] for qubit in qubits]
            for qubit, paths in zip(qubits, sequence.t_paths, strict=False):
                depths[qubit] = max(map(operator.add, starts, paths))
        elif isinstance(operation, Instruction):
            if id(operation) not in known:
                known[id(operation)] = _wires(operation), _own_depth(operation)
            wires, own = known[id(operation)]
            depths |= dict.fromkeys(wires, own + max([depths.get(wire, 0) for wire in wires], default=0))
    return max(depths.values(), default=0)


def _passes(flow: Flow) -> int:
    return 1 if flow.passes == math.inf else int(flow.passes)


def _own_depth(instruction: Instruction) -> int:
    if not isinstance(instruction, Flow):
        return 0
    return _passes(instruction) * max(map(t_depth, instruction.bodies), default=0)


def _wires(instruction: Instruction) -> set[object]:
    wires: set[object] = {*instruction.qubits, *([Bit(instruction.bit)] if isinstance(instruction, Measure) else [])}
    for leaf in (leaf for expression in instruction.expressions for leaf in leaves(expression)):
        wires.update(map(Bit, leaf.indices) if isinstance(leaf, Register) else [leaf])
    for body in instruction.bodies if isinstance(instruction, Flow) else ():
        wires.update(*(_wires(operation) for operation in body.operations if isinstance(operation, Instruction)))
    return wires
