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

DATA, ANCILLA = 0, 1  # the ancilla of a multiplexor comes after its controls
OUTCOME = Bit(0)
_FLIP_BOTH = sequence_of("x 0, x 1")

Gates = tuple[str, ...]


class Gadget(NamedTuple):
    """Each round runs if all before it have failed. The last gates run by themselves, if they all have."""

    rounds: tuple[Gates, ...]
    last: Gates


def operations(gadget: Gadget, failures: Sequence[float]) -> list[Operation]:
    """`failures` holds the probability that each round fails, once it runs."""
    words = [GateSequence(tuple(step(name, 0) for name in gates)) for gates in (*gadget.rounds, gadget.last)]
    return rounds_of(words, list(itertools.accumulate(failures, operator.mul)), ANCILLA)


def rounds_of(words: Sequence[GateSequence], reaches: Sequence[float], ancilla: int) -> list[Operation]:
    """The words are on the positions before the ancilla. `reaches` holds the probability that each later one runs.

    No branch holds another, or a measurement, so every SDK can express them: once a round has succeeded, the
    ancilla stays in 0, and so do all later outcomes.
    """
    copy, measure = TwoQubitGate("cx", DATA, ancilla), Measure((ancilla,), OUTCOME.index)
    flip_both, positions = Subcircuit((DATA, ancilla), _FLIP_BOTH), tuple(range(ancilla + 1))
    *rounds, last = (list[Operation]([Subcircuit(positions[:-1], word)] if word.steps else []) for word in words)
    written, *later = *([copy, *gates, copy] for gates in rounds), last
    for gates, reach in zip(later, reaches, strict=True):
        written += [measure, Branch(positions, (Block([flip_both, *gates]),), equals(OUTCOME, 1), reach)]
    return written
