"""From any program to one of rotations, Clifford gates and instructions."""

import contextlib
import functools
import itertools
import math
from dataclasses import replace

from ...errors import InputError
from ...program.derivation import Proposal
from ...program.form import (
    Block,
    Controlled,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    Measure,
    Operation,
    Program,
    Rewrite,
    Rule,
    map_blocks,
    moved,
    qubits_of,
)
from ...program.fusing import fused
from ...program.multicontrol import MAX_POLYNOMIAL_QUBITS, Multicontrol, rule_with_clean_qubit
from ..ancillas.ands import is_pauli, with_ands
from ..ancillas.pool import Pool, map_with_pool
from ..candidate import Candidate, applied
from ..prices import Prices, inexact_rotations
from ..settings import Settings
from .merging import merge

_CONTROLLED = frozenset([ControlledX, ControlledRun, ControlledPhase])
_ROTATIONS_PER_GATE = 3  # for a guess at the error that each will get
_MAX_CANCELLING = 12  # qubits; a wider gate takes seconds to lower without ANDs, and gains only if it cancels
_SHORT = 1000  # operations; longer circuits for one gate are compared without merging


def controlled_gates(block: Block) -> list[Controlled]:
    return [operation for operation in block.operations if type(operation) in _CONTROLLED]  # type: ignore[misc]


def lowerings(start: Candidate, settings: Settings, ancillas: tuple[int, ...]) -> list[Candidate]:
    """One for each way to put products of controls in the ancillas, and one without that."""
    gates = [gate for block, _ in start.blocks for gate in controlled_gates(block)]
    options = [lowered(candidate, settings, ancillas) for candidate in with_ands(start, ancillas if gates else ())]
    if not options:
        return [lowered(start, settings, ancillas)]
    if all(len(qubits_of(gate)) <= _MAX_CANCELLING for gate in gates):
        with contextlib.suppress(InputError):  # it may be past the limit on gates
            options.insert(0, lowered(start, settings, ancillas))
    return options


def lowered(candidate: Candidate, settings: Settings, ancillas: tuple[int, ...] = ()) -> Candidate:
    blocks = candidate.blocks
    gates = [(gate, repeats) for block, repeats in blocks for gate in controlled_gates(block)]
    if not gates:
        return candidate
    wide = [gate for gate, _ in gates if len(qubits_of(gate)) > 2]
    if wide:
        joined = map_blocks(candidate.program, lambda block, _: replace(block, operations=fused(block.operations)))
        if joined.body != candidate.program.body:
            candidate = candidate.after(Proposal("fusing", joined.body))
    rotations = inexact_rotations(candidate, settings) + sum(_ROTATIONS_PER_GATE * n for _, n in gates if n < math.inf)
    prices = Prices(settings, rotations, max(settings.epsilon - candidate.error, 0))
    has_while_loop = any(repeats == math.inf for _, repeats in blocks)

    def lowered_with(by_parities: bool) -> Candidate:
        lowering = _Lowering(candidate.program, prices, 0 if has_while_loop else prices.tolerance, by_parities)
        return candidate.with_claims(map_with_pool(candidate.program.body, ancillas, lowering.propose))

    def merged_price(option: Candidate) -> float:
        return prices.estimate(option.rearranged(lambda block, _: merge(block, prices.step)))

    options = [lowered_with(by_parities=False)]
    if sum(map(_has_parity_form, wide)) > 1 and not has_while_loop:
        with contextlib.suppress(InputError):  # that form is longer, and may be past the limit
            options.append(lowered_with(by_parities=True))
    return min(options, key=merged_price) if len(options) > 1 else options[0]


def _has_parity_form(gate: Controlled) -> bool:
    """That differs from its usual one."""
    width = len(qubits_of(gate))
    return width <= MAX_POLYNOMIAL_QUBITS and not (isinstance(gate, ControlledX) and width == 3)


class _Lowering:
    def __init__(self, program: Program, prices: Prices, tolerance: float, by_parities: bool) -> None:
        self.program, self.prices = program, prices
        self.multicontrol = Multicontrol(self.price, tolerance, by_parities)
        self.measured: set[int] = set()
        self.rule_for = functools.cache(self._rule_for)

    def price(self, circuit: Block) -> float:
        circuit = applied(circuit)
        # In a circuit that is otherwise exact, epsilon may be too small for a rounded decomposition.
        if circuit.error > 2 * self.prices.tolerance:
            return math.inf
        is_short = len(circuit.operations) < _SHORT
        return self.prices.run_by_run((merge(circuit, self.prices.step) if is_short else circuit).operations)

    def propose(self, block: Block, _: float, pool: Pool) -> Block:
        operations = block.operations.copy()
        for position, operation in enumerate(operations):
            if type(operation) in _CONTROLLED:
                operations[position] = self.rewrite(operation, pool.free_at(position))
            elif type(operation) is Measure:
                self.measured.update(operation.qubits)
        return replace(block, operations=operations)

    def rewrite(self, gate: Operation, free: tuple[int, ...]) -> Rewrite:
        qubits = qubits_of(gate)
        idle = self.idle_qubits(qubits) if len(qubits) > 3 else []
        on_positions = moved(gate, {qubit: position for position, qubit in enumerate(qubits)})
        rule = self.rule_for(on_positions, len(idle), bool(free) and len(qubits) > 3)
        return Rewrite((*qubits, *(free if rule.clean else idle))[: rule.width], rule)

    def _rule_for(self, gate: Controlled, idle: int, has_ancilla: bool) -> Rule:
        options = []
        if has_ancilla and is_pauli(gate):
            options.append(rule_with_clean_qubit(gate))
        if not options or idle:  # with neither kind of help, a wide gate is inexact
            options.append(self.multicontrol.rule(gate, idle))
        return min(options, key=lambda rule: self.price(rule.new)) if len(options) > 1 else options[0]

    def idle_qubits(self, busy: tuple[int, ...]) -> list[int]:
        """As many as can help. Measured qubits come last, since their part in the circuit may be over."""
        taken = set(busy)
        fresh = (qubit for qubit in self.known_qubits if qubit not in taken and qubit not in self.measured)
        used = (qubit for qubit in self.known_qubits if qubit not in taken and qubit in self.measured)
        return list(itertools.islice(itertools.chain(fresh, used), len(busy) // 2))

    @functools.cached_property
    def known_qubits(self) -> list[int]:
        """A device need not have a physical qubit that the program never names."""
        qubits = range(self.program.qubit_count)
        if not self.program.physical:
            return list(qubits)
        named = {qubit for register in self.program.qubit_registers for qubit in register.indices}
        named.update(*map(qubits_of, self.program.body.operations))
        return [qubit for qubit in qubits if qubit in named]
