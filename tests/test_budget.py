"""The gates that `synthesize` proposes, multiplied out in high precision."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache

import mpmath
import pytest

from zetasynth.algebra.gate_sets import CLIFFORD_SQRT_T, CLIFFORD_T
from zetasynth.algebra.products import Circuit
from zetasynth.compiler.check.synthesized import GateChecker
from zetasynth.compiler.groups.synthesis import Request, synthesize
from zetasynth.compiler.settings import check_settings
from zetasynth.errors import InputError
from zetasynth.parallel import Workers
from zetasynth.program.angle import Angle
from zetasynth.program.form import Branch, Multiplexor, Subcircuit
from zetasynth.program.sequences import GateSequence, step

X, Y, Z = 1, 2, 3
EIGHTHS = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": -4, "tdg": -2, "sqrt_tdg": -1, "cz": 8}
mp = mpmath.mp.clone()
mp.prec = 1200
ROOT_HALF = mp.sqrt(0.5)
PHASES = {name: mp.expjpi(mp.mpf(count) / 8) for name, count in EIGHTHS.items()}


def rotation(axis, radians):
    return ((axis, Angle.of(radians)),)


def exact(*rotations):
    return tuple((axis, Angle(eighths)) for axis, eighths in rotations)


def general(rng):
    return sum((rotation(axis, rng.uniform(-6, 6)) for axis in (Z, Y, Z)), ())


def clifford(rng):
    return exact(*[(rng.choice((X, Y, Z)), 4 * rng.randrange(8)) for _ in range(3)])


def inverse(run):
    return tuple((axis, -angle) for axis, angle in reversed(run))


def image(run, rng):
    return clifford(rng) + rng.choice((run, inverse(run))) + clifford(rng)


@cache
def matrix_of(run):
    paulis = {X: mp.matrix([[0, 1], [1, 0]]), Y: mp.matrix([[0, -1j], [1j, 0]]), Z: mp.matrix([[1, 0], [0, -1]])}
    matrix = mp.eye(2)
    for axis, (eighths, rest) in run:
        half = (mp.pi * eighths / 8 + mp.ldexp(rest, -1152)) / 2
        matrix = (mp.cos(half) * mp.eye(2) - 1j * mp.sin(half) * paulis[axis]) * matrix
    return matrix


def first_column(sequence, block=0):
    """And the determinant's argument, in units of π/8. Position s is 1 in the blocks that have all its bits."""
    top, bottom, determinant = mp.expjpi(mp.mpf(sequence.phase) / 16), 0, sequence.phase
    for name, positions in sequence.steps:
        if positions[0] & block != positions[0]:
            continue
        if 0 not in positions:
            top, bottom, determinant = top * PHASES[name], bottom * PHASES[name], determinant + 2 * EIGHTHS[name]
            continue
        determinant += EIGHTHS.get(name, 8)
        if name in PHASES:
            bottom *= PHASES[name]
        elif name == "h":
            top, bottom = (top + bottom) * ROOT_HALF, (top - bottom) * ROOT_HALF
        else:
            top, bottom = (-1j * bottom, 1j * top) if name == "y" else (bottom, top)
    return top, bottom, determinant


def offset(run, top, bottom):
    """The quaternion of the target's inverse times the special unitary with that first column."""
    a, b = matrix_of(run).H * mp.matrix([top, bottom])
    return mp.matrix([a.real, -b.imag, b.real, -a.imag])


def special_offset(run, sequence, block=0):
    top, bottom, determinant = first_column(sequence, block)
    assert determinant % 16 == 0
    return offset(run, top, bottom)


def outcomes(operations):
    """Of a fallback circuit: the first column of each, scaled by its amplitude, up to sign."""
    stages = [operations, *(op.bodies[0].operations[1:] for op in operations if isinstance(op, Branch))]
    failed = mp.eye(2)
    for stage in stages:
        top, bottom, determinant = 1, 0, 0
        for word in (op for op in stage if isinstance(op, Subcircuit)):
            top, bottom, determinant = first_column(word.sequence)
        top, bottom = (entry * mp.expjpi(mp.mpf(-determinant) / 16) for entry in (top, bottom))
        yield top * failed[0, 0], bottom * failed[0, 0] if stage is stages[-1] else 0
        failed = 1j * bottom * failed


