"""The checks of synthesized gates, small rules and catalysis, against plain matrices."""

import cmath
import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest

from zetasynth.algebra.products import multiply_gates
from zetasynth.compiler.check.catalysis import catalysis_error
from zetasynth.compiler.check.matrices import small_rule_error
from zetasynth.compiler.check.synthesized import GateChecker
from zetasynth.compiler.emit.catalysis import Catalyst
from zetasynth.compiler.groups.approximations import Request
from zetasynth.compiler.groups.synthesis import synthesize
from zetasynth.compiler.settings import check_settings
from zetasynth.errors import VerificationError
from zetasynth.parallel import Workers
from zetasynth.program import numeric
from zetasynth.program.angle import ZERO, Angle
from zetasynth.program.classical import Bit, equals
from zetasynth.program.form import (
    Allocate,
    And,
    Block,
    Branch,
    Choice,
    CliffordGate,
    Flow,
    ForLoop,
    Jump,
    Measure,
    Multiplexor,
    Program,
    Release,
    Reset,
    Rotation,
    Rule,
    Subcircuit,
    TwoQubitGate,
    Unand,
)
from zetasynth.program.matrices import cartan_gates
from zetasynth.program.sequences import ONE_QUBIT_GATES, GateSequence, sequence_of, step

X, Y, Z = 1, 2, 3
PAULIS = [np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])]
EIGHTHS = {"sqrt_t": 1, "t": 2, "s": 4, "z": 8, "sdg": -4, "tdg": -2, "sqrt_tdg": -1}
MATRICES = {name: np.diag([1, cmath.exp(1j * math.pi * k / 8)]) for name, k in EIGHTHS.items()}
MATRICES |= {"x": PAULIS[X], "y": PAULIS[Y], "h": (PAULIS[X] + PAULIS[Z]) / math.sqrt(2)}
MATRICES |= {"sx": np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2}
MATRICES |= {"sxdg": MATRICES["sx"].conj()}
CLIFFORDS = ("x", "y", "z", "h", "s", "sdg", "sx", "sxdg")
ROUNDING = 1e-13  # of these oracles


def radians(angle):
    return angle.eighths * math.pi / 8 + angle.rest / 2**1152


def run_matrix(run):
    matrix = np.eye(2)
    for axis, angle in run:
        half = radians(angle) / 2
        matrix = (math.cos(half) * PAULIS[0] - 1j * math.sin(half) * PAULIS[axis]) @ matrix
    return matrix


def on(qubit, matrix):
    return np.kron(matrix, np.eye(2)) if qubit else np.kron(np.eye(2), matrix)


def two_qubit_matrix(operations):
    matrix = np.eye(4)
    for gate in operations:
        if isinstance(gate, TwoQubitGate):
            one = on(gate.control, np.diag([0, 1]))
            matrix = (np.eye(4) - one + one @ on(gate.target, MATRICES[gate.name[1]])) @ matrix
        elif isinstance(gate, Subcircuit):
            for name, (position,) in gate.sequence.steps:
                matrix = on(gate.qubits[position], MATRICES[name]) @ matrix
        else:
            matrix = (
                on(gate.qubit, run_matrix([gate[1:]]) if isinstance(gate, Rotation) else MATRICES[gate.name]) @ matrix
            )
    return matrix


def block_matrix(sequence, block):
    matrix = cmath.exp(1j * math.pi * sequence.phase / 16) * np.eye(2)
    for name, (*controls, target) in sequence.steps:
        if all(wire & block == wire for wire in controls):
            gate = MATRICES[name[1] if controls else name]
            matrix = gate @ matrix if target == 0 else matrix * (gate[1, 1] if target & block == target else 1)
    return matrix


def kraus_operators(block):
    """From the data, with a clean ancilla, to both."""
    paths = [(None, np.eye(4)[:, :2])]
    for operation in block.operations:
        if isinstance(operation, Measure):
            paths = [(bit, on(1, np.diag([1 - bit, bit])) @ matrix) for _, matrix in paths for bit in (0, 1)]
        elif isinstance(operation, Branch):
            body = two_qubit_matrix(operation.bodies[0].operations)
            paths = [(bit, body @ m if operation.condition == equals(Bit(0), bit) else m) for bit, m in paths]
        else:
            paths = [(bit, two_qubit_matrix([operation]) @ matrix) for bit, matrix in paths]
    return [matrix for _, matrix in paths]


