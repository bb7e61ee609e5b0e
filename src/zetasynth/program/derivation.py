"""How a compiled program came from its source: what the passes write down, and the check reads."""

from typing import Literal, NamedTuple

from .form import Block


class Proposal(NamedTuple):
    """One step. A pass that only commutes and merges rotations, or rewrites Cliffords, needs none.

    claims    the program so far, with some of its operations replaced by claims such as `Rewrite`
    ands      the program so far, with products of controls held in ancillas
    fusing    the program so far, with neighbouring controlled gates joined
    """

    kind: Literal["claims", "ands", "fusing"]
    body: Block
