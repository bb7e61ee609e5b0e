"""The checks of controlled gates, fusing, ANDs and reversible gadgets accept right circuits and refuse wrong ones."""

import math
import random
import re
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator

import zetasynth as zs
from zetasynth.algebra.cliffords import X, Y, Z
from zetasynth.compiler.candidate import applied
from zetasynth.compiler.check.ands import check_ands
from zetasynth.compiler.check.claims import Claims
from zetasynth.compiler.check.controlled import controlled_gate_error
from zetasynth.compiler.check.fusing import check_fusing
from zetasynth.compiler.check.reversible import reversible_rule_error
from zetasynth.errors import VerificationError
from zetasynth.program.angle import HALF_TURN, ZERO, Angle
from zetasynth.program.classical import Register, equals
from zetasynth.program.control import simplified
from zetasynth.program.form import (
    Allocate,
    And,
    Block,
    Branch,
    CliffordGate,
    ControlledPhase,
    ControlledRun,
    ControlledX,
    ForLoop,
    Jump,
    Measure,
    Multiplexor,
    PauliRotation,
    Release,
    Reset,
    Rewrite,
    Rotation,
    Rule,
    TwoQubitGate,
    Unand,
    moved,
    qubits_of,
)
from zetasynth.program.fusing import fused
from zetasynth.program.multicontrol import Multicontrol, rule_with_clean_qubit
from zetasynth.program.prices import ROUGH

A, B, C = Angle.of(0.3), Angle.of(-1.1), Angle.of(2.6)
CLIFFORDS = ("x", "y", "z", "h", "s", "sdg", "sx", "sxdg")
ROTATIONS = {X: library.RXGate, Y: library.RYGate, Z: library.RZGate}


def cx(control, target):
    return TwoQubitGate("cx", control, target)


def radians(angle):
    return float(angle.eighths) * math.pi / 8 + angle.rest / 2**1152


def run_matrix(run):
    matrix = np.eye(2)
    for axis, angle in run:
        matrix = ROTATIONS[axis](radians(angle)).to_matrix() @ matrix
    return matrix


def controlled(matrix, controls):
    """The target is the least significant qubit."""
    result = np.eye(2 << controls, dtype=complex)
    result[-2:, -2:] = matrix
    return result


def gate_matrix(gate):
    """With its qubits, from the least significant."""
    *controls, target = qubits = list(qubits_of(gate))
    match gate:
        case Rotation():
            matrix = run_matrix([gate[1:]])
        case CliffordGate() | TwoQubitGate():
            return library.get_standard_gate_name_mapping()[gate.name].to_matrix(), qubits
        case ControlledRun():
            matrix = run_matrix(gate.run)
        case ControlledPhase():
            matrix = library.PhaseGate(radians(gate.angle)).to_matrix()
        case PauliRotation():
            pauli = Operator.from_label("".join(" XYZ"[axis] for axis in reversed(gate.axes))).data
            half = radians(gate.angle) / 2
            return math.cos(half) * np.eye(len(pauli)) - 1j * math.sin(half) * pauli, qubits
        case _:
            matrix = library.XGate().to_matrix()
    return controlled(matrix, len(controls)), [target, *controls]


def matrix_of(block, width, clean=0):
    """The columns where the last few qubits are 0."""
    operator = Operator(QuantumCircuit(width, global_phase=radians(block.double_phase) / 2))
    for gate in block.operations:
        if not isinstance(gate, Allocate | Release):
            operator = operator.compose(*gate_matrix(gate))
    return operator.data[:, : 1 << width - clean]


def distance(rule):
    old, new = (matrix_of(block, rule.width, rule.clean) for block in (Block(list(rule.old)), rule.new))
    return np.linalg.norm(old - new, 2)


def bound(check, rule):
    try:
        return check(rule)
    except VerificationError:
        return math.inf


def mutated(block, width, rng):
    """With one gate dropped, moved in time, put on other qubits or changed, or with another phase."""
    gates = list(block.operations)
    gate = gates.pop(index := rng.randrange(len(gates)))
    match rng.randrange(5):
        case 0:
            gates.insert(rng.randrange(len(gates) + 1), gate)
        case 1:
            gates.insert(index, moved(gate, rng.sample(range(width), width)))
        case 2 if isinstance(gate, Rotation):
            gates.insert(index, gate._replace(angle=gate.angle.plus(rng.choice([Angle.of(1e-5), Angle(16), B]))))
        case 3:
            return replace(block, double_phase=block.double_phase.plus(Angle(rng.choice([1, 16]))))
    return replace(block, operations=gates)