def choi_distance(weighted, target):
    """Half the diamond norm is at least this, and equals it for mixtures of one-qubit unitaries."""
    terms = [weight * np.outer(matrix, matrix.conj()) for weight, matrix in [*weighted, (-1, target)]]
    return np.abs(np.linalg.eigvalsh(sum(terms))).sum() / 2 / target.shape[1]


def true_error(operation, choice):
    """For a mixed weave, a lower bound."""
    targets, weighted = (
        list(map(run_matrix, operation.runs)),
        list(zip(choice.probabilities, choice.options, strict=True)),
    )
    if operation.by_fallback:
        found = [(float(p), matrix) for p, option in weighted for matrix in kraus_operators(option)]
        return choi_distance(found, np.vstack([targets[0], np.zeros((2, 2))]))
    blocks = [(float(p), [block_matrix(option, b) for b in range(len(targets))]) for p, option in weighted]
    if len(blocks) == 1:
        return max(np.linalg.norm(made - target, 2) for made, target in zip(blocks[0][1], targets, strict=True))
    return choi_distance([(p, np.hstack(made)) for p, made in blocks], np.hstack(targets))


@cache
def real_choice(blocks, mix, by_fallback, gate_set="clifford+t", epsilon=1e-4):
    generator = random.Random(blocks)
    axes = (Z, Y, Z) if blocks < 3 and not by_fallback and epsilon > 1e-10 else (Z,)
    runs = tuple(tuple((axis, Angle.of(generator.uniform(-3, 3))) for axis in axes) for _ in range(blocks))
    settings = check_settings(epsilon, mix=mix, gate_set=gate_set, workers=1)
    request = Request(runs, settings.options.gate_set, by_fallback)
    with Workers(1, None) as workers:
        choice = synthesize({request: 1}, epsilon, settings, workers)[request]
    return Multiplexor(tuple(range(7, 7 + blocks + by_fallback)), runs, by_fallback), choice


def mutated_sequences(sequence):
    steps = sequence.steps
    for k, (name, positions) in enumerate(steps):
        other = {"cx": "cz", "cz": "cx", "t": "tdg"}.get(name, "t")
        yield replace(sequence, steps=steps[:k] + steps[k + 1 :])
        yield replace(sequence, steps=(*steps[:k], step(other, *positions), *steps[k + 1 :]))


def mutated_blocks(block):
    """Each has one operation or gate dropped or changed."""
    for k, operation in enumerate(block.operations):
        changes = []
        if isinstance(operation, Subcircuit):
            changes += [operation._replace(sequence=sequence) for sequence in mutated_sequences(operation.sequence)]
        if isinstance(operation, Flow):
            changes += [replace(operation, bodies=(body,)) for body in mutated_blocks(operation.bodies[0])]
        if isinstance(operation, Measure):
            changes.append(replace(operation, bit=operation.bit + 1))
        if isinstance(operation, Branch):
            conditions = [equals(Bit(0), 0), equals(Bit(1), 0)]
            changes += [replace(operation, condition=c) for c in conditions if c != operation.condition][:1]
            changes.append(replace(operation, probability=(operation.probability or 0) + 1e-5))
        for change in [[], *([change] for change in changes)]:
            yield replace(block, operations=[*block.operations[:k], *change, *block.operations[k + 1 :]])


def error_of(operation, *options):
    return GateChecker(20).error(operation, Choice(options))


def is_refused(check, *arguments):
    try:
        check(*arguments)
    except VerificationError:
        return True
    return False


KINDS = [(1, False, False), (2, False, False), (8, False, False), (1, True, False), (2, True, False), (4, True, False)]
KINDS += [(1, False, True), (1, True, True), (1, False, False, "clifford+sqrt_t"), (1, False, True, "clifford+sqrt_t")]


