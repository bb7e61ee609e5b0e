"""Rewrites two-qubit blocks from their matrices."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ...program import numeric
from ...program.form import Block, Operation, Rewrite, Rotation, Rule, TwoQubitGate, moved, qubits_of
from ...program.inverses import inverse_of
from ...program.matrices import TwoQubitDecomposition, cartan_gates, cosine_sine_gates
from ...program.numeric import Matrix
from ..candidate import Candidate, angles_in, inexact_count, with_replacements
from ..pauli import kernel
from ..prices import Prices
from .snapping import CommonAngles

_Gates = tuple[Operation, ...]
_Slot = list[Operation]  # one gate, or none once a rule has taken it
_Part = list[tuple[_Slot, int]]  # each with its side

_SIDES = (0, 1)
_END_WEIGHT = 0.6  # the runs at a block's ends are often inexact anyway, through a neighbouring block
_EULER_ANGLES = 3
_CLIFFORD_STEP = 4  # eighths of π
_GENERAL_ROTATIONS = 7  # with fewer inexact ones, Cartan's form makes no more groups than the cosine-sine form


class _OldBlock(NamedTuple):
    """On qubits 0 and 1."""

    before: _Gates
    inside: _Gates
    after: _Gates

    @property
    def gates(self) -> _Gates:
        return self.before + self.inside + self.after

    def matrix(self) -> Matrix:
        return numeric.product(self.gates, _SIDES)


Decomposition = Callable[[_OldBlock, Prices], Iterator[TwoQubitDecomposition]]
"""Gives the forms of a block that are worth having, the best first."""


def fewer_rotations(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """Cartan's form, which hardly depends on how the block was written, if it is cheaper inside."""

    def price(inside: Sequence[Operation]) -> float:
        return inexact_count(inside, prices.step) * prices.typical_rotation(0) + prices.exact_gates(list(inside))

    for new in _cartan_forms(old, prices):
        is_shorter = inexact_count(new.inside, prices.step) < inexact_count(old.inside, prices.step)
        if not new.inside or (is_shorter and price(new.inside) < price(old.inside)):
            yield new
        else:
            return


