"""From Qiskit's circuits to programs and back, and jumps through its router."""

import io
import itertools
import math
import operator
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest
from lowered import lower
from qasm_programs import THREE, as_circuit, read
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import BreakLoopOp, IfElseOp, Parameter, WhileLoopOp, library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap, Target
from simulation import assert_close

import zetasynth as zs
from zetasynth.program.classical import DURATION, Bit, Constant
from zetasynth.program.form import Block, Branch, Delay, ForLoop, Measure, Program, Subcircuit, TwoQubitGate
from zetasynth.program.sequences import sequence_of
from zetasynth.qiskit import SqrtTGate, clifford_target, placing, reading
from zetasynth.qiskit.reading import to_program
from zetasynth.qiskit.writing import to_circuit

ARITHMETIC = {"ADD": operator.add, "SUB": operator.sub, "MUL": operator.mul, "EQUAL": operator.eq}


class Run:
    """Of a circuit whose measurements are all certain. Its arithmetic must not overflow."""

    def __init__(self, circuit):
        self.state = Statevector.from_int(0, 2**circuit.num_qubits)
        self.bits, self.variables, self.stored = [0] * circuit.num_clbits, {}, []
        self.block(circuit, range(circuit.num_qubits), range(circuit.num_clbits))

    def block(self, circuit, qubits, bits):
        wires = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *bits], strict=True))
        for item in circuit.data:
            operation = item.operation
            own = [wires[qubit] for qubit in item.qubits], [wires[bit] for bit in item.clbits]
            if item.name in ("break_loop", "continue_loop"):
                return item.name
            if item.name == "measure":
                self.bits[own[1][0]] = int(np.argmax(self.state.probabilities(own[0])))
            elif item.name == "store":
                self.variables[operation.lvalue] = value = self.value(operation.rvalue, wires)
                self.stored.append((operation.lvalue.name, value))
            elif item.name == "for_loop":
                values, variable, body = operation.params
                for value in values:
                    self.variables[variable] = value
                    if self.block(body, *own) == "break_loop":
                        break
            elif item.is_control_flow():
                if (body := self.chosen(operation, wires)) and (jump := self.block(body, *own)):
                    return jump
            else:
                self.state = self.state.evolve(operation, own[0])
        return None

    def chosen(self, flow, wires):
        if isinstance(flow, IfElseOp):
            return flow.params[0 if self.value(flow.condition, wires) else 1]
        return flow.cases()[self.value(flow.target, wires)]

    def value(self, node, wires):
        match node:
            case (bit, value):
                return self.bits[wires[bit]] == value
            case expr.Var():
                return self.variables[node]
            case expr.Value():
                number = node.value
            case expr.Cast():
                number = self.value(node.operand, wires)
            case _:
                number = ARITHMETIC[node.op.name](self.value(node.left, wires), self.value(node.right, wires))
        assert 0 <= number < 2 ** getattr(node.type, "width", 1)
        return number


