"""How a compiled program came from its source: what the passes write down, and the check reads."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .form import Block, Operation, PauliRotation, Rule


class Proposal(NamedTuple):
    """One step. A pass that only commutes and merges rotations, or rewrites Cliffords, needs none.

    claims    the program so far, with some of its operations replaced by claims such as `Rewrite`
    ands      the program so far, with products of controls held in ancillas
    fusing    the program so far, with neighbouring controlled gates joined
    """

    kind: Literal["claims", "ands", "fusing"]
    body: Block


class Step(NamedTuple):
    """The circuit so far is `before`, `after` and `settled`, in that order, and `identity` can go after `before`."""

    before: list[PauliRotation]
    identity: list[PauliRotation]
    """Commuting rotations by multiples of π/4, whose product is a phase."""
    after: list[PauliRotation]
    settled: list[Operation]
    """Later steps leave these out, so that they need not repeat the circuit's Cliffords."""


@dataclass(frozen=True, eq=False)
class DerivedRule(Rule):
    """An exact rule of any width. Between its steps, rotations only commute and merge."""

    steps: tuple[Step, ...] = ()


@dataclass(frozen=True, eq=False)
class ReversibleRule(Rule):
    """Both sides are X gates with any numbers of controls."""
