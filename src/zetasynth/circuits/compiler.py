"""The steps of compiling a circuit: lower, simplify, share out the error, synthesize, assemble."""

import collections
import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from qiskit.circuit import QuantumCircuit

from ..algebra.gate_sets import CLIFFORD_T
from ..algebra.words import cost_of
from ..errors import InputError
from ..mixing.mixture import RandomBytes, draw, random_bytes
from ..options import Options
from ..parallel import Workers
from ..synthesis import FLOAT_EPSILON
from . import catalysis, numeric
from .assembly import assemble
from .blocks import BlockRewriter
from .budget import CERTAIN, Budget, Choice, Spelling, choose
from .lowering import lower
from .merging import merge
from .program import Angle, Block, Estimate, Run, Turn, runs_of
from .runs import exact_word

_ROUNDING_SHARE = 0.02  # of epsilon, for each pass that makes nearly exact angles exact
_DEAR_ROOT = 5  # above this price, an exact √T is sometimes worth approximating


@dataclass(frozen=True)
class CompiledCircuit:
    """Counts include every branch, and a for loop's body as often as it runs."""

    circuit: QuantumCircuit
    """For a mixed circuit, one sample; the counts and `cost` are that sample's."""
    t_count: int
    sqrt_t_count: int
    cost: float
    expected_cost: float
    """The mean over samples and over the outcomes of injections; otherwise equal to `cost`."""
    error_bound: float
    """A rigorous bound on the distance from the original circuit; at most epsilon."""
    _resample: Callable[[RandomBytes], "CompiledCircuit"] = field(repr=False, compare=False)

    def sample(self, rng: Any = None) -> QuantumCircuit:
        """A circuit with a fresh draw for each occurrence of a mixed gate. `rng` is as for `Mixture.sample`."""
        return self._resample(random_bytes(rng)).circuit

    def to_dict(self) -> dict[str, Any]:
        """The numbers, ready for JSON."""
        return {name: value for name, value in vars(self).items() if isinstance(value, int | float)}


def compile_checked(
    circuit: QuantumCircuit,
    options: Options,
    executor: Executor | None = None,
    progress: bool = False,
    *,
    mix: bool = False,
    catalyze: bool = False,
    rng: Any = 0,
) -> CompiledCircuit:
    if catalyze and options.gate_set is CLIFFORD_T:
        raise InputError("catalysis is for Clifford+sqrt(T) circuits")
    source, total = random_bytes(rng), options.epsilon
    catalyst = catalysis.Catalyst(total) if catalyze else None
    if catalyst:
        options = replace(options, epsilon=total - Fraction(catalyst.error))
    # A loop that stayed a loop would repeat one draw.
    program = lower(circuit, unroll=mix)
    choices, inexact, error = prepare(program, options)
    if inexact:
        with Workers(options.workers, executor) as pool:
            choices |= Budget(inexact, float(options.epsilon) - error, mix).approximate(options, pool, progress)
    error = math.fsum([error, *(weight * choices[run].error for run, weight in inexact.items())]) * (1 + 1e-9)
    assert error <= options.epsilon
    return _Plan(program, choices, options.sqrt_t_cost, error, catalyst).realise(source)


@dataclass(frozen=True)
class _Plan:
    program: Block
    choices: dict[Run, Choice]
    sqrt_t_cost: float
    error: float
    catalyst: catalysis.Catalyst | None

    def realise(self, source: RandomBytes) -> CompiledCircuit:
        surplus = [Fraction(0), Fraction(0)]  # the mean T and √T counts, less those of this sample

        def spelling_of(run: Run) -> Spelling:
            spellings, probabilities, _ = self.choices[run]
            if len(spellings) == 1:
                return spellings[0]
            drawn = spellings[draw(probabilities, source)]
            for probability, other in zip(probabilities, spellings, strict=True):
                surplus[0] += probability * (other.t_count - drawn.t_count)
                surplus[1] += probability * (other.sqrt_t_count - drawn.sqrt_t_count)
            return drawn

        circuit, t_count, roots = assemble(self.program, spelling_of)
        mean_t_count, mean_roots = float(t_count + surplus[0]), float(roots + surplus[1])
        expected, error = mean_t_count + self.sqrt_t_cost * mean_roots, self.error
        if self.catalyst and mean_roots:
            circuit, factory_t_count = self.catalyst.replace_roots(circuit)
            # Each injection has one conditional T, which is applied half of the time.
            expected = mean_t_count + factory_t_count + roots / 2 + 3 * (mean_roots - roots)
            t_count, roots, error = t_count + factory_t_count + roots, 0, error + self.catalyst.error
        cost = cost_of(t_count, roots, self.sqrt_t_cost)
        return CompiledCircuit(circuit, t_count, roots, cost, expected, error, self.realise)


def prepare(program: Block, options: Options) -> tuple[dict[Run, Choice], dict[Run, float], float]:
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
    exact: dict[Run, Choice] = {}
    inexact: dict[Run, float] = collections.defaultdict(float)
    for block in blocks:
        bounded = 0 < block.repeats < math.inf
        _simplify(block, estimate, _ROUNDING_SHARE * share if bounded else 0)
        for run, count in collections.Counter(runs_of(block.operations)).items():
            word = exact_word(run) if estimate.is_exact(run) else None
            if word and word.sqrt_t_count and bounded and options.sqrt_t_cost > _DEAR_ROOT:
                word = word if word.cost(options.sqrt_t_cost) < estimate.approximation else None
            if word:
                exact[run] = exact.get(run) or choose(run, [word], CERTAIN, Fraction(1, 10**15))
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