@pytest.mark.parametrize("cache_size", [2, 1000])
def test_equal_gates_are_read_once_and_others_apart(monkeypatch, cache_size):
    monkeypatch.setattr(reading, "_CACHED_GATES", cache_size)
    theta, step, custom = Parameter("theta"), QuantumCircuit(2), library.UnitaryGate(library.ECRGate())
    for angle, qubit in itertools.product([0.0, -0.0, 0.3, -0.3, 1, theta - theta + 0.3], range(2)):
        step.p(angle, qubit)
        step.rx(angle, qubit)
        step.cu(angle, math.pi / 8, 0, 0, qubit, 1 - qubit)
        step.append(custom, [qubit, 1 - qubit], copy=False)
    circuit = step.assign_parameters({theta: 1}, strict=False)
    circuit.compose(circuit.copy(), inplace=True)
    program, _ = to_program(circuit)
    assert_close(circuit, to_circuit(lower(program)), 1e-11)
    first, again = (program.body.operations[k] for k in (0, len(program.body.operations) // 2))
    assert (first is again) == (cache_size > 2)


@pytest.mark.parametrize("copies_natively", [False, True])
def test_sequences_go_on_their_own_qubits(monkeypatch, copies_natively):
    monkeypatch.setattr(placing, "_COPIES_NATIVELY", copies_natively and placing._COPIES_NATIVELY)
    monkeypatch.setattr(placing, "_CACHED_GATES", 60)
    sequence = sequence_of("h 0, t 0, cx 0 1, sqrt_t 1")
    gates = [Subcircuit((2, 0), sequence), TwoQubitGate("cx", 0, 2), Subcircuit((0, 2, 3), sequence)]
    circuit = to_circuit(Program(Block([*gates, ForLoop((3, 2, 0), (Block(gates),), range(2))]), 4))
    wanted = QuantumCircuit(4)
    for control, target in ((2, 0), (0, 2)):
        wanted.h(control)
        wanted.t(control)
        wanted.cx(control, target)
        wanted.p(math.pi / 8, target)
        wanted.cx(0, 2)
    wanted.data.pop()
    *outside, loop = circuit.data
    assert_close(wanted, QuantumCircuit.from_instructions(outside, qubits=circuit.qubits), 0)
    assert_close(wanted, circuit.copy_empty_like().compose(loop.operation.blocks[0], loop.qubits), 0)


def test_changing_one_instruction_changes_no_other():
    branch = Branch((1,), (Block([Subcircuit((1,), sequence_of("x 0"))]),), Bit(0))
    operations = [Subcircuit((0,), sequence_of("sqrt_t 0")), *[Measure((0,), 0), branch] * 4]
    circuit = to_circuit(Program(Block(operations), 2, 1))
    with pytest.raises(TypeError, match="immutable"):
        circuit.data[0].operation.label = "mine"
    for item in circuit.data[2::2]:
        assert (item.operation.label, len(item.operation.blocks[0])) == (None, 1)
        item.operation.label = "mine"
        item.operation.blocks[0].h(0)
    circuit.data.pop()
    assert circuit.count_ops() == {"sqrt_t": 1, "measure": 4, "if_else": 3}


def test_a_branch_on_a_variable_and_a_register_recurs():
    program = lower(read(THREE + "input bool b; if (b && c == 2) x q[0];"))
    repeated = replace(program, body=replace(program.body, operations=program.body.operations * 4))
    first, *others = to_circuit(repeated).data
    assert others == [first] * 3


def test_root_gates_can_be_labelled_and_saved():
    circuit, file = QuantumCircuit(1), io.BytesIO()
    for gate in (SqrtTGate(), SqrtTGate(label="mine"), SqrtTGate().inverse(), SqrtTGate().to_mutable()):
        circuit.append(gate, [0])
    qpy.dump(circuit, file)
    for loaded in (pickle.loads(pickle.dumps(circuit)), qpy.load(io.BytesIO(file.getvalue()))[0]):
        assert Operator(loaded) == Operator(library.TGate())
        assert [item.label for item in loaded.data] == [None, "mine", None, None]


@pytest.mark.parametrize(
    ("values", "wanted"),
    [("[0:3]", [0, 1, 2, 3]), ("[7:-3:0]", [7, 4, 1]), ("[1:2:6]", [1, 3, 5]), ("{5, 0, 5}", [5, 0, 5])],
)
def test_a_loop_uses_its_variable_and_an_outer_one(values, wanted):
    loop = f"for uint[3] i in {values} {{ n = i; c[0] = measure q[0]; if (c[0]) break; if (!c[0]) continue; x q[0]; }}"
    circuit = as_circuit(f"{THREE} output uint[3] n; {loop} {loop}")
    assert [value for name, value in Run(circuit).stored if name == "n"] == wanted * 2


def test_nested_loops_use_both_their_variables():
    inner = "for uint[2] j in [1:2] { if (i == j) x q[1]; c[0] = measure q[0]; if (c[0]) break; }"
    source = f"{THREE} for uint[2] i in {{0, 2, 3}} {{ {inner} if (c[0]) break; }} c[1] = measure q[1];"
    assert Run(zs.compile_circuit(source, 1e-3, workers=1).circuit).bits == [0, 1]


@pytest.mark.parametrize(
    "operation", [Delay((0,), Constant(-1, DURATION, "dt")), ForLoop((0,), (Block(),), (2**70, 1))]
)
def test_what_qiskit_cannot_hold_is_one_input_error(operation):
    with pytest.raises(zs.InputError, match=r"Qiskit cannot hold this circuit.*: \w"):
        to_circuit(Program(Block([operation]), 1))


def with_jumps(seed):
    """A reversible circuit with a loop that needs swaps on a line."""
    rng, circuit = random.Random(seed), QuantumCircuit(5, 5)

    def scramble():
        for pair in rng.sample(list(itertools.combinations(range(4), 2)), 4):
            circuit.cx(*rng.sample(pair, 2))

    circuit.x([0, 2])
    with circuit.for_loop(range(3)):
        for jump in rng.sample([circuit.break_loop, circuit.continue_loop], 2):
            scramble()
            circuit.measure(rng.randrange(4), 4)
            with circuit.if_test((4, rng.randrange(2))):
                scramble()
                jump()
        scramble()
    circuit.measure(range(4), range(4))
    return circuit


def transpiled(circuit, level=1, **options):
    options.setdefault("target", clifford_target(5, CouplingMap.from_line(5)))
    config = {"epsilon": 1e-3, "workers": 1}
    return transpile(
        circuit, optimization_level=level, seed_transpiler=1, unitary_synthesis_plugin_config=config, **options
    )


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("translation", [None, "zetasynth"])
def test_the_init_stage_keeps_jumps_from_skipping_swaps(level, translation):
    for circuit in map(with_jumps, range(2 * level, 2 * level + 2)):
        routed = transpiled(circuit, level, init_method="zetasynth", translation_method=translation)
        assert Run(routed).bits == Run(circuit).bits


@pytest.mark.parametrize("level", range(4))
def test_the_translation_stage_alone_refuses_a_routed_jump(level):
    with pytest.raises(zs.InputError, match=r"break and continue skip the swaps.*init_method"):
        transpiled(with_jumps(0), level, translation_method="zetasynth")


def test_jumps_that_need_no_routing_are_translated():
    target = clifford_target(5, CouplingMap.from_full(5), sqrt_t=False)
    assert Run(transpiled(with_jumps(1), target=target, translation_method="zetasynth")).bits == Run(with_jumps(1)).bits


def test_jumps_are_refused_where_the_target_has_no_for_loop():
    circuit = QuantumCircuit(3, 1)
    with circuit.while_loop((0, 0)):
        circuit.cx(0, 2)
        circuit.break_loop()
    target = Target.from_configuration(["h", "s", "t", "cx"], 3, CouplingMap.from_line(3))
    target.add_instruction(WhileLoopOp, name="while_loop")
    target.add_instruction(BreakLoopOp, name="break_loop")
    with pytest.raises(zs.InputError, match="takes for_loop"):
        transpiled(circuit, target=target, init_method="zetasynth")