def assert_mutants_are_bounded(check, rule, count):
    rng = random.Random(1)
    mutants = [replace(rule, new=mutated(rule.new, rule.width, rng)) for _ in range(count)]
    distances = list(map(distance, mutants))
    assert max(distances) > 1e-6
    for mutant, true_distance in zip(mutants, distances, strict=True):
        assert bound(check, mutant) >= true_distance - 1e-12


# Controlled gates

ACTIONS = [
    None,
    *(A, HALF_TURN, Angle(4)),
    *(((axis, angle),) for axis in (X, Y, Z) for angle in (A, HALF_TURN)),
    ((Z, A), (Y, B), (Z, C)),
    ((X, A), (Z, B)),
    ((X, A), (Y, B), (Z, C)),
    ((Z, Angle(4)), (X, Angle(4)), (Y, Angle(8))),
]


def controlled_rule(action, controls, idle, price=None, tolerance=0.0, by_parities=False):
    if action is None:
        gate = ControlledX(tuple(range(controls)), controls)
    elif isinstance(action, Angle):
        gate = ControlledPhase(tuple(range(controls + 1)), action)
    else:
        gate = ControlledRun(tuple(range(controls)), controls, action)
    price = price or (lambda block: ROUGH.total(applied(block).operations))
    return Multicontrol(price, tolerance, by_parities).rule(gate, idle)


def nested_error(rule):
    """Of the rule and those inside it."""
    return Claims().sides(Block([Rewrite(tuple(range(rule.width)), rule)]))[2]


def flattened(rule):
    return replace(rule, new=applied(rule.new))


def with_nested_mutation(rule, rng):
    """Of its own gates, or of one use of a rule inside it."""
    gates = list(rule.new.operations)
    uses = [index for index, gate in enumerate(gates) if isinstance(gate, Rewrite)]
    if not uses or rng.random() < 0.5:
        return replace(rule, new=mutated(rule.new, rule.width, rng))
    index = rng.choice(uses)
    gates[index] = gates[index]._replace(rule=with_nested_mutation(gates[index].rule, rng))
    return replace(rule, new=replace(rule.new, operations=gates))


@pytest.mark.parametrize("action", ACTIONS)
def test_controlled_gates_are_exact_or_within_their_charge(action):
    rng = random.Random(repr(action))
    for controls, idle, by_parities in [(1, 0, False), (2, 0, False), (3, 0, True), (3, 1, False), (6, 0, False)]:
        rule = controlled_rule(action, controls, idle, lambda _: rng.random(), by_parities=by_parities)
        assert nested_error(rule) <= flattened(rule).new.error


@pytest.mark.parametrize(("controls", "idle"), [(120, 60), (120, 1)])
def test_wide_controlled_x_is_exact(controls, idle):
    assert nested_error(controlled_rule(None, controls, idle)) == 0


@pytest.mark.parametrize("controls", [24, 25])
def test_huang_and_palsberg_circuit_is_proved(controls):
    rule = controlled_rule(None, controls, 0, lambda block: len(applied(block).operations))
    assert len(flattened(rule).new.operations) < 7500
    assert nested_error(rule) < 1e-15  # its angles may be doubles


def test_equal_flips_share_a_rule():
    gates = controlled_rule(A, 30, 0).new.operations
    rules = [gate.rule for gate in gates if isinstance(gate, Rewrite)]
    assert len(set(rules)) < len(rules) / 2


def test_a_control_in_superposition_is_refused():
    gates = [CliffordGate(0, "h"), cx(0, 1), CliffordGate(0, "h")]
    with pytest.raises(VerificationError, match="superposition"):
        controlled_gate_error(Rule((ControlledPhase((0, 1), ZERO),), Block(gates), 2))


