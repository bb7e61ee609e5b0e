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
from ..candidate import Candidate, angles_in, with_replacements
from ..pauli import kernel
from ..prices import Prices
from .snapping import CommonAngles

_Gates = tuple[Operation, ...]

_SIDES = (0, 1)
_END_WEIGHT = 0.6  # the runs at a block's ends are often inexact anyway, through a neighbouring block
_EULER_ANGLES = 3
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
        return _inexact_count(inside, prices) * prices.typical_rotation(0) + prices.exact_gates(list(inside))

    for new in _cartan_forms(old, prices):
        is_shorter = _inexact_count(new.inside, prices) < _inexact_count(old.inside, prices)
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
    if _inexact_count(old.inside, prices) > 1:
        yield from _cartan_forms(old, prices)


def three_multiplexors(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """The cosine-sine form, for a general gate. It takes in the runs at both ends."""
    if angles_in(old.inside) and _inexact_count(old.gates, prices) >= _GENERAL_ROTATIONS:
        yield cosine_sine_gates(old.matrix(), _SIDES)


def alternating_multiplexors(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """The same only if runs are left before it. A block without its runs is three commuting rotations, and cheaper."""
    if _inexact_count(old.before, prices) > _EULER_ANGLES:
        yield from three_multiplexors(old, prices)


def _cartan_forms(old: _OldBlock, prices: Prices) -> Iterator[TwoQubitDecomposition]:
    """Cliffords alone are worth rewriting only if they do not entangle, since the runs at their ends then join."""
    if angles_in(old.inside) or (_inexact_count(old.gates, prices) and _is_product(old.inside)):
        yield from cartan_gates(old.matrix(), _SIDES)


def _is_product(cliffords: _Gates) -> bool:
    """Realigned, the matrix of a product has norm 2, and that of an entangling Clifford at most √2."""
    realigned = numeric.product(cliffords, _SIDES).reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    return numeric.operator_norm(realigned) > 1.9


def with_new_blocks(candidate: Candidate, prices: Prices, decomposition: Decomposition) -> Candidate:
    """Gives the candidate itself if nothing changes. Each rewrite may add the prices' tolerance to the error."""
    rewriter = _Rewriter(prices, decomposition)
    return candidate.rewritten(lambda block, repeats: rewriter.propose(block) if repeats < math.inf else block)


def has_dissolved_one(rewritten: Candidate) -> bool:
    """Whether its last proposal has left some block without two-qubit gates, so that its neighbours may join."""
    operations = (operation for block, _ in rewritten.proposals[-1].body.nested() for operation in block.operations)
    rules = {operation.rule for operation in operations if type(operation) is Rewrite}
    return any(not _two_qubit_count(rule.new.operations) for rule in rules)


def _inexact_count(gates: Sequence[Operation], prices: Prices) -> int:
    return sum([not angle.is_multiple(prices.step) for angle in angles_in(gates)])


def _two_qubit_count(gates: Sequence[Operation]) -> int:
    return list(map(type, gates)).count(TwoQubitGate)


def _is_clifford(gate: Operation) -> bool:
    return not isinstance(gate, Rotation) or gate.angle.is_multiple(4)


@functools.lru_cache(1 << 12)
def _on_side(gate: Operation, side: int) -> Operation:
    """With its qubit, or its control, on that side."""
    return moved(gate, dict(zip(qubits_of(gate), (side, 1 - side), strict=False)))


_Slot = list[Operation]
"""One gate, or none once a rule has taken it."""


class _Rewriter:
    """The run between two blocks belongs to both. So a rule leaves out the last runs of its new form, and the next
    block on each qubit takes them up. A block with a symmetry is then decomposed to suit the one before it.
    """

    def __init__(self, prices: Prices, decomposition: Decomposition) -> None:
        self.prices, self.decomposition = prices, decomposition
        self.common = CommonAngles(prices.tolerance)
        self.rule_for = functools.cache(self._rule_for)

    def propose(self, block: Block) -> Block:
        slots: dict[int, _Slot] = {}  # by position
        last_runs: dict[int, list[_Slot]] = {}  # by the exit of a rewritten block
        inserted: dict[int, list[_Slot]] = {}  # by the position of its first gate

        def slots_of(gates: list[tuple[int, int]]) -> list[tuple[_Slot, int]]:
            return [(slots.setdefault(position, [block.operations[position]]), side) for position, side in gates]

        for found in kernel.two_qubit_blocks(block.operations, self.prices.step):
            inherited = [(slot, side) for side in _SIDES for slot in last_runs.get(found.entries[side], ())]
            before = _from_first_rotations(inherited + slots_of(found.before))
            parts = before, slots_of(found.inside), _from_first_rotations(slots_of(found.after)[::-1])[::-1]
            old = _OldBlock(*(tuple([_on_side(slot[0], side) for slot, side in part]) for part in parts))
            if not (proposal := self.rule_for(old)):
                continue
            for slot, _ in itertools.chain(*parts):
                slot.clear()
            rule, after = proposal
            runs = [[[moved(gate, found.qubits)] for gate in after if gate.qubit == side] for side in _SIDES]
            last_runs.update(zip(found.exits, runs, strict=True))
            inserted[found.inside[0][0]] = [[Rewrite(found.qubits, rule)], *runs[0], *runs[1]]
        slots |= {position: list(itertools.chain(*own)) for position, own in inserted.items()}
        return with_replacements(block, slots) if inserted else block

    def _without_noise(self, gate: Any) -> Any:
        return Rotation(gate.qubit, gate.axis, self.common.of(gate.angle)) if isinstance(gate, Rotation) else gate

    def _rule_for(self, old: _OldBlock) -> tuple[Rule, list[Rotation]] | None:
        """Also the last runs of the new form, which must follow the rule."""
        for computed in self.decomposition(old, self.prices):
            new = TwoQubitDecomposition(*(list(map(self._without_noise, gates)) for gates in computed))
            if self.prices.settings.share == "off" and _two_qubit_count(new.inside) > _two_qubit_count(old.inside):
                continue
            count = len(old.gates) + len(new.operations) + len(new.after)
            double_phase, error = numeric.compare(old.matrix(), numeric.product(new.operations, _SIDES), count)
            if error <= self.prices.tolerance:
                undone = map(inverse_of, reversed(new.after))
                return Rule((*old.gates, *undone), Block([*new.before, *new.inside], double_phase, error), 2), new.after
        return None


def _from_first_rotations(gates: list[tuple[_Slot, int]]) -> list[tuple[_Slot, int]]:
    """Without the Cliffords that come first on each side. They cost nothing, and more blocks are equal without them."""
    kept, has_begun = [], [False, False]
    for slot, side in gates:
        if slot and (has_begun[side] or not _is_clifford(slot[0])):
            kept.append((slot, side))
            has_begun[side] = True
    return kept
