"""Puts a bug into each pass and gadget of the compiler. The check must refuse every result that comes of one."""

import ast
import contextlib
import importlib.util
import math
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

import channels
import pytest
from exact_circuits import ladder, parity_phases
from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

import zetasynth as zs
from zetasynth.algebra.cliffords import Z
from zetasynth.compiler import check, pipeline  # noqa: F401  (no pass may first be imported while a bug is in place)
from zetasynth.compiler.ancillas.pool import with_ancilla_registers
from zetasynth.compiler.check.equivalence import without_toffolis
from zetasynth.compiler.emit.rules import BRIDGE
from zetasynth.compiler.pauli import kernel
from zetasynth.program import form
from zetasynth.program.angle import Angle
from zetasynth.program.classical import Bit, Register, equals
from zetasynth.program.derivation import Proposal, Step
from zetasynth.program.form import Block, CliffordGate, Program, Rewrite, Rotation, Rule, TwoQubitGate
from zetasynth.program.sequences import sequence_of
from zetasynth.qiskit import ZetasynthPass

EPSILON = 1e-3
OUR_BUG = "This is a bug in zetasynth"


def circuit_of(text, passes=None):
    """From gates that are each followed by their angles and qubits: ``rz 0.3 0, cx 0 1``."""
    gates = [(name, list(map(ast.literal_eval, rest))) for name, *rest in map(str.split, text.split(", "))]
    circuit = QuantumCircuit(1 + max(each for _, rest in gates for each in rest if type(each) is int))
    with circuit.for_loop(range(passes)) if passes is not None else contextlib.nullcontext():
        for name, arguments in gates:
            getattr(circuit, name)(*arguments)
    return circuit


ROTATION = circuit_of("rz 0.3 0")
APART = circuit_of("rz 0.3 0, h 0, rz 0.5 0")
MERGING = circuit_of("rz 0.3 0, x 0, cx 0 1, rz 0.5 0")
CHAIN = circuit_of("rz 0.3 0, rx 0.5 0, cx 0 1, ry 0.7 1, rz 0.9 1, cx 1 2, rx 1.1 1, ry 1.3 2, cx 0 1, rz 1.4 1")
GROUP = circuit_of("rx 0.3 1, x 0, rzz 0.5 0 1, ry 0.7 1")
PARITIES = circuit_of("rz 0.3 0, rz 0.5 1, rzz 0.7 0 1")
SHORT_WORD = circuit_of("u 1.0471975511965976 0.6154797086703874 0.6154797086703874 0")
TWO_BLOCKS = circuit_of(", ".join(["rzz 0.3 0 1, rxx 0.5 0 1, h 0, rzz 0.7 0 1, rxx 0.9 0 1, h 0, ryy 0.2 0 1"] * 2))
TOFFOLI = circuit_of("ccx 0 1 2")
TOFFOLIS = circuit_of("ccx 0 1 2, h 0, ccx 0 1 3")
WIDE_X = circuit_of("mcx [0,1,2] 3")
LAYER = circuit_of("rz 0.3 0, rz -0.3 1, rz 0.3 2, rz 0.3 3")
UNEQUAL_LAYER = circuit_of("rz 0.3 0, rz 0.5 1, rz 0.7 2, rz 0.9 3")
POLYNOMIAL = parity_phases(4, range(1, 13))
CX = TwoQubitGate("cx", 0, 1)
STEP = "rz 0.3 0, rx 0.5 0"
ROOTS = {"gate_set": "clifford+sqrt_t", "catalyze": True}


def then(change):
    """A bug that changes what a function returns."""
    return lambda real, *arguments: change(real(*arguments))


def edited(change):
    """A bug that changes the operations of the block that a function returns."""
    return then(lambda block: block and replace(block, operations=change(block.operations)))


def in_rule(change):
    return then(lambda rule: rule and replace(rule, new=replace(rule.new, operations=change(rule.new.operations))))


def in_choices(change):
    return then(lambda choices: {request: change(choice) for request, choice in choices.items()})


def without_first(kind):
    def change(operations):
        first = next((at for at, operation in enumerate(operations) if isinstance(operation, kind)), len(operations))
        return operations[:first] + operations[first + 1 :]

    return change