def true_error(request, choice):
    weights = [mp.mpf(p.numerator) / p.denominator for p in choice.probabilities]
    assert sum(choice.probabilities) == 1
    one, run = mp.matrix([1, 0, 0, 0]), request.runs[0]
    if request.by_fallback:
        drawn = zip(weights, choice.options, strict=True)
        weighted = [(w, offset(run, *column)) for w, block in drawn for column in outcomes(block.operations)]
    elif len(request.runs) == 1 and len(weights) > 1:
        weighted = [(w, special_offset(run, option)) for w, option in zip(weights, choice.options, strict=True)]
    else:
        gaps = [
            sum((w * special_offset(own, option, b) for w, option in zip(weights, choice.options, strict=True)), -one)
            for b, own in enumerate(request.runs)
        ]
        return max(map(mp.norm, gaps)) + (len(weights) > 1) * max(abs(gap[0]) for gap in gaps)
    spread = sum(w * mp.norm(x[1:]) ** 2 for w, x in weighted)
    pull = mp.norm(sum((w * x[0] * x[1:] for w, x in weighted), mp.zeros(3, 1)))
    return min(spread + pull, sum(w * mp.norm(x[1:]) * mp.norm(x) for w, x in weighted))


def checked(weights, share, **options):
    allowance = share * sum(weights.values())
    choices = synthesize(weights, allowance, check_settings(0.1, **options), Workers(1))
    assert choices.keys() == weights.keys()
    assert math.fsum(weights[request] * choice.error for request, choice in choices.items()) <= allowance * (1 - 9e-6)
    for request, choice in choices.items():
        assert true_error(request, choice) <= choice.error
    return choices


def awkward_runs(share, rng):
    """Exact, nearly exact, and next to an axis."""
    near = [rotation(Z, size * share) for size in (1e-9, 0.3, 5)] + [rotation(X, 0.7 * math.sqrt(share))]
    return [(), exact((X, 4)), exact((Y, 2)), *near, rotation(Y, rng.random()) + rotation(X, 1e-3 * share)]


@pytest.mark.parametrize("mix", [False, True])
@pytest.mark.parametrize("share", [0.2, 1e-3, 1e-7])
def test_errors_hold_for_all_kinds_of_blocks(share, mix):
    rng = random.Random(str(share))
    runs = [*awkward_runs(share, rng), general(rng), general(rng), exact((X, 2), (Z, 2)), rotation(Z, 0.4)]
    shapes = [*zip(runs[3::3]), *zip(runs[::2], rng.sample(runs[1::2], 5), strict=False), rng.sample(runs, 4)]
    requests = [Request(tuple(image(run, rng) for run in shape), CLIFFORD_T) for shape in shapes]
    checked({request: rng.choice((1, 2, 30)) for request in requests}, share, mix=mix)


@pytest.mark.parametrize(("share", "mix"), [(1e-12, False), (1e-12, True), (1e-20, True), (1e-96, False)])
def test_errors_hold_beyond_doubles(share, mix):
    rng = random.Random(1)
    shapes = [(rotation(X, 0.3), exact((Y, 2))), (rotation(Z, share / 9), ())]
    checked({Request(tuple(image(run, rng) for run in runs), CLIFFORD_T): 1 for runs in shapes}, share, mix=mix)


@pytest.mark.parametrize("mix", [False, True])
def test_errors_hold_with_sqrt_t_and_fallback(mix):
    rng = random.Random(2)
    run = general(rng)
    requests = [Request((image(run, rng),), CLIFFORD_SQRT_T) for _ in range(3)]
    angles = (0.3, 0.3 + 1e-16, -0.3, 0.3 + 2 * math.pi, 1e-9)
    requests += [Request((rotation(Z, angle),), CLIFFORD_T, by_fallback=True) for angle in angles]
    choices = checked(dict.fromkeys(requests, 1), 1e-4, mix=mix, gate_set="clifford+sqrt_t")
    assert choices[requests[3]].options is choices[requests[4]].options
    assert choices[requests[3]].options is not choices[requests[6]].options