@pytest.mark.parametrize("hadamards", [0, 1, 122, 123, 124, 125, 126, 252, 700])
def test_exact_products_of_any_length(hadamards):
    generator = random.Random(hadamards)
    others = [name for name in ONE_QUBIT_GATES if name != "h"]
    gates = [name for _ in range(hadamards) for name in ("h", generator.choice(others))]
    top, bottom, halvings, determinant = multiply_gates(gates)
    matrix = block_matrix(GateSequence(tuple(step(name, 0) for name in gates)), 0)
    column = np.array([top, bottom], float) @ np.exp(1j * math.pi * np.arange(8) / 8) / 2 ** (halvings / 2)
    assert np.allclose(column, matrix[:, 0], atol=1e-12)
    assert cmath.isclose(np.linalg.det(matrix), cmath.exp(1j * math.pi * determinant / 8))
    assert sum(c * c for c in top + bottom) == 2**halvings  # to the last bit
    assert multiply_gates(["h"] * 2 * hadamards).top[0] == 2**hadamards


@pytest.mark.parametrize("kind", KINDS)
def test_real_choices_get_true_and_tight_bounds(kind):
    operation, choice = real_choice(*kind)
    error = GateChecker(20).error(operation, Choice(choice.options, choice.probabilities))
    truth = true_error(operation, choice)
    assert truth - ROUNDING <= error <= choice.error * (1 + 1e-11)
    if not operation.by_fallback and (len(operation.runs) == 1 or len(choice.options) == 1):
        assert error <= truth + ROUNDING


def test_a_tiny_error_is_bounded_tightly():
    operation, choice = real_choice(1, False, False, epsilon=1e-50)
    assert 0.999 * choice.error < GateChecker(170).error(operation, choice) <= choice.error


@pytest.mark.parametrize("kind", KINDS)
def test_changed_choices_are_refused_or_honestly_bounded(kind):
    operation, choice = real_choice(*kind)
    first, *others = choice.options
    if isinstance(first, Block):
        changed = list(mutated_blocks(first))
    else:
        steps = first.steps
        changed = [replace(first, steps=(*steps[:k], *steps[k + 1 :], steps[k])) for k in range(len(steps))]
        changed += mutated_sequences(first)
    checker, bounded = GateChecker(20), 0
    for option in random.Random(0).sample(changed, 30):
        wrong = Choice((option, *others), choice.probabilities)
        if not is_refused(checker.error, operation, wrong):
            assert checker.error(operation, wrong) >= true_error(operation, wrong) - ROUNDING
            bounded += 1
    assert bounded or operation.by_fallback


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shift", [1, 8, 16])
def test_a_wrong_phase_is_noticed(kind, shift):
    operation, choice = real_choice(*kind)
    shifted = tuple(
        replace(option, double_phase=option.double_phase.plus(Angle(shift)))
        if isinstance(option, Block)
        else replace(option, phase=option.phase + shift)
        for option in choice.options
    )
    wrong, checker = Choice(shifted, choice.probabilities), GateChecker(20)
    assert is_refused(checker.error, operation, wrong) or checker.error(operation, wrong) > 1.9


def test_a_relative_phase_of_blocks_counts():
    operation, choice = real_choice(2, True, False)
    options = tuple(replace(option, steps=(*option.steps, step("z", 1))) for option in choice.options)
    assert GateChecker(20).error(operation, Choice(options, choice.probabilities)) > 1


def test_probabilities_are_checked_and_count():
    operation, choice = real_choice(1, True, False)
    first, second, *rest = choice.probabilities
    for wrong in [(first, second + Fraction(1, 2**90), *rest), (first + 2 * second, -second, *rest), (Fraction(1),)]:
        assert is_refused(GateChecker(20).error, operation, Choice(choice.options, wrong))
    skewed = Choice(choice.options, (first + second / 2, second / 2, *rest))
    assert GateChecker(20).error(operation, skewed) >= true_error(operation, skewed) > 2 * choice.error


def test_one_sequence_is_measured_against_each_operation():
    operation, choice = real_choice(2, False, False)
    other = operation._replace(runs=(operation.runs[0], (*operation.runs[1], (X, Angle.of(0.01)))))
    checker = GateChecker(20)
    for own in (operation, other, operation):
        assert checker.error(own, choice) == pytest.approx(true_error(own, choice))


