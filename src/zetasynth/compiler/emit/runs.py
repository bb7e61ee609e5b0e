"""Settles the rotations that stand on one qubit: an inexact run is to be synthesized, and an exact one is gates."""

import functools
import math
from dataclasses import replace

from ...algebra.cliffords import Z
from ...algebra.gate_sets import CLIFFORD_T
from ...errors import InputError
from ...program.angle import Angle
from ...program.control import simplified
from ...program.form import Block, Operation, Rewrite, Rotation
from ..ancillas.pool import Pool
from ..candidate import angles_in, with_replacements
from ..pauli import kernel
from ..prices import Prices
from ..simplify.runs import as_run, trimmed
from .rules import Rules, as_t_gate

_T_STEP = 2  # eighths
_GATES = {(Z, Angle(eighths)) for eighths in (-2, -1, 1, 2)}
_REMEMBERED = 1 << 12


def with_settled_runs(block: Block, repeats: float, pool: Pool, prices: Prices, rules: Rules) -> Block:
    """The only rotations left are Cliffords, and T and √T gates and their inverses."""
    operations, replacements, phases = block.operations, dict[int, list[Operation]](), list[Angle]()

    @functools.lru_cache(_REMEMBERED)
    def settled(gates: tuple[Operation, ...], free: tuple[int, ...]) -> Block:
        return _settled(gates, free, repeats, prices, rules)

    keeps_roots = not prices.settings.rootless_qubits and not prices.is_worth_approximating(math.inf)
    for whole in kernel.inexact_runs(operations, prices.step if keeps_roots else _T_STEP):
        run = trimmed(whole, operations)
        new = settled(tuple([operations[position] for position in run]), pool.free_at(run[0])[:1])
        replacements |= {position: [] for position in run[1:]}
        replacements[run[0]] = new.operations
        phases.append(new.double_phase)
    for position, operation in enumerate(operations):
        if type(operation) is Rotation and position not in replacements and operation[1:] not in _GATES:
            replacements[position] = as_t_gate(operation)
    result = replace(with_replacements(block, replacements))
    result.shift(Angle.sum(phases))
    return result


def _settled(
    gates: tuple[Operation, ...], free: tuple[int, ...], repeats: float, prices: Prices, rules: Rules
) -> Block:
    first = next(gate for gate in gates if isinstance(gate, Rotation))
    step = _T_STEP if prices.settings.gate_set_of(first.qubit) is CLIFFORD_T else 1
    inexact = [gate for gate in gates if isinstance(gate, Rotation) and not gate.angle.is_multiple(step)]
    if inexact and repeats == math.inf:
        raise unbounded(f"r{'xyz'[inexact[0].axis - 1]}({inexact[0].angle.radians():.6g})")
    exact_price = sum(prices.exact_rotation(angle) for angle in angles_in(gates) if angle.is_multiple(step))
    if inexact:
        by_fallback = exact_price + sum(map(prices.by_fallback, angles_in(inexact))) if free else math.inf
        is_split = by_fallback < (prices.alone if len(inexact) == 1 else prices.multiplexor(2, 0, 0))
    else:
        # Where √T is dear, an exact run may cost more than an approximation.
        has_root = any(angle.eighths % 2 for angle in angles_in(gates))
        is_split = repeats == math.inf or not (has_root and prices.is_worth_approximating(exact_price))
    if not is_split:
        run, double_phase = as_run(gates)
        return Block([Rewrite((first.qubit,), rules.one_qubit(simplified(run), False))], double_phase)
    block = Block()
    for gate in gates:
        if not isinstance(gate, Rotation):
            block.operations.append(gate)
        else:
            block.operations += as_t_gate(gate) if gate.angle.is_multiple(step) else rules.by_fallback(gate, free[0])
    return block


def unbounded(gate: str) -> InputError:
    return InputError(f"the inexact gate {gate} is in a while loop, so its error has no bound")