def test_flips_can_be_left_whole():
    controls = tuple(range(1000))
    flips = ControlledX(controls[:500], 1000), ControlledX(controls[500:], 1000)
    gates = [flips[0], Rotation(1000, Y, -A), flips[1], Rotation(1000, Y, A)] * 2
    rule = Rule((ControlledRun(controls, 1000, ((Y, A.times(4)),)),), Block(gates), 1001)
    assert controlled_gate_error(rule) == 0
    assert bound(controlled_gate_error, replace(rule, new=Block(gates[1:]))) > 1


def test_dropped_phase_is_measured():
    rule = controlled_rule(Angle.of(3e-100), 7, 0, tolerance=1e-100)
    assert nested_error(rule) == pytest.approx(7.5e-101, rel=1e-9, abs=0)


@pytest.mark.parametrize("gate", [ControlledX((0, 1, 2, 3, 4), 5), ControlledPhase((0, 1, 2, 3, 4, 5), HALF_TURN)])
def test_clean_qubit_is_needed(gate):
    rule = rule_with_clean_qubit(gate)
    assert controlled_gate_error(rule) == 0
    assert bound(controlled_gate_error, replace(rule, clean=0)) > 1


@pytest.mark.parametrize(
    ("action", "controls", "idle"),
    [(None, 2, 0), (None, 3, 1), (A, 1, 0), (A, 3, 0), (ACTIONS[-4], 1, 0), (ACTIONS[-4], 3, 1), (ACTIONS[-2], 2, 0)],
)
def test_wrong_controlled_gates_are_not_underrated(action, controls, idle):
    rng, rule = random.Random(1), controlled_rule(action, controls, idle)
    assert distance(flattened(rule)) < 1e-12
    mutants = [with_nested_mutation(rule, rng) for _ in range(15)]
    distances = [distance(flattened(mutant)) for mutant in mutants]
    assert max(distances) > 1e-6
    for mutant, true_distance in zip(mutants, distances, strict=True):
        assert bound(nested_error, mutant) >= true_distance - 1e-12


@pytest.mark.parametrize("name", CLIFFORDS)
def test_cliffords_have_their_textbook_phases(name):
    rng = random.Random(name)
    for other in CLIFFORDS:
        gates = [CliffordGate(1, name), Rotation(1, rng.choice([X, Y, Z]), Angle(rng.choice([4, 8, -4])))]
        rule = Rule((ControlledPhase((0, 1), ZERO),), Block([*gates, CliffordGate(1, other)]), 2)
        assert bound(controlled_gate_error, rule) >= distance(rule) - 1e-12


# Borrowed qubits


def sparse_state(circuit, bits):
    """The amplitudes that the circuit gives to a basis state, without those that vanish."""
    state = {bits: np.exp(1j * float(circuit.global_phase))}
    for instruction in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        matrix, following = instruction.operation.to_matrix(), {}
        for before, amplitude in state.items():
            column = sum((before >> qubit & 1) << k for k, qubit in enumerate(qubits))
            for row in np.flatnonzero(matrix[:, column]).tolist():
                after = before ^ sum(((row ^ column) >> k & 1) << qubit for k, qubit in enumerate(qubits))
                following[after] = following.get(after, 0) + matrix[row, column] * amplitude
        state = {after: amplitude for after, amplitude in following.items() if abs(amplitude) > 1e-9}
    return state


@pytest.mark.parametrize("controls", range(20, 26))
def test_wide_x_with_two_idle_qubits_is_right_on_basis_states(controls):
    circuit, rng, ones = QuantumCircuit(controls + 3), random.Random(controls), (1 << controls) - 1
    circuit.mcx(list(range(controls)), controls)
    compiled = zs.compile_circuit(circuit, 1e-6, workers=1).circuit
    nearly_all = [ones ^ 1 << rng.randrange(controls) | rng.getrandbits(3) << controls for _ in range(2)]
    for bits in [8203743, ones, ones | 7 << controls, *nearly_all]:  # Qiskit's circuit for 20 flips the first
        wanted = bits ^ (bits & ones == ones) << controls
        assert sparse_state(compiled, bits) == {wanted: pytest.approx(1)}


WIDE_X = "ctrl(3) @ x $10, $11, $12, $13;"