def without_a_t_gate(sequence):
    first = [name for name, _ in sequence.steps].index("t")
    return replace(sequence, steps=sequence.steps[:first] + sequence.steps[first + 1 :])


def blind_to(name):
    """A kernel takes that gate for a Z."""

    def bug(real, operations, *rest):
        return real([CliffordGate(op.qubit, "z") if op == CliffordGate(0, name) else op for op in operations], *rest)

    return bug


def reversed_schedule(real, placer, block, groups, *rest, **named):
    moved = [group._replace(position=other.position) for group, other in zip(groups[::-1], groups, strict=True)]
    return real(placer, block, moved, *rest, **named)


def unordered_groups(found):
    groups, price = found
    return [group._replace(position=0) for group in groups], price


def unsigned(gathering):
    return gathering._replace(members=[(axis, controls, 1) for axis, controls, _ in gathering.members])


def with_wrong_block(real, *arguments):
    for new in real(*arguments):
        yield new._replace(inside=without_first(Rotation)(new.inside))


def without_last_gate(real, qubits, choice, operation):
    if isinstance(operation, form.And):
        choice = replace(choice, options=tuple(replace(own, steps=own.steps[:-1]) for own in choice.options))
    return real(qubits, choice, operation)


def in_segment(change):
    """A bug that changes the gates of an exact segment that has been rewritten."""
    return then(lambda own: own._replace(rule=in_rule(change)(lambda: own.rule)))


def with_false_identity(real, *arguments):
    """Its one step claims that the old gates equal the new ones less a rotation, and is true apart from that."""
    qubits, rule = real(*arguments)
    extra = form.PauliRotation((0,), (Z,), Angle(2))
    new = replace(rule.new, operations=[Rotation(0, Z, Angle(2)), *rule.new.operations])
    last = Step([], [extra], without_toffolis(rule.new.operations), [])
    return Rewrite(qubits, replace(rule, new=new, steps=(*with_nothing_settled(rule.steps), last)))


def with_nothing_settled(steps):
    suffix = []
    for step in steps:
        suffix = step.settled + suffix
        yield step._replace(after=step.after + suffix, settled=[])


def lopsided(choice):
    rest = [Fraction(1, 10**6)] * (len(choice.options) - 1)
    return replace(choice, probabilities=(1 - sum(rest), *rest))


def uncorrected(choice):
    blocks = [replace(block, operations=without_first(form.Branch)(block.operations)) for block in choice.options]
    return replace(choice, options=tuple(blocks))


class Bug(NamedTuple):
    place: str
    """Under zetasynth.compiler."""
    wrapper: Callable
    """Is called in place of what is there, with that as its first argument."""
    circuit: QuantumCircuit
    options: dict = {}  # noqa: RUF012
    helpers: dict = {}  # noqa: RUF012
    """Other values to set, by their places."""


SHORT_PERIODS = {"simplify.loops:_MIN_PERIOD": 2}
NO_MATRICES = {"simplify.blocks:numeric.compare": lambda *_: (Angle(0), 0.0)}
NO_FALLBACK = {"prices:Prices.fallback": 1000.0}
NO_RIVALS = {"rivals:_SMALL_ROTATIONS": 0, "rivals:_CLEAR_GAIN": math.inf}

