"""The gates of a weave, and their verification.

Position 0 is the target. Position s holds the product of the controls in the bit set s, so with one control that
is position 1, and with more the other products are in ancillas.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..algebra import cliffords
from ..algebra.cliffords import AXES, SPELLINGS, Clifford, X, Y, Z
from ..algebra.words import Syllable, spell_syllable
from ..program.sequences import GateSequence, Step, step
from ..verification import Verified, Verifier
from .weaving import Weave

_NONE = 0  # the identity, among the axes; with it, Paulis multiply by exclusive or
_QUARTER_PHASES = {"s": 1, "z": 2, "sdg": 3}
_PHASE_GATES = {quarters: name for name, quarters in _QUARTER_PHASES.items()}
_ON_TARGET = {"cx": "x", "cz": "z"}


class Measured(NamedTuple):
    sequence: GateSequence
    blocks: list[Verified]
    """Each block's gates and distance. With the spelling's phase, each is as near as any phase can bring it."""


def spelled(woven: Weave, verifiers: Sequence[Verifier]) -> Measured:
    """Multiplies out each block from the gates, with the controls fixed, and measures it against its own target."""
    steps = _steps(woven)
    blocks = [verifier.measure(_block_gates(steps, block)) for block, verifier in enumerate(verifiers)]
    phases = [round(block.global_phase * 16 / math.pi) for block in blocks]  # of π/16; the targets have none
    quarters = [(phase - phases[0]) // 8 for phase in phases]
    for wire, count in enumerate(_by_product(quarters)):
        steps += [step(_PHASE_GATES[count % 4], wire)] if count % 4 else []
    for block, phase in enumerate(phases):
        assert (phases[0] + 8 * _block_quarters(steps, block) - phase) % 32 == 0, "the blocks' phases do not agree"
    return Measured(GateSequence(tuple(steps), phases[0]), blocks)


def _block_gates(steps: Sequence[Step], block: int) -> tuple[str, ...]:
    gates = []
    for name, positions in steps:
        if positions == (0,):
            gates.append(name)
        else:
            wire, target = positions
            assert target == 0
            gates += [_ON_TARGET[name]] if wire & block == wire else []
    return tuple(gates)


def _block_quarters(steps: Sequence[Step], block: int) -> int:
    """The phase that the gates on the controls give the block."""
    on_controls = ((name, positions[0]) for name, positions in steps if 0 not in positions)
    return sum(_QUARTER_PHASES[name] for name, wire in on_controls if wire & block == wire)


def _steps(woven: Weave) -> list[Step]:
    turns = woven.turns[::-1]
    changes = _pauli_changes(woven)
    syllables = [Syllable(axis, -2 if reversed_blocks & 1 else 2) for axis, reversed_blocks in turns]
    steps: list[Step] = []
    pending = woven.cliffords[0]  # has still to be applied to the target
    for index, syllable in enumerate((*syllables, None)):
        for wire, pauli in sorted(changes.get(index, ()), key=lambda change: abs(pending.inverse()(change[1])) == Y):
            if abs(pending.inverse()(pauli)) == Y:
                steps.append(step("s", 0))
                pending @= cliffords.GATES["sdg"]
            steps.append(step("cx" if abs(pending.inverse()(pauli)) == X else "cz", wire, 0))
        if syllable:
            following = syllables[index + 1] if index + 1 < len(syllables) else None
            names, pending = spell_syllable(pending, syllable, following)
            steps += [step(name, 0) for name in names]
    return steps + [step(name, 0) for name in SPELLINGS[pending]]


def _pauli_changes(woven: Weave) -> dict[int, list[tuple[int, int]]]:
    """Before each turn in time order, and after the last: which wires apply which Pauli to the target.

    A block's turn is reversed if the Paulis applied so far anticommute with its axis. Two of the four Paulis serve
    each turn, so a wire keeps its own for three turns on average.
    """
    count = len(woven.cliffords)
    starts = _by_product([_pauli(clifford @ woven.cliffords[0].inverse()) for clifford in woven.cliffords], xor=True)
    known: dict[int, list[int]] = {}
    reversals = []
    for axis, blocks in reversed(woven.turns):
        if blocks not in known:
            known[blocks] = _by_product([blocks >> block & 1 for block in range(count)], xor=True)
        reversals.append((axis, known[blocks]))
    changes: dict[int, list[tuple[int, int]]] = {}
    for wire in range(1, count):
        needs = [_SERVING[axis, by_wire[wire]] for axis, by_wire in reversals] + [{_NONE}]
        held = starts[wire]
        for index, need in enumerate(needs):
            if held not in need:
                longest, ahead = need, index + 1
                while ahead < len(needs) and longest & needs[ahead]:
                    longest, ahead = longest & needs[ahead], ahead + 1
                changes.setdefault(index, []).append((wire, held ^ min(longest)))
                held = min(longest)
    return changes


_SERVING = {(axis, 0): {_NONE, axis} for axis in AXES} | {(axis, 1): {X, Y, Z} - {axis} for axis in AXES}


def _pauli(clifford: Clifford) -> int:
    fixed = [axis for axis in AXES if clifford(axis) == axis]
    return fixed[0] if len(fixed) == 1 else _NONE


def _by_product(values: Sequence[int], xor: bool = False) -> list[int]:
    """Terms, one for each product of controls, such that each block's value is the sum of the terms that it has."""
    terms = list(values)
    for level in range(len(terms).bit_length() - 1):
        for wire in range(len(terms)):
            if wire >> level & 1:
                below = terms[wire ^ 1 << level]
                terms[wire] = terms[wire] ^ below if xor else terms[wire] - below
    return [0, *terms[1:]]