def test_a_long_run_is_bounded_tightly():
    generator = random.Random(0)
    run = tuple((1 + k % 3, Angle.of(generator.uniform(-3, 3))) for k in range(1000))
    truth = np.linalg.norm(run_matrix(run) - np.eye(2), 2)
    assert error_of(Multiplexor((0,), (run,)), GateSequence(())) == pytest.approx(truth)


@pytest.mark.parametrize("gates", ["x 1, x 1", "h 1", "cx 0 1", "cx 0 0", "t 2", "t -1", "cx 0", "t 0 1", "sx 0"])
def test_gates_that_a_weave_cannot_have_are_refused(gates):
    assert is_refused(error_of, Multiplexor((0, 1), ((), ())), sequence_of(gates))


def test_exact_gates_have_no_error():
    cases = [(CliffordGate(5, name), sequence_of(f"{name} 0")) for name in CLIFFORDS[:6]]
    cases += [(CliffordGate(5, "sx"), sequence_of("h 0, s 0, h 0"))]
    cases += [(CliffordGate(5, "sxdg"), replace(sequence_of("s 0, h 0, s 0"), phase=-4))]
    cases += [(Rotation(5, Z, Angle(1)), replace(sequence_of("sqrt_t 0"), phase=-1))]
    cases += [(Rotation(5, Y, Angle(18)), replace(sequence_of("sdg 0, h 0, t 0, h 0, s 0"), phase=14))]
    cases += [(Multiplexor((5, 3), ((), ((X, Angle(8)),))), sequence_of("cx 1 0, sdg 1"))]
    cases += [(Multiplexor(tuple(range(128)), ((),) * 127 + (((Z, Angle(8)),),)), sequence_of("cz 127 0, sdg 127"))]
    for operation, sequence in cases:
        assert error_of(operation, sequence) == 0
        assert error_of(operation, replace(sequence, phase=sequence.phase + 16)) >= 2
        for wrong in [*mutated_sequences(sequence), replace(sequence, phase=sequence.phase + 2)]:
            assert is_refused(error_of, operation, wrong) or error_of(operation, wrong) > 0.1
    assert error_of(Rotation(0, Z, Angle(0, 1)), GateSequence(())) > 0


def gates(text, *qubits):
    return Subcircuit(qubits or (0, 1, 2), sequence_of(text))


def test_and():
    sequence = sequence_of("h 2, t 2, cx 1 2, tdg 2, cx 0 2, t 2, cx 1 2, tdg 2, h 2, sdg 2")
    assert error_of(And((4, 5, 6)), sequence) == 0
    assert error_of(And((4, 5, 6)), Block([Subcircuit((1, 0, 2), sequence)])) == 0
    for wrong in [*mutated_sequences(sequence), replace(sequence, phase=16), GateSequence(())]:
        assert is_refused(error_of, And((4, 5, 6)), wrong)


@pytest.mark.parametrize("correction", [[TwoQubitGate("cz", 0, 1)], [gates("cx 0 2, cz 2 1, cx 0 2")]])
def test_unand(correction):
    branch = Branch((0, 1, 2), (Block([gates("x 0", 2), *correction]),), equals(Bit(0), 1), 0.5)
    block = Block([gates("h 0", 2), Measure((2,), 0), branch])
    assert error_of(Unand((4, 5, 6)), block) == 0
    early = Block([replace(branch, bodies=(Block(),), probability=None), *block.operations])
    narrow = Block([*block.operations[:2], replace(branch, qubits=(2,))])
    flipped = Block([*block.operations, gates("x 0")])
    for wrong in [*mutated_blocks(block), early, narrow, flipped]:
        assert is_refused(error_of, Unand((4, 5, 6)), wrong)


def test_a_fallback_must_not_measure_the_data_or_leave_the_ancilla_dirty():
    operation, choice = real_choice(1, False, True)
    (block,) = choice.options
    for extra in (Measure((0,), 0), gates("x 1", 0, 1), Reset((1,))):
        assert is_refused(error_of, operation, replace(block, operations=[*block.operations, extra]))
    stated = [
        replace(op, probability=op.probability + 1e-5) if isinstance(op, Branch) else op for op in block.operations
    ]
    assert is_refused(error_of, operation, replace(block, operations=stated))