BUGS = {
    "merging passes an anticommuting rotation": Bug("pauli.kernel:merges", blind_to("h"), APART),
    "groups wait for nothing": Bug("groups.choosing:_Chooser._block_groups", then(unordered_groups), CHAIN),
    "placing reverses the schedule": Bug("emit.placing:_Placer.placed", reversed_schedule, CHAIN),
    "placing reverses a group's members": Bug(
        "emit.placing:_Placer._gathered",
        lambda real, own, shape, members, *rest: real(own, shape, members[::-1], *rest),
        GROUP,
    ),
    "gathering loses signs": Bug(
        "emit.gathering:_gathering", then(unsigned), circuit_of("rxx 0.3 0 1, rzz 0.5 0 1, cx 0 1, rx 0.9 0, rz 1.1 1")
    ),
    "an AND's inputs are never forgotten": Bug(
        "ancillas.values:Values._forget", lambda *_: None, TOFFOLIS, {"ancillas": 1}
    ),
    "a multiplexor's runs are reversed": Bug("emit.rules:_block_run", then(lambda run: run[::-1]), GROUP),
    "a weave loses a gate": Bug("groups.approximations:weave", then(without_a_t_gate), GROUP),
    "fusing cancels unequal gates": Bug(
        "simplify.lowering:fused", lambda _, gates: gates[2:], circuit_of("ccx 0 1 2, ccx 0 2 1, ccx 1 2 0")
    ),
    "an AND is never erased": Bug("ancillas.ands:_Rewriter.uncompute", lambda *_: None, TOFFOLI, {"ancillas": 1}),
    "lowering loses a rotation": Bug(
        "simplify.lowering:_Lowering._rule_for", in_rule(without_first(Rotation)), TOFFOLI
    ),
    "X with a clean qubit loses a gate": Bug(
        "simplify.lowering:rule_with_clean_qubit",
        in_rule(without_first(TwoQubitGate)),
        WIDE_X,
        {"ancillas": 1},
        {"simplify.lowering:with_ands": lambda *_: []},
    ),
    "a parity network loses a gate": Bug(
        "logic.segments:_rewrite", in_segment(without_first(TwoQubitGate)), POLYNOMIAL
    ),
    "a phase polynomial gains a T": Bug("logic.segments:_rewrite", with_false_identity, POLYNOMIAL),
    "a flip loses a Toffoli": Bug(
        "logic.segments:_rewrite",
        in_segment(without_first(form.Controlled)),
        circuit_of("ccx 0 1 3, ccx 0 2 3"),
        {"ancillas": 1},
    ),
    "a ladder loses a control": Bug(
        "logic.ladders:controlled_x",
        lambda real, block, controls, target: real(block, controls[1:], target),
        ladder(3),
        {"share": "all"},
    ),
    "a repeat gains a pass": Bug(
        "simplify.loops:_period",
        then(lambda found: (found[0], found[1] + 1)),
        circuit_of(", ".join([STEP] * 3)),
        {},
        SHORT_PERIODS,
    ),
    "halving loses the odd pass": Bug("candidate:_halved", edited(lambda own: own[:1]), circuit_of(STEP, passes=3)),
    "merging loses a sign": Bug("pauli.kernel:merges", blind_to("x"), MERGING),
    "a reset's alias has the wrong sign": Bug(
        "pauli.kernel:merges", blind_to("x"), circuit_of("reset 0, x 0, rz 0.3 1, rzz 0.5 0 1")
    ),
    "a reset's alias outlives H": Bug("pauli.kernel:merges", blind_to("h"), circuit_of("reset 0, h 0, rz 0.3 0")),
    "snapping goes too far": Bug(
        "simplify.snapping:_nearly_exact",
        lambda real, own, step, _: {a: (b, 1e-9) for a, (b, _) in real(own, step, 0.1).items()},
        circuit_of("rz 0.8 0"),
    ),
    "a run is cut short": Bug(
        "simplify.runs:as_run", lambda real, gates: real(gates[:1]), circuit_of(f"{STEP}, ry 0.7 0")
    ),
    "a short word loses a gate": Bug("simplify.runs:_short_word", edited(without_first(Rotation)), SHORT_WORD),
    "a two-qubit block loses a rotation": Bug(
        "simplify.blocks:cartan_gates", with_wrong_block, TWO_BLOCKS, {}, NO_MATRICES
    ),
    "cancelling drops a lone gate": Bug("pauli.kernel:cancelled", edited(without_first(TwoQubitGate)), MERGING),
    "layering reverses the order": Bug("pauli.kernel:layered", edited(lambda own: own[::-1]), CHAIN),
    "moving a rotation to a later run loses an H": Bug(
        "pauli.kernel:hosted",
        lambda real, block, step: real(replace(block, operations=block.operations[:1] + block.operations[2:]), step),
        circuit_of("rz 0.3 0, h 0, cx 0 1, rx 0.5 0"),
        {"share": "off"},
    ),
    "an exact rotation loses its Cliffords": Bug(
        "emit.runs:as_t_gate", then(lambda own: own[1:]), circuit_of(f"rx {math.pi / 4} 0")
    ),
    "a bridge leaves its copy": Bug(
        "emit.placing:_Placer._bridged",
        then(
            lambda gate: (
                Rewrite(gate.qubits, replace(BRIDGE, new=Block(BRIDGE.new.operations[:2])))
                if type(gate) is Rewrite
                else gate
            )
        ),
        circuit_of("ry 0.3 2, rz 0.5 1, x 2, rzz 1.1 0 2, rzz 1.3 2 1"),
        {"ancillas": 2, "two_qubit_cost": 0},
    ),
    "a multiplexor's blocks are swapped": Bug(
        "emit.rules:_block_run", lambda real, members, block: real(members, block ^ 1), GROUP
    ),
    "a moved target does not return": Bug(
        "emit.rules:_multiplexor",
        in_rule(lambda own: own[:-1] if type(own[-1]) is TwoQubitGate else own),
        UNEQUAL_LAYER,
        {"ancillas": 1},
        NO_FALLBACK,
    ),
    "a diagonal group loses a member": Bug(
        "emit.rules:_block_run",
        lambda real, members, block: real(members[not members[0].axis :], block),
        PARITIES,
        {"ancillas": 2},
        NO_FALLBACK,
    ),
    "a Hamming weight's bits are reversed": Bug(
        "ancillas.hamming:counter", then(lambda own: (own[0], own[1][::-1])), LAYER, {"ancillas": 4}
    ),
    "an adder loses a gate": Bug("ancillas.hamming:_adder", then(lambda own: own[:-1]), LAYER, {"ancillas": 4}),
    "fallback turns the wrong way": Bug(
        "emit.rules:Rules.by_fallback",
        lambda real, own, gate, ancilla: real(own, gate._replace(angle=-gate.angle), ancilla),
        ROTATION,
        {"ancillas": 1},
    ),
    "fallback is not corrected": Bug("emit.gates:synthesize", in_choices(uncorrected), ROTATION, {"ancillas": 1}),
    "the gates of an AND lose their S": Bug("emit.gates:Synthesized", without_last_gate, TOFFOLI, {"ancillas": 1}),
    "erasing an AND is not corrected": Bug("emit.gates:_unand", then(uncorrected), TOFFOLI, {"ancillas": 1}),
    "a mixture is lopsided": Bug("emit.gates:synthesize", in_choices(lopsided), ROTATION, {"mix": True}),
    "the budget is overspent": Bug(
        "emit.gates:synthesize", lambda real, weights, allowance, *rest: real(weights, 30 * allowance, *rest), ROTATION
    ),
    "the budget forgets a loop's passes": Bug(
        "emit.gates:synthesize",
        lambda real, weights, *rest: real(dict.fromkeys(weights, 1), *rest),
        circuit_of("rz 0.3 0, barrier 0", passes=20),
    ),
    "the pool lends a busy ancilla": Bug(
        "ancillas.pool:Pool.free_at",
        lambda real, own, _: real(own, 0),
        circuit_of("mcp 0.3 [0,1] 2"),
        {"ancillas": 2},
    ),
    "the pool lends a data qubit": Bug(
        "pipeline:ancillas_after",
        lambda *_: (1,),
        circuit_of("rz 0.3 0, id 1"),
        {"ancillas": 1},
        {"pipeline:with_ancilla_registers": lambda own, _: own.with_bits("outcome", 1)[0]},
    ),
    "sampling loses a gate": Bug("emit.sampling:_placed", edited(lambda own: own[1:]), ROTATION),
    "writing out loses a pass": Bug(
        "emit.sampling:_passes",
        edited(lambda own: own[len(own) // 3 :]),
        circuit_of("rz 0.3 0, barrier 0", passes=3),
        {"mix": True},
    ),
    "a mixed loop repeats one draw": Bug(
        "emit.sampling:_is_mixed_loop", lambda *_: False, circuit_of("rz 0.3 0, barrier 0", passes=20), {"mix": True}
    ),
    "catalysis is not corrected": Bug(
        "emit.catalysis:injection", then(lambda own: own[:-1]), circuit_of(f"rz {math.pi / 8} 0"), ROOTS
    ),
    "the factory is not corrected": Bug(
        "emit.catalysis:factory_run", then(without_first(form.Branch)), circuit_of(f"rz {math.pi / 8} 0"), ROOTS
    ),
}


def inject(monkeypatch, bug):
    def locate(place):
        module, path = place.split(":")
        owner, _, name = path.rpartition(".")
        return resolve_name(f"zetasynth.compiler.{module}:{owner}"), name

    real = getattr(*locate(bug.place))

    def wrong(*arguments, **named):
        return bug.wrapper(real, *arguments, **named)

    for place, value in (NO_RIVALS | bug.helpers | {bug.place: wrong}).items():
        monkeypatch.setattr(*locate(place), value)


def compiled(bug):
    return zs.compile_circuit(bug.circuit, EPSILON, workers=1, **bug.options)


@pytest.mark.parametrize("bug", BUGS.values(), ids=BUGS)
def test_a_bug_is_caught(monkeypatch, bug):
    inject(monkeypatch, bug)
    with pytest.raises(zs.VerificationError, match=OUR_BUG):
        compiled(bug)


@pytest.mark.parametrize("bug", BUGS.values(), ids=BUGS)
def test_without_the_check_it_gives_a_wrong_circuit(monkeypatch, bug):
    inject(monkeypatch, bug)
    for name in check.__all__:
        monkeypatch.setattr(check, name, lambda *_: 0.0)
    assert channels.distance(bug.circuit, compiled(bug).circuit)[0] > EPSILON


def test_bugs_are_caught_without_asserts():
    command = [sys.executable, "-O", "-c", "import test_verification as tests; print(*tests.uncaught_bugs())"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout == "\n"


def uncaught_bugs():
    for name, bug in BUGS.items():
        with pytest.MonkeyPatch.context() as monkeypatch, contextlib.suppress(zs.VerificationError):
            inject(monkeypatch, bug)
            compiled(bug)
            yield name


def through_qiskit():
    return PassManager([ZetasynthPass(EPSILON)]).run(APART)


def through_cirq():
    cirq, adapter = pytest.importorskip("cirq"), pytest.importorskip("zetasynth.cirq")
    gates = [cirq.rz(0.3), cirq.H, cirq.rz(0.5)]
    return adapter.clifford_t(cirq.Circuit(gate(cirq.LineQubit(0)) for gate in gates), epsilon=EPSILON)


@pytest.mark.parametrize("sdk", [through_qiskit, through_cirq])
@pytest.mark.parametrize(
    "name", ["merging passes an anticommuting rotation", "a weave loses a gate", "sampling loses a gate"]
)
def test_bugs_are_caught_inside_an_sdk(monkeypatch, sdk, name):
    inject(monkeypatch, BUGS[name])
    with pytest.raises(zs.VerificationError, match=OUR_BUG):
        sdk()


def test_the_check_imports_no_pass():
    imported = set()
    for path in Path(check.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), check.__name__)
                imported |= {f"{module}.{alias.name}" for alias in node.names}
    forms = [f"program.{name}" for name in ("angle", "classical", "derivation", "form", "sequences")]
    allowed = tuple(f"zetasynth.{name}." for name in ("algebra", "errors", "compiler.check", *forms))
    ours = {name for name in imported if name.startswith("zetasynth")}
    assert ours
    assert [name for name in ours if not f"{name}.".startswith(allowed)] == []


def checked(source, claims, planned, qubits=3, ancillas=0):
    """For the operations of a program, of one proposal, and of the plan."""
    program = Program(Block(source), qubits)
    plan = with_ancilla_registers(replace(program, body=Block(planned)), ancillas)
    return check.checked_error(program, [Proposal("claims", Block(claims))], plan, EPSILON)


def gate(name, qubit):
    return form.Subcircuit((qubit,), sequence_of(f"{name} 0"))


def test_a_rule_may_take_only_an_ancilla_for_clean():
    bridged = [CX], [Rewrite((0, 1, 2), BRIDGE)], BRIDGE.new.operations
    assert checked(*bridged, qubits=2, ancillas=1) == 0
    with pytest.raises(zs.VerificationError, match="not clean"):
        checked(*bridged, qubits=3)


def test_a_negative_qubit_is_no_name_for_the_last():
    there, back = TwoQubitGate("cx", 0, -1), TwoQubitGate("cx", -1, 0)
    with pytest.raises(zs.VerificationError, match="does not have"):
        checked([], [], [there, back, back, there])
    with pytest.raises(zs.VerificationError, match="distinct"):
        checked([CX], [Rewrite((0, 1, -1), BRIDGE)], [CX])


def test_a_plan_declares_its_ancillas():
    with pytest.raises(zs.VerificationError, match="does not have"):
        checked([], [], [gate("h", 3), gate("h", 3)])


def test_ancillas_are_measured_into_a_bit_of_their_own():
    source = Program(Block(), 1, 1)
    planned = replace(source.with_qubits("ancilla", 1)[0], bit_registers=(Register("outcome", (0,)),))
    with pytest.raises(zs.VerificationError, match="registers"):
        check.checked_error(source, [], planned, EPSILON)


def test_a_rule_releases_its_ancilla_only_at_its_end():
    toffoli, copy = form.ControlledX((0, 1), 2), TwoQubitGate("cx", 0, 3)
    taken, released = form.Allocate((3,)), form.Release((3,))
    early = [taken, copy, released, taken, form.ControlledX((3, 1), 2), copy, released]
    with pytest.raises(zs.VerificationError, match="released"):
        checked([toffoli], [Rewrite((0, 1, 2, 3), Rule((toffoli,), Block(early), 4, clean=1))], [], ancillas=1)


def test_a_branch_that_may_jump_undoes_what_a_reset_made_known():
    def loop(flip, *last):
        jump = form.Branch((0,), (Block([form.Jump((0,), "break")]),), Bit(1))
        branch = form.Branch((0,), (Block([flip, jump]),), Bit(0))
        return [form.ForLoop((0,), (Block([form.Reset((0,)), branch, *last]),), range(2))]

    flip, rotation = CliffordGate(0, "h"), Rotation(0, Z, Angle.of(0.3))
    with pytest.raises(zs.VerificationError, match="changed what"):
        checked(loop(flip, rotation), loop(flip, form.Alias(rotation, -1, 1)), loop(gate("h", 0)))


def test_a_negative_count_takes_no_error_away():
    with pytest.raises(zs.VerificationError, match="no counted loop"):
        checked([], [form.Folded(form.Repeat((0,), (Block([CX]),), -1))], [])


def test_an_endless_loop_has_no_bound_unless_it_is_never_reached():
    tiny = Rotation(0, Z, Angle.of(1e-9))

    def stages(passes):
        endless = [form.WhileLoop((0,), (Block(own),), Bit(0)) for own in ([tiny], [dropped], [])]
        return [[form.ForLoop((0,), (Block([loop]),), range(passes))] for loop in endless]

    dropped = Rewrite((0,), Rule((tiny,), Block(), 1))
    assert checked(*stages(0)) == 0
    with pytest.raises(zs.VerificationError, match="may be inf"):
        checked(*stages(1))


def test_a_gadget_measures_into_none_of_the_circuits_bits():
    def gadget(outer, inner):
        return [
            form.Measure((0,), outer.indices[0]),
            form.Branch((0,), (Block([form.Measure((0,), inner)]),), equals(outer, 1)),
        ]

    outcome = Register("outcome", (1,))
    planned = Block([form.Synthesized((0,), form.Choice((Block(gadget(Register("own", (0,)), 0)),)), form.Reset((0,)))])
    check.check_sample(planned, Block(gadget(outcome, 1)), outcome)
    with pytest.raises(zs.VerificationError, match="not those"):
        check.check_sample(planned, Block(gadget(outcome, 0)), outcome)


def test_a_mixture_that_never_runs_leaves_the_loop_around_it():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(8)):
        circuit.compose(circuit_of("rz 0.3 0", passes=0), inplace=True)
        circuit.t(0)
        circuit.barrier()
    assert zs.compile_circuit(circuit, EPSILON, mix=True).t_count == 8


def test_a_pass_cannot_change_what_the_check_starts_from(monkeypatch):
    cancelled = kernel.cancelled

    def in_place(block):
        del block.operations[1:]
        return cancelled(block)

    monkeypatch.setattr(kernel, "cancelled", in_place)
    with pytest.raises(zs.VerificationError):
        zs.compile_circuit('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; h q[0]; t q[0];', 1e-3)