def fewer_runs(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """Cartan's form, if it is cheaper when each run is synthesized alone."""

    def price(gates: _OldBlock | TwoQubitDecomposition) -> float:
        before, inside, after = (prices.run_by_run(list(each)) for each in gates)
        return inside + _END_WEIGHT * (before + after)

    return (new for new in _cartan_forms(old, prices) if price(new) < price(old))


def aligned_ends(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """Cartan's form even if it gains nothing here: a block with a symmetry then passes its runs on, and they cancel."""
    if inexact_count(old.inside, prices.step) > 1:
        yield from _cartan_forms(old, prices)


def three_multiplexors(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """The cosine-sine form, for a general gate. It takes in the runs at both ends."""
    if angles_in(old.inside) and inexact_count(old.gates, prices.step) >= _GENERAL_ROTATIONS:
        yield cosine_sine_gates(old.matrix(), _SIDES)


def alternating_multiplexors(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """The same only if runs are left before it. A block without its runs is three commuting rotations, and cheaper."""
    if inexact_count(old.before, prices.step) > _EULER_ANGLES:
        yield from three_multiplexors(old, prices)


def _cartan_forms(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """Cliffords alone are worth rewriting only if they do not entangle, since the runs at their ends then join."""
    if angles_in(old.inside) or (inexact_count(old.gates, prices.step) and _is_product(old.inside)):
        yield from cartan_gates(old.matrix(), _SIDES)


def _is_product(cliffords: _Gates) -> bool:
    """Realigned, the matrix of a product has norm 2, and that of an entangling Clifford at most √2."""
    realigned = numeric.product(cliffords, _SIDES).reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    return numeric.operator_norm(realigned) > 1.9


def with_new_blocks(candidate: Candidate, prices: Prices, decomposition: Decomposition) -> Candidate:
    """Gives the candidate itself if nothing changes. Each rewrite may add the prices' tolerance to the error."""
    rule_for = functools.cache(functools.partial(_rule_for, decomposition, prices, CommonAngles(prices.tolerance)))

    def propose(block: Block, repeats: float) -> Block:
        editor = _Editor(block)
        for found in kernel.two_qubit_blocks(block.operations, prices.step) if repeats < math.inf else ():
            parts = editor.parts_of(found)
            old = _OldBlock(*(tuple([_on_side(slot[0], side) for slot, side in part]) for part in parts))
            if replacement := rule_for(old):
                editor.replace(found, parts, *replacement)
        return editor.edited()

    return candidate.rewritten(propose)


def has_dissolved_one(rewritten: Candidate) -> bool:
    """Whether its last proposal has left some block without two-qubit gates, so that its neighbours may join."""
    operations = (operation for block, _ in rewritten.proposals[-1].body.nested() for operation in block.operations)
    rules = {operation.rule for operation in operations if type(operation) is Rewrite}
    return any(not _two_qubit_count(rule.new.operations) for rule in rules)


def _two_qubit_count(gates: Sequence[Operation]) -> int:
    return list(map(type, gates)).count(TwoQubitGate)


@functools.lru_cache(1 << 12)
def _on_side(gate: Operation, side: int) -> Operation:
    """With its qubit, or its control, on that side."""
    return moved(gate, dict(zip(qubits_of(gate), (side, 1 - side), strict=False)))


def _rule_for(
    decomposition: Decomposition, prices: Prices, common: CommonAngles, old: _OldBlock
) -> tuple[Rule, list[Rotation]] | None:
    """Also the last runs of the new form, which must follow the rule."""

    def without_noise(gate: Any) -> Any:
        return Rotation(gate.qubit, gate.axis, common.of(gate.angle)) if isinstance(gate, Rotation) else gate

    for computed in decomposition(old, prices):
        new = TwoQubitDecomposition(*(list(map(without_noise, gates)) for gates in computed))
        if prices.settings.share == "off" and _two_qubit_count(new.inside) > _two_qubit_count(old.inside):
            continue
        count = len(old.gates) + len(new.operations) + len(new.after)
        double_phase, error = numeric.compare(old.matrix(), numeric.product(new.operations, _SIDES), count)
        if error <= prices.tolerance:
            undone = map(inverse_of, reversed(new.after))
            return Rule((*old.gates, *undone), Block([*new.before, *new.inside], double_phase, error), 2), new.after
    return None


class _Editor:
    """The run between two blocks belongs to both. So a rule leaves out the last runs of its new form, and the next
    block on each qubit takes them up. A block with a symmetry is then decomposed to suit the one before it.
    """

    def __init__(self, block: Block) -> None:
        self.block = block
        self.written: dict[int, _Slot] = {}  # by position
        self.inserted: dict[int, list[_Slot]] = {}  # by the position of a rewritten block's first gate
        self.last_runs: dict[int, list[_Slot]] = {}  # by the exit of a rewritten block

    def parts_of(self, found: kernel.TwoQubitBlock) -> list[_Part]:
        """What now stands before it, inside it and after it."""
        before, inside, after = (
            [(self.written.setdefault(at, [self.block.operations[at]]), side) for at, side in gates]
            for gates in (found.before, found.inside, found.after)
        )
        inherited = [(slot, side) for side in _SIDES for slot in self.last_runs.get(found.entries[side], ())]
        return [_from_first_rotations(inherited + before), inside, _from_first_rotations(after[::-1])[::-1]]

    def replace(self, found: kernel.TwoQubitBlock, parts: list[_Part], rule: Rule, after: list[Rotation]) -> None:
        for slot, _ in itertools.chain(*parts):
            slot.clear()
        runs = [[[moved(gate, found.qubits)] for gate in after if gate.qubit == side] for side in _SIDES]
        self.last_runs.update(zip(found.exits, runs, strict=True))
        self.inserted[found.inside[0][0]] = [[Rewrite(found.qubits, rule)], *runs[0], *runs[1]]

    def edited(self) -> Block:
        inserted = {position: list(itertools.chain(*slots)) for position, slots in self.inserted.items()}
        return with_replacements(self.block, self.written | inserted) if inserted else self.block


def _from_first_rotations(gates: _Part) -> _Part:
    """Without the Cliffords that come first on each side. They cost nothing, and more blocks are equal without them."""
    kept, has_begun = [], [False, False]
    for slot, side in gates:
        if slot and (has_begun[side] or inexact_count(slot, _CLIFFORD_STEP)):
            kept.append((slot, side))
            has_begun[side] = True
    return kept
