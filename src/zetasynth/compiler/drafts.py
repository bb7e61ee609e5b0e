"""Ways to compile a program with more and more ancillas, each with its likely cost.

A larger allowance drafts all that a smaller one does, and then some more. Only a draft that is far behind is left out.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ..errors import InputError
from ..program.classical import Register
from ..program.form import Block, Gadget, Multiplexor, Program, map_blocks, qubits_of
from ..program.limits import MAX_QUBITS
from ..program.lowering import wide_gates
from . import toffolis
from .ands import Pool
from .fallbacks import with_fallbacks
from .forecast import MAX_CONTROLS, Forecast, ancillas_for, likely_cost, likely_luck
from .repeats import with_repeats
from .settings import Settings
from .sharing import Sharer
from .simplifying import estimate_for, has_inexact_turns, inexact_turns, lowered, simplified, spellings
from .unrolling import unroll

_LADDER = (*range(1, 9), *(size << shift for shift in range(2, 13) for size in (3, 4)))
_MAX_CANCELLING = 12  # controls; wider gates take seconds to lower without an idle qubit
_GAIN = 0.995  # a draft that is not likely to cost less than this of the best so far is not worth synthesizing
_MARGIN = 1.1  # nor is one that even with luck costs this much more than the best


class Draft(NamedTuple):
    program: Program
    """Ready to be synthesized."""
    likely_cost: float
    outcome: Register | None = None
    """The bit that its ancillas are measured into."""


class Basis:
    """A program with its controlled gates lowered in one way."""

    def __init__(self, program: Program, settings: Settings, own_qubits: int) -> None:
        program = lowered(program, settings)
        program = unroll(program) if settings.mix else program
        self.lowered = with_repeats(program, estimate_for(program, settings))
        self.plain = simplified(self.lowered, settings)
        self.is_inexact = has_inexact_turns(self.plain, settings)
        self.settings, self.own_qubits = settings, own_qubits

    @cached_property
    def sharer(self) -> Sharer:
        return Sharer(spellings(self.lowered, self.plain, self.settings), self.lowered, self.settings, self.own_qubits)

    @cached_property
    def weight_demand(self) -> int:
        return self.sharer.weight_demand() if self.is_inexact and self.settings.share != "off" else 0

    def finished(self, pool: Pool, most_controls: int) -> Program:
        if self.is_inexact and self.settings.share != "off":
            return self.sharer.shared(pool, most_controls)
        if not (self.is_inexact and pool.qubits):
            return self.plain
        estimate = estimate_for(self.plain, self.settings)
        share = float(self.settings.options.epsilon) / inexact_turns(self.plain, estimate.step)
        return with_fallbacks(self.plain, estimate, Forecast(self.settings, share), pool.qubits[0])


class Drafts(NamedTuple):
    contenders: list[Draft]
    """Those that may turn out cheapest."""
    plain: Program | None
    """The program with no groups and no ancillas, if it is inexact and not among them."""
    is_inexact: bool


def drafts_for(program: Program, settings: Settings) -> Drafts:
    climb = _Climb(program, settings)
    if settings.ancillas and (exact := climb.exact_drafts()):
        return Drafts([min(exact, key=lambda draft: draft.likely_cost)], None, False)
    basis = climb.basis(0, 0, False)
    if not (basis.is_inexact or settings.ancillas) or (settings.share == "off" and not settings.ancillas):
        return Drafts([Draft(basis.plain, 0)], None, basis.is_inexact)
    options = basis.plain, basis.finished(Pool((), climb.outcome), 1)
    plain, shared = (Draft(option, likely_cost(option, settings)) for option in options)
    drafts = [min(plain, shared, key=lambda draft: draft.likely_cost)]
    for draft in climb.drafts():
        if draft.likely_cost < _GAIN * drafts[-1].likely_cost:
            drafts.append(draft)
    *others, best = drafts
    drafts = [*(draft for draft in others if _may_win(draft, best, settings)), best]
    is_spare = drafts[0] is not plain and plain.likely_cost < math.inf
    return Drafts(drafts, basis.plain if is_spare else None, basis.is_inexact)


def _may_win(draft: Draft, best: Draft, settings: Settings) -> bool:
    excess = draft.likely_cost - _MARGIN * best.likely_cost
    return excess < math.inf and excess <= likely_luck(draft.program, settings)


class _Climb:
    def __init__(self, program: Program, settings: Settings) -> None:
        self.program, self.settings = program, settings
        self.allowance = min(settings.ancillas, MAX_QUBITS - program.qubit_count)
        self.outcome = program.with_bits("outcome", 1)[1]
        self.bases: dict[tuple[int, int, bool], Basis] = {}

    @cached_property
    def demands(self) -> dict[bool, tuple[int, set[int]]]:
        return {pairs: toffolis.demands(self.program, pairs=pairs) for pairs in (False, True)}

    def basis(self, held: int, scratch: int, pairs: bool) -> Basis:
        """With that many ancillas to hold products of controls, and that many more for gadgets."""
        key = held, min(scratch, max(self.demands[False][1], default=0)) if scratch else 0, pairs
        if key not in self.bases:
            first, program = self.program.qubit_count, self.program
            if count := held + key[1]:
                # The pool lies past the program's qubits, so that lowering never borrows from it.
                program, ancillas = replace(program, qubit_count=first + held), tuple(range(first, first + count))
                program = toffolis.with_ands(program, ancillas[:held], Pool(ancillas[held:], self.outcome), pairs=pairs)
            self.bases[key] = Basis(program, self.settings, first)
        return self.bases[key]

    def exact_drafts(self) -> list[Draft]:
        """If the ancillas make the program exact. For Toffoli-like gates each further one saves T gates."""
        held, sizes = self.demands[False]
        count = min(self.allowance, held + max(sizes, default=0))
        if self.basis(min(held, count), count - min(held, count), False).is_inexact:
            return []
        fewer = [] if toffolis.are_all_paulis(self.program) else [size for size in _LADDER if size < count]
        drafts = [draft for size in (*fewer, count) for draft in self.splits(size, 1)]
        # Without an idle qubit to borrow, a wide gate is inexact and far dearer, unless it cancels with another.
        blocks = self.program.body.nested()
        is_several = sum(repeats for block, repeats in blocks for _ in wide_gates(block)) > 1
        may_cancel = is_several and max(sizes, default=0) < _MAX_CANCELLING
        if may_cancel or all(size == 1 or size + 2 < self.program.qubit_count for size in sizes):
            with contextlib.suppress(InputError):  # it may be past the limit on gates
                plain = self.basis(0, 0, False)
                drafts[:0] = [] if plain.is_inexact else [Draft(plain.plain, likely_cost(plain.plain, self.settings))]
        return drafts

    def drafts(self) -> Iterator[Draft]:
        """One for each number of ancillas at which something new becomes possible."""
        if not self.allowance:
            return
        needs = {need for held, sizes in self.demands.values() for size in (held, *sizes) for need in (size, size + 1)}
        most = 2 * max(*needs, self.basis(0, 0, False).weight_demand)
        counts = {1, *needs, *(count for count in _LADDER if count < most)}
        most_controls = widest = 1
        for count in range(1, self.allowance + 1):
            # Wider groups are tried only while the widest so far have been of use.
            can_widen = widest >= most_controls - 1 and most_controls < MAX_CONTROLS
            if can_widen and count >= ancillas_for(most_controls + 1):
                most_controls += 1
            elif count not in counts and count != ancillas_for(most_controls) + 1:  # one more allows a diagonal group
                continue
            draft = min(self.splits(count, most_controls), key=lambda draft: draft.likely_cost)
            widest = max(widest, _widest_group(draft.program))
            yield draft

    def splits(self, count: int, most_controls: int) -> Iterator[Draft]:
        """Between ancillas that hold products of controls and the pool."""
        first, splits = self.program.qubit_count, {(0, False)}
        for pairs, (demand, _) in self.demands.items():
            if not pairs or self.demands[True] != self.demands[False]:
                splits |= {(held, pairs) for held in (min(demand, count - 1), min(demand, count)) if held}
        for held, pairs in sorted(splits):
            pool = Pool(tuple(range(first + held, first + count)), self.outcome)
            program = self.widened(self.basis(held, count - held, pairs).finished(pool, most_controls))
            yield Draft(program, likely_cost(program, self.settings), self.outcome)

    def widened(self, program: Program) -> Program:
        """With its gadgets written out, and registers for the ancillas that it uses."""
        body = map_blocks(program, lambda block, _: _without_gadgets(block)).body
        used = itertools.chain.from_iterable(map(qubits_of, body.operations))
        result, count = replace(self.program, body=body), max(used, default=0) + 1 - self.program.qubit_count
        return result.with_qubits("ancilla", count)[0].with_bits(self.outcome.name, 1)[0] if count > 0 else result


def _without_gadgets(block: Block) -> Block:
    result = block.emptied()
    for operation in block.operations:
        if isinstance(operation, Gadget):
            result.extend(operation.bodies[0])
        else:
            result.operations.append(operation)
    return result


def _widest_group(program: Program) -> int:
    operations = (operation for block, _ in program.body.nested() for operation in block.operations)
    return max((len(op.runs).bit_length() - 1 for op in operations if isinstance(op, Multiplexor)), default=0)
