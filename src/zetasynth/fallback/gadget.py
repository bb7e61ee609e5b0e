"""The gates of a fallback circuit, and their place in the program form.

A round is a CX onto the ancilla, a word on the data, another CX and a measurement of the ancilla. Outcome 0 has
applied the word's diagonal entries. Outcome 1 has applied the other two; an X on each qubit then leaves a known
z rotation on the data, and the ancilla in 0.
"""

import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from ..program.classical import Bit, equals
from ..program.form import Block, Branch, Measure, Operation, Subcircuit, TwoQubitGate
from ..program.sequences import GateSequence, sequence_of, step

DATA, ANCILLA = BOTH = (0, 1)
OUTCOME = Bit(0)
_COPY = TwoQubitGate("cx", DATA, ANCILLA)
_MEASURE = Measure((ANCILLA,), OUTCOME.index)
_FLIP_BOTH = Subcircuit(BOTH, sequence_of("x 0, x 1"))

Gates = tuple[str, ...]


class Gadget(NamedTuple):
    """Each round runs if all before it have failed. The last gates run by themselves, if they all have."""

    rounds: tuple[Gates, ...]
    last: Gates


def operations(gadget: Gadget, failures: Sequence[float]) -> list[Operation]:
    """`failures` holds the probability that each round fails, once it runs.

    No branch holds another, or a measurement, so every SDK can express them: once a round has succeeded, the
    ancilla stays in 0, and so do all later outcomes.
    """
    rounds: list[list[Operation]] = [[_COPY, *_spelled(gates), _COPY] for gates in gadget.rounds]
    written, *later = *rounds, _spelled(gadget.last)
    for gates, reach in zip(later, itertools.accumulate(failures, operator.mul), strict=True):
        written += [_MEASURE, Branch(BOTH, (Block([_FLIP_BOTH, *gates]),), equals(OUTCOME, 1), reach)]
    return written


def _spelled(gates: Gates) -> list[Operation]:
    return [Subcircuit((DATA,), GateSequence(tuple(step(name, 0) for name in gates)))] if gates else []