@pytest.mark.parametrize(
    ("statements", "options"),
    [
        (WIDE_X, {}),
        (f"h $20; {WIDE_X}", {}),
        ("ctrl(4) @ p(0.3) $10, $11, $12, $13, $15;", {"share": "all"}),
        (f"rz(0.1) $10; rz(0.2) $12; rz(0.3) $17; {WIDE_X}", {"share": "all"}),
        (f"bit c; c = measure $10; if (c) {{ {WIDE_X} }} else {{ h $20; }}", {}),
        (f"bit c; c = measure $10; for int i in [0:2] {{ if (c) {{ {WIDE_X} }} }}", {"share": "all"}),
    ],
)
def test_no_unnamed_physical_qubit_is_borrowed(statements, options):
    source = f'OPENQASM 3.0; include "stdgates.inc"; {statements}'
    compiled = zs.compile_circuit(source, 1e-2, workers=1, **options).to_qasm()
    assert set(re.findall(r"\$\d+", compiled)) == set(re.findall(r"\$\d+", source))


# Fusing


def random_gate(rng, width):
    qubits, angle = tuple(rng.sample(range(width), 3)), rng.choice([A, -A, HALF_TURN, Angle(16)])
    run = tuple((rng.choice([X, Z, Z]), angle) for _ in range(rng.choice([1, 1, 2])))
    return rng.choice(
        [
            CliffordGate(qubits[0], rng.choice(CLIFFORDS)),
            TwoQubitGate(rng.choice(["cx", "cz"]), *qubits[:2]),
            ControlledX(qubits[:2], qubits[2]),
            ControlledPhase(qubits, angle),
            ControlledRun(qubits[:2], qubits[2], run),
            Rotation(qubits[0], Y, angle),
        ]
    )


def test_fusing_is_accepted_and_its_mutants_are_refused():
    rng, shortened, refused = random.Random(2), 0, 0
    for _ in range(100):
        gates = [random_gate(rng, 3) for _ in range(4)]
        before = rng.choices(gates, k=10)
        after = fused(before)
        check_fusing(before, after)
        shortened += len(after) < len(before)
        mutant = mutated(Block(after or before), 3, rng).operations
        if distance(Rule(tuple(before), Block(mutant), 3)) > 1e-9:
            refused += 1
            with pytest.raises(VerificationError):
                check_fusing(before, mutant)
    assert min(shortened, refused) > 30


def test_nothing_fuses_across_an_instruction():
    toffoli, measure = ControlledX((0, 1), 2), Measure((2,), 0)
    check_fusing([toffoli, toffoli, measure, toffoli], [measure, toffoli])
    for after in ([measure], [toffoli, toffoli]):
        with pytest.raises(VerificationError):
            check_fusing([toffoli, measure, toffoli], after)


# ANDs

ANCILLAS = frozenset([4, 5])
CONDITION = equals(Register("c", (0,)), 1)


def held_across(*between, controls=(0, 1)):
    """Two Toffolis that share one AND."""
    before = [ControlledX((0, 1), 2), *between, ControlledX(controls, 3)]
    return Block(before), Block([And((0, 1, 4)), cx(4, 2), *between, cx(4, 3), Unand((*controls, 4))])


def every_action():
    gates = [ControlledRun((0, 1, 2), 3, ((Y, A),)), ControlledPhase((2, 1, 0), B), CliffordGate(3, "h")]
    before = Block([*gates, ControlledPhase((0, 1, 3), HALF_TURN), ControlledX((0, 1, 3), 2)])
    middle = [ControlledRun((5,), 3, ((Y, A),)), Rotation(5, Z, B), CliffordGate(3, "h"), Unand((2, 4, 5))]
    last = [TwoQubitGate("cz", 4, 3), ControlledX((4, 3), 2), Unand((1, 0, 4))]
    return before, Block([And((0, 1, 4)), And((4, 2, 5)), *middle, *last], B)


def in_loop(blocks):
    widths = 4, 6  # the ancillas come last
    return [Block([ForLoop(tuple(range(n)), (block,), range(3))]) for n, block in zip(widths, blocks, strict=True)]


def branch(qubits, *operations):
    return Branch(qubits, (Block(list(operations)),), CONDITION)