@pytest.mark.parametrize("marker", [Allocate((3,)), Release((3,))])
def test_markers_have_no_gates(marker):
    assert error_of(marker, GateSequence(())) == 0
    assert is_refused(error_of, marker, sequence_of("x 0"))
    assert is_refused(error_of, marker, GateSequence((), 16))


@pytest.mark.parametrize("offset", [1e-3, 1e-12, 1e-60, 1e-300])
@pytest.mark.parametrize("eighths", [0, 2, -7])
def test_snaps(eighths, offset):
    for angle in (Angle(eighths, Angle.of(offset).rest), Angle.of(eighths * math.pi / 8 + max(offset, 1e-14))):
        exact, estimate = angle.snapped(1)
        error = small_rule_error(Rule((Rotation(0, Y, angle),), Block([Rotation(0, Y, exact)]), 1))
        with mpmath.workprec(200):
            gap = (angle.eighths - exact.eighths) * mpmath.pi / 8 + mpmath.ldexp(angle.rest, -1152)
            assert 2 * mpmath.sin(abs(gap) / 4) <= error <= estimate


def test_a_snap_must_keep_its_axis_and_phase():
    old = (Rotation(0, Z, Angle.of(math.pi / 2 + 1e-9)),)
    assert small_rule_error(Rule(old, Block([Rotation(0, X, Angle(4))]), 1)) == pytest.approx(1)
    assert small_rule_error(Rule(old, Block([Rotation(0, Z, Angle(20))]), 1)) == pytest.approx(2)
    assert small_rule_error(Rule(old, Block([Rotation(0, Z, Angle(4))], Angle(16)), 1)) == pytest.approx(2)
    assert small_rule_error(Rule(old, Block([Rotation(0, Z, Angle(20))], Angle(16)), 1)) == pytest.approx(5e-10)


def test_huge_angles_and_tiny_differences():
    with mpmath.workprec(1300):
        truth = 2 * abs(mpmath.sin((mpmath.mpf(1e300) - mpmath.pi / 4) / 4))
    rule = Rule((Rotation(0, X, Angle.of(1e300)),), Block([Rotation(0, X, Angle(2))]), 1)
    assert truth <= small_rule_error(rule) <= truth * (1 + 1e-15)
    old = (CliffordGate(0, "h"), Rotation(0, Z, Angle.of(0.3).plus(Angle.of(1e-60))), CliffordGate(0, "h"))
    error = small_rule_error(Rule(old, Block([Rotation(0, X, Angle.of(0.3))]), 1))
    assert error == pytest.approx(5e-61, rel=1e-14, abs=0)


def random_gates(generator, width, count):
    def gate():
        qubit, kind = generator.randrange(width), generator.randrange(width + 2)
        if kind == 0:
            return CliffordGate(qubit, generator.choice(CLIFFORDS))
        if kind == 3:
            return TwoQubitGate(generator.choice(("cx", "cz")), qubit, 1 - qubit)
        return Rotation(qubit, generator.randint(X, Z), Angle.of(generator.uniform(-7, 7)))

    return tuple(gate() for _ in range(count))


@pytest.mark.parametrize("width", [1, 2])
def test_any_small_rule_gets_its_operator_norm(width):
    generator = random.Random(width)
    for count in range(40):
        old, new = random_gates(generator, width, count), random_gates(generator, width, count % 5)
        double_phase = Angle.of(generator.uniform(-7, 7))
        difference = two_qubit_matrix(old) - cmath.exp(0.5j * radians(double_phase)) * two_qubit_matrix(new)
        error = small_rule_error(Rule(old, Block(list(new), double_phase), width))
        assert -1e-14 <= error - np.linalg.norm(difference, 2) <= 2e-13


@pytest.mark.parametrize(("width", "count"), [(1, 5), (1, 40), (2, 10), (2, 60), (2, 2000)])
def test_decompositions_are_within_the_estimates(width, count):
    old = random_gates(random.Random(count), width, count)
    matrix = numeric.product(old, range(width))
    new = numeric.euler_rotations(matrix, 0) if width == 1 else next(cartan_gates(matrix, (0, 1))).operations
    double_phase, estimate = numeric.compare(matrix, numeric.product(new, range(width)), len(old) + len(new))
    assert 0 < small_rule_error(Rule(old, Block(list(new), double_phase), width)) <= estimate