def test_the_lightest_classes_keep_within_their_errors():
    rng = random.Random(6)
    light = {Request((general(rng), general(rng)), CLIFFORD_T): 1 for _ in range(10)}
    checked(light | {Request((general(rng),), CLIFFORD_T): 1000}, 1e-7)


@pytest.mark.parametrize("radians", [1e-300, 6, 1e4, 1e15, 1e300])
@pytest.mark.parametrize("share", [1e-3, 1e-8, 1e-11])
def test_the_check_is_true_and_tight_in_doubles_and_past_them(share, radians):
    rng = random.Random(7)
    runs = tuple((*general(rng), (X, Angle(Fraction(-77, 4), Angle.of(sign * radians).rest))) for sign in (1, -1))
    request = Request(runs, CLIFFORD_T)
    choice = checked({request: 1}, share)[request]
    truth = true_error(request, choice)
    assert truth <= GateChecker(64).error(Multiplexor((0, 1), runs), choice) <= truth * (1 + 2e-5)


@pytest.mark.parametrize("hadamards", [0, 1, 30, 123, 124, 255, 900])
def test_the_rounding_of_doubles_is_within_its_bound(hadamards):
    """The run is the gates themselves, so all that is measured is rounding."""
    rng = random.Random(hadamards)
    names = [name for _ in range(hadamards) for name in ("h", rng.choice(("t", "tdg", "sqrt_t")))]
    sequence = GateSequence(tuple(step(name, 0) for name in names))
    circuit = Circuit(1, 1)
    circuit.extend(sequence.steps, [0])
    run = [
        rotation
        for name in names
        for rotation in ([(Y, 4, 0), (X, 0, math.pi)] if name == "h" else [(Z, 0, EIGHTHS[name] * math.pi / 8)])
    ]
    phase = -first_column(sequence)[2] % 32
    bound, rounding = circuit.separation(bytes(1), phase, run)
    assert rounding <= bound < 1.5 * rounding < 1e-11
    assert circuit.separation(bytes(1), phase + 16, run)[0] >= 2
    assert circuit.separation(bytes(1), phase + 1, run) == (math.inf, math.inf)


def test_a_class_is_searched_once_on_any_workers():
    class Counting(ThreadPoolExecutor):
        searches = 0

        def submit(self, run_chunk, work, jobs):
            self.searches += len(jobs)
            return super().submit(run_chunk, work, jobs)

    rng = random.Random(4)
    classes = [[general(rng), general(rng)], [rotation(Z, 0.2), general(rng)]]
    weights = {Request(tuple(image(r, rng) for r in rng.sample(runs, 2)), CLIFFORD_T): 1 for runs in classes * 10}
    alone = checked(weights, 1e-5)
    with Counting(2) as executor:
        shared = synthesize(weights, 1e-5 * len(weights), check_settings(0.1), Workers(2, executor))
    assert executor.searches == len(classes)
    assert all(alone[request].options == shared[request].options for request in weights)


def test_heavy_classes_are_searched_for_cheaper_weaves():
    """The first words that each block has, within equal shares, give a mean of 47.9 here."""
    rng, costs = random.Random(5), []
    for _ in range(40):
        weights = {Request((general(rng), general(rng)), CLIFFORD_T): weight for weight in (5, 3, 2)}
        choices = synthesize(weights, 1e-4, check_settings(0.1), Workers(1))
        costs.append(sum(weight * choices[request].options[0].t_count for request, weight in weights.items()) / 10)
    assert sum(costs) / len(costs) < 47


def test_too_small_an_allowance_is_refused():
    with pytest.raises(InputError, match="too little"):
        synthesize({Request((rotation(Z, 0.3),), CLIFFORD_T): 1e9}, 1e-90, check_settings(0.1), Workers(1))