@pytest.mark.parametrize(
    "blocks",
    [
        every_action(),
        in_loop(every_action()),
        held_across(CliffordGate(2, "h"), Measure((0,), 0), Rotation(1, Z, A)),
        held_across(cx(0, 2), cx(2, 0), cx(0, 2), CliffordGate(0, "h"), controls=(1, 2)),
        held_across(ControlledX((2, 3), 0), CliffordGate(1, "x"), ControlledX((3, 2), 0), CliffordGate(1, "y")),
        held_across(branch((2,), CliffordGate(2, "h"))),
    ],
)
def test_ands_are_accepted(blocks):
    check_ands(*blocks, ANCILLAS)


@pytest.mark.parametrize(
    "blocks",
    [
        *(held_across(CliffordGate(0, name)) for name in ("x", "h", "sx")),
        held_across(Rotation(0, Y, A)),
        held_across(Reset((1,))),
        held_across(ControlledRun((2,), 0, ((Z, A), (X, A)))),
        held_across(cx(2, 0), CliffordGate(2, "h"), cx(2, 0)),
        held_across(branch((0,), CliffordGate(0, "x"))),
        held_across(branch((), CliffordGate(0, "x"))),
        held_across(CliffordGate(4, "z")),
        in_loop(held_across(branch((), Jump((), "break")))),
    ],
)
def test_ands_whose_inputs_may_have_changed_are_refused(blocks):
    with pytest.raises(VerificationError):
        check_ands(*blocks, ANCILLAS)


def test_a_body_cannot_use_an_ancilla_that_is_held():
    def nested(ancilla):
        inner = [Block([moved(op, [0, 1, 2, 3, ancilla]) for op in block.operations]) for block in held_across()]
        flows = [Branch((0, 1, 2, 3, ancilla), (block,), CONDITION) for block in inner]
        flows[0] = replace(flows[0], qubits=(0, 1, 2, 3))
        return Block(flows[:1]), Block([And((6, 7, 4)), flows[1], Unand((6, 7, 4))])

    check_ands(*nested(5), ANCILLAS)
    with pytest.raises(VerificationError):
        check_ands(*nested(4), ANCILLAS)


def test_a_jump_needs_its_loop_s_ancillas_back():
    jump = Jump((), "continue")
    held = [And((0, 1, 4)), jump, Unand((0, 1, 4))]
    with pytest.raises(VerificationError, match="still held"):
        check_ands(*in_loop([Block([jump]), Block(held)]), ANCILLAS)
    before, after = ([ForLoop((), (Block([jump]),), range(2))] for _ in range(2))
    check_ands(Block(before), Block([held[0], *after, held[2]]), ANCILLAS)


def test_mutated_ands_are_refused():
    rng, (before, after) = random.Random(3), every_action()
    assert distance(Rule(tuple(before.operations), after, 6, 2)) < 1e-12
    for mutant in (mutated(after, 6, rng) for _ in range(60)):
        if distance(Rule(tuple(before.operations), mutant, 6, 2)) > 1e-9:
            with pytest.raises(VerificationError):
                check_ands(before, mutant, ANCILLAS)


# Groups and diagonal gadgets


def around(gates, middle, double_phase=ZERO):
    undone = [Unand(gate.qubits) if isinstance(gate, And) else gate for gate in reversed(gates)]
    return Block([*gates, *middle, *undone], double_phase)


def group_rule(members, controls, gates, wires, clean, is_diagonal=False):
    """Each member is an axis, an angle and a bit set of controls."""
    old = []
    for axis, angle, bits in members:
        factors = {} if is_diagonal else {0: axis}
        factors |= {k + (not is_diagonal): Z for k in range(controls) if bits >> k & 1}
        old.append(PauliRotation(tuple(factors), tuple(factors.values()), angle))
    runs = [
        simplified([(axis, angle.times((-1) ** (block & bits).bit_count())) for axis, angle, bits in members])
        for block in range(1 << controls)
    ]
    new = around(gates, [Multiplexor(wires, tuple(runs))])
    return Rule(tuple(old), new, controls + (not is_diagonal) + clean, clean)


def written_out(rule):
    """With the multiplexor as controlled gates, provided that its qubits hold the products that it needs."""
    gates = []
    for gate in rule.new.operations:
        if not isinstance(gate, Multiplexor):
            gates.append(gate)
            continue
        controls = tuple(gate.qubits[1 << k] for k in range(len(gate.runs).bit_length() - 1))
        for block, run in enumerate(gate.runs):
            flips = [CliffordGate(control, "x") for k, control in enumerate(controls) if not block >> k & 1]
            gates += [*flips, ControlledRun(controls, gate.qubits[0], run), *flips]
    return replace(rule, new=replace(rule.new, operations=gates))