def test_exact_rules():
    cx, cz, h = TwoQubitGate("cx", 0, 1), TwoQubitGate("cz", 0, 1), CliffordGate(1, "h")
    assert small_rule_error(Rule((cx,), Block([h, cz, h]), 2)) == 0
    assert small_rule_error(Rule((cx,), Block([h, cz, h], Angle(16)), 2)) >= 2
    assert small_rule_error(Rule((CliffordGate(0, "sx"),), Block([Rotation(0, X, Angle(4))], Angle(4)), 1)) == 0
    copy = TwoQubitGate("cx", 0, 2)
    for gate in (cx, cz):
        bridged = [copy, TwoQubitGate(gate.name, 2, 1), copy]
        assert small_rule_error(Rule((gate,), Block(bridged), 3, 1)) == 0
        for wrong in [*mutated_blocks(Block(bridged)), Block(bridged, Angle(16))]:
            assert is_refused(small_rule_error, Rule((gate,), wrong, 3, 1))
        assert is_refused(small_rule_error, Rule((gate,), Block(bridged), 3, 0))


@pytest.mark.parametrize(
    "gate", [Rotation(1, Z, ZERO), Rotation(0, 0, ZERO), CliffordGate(0, "t"), TwoQubitGate("cx", 0, 0), Reset((0,))]
)
def test_rules_with_other_gates_are_refused(gate):
    assert is_refused(small_rule_error, Rule((gate,), Block([gate]), 1))


@cache
def catalysed():
    root = gates("sqrt_t 0", 0)
    leave = Branch((0, 1), (Block([gates("sqrt_tdg 0", 1), Jump((0, 1), "break")]),), equals(Bit(0), 1))
    loop = ForLoop((0, 1), (Block([root, leave]),), range(3))
    plain = Branch((1,), (Block([gates("h 0", 1)]),), equals(Bit(0), 1))
    word = gates("h 0, sqrt_tdg 1, cx 0 1", 1, 0)
    before = Block([word, Measure((1,), 0), plain, root, TwoQubitGate("cz", 0, 1), loop], Angle(3))
    catalyst = Catalyst(Fraction(1, 20))
    return before, catalyst.replace_roots(Program(before, 2, 1)).body, catalyst


def test_catalysis_is_accepted_with_the_error_of_its_catalyst():
    before, after, catalyst = catalysed()
    made, wanted = block_matrix(catalyst.preparation, 0)[:, 0], (MATRICES["sqrt_t"] @ MATRICES["h"])[:, 0]
    error = catalysis_error(before, after, 20, 2, 1)
    assert error == pytest.approx(math.sqrt(1 - abs(np.vdot(made, wanted)) ** 2))
    assert error <= catalyst.error


def test_changes_to_catalysis_are_refused():
    before, after, _ = catalysed()
    preparation, *rest = after.operations
    changed = [[preparation, *block.operations] for block in mutated_blocks(Block(rest))]
    changed += [rest, [*after.operations, rest[0]]]
    refusals = [is_refused(catalysis_error, before, replace(after, operations=own), 20, 2, 1) for own in changed]
    # Two changes to a run of the factory are harmless: its first CX acts on |++>, and T can stand for its last X.
    runs = sum(block.operations.count(Reset((2,))) for block, _ in after.nested())
    assert refusals.count(False) == 2 * runs
    assert is_refused(catalysis_error, before, replace(after, double_phase=ZERO), 20, 2, 1)


def test_a_state_from_before_a_loop_is_not_in_stock_inside_or_after_it():
    root = gates("sqrt_t 0", 0)
    preparation, *rest = catalysed()[2].replace_roots(Program(Block([root, root]), 1, 0)).body.operations
    first, second = rest[:-3], rest[-3:]

    def loop(operations):
        return ForLoop(tuple(range(5)), (Block(operations),), range(2))

    def check(before, after):
        return catalysis_error(Block(before), Block([preparation, *after]), 20, 1, 0)

    assert check([root, loop([]), root], [*first, loop([]), *second]) > 0
    assert is_refused(check, [root, loop([root])], [*first, loop(second)])
    assert is_refused(check, [root, loop([root, root]), root], [*first, loop(rest), *second])
    assert is_refused(check, [root] * 3, [*rest, *second])
