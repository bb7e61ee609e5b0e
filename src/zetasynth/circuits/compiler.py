"""The steps of compiling a circuit: lower, simplify, share out the error, synthesize, assemble."""

import collections
import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import cost_of
from ..errors import InputError
from ..options import Options
from ..parallel import Workers
from ..synthesis import FLOAT_EPSILON
from . import numeric
from .blocks import BlockRewriter
from .budget import Budget, Spelling, spell
from .gates import GATES
from .lowering import lower
from .merging import merge
from .program import Angle, Block, Estimate, Fence, Link, Run, Turn, runs_of, with_runs
from .runs import exact_word

_ROUNDING_SHARE = 0.02  # of epsilon, for each pass that makes nearly exact angles exact
_DEAR_ROOT = 5  # above this price, an exact √T is sometimes worth approximating


@dataclass(frozen=True)
class CompiledCircuit:
    """Counts include every branch, and a for loop's body as often as it runs."""

    circuit: QuantumCircuit
    t_count: int
    sqrt_t_count: int
    cost: float
    error_bound: float
    """A rigorous bound on the distance from the original circuit; at most epsilon."""

    def to_dict(self) -> dict[str, Any]:
        """The numbers, ready for JSON."""
        return {name: value for name, value in vars(self).items() if isinstance(value, int | float)}


def compile_checked(
    circuit: QuantumCircuit, options: Options, executor: Executor | None = None, progress: bool = False
) -> CompiledCircuit:
    program = lower(circuit)
    spellings, inexact, error = prepare(program, options)
    if inexact:
        with Workers(options.workers, executor) as pool:
            spellings |= Budget(inexact, float(options.epsilon) - error).approximate(options, pool, progress)
    error = math.fsum([error, *(weight * spellings[run].error for run, weight in inexact.items())]) * (1 + 1e-9)
    assert error <= options.epsilon
    compiled, t_count, roots = assemble(program, spellings.__getitem__)
    return CompiledCircuit(compiled, t_count, roots, cost_of(t_count, roots, options.sqrt_t_cost), error)


def prepare(program: Block, options: Options) -> tuple[dict[Run, Spelling], dict[Run, float], float]:
    """Simplifies in place. Returns the exact runs' gates, how often each other run occurs, and the error so far."""
    epsilon, step = float(options.epsilon), 2 if options.gate_set is CLIFFORD_T else 1
    blocks = list(program.blocks())
    turns = sum(
        block.repeats * sum(isinstance(op, Turn) and not op.angle.is_multiple(step) for op in block.operations)
        for block in blocks
        if block.repeats < math.inf
    )
    share = epsilon / max(turns, 1)
    estimate = Estimate(step, options.sqrt_t_cost, 3 * math.log2(1 / share) + 1)
    exact: dict[Run, Spelling] = {}
    inexact: dict[Run, float] = collections.defaultdict(float)
    for block in blocks:
        bounded = 0 < block.repeats < math.inf
        _simplify(block, estimate, _ROUNDING_SHARE * share if bounded else 0)
        for run, count in collections.Counter(runs_of(block.operations)).items():
            word = exact_word(run) if estimate.is_exact(run) else None
            if word and word.sqrt_t_count and bounded and options.sqrt_t_cost > _DEAR_ROOT:
                word = word if word.cost(options.sqrt_t_cost) < estimate.approximation else None
            if word:
                exact[run] = exact.get(run) or spell(run, word, Fraction(1, 10**15))
            elif block.repeats == math.inf:
                axis, angle = next(turn for turn in run if not turn[1].is_multiple(step))
                gate = f"r{'xyz'[axis - 1]}({numeric.radians(angle):.6g})"
                raise InputError(f"the inexact gate {gate} is in a while loop, so its error has no bound")
            else:
                inexact[run] += count * max(block.repeats, 1)
    error = math.fsum(block.error * block.repeats for block in blocks if block.error)
    if error >= epsilon * 0.9:
        raise InputError(
            f"lowering the circuit's gates in doubles costs an error of {error:.2g}; epsilon must be larger"
        )
    if inexact and epsilon < FLOAT_EPSILON:
        warnings.warn(f"a circuit's angles are doubles, whose rounding can exceed epsilon {epsilon:g}", stacklevel=4)
    return exact, inexact, error


def _simplify(block: Block, estimate: Estimate, tolerance: float) -> None:
    """Merging can spoil a two-qubit block and the other way round, so both orders are tried."""
    merged, merge_error = merge(block.operations, estimate.step, tolerance)
    options = [(merged, Angle(0), merge_error)]
    if tolerance and not all(map(estimate.is_exact, runs_of(merged))):
        for start, start_error in ((merged, merge_error), (block.operations, 0.0)):
            rewritten = BlockRewriter(start, estimate, tolerance)
            if rewritten.error:
                operations, error = merge(rewritten.operations, estimate.step, tolerance)
                options.append((operations, rewritten.double_phase, start_error + rewritten.error + error))
    block.operations, phase, error = min(options, key=lambda option: sum(map(estimate.cost, runs_of(option[0]))))
    block.double_phase = block.double_phase.plus(phase)
    block.error += error


def assemble(block: Block, spelling_of: Callable[[Run], Spelling]) -> tuple[QuantumCircuit, int, int]:
    """The circuit, with its T and √T counts."""
    circuit = block.shell.copy_empty_like()
    qubits, append = circuit.qubits, circuit._append  # Qiskit's documented path without checks
    instructions: dict[int, dict[str, CircuitInstruction]] = {}
    phase = t_count = roots = 0
    repeats = 1 if block.repeats == math.inf else int(block.repeats)
    for item in with_runs(block.operations):
        if isinstance(item, Link):
            append(CircuitInstruction(GATES[item.name], (qubits[item.control], qubits[item.target])))
        elif isinstance(item, Fence):
            instruction = item.instruction
            if item.bodies:
                bodies, t_counts, root_counts = zip(*(assemble(b, spelling_of) for b in item.bodies), strict=True)
                instruction = instruction.replace(operation=instruction.operation.replace_blocks(bodies))
                t_count, roots = t_count + sum(t_counts), roots + sum(root_counts)
            append(instruction)
        else:
            qubit, run = item
            spelling = spelling_of(run)
            known = instructions.setdefault(qubit, {})
            for name in spelling.gates:
                if name not in known:
                    known[name] = CircuitInstruction(GATES[name], (qubits[qubit],))
                append(known[name])
            phase += spelling.phase
            roots += repeats * spelling.word.sqrt_t_count
            t_count += repeats * (len(spelling.word.syllables) - spelling.word.sqrt_t_count)
    circuit.global_phase = numeric.radians(block.double_phase.plus(Angle(phase))) / 2
    return circuit, t_count, roots