MEMBERS = [(X, A, 0b01), (X, A, 0b11), (Y, B, 0b10), (Z, C, 0b00)]
GROUPS = [
    group_rule([(X, A, 0), (Z, B, 1)], 1, [], (0, 1), 0),
    group_rule([(Y, A, 1), (Z, B, 0)], 1, [cx(0, 2), cx(2, 0)], (2, 1), 1),
    group_rule(MEMBERS, 2, [And((2, 1, 3))], (0, 1, 2, 3), 1),
    group_rule(MEMBERS, 2, [And((2, 1, 3)), cx(3, 0), cx(0, 3), cx(3, 0)], (3, 1, 2, 0), 1),
    group_rule([(Z, A, 1), (Z, B, 2), (Z, C, 3)], 2, [And((1, 0, 3))], (2, 0, 1, 3), 2, is_diagonal=True),
]


@pytest.mark.parametrize("rule", GROUPS)
def test_groups(rule):
    assert distance(written_out(rule)) < 1e-12
    assert reversible_rule_error(rule) == 0
    rng = random.Random(4)
    mutants = [replace(rule, new=mutated(rule.new, rule.width, rng)) for _ in range(12)]
    mutants += [replace(rule, old=rule.old[::-1]), replace(rule, old=rule.old[1:])]
    for mutant in mutants:
        assert bound(reversible_rule_error, mutant) >= distance(written_out(mutant)) - 1e-12


def test_a_multiplexor_needs_its_products_and_a_clean_fallback_ancilla():
    assert bound(reversible_rule_error, group_rule(MEMBERS, 2, [], (0, 1, 2, 3), 1)) == math.inf
    old, fallback = (PauliRotation((0,), (Z,), A),), Multiplexor((0, 1), (((Z, A),),), by_fallback=True)
    flip = CliffordGate(0, "x")
    assert reversible_rule_error(Rule(old, Block([fallback]), 2, 1)) == 0
    assert reversible_rule_error(Rule(old, around([flip], [fallback._replace(runs=(((Z, -A),),))]), 2, 1)) == 0
    for gate in (flip, CliffordGate(1, "x"), cx(0, 1)):
        assert bound(reversible_rule_error, Rule(old, around([gate], [fallback]), 2, 1)) == math.inf


def hamming_rule(count, noise=ZERO):
    """Equal rotations on that many qubits and on the parity of the first two."""
    gates, column, bits, width = [cx(0, count), cx(1, count)], list(range(count + 1)), [], count + 1
    while column:
        carries = []
        while len(column) > 1:
            total, *others = [column.pop() for _ in range(min(len(column), 3))]
            if len(others) == 2:
                gates += [*(cx(total, other) for other in others), *(cx(other, total) for other in others)]
                gates += [And((*others, width)), *(cx(qubit, width) for qubit in (total, *others))]
            else:
                gates += [cx(others[0], total), And((total, *others, width)), cx(others[0], width)]
            column, carries, width = [*column, total], [*carries, width], width + 1
        bits, column = bits + column, carries
    old = [*(PauliRotation((k,), (Z,), A) for k in range(count)), PauliRotation((0, 1), (Z, Z), A.plus(noise))]
    middle = [Rotation(bit, Z, A.times(1 << place)) for place, bit in enumerate(bits)]
    return Rule(tuple(old), around(gates, middle, A.times((1 << len(bits)) - 2 - count)), width, width - count)


@pytest.mark.parametrize("count", [2, 3, 4, 100, 254])
def test_hamming_weight_phasing_is_exact(count):
    assert reversible_rule_error(hamming_rule(count)) == 0


def test_rounding_noise_in_a_gadget_is_measured():
    assert reversible_rule_error(hamming_rule(9, Angle.of(1e-12))) == pytest.approx(5e-13, rel=1e-9, abs=0)


def test_wrong_gadgets_are_not_underrated():
    assert distance(hamming_rule(3)) < 1e-12
    assert_mutants_are_bounded(reversible_rule_error, hamming_rule(2), 30)
