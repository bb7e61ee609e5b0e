import itertools
from dataclasses import replace

import pytest
from qasm_programs import THREE, TWO, Trace, as_circuit, as_written, read
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Clbit, Duration, Qubit
from qiskit.circuit.classical import expr, types
from simulation import assert_close, assert_same_branches

import zetasynth as zs
from zetasynth.program.classical import Bit, Register
from zetasynth.program.form import Block, Branch, Measure, Program, Subcircuit, TwoQubitGate
from zetasynth.program.sequences import sequence_of
from zetasynth.qasm.writing import lines, needs_version_3

LOADS = {2: qasm2.loads, 3: qasm3.loads}
MEASURED = THREE + "bit a; h q; c = measure q[0:1]; a = measure q[2];"


def written(source, version):
    return "".join(lines(as_written(read(source)), version))


@pytest.mark.parametrize("version", [2, 3])
def test_gates_load_in_qiskit_and_in_our_reader(version):
    source = THREE + "rx(0.3) q[0]; cp(pi/4) q[0], q[1]; cz q[1], q[2]; y q[2];"
    result = zs.compile_circuit(source, 1e-2, gate_set="clifford+sqrt_t")
    text, circuit = result.to_qasm(version), result.circuit.copy()
    if version == 2:
        assert float(text.partition("// global phase: ")[2]) == pytest.approx(circuit.global_phase)
        circuit.global_phase = 0
    assert "sqrt_t" in text
    assert_close(circuit, LOADS[version](text), 0)
    assert_close(circuit, as_circuit(text), 0)


def test_a_sequence_goes_on_each_subcircuits_own_qubits():
    sequence = sequence_of("t 1, cx 1 0, h 11")
    subcircuits = [Subcircuit(tuple(range(start, start + 12)), sequence) for start in (0, 1)] * 5000
    chunks = list(lines(Program(Block(subcircuits), 13), 2))
    gates = "t q[1];\ncx q[1], q[0];\nh q[11];\nt q[2];\ncx q[2], q[1];\nh q[12];\n"
    assert "".join(chunks).endswith("qreg q[13];\n" + gates * 5000)
    assert len(chunks) > 1
    assert all(chunk.endswith("\n") for chunk in chunks)


@pytest.mark.parametrize(
    "flow",
    [
        "if (c[0] && !c[1] && a) t q[0];",
        "if (c[0] || a) x q[0];",
        "if (!(c[0] || a)) t q[0];",
        "if (c[0] ^ c[1]) z q[0]; else h q[1];",
        "if (c != 2) t q[0];",
        "if (c >= 2) t q[0]; else t q[1];",
        "if ((c & 1) == 1) t q[0];",
        "if (a) t q[0]; else t q[1];",
        "let r = c[1] ++ a; if (r == 1) t q[0];",
        "let r = a ++ c; if (r == 5) t q[0]; else t q[1];",
        "if (c[0] && a) { a = measure q[0]; t q[1]; }",
        "switch (int(c)) { case 1 { t q[0]; } case 0, 2 { h q[0]; } default { t q[1]; } }",
        "for int i in [1:257] { for int j in [1:257] { } if (a) t q[0]; }",
    ],
)
def test_conditions_become_ones_that_qiskit_loads(flow):
    text = written(MEASURED + flow, 3)
    assert qasm3.loads(text).has_control_flow_op()
    assert text.count(" t q") == flow.count(" t q")
    for outcomes in itertools.product((0, 1), repeat=4):
        assert Trace(read(text), outcomes).events == Trace(read(MEASURED + flow), outcomes).events


def test_a_condition_is_not_split_if_that_would_repeat_a_t_gate():
    assert "if (c[0] || c[1]) {\n  t q[0];\n}" in written(MEASURED + "if (c[0] || c[1]) t q[0];", 3)


def test_simple_conditions_have_no_braces_if_nothing_else_keeps_cirq_from_reading():
    assert written(MEASURED + "if (a) { t q[0]; h q[0]; }", 3).endswith("if (a == 1) t q[0];\nif (a == 1) h q[0];\n")


@pytest.mark.parametrize(
    "flow", ["if (c == 2) { t q[0]; h q[0]; c[0] = measure q[0]; }", "if (a) t q[0]; else { reset q[0]; barrier q; }"]
)
def test_conditions_in_version_2(flow):
    assert not needs_version_3(as_written(read(MEASURED + flow)))
    assert_same_branches(as_circuit(MEASURED + flow), qasm2.loads(written(MEASURED + flow, 2)), 0)


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("if (c == 2) { c[0] = measure q[0]; t q[0]; }", "changes the bits of its own condition"),
        ("if (a) a = measure q[0]; else t q[0];", "changes the bits of its own condition"),
        ("if (c[0]) t q[0];", "part of a register"),
        ("if (c == 1) t q[0]; else h q[0];", "else"),
        ("if (a) if (c == 1) t q[0];", "nested"),
        ("while (a) a = measure q[0];", "loops"),
        ("c[0] = a;", "assignments"),
        ("delay[10ns] q[0];", "delays"),
    ],
)
def test_version_2_refuses_before_the_first_chunk(flow, cause):
    program = as_written(read(MEASURED + flow))
    assert needs_version_3(program)
    with pytest.raises(zs.InputError, match=f"OpenQASM 2.*{cause}"):
        lines(program, 2)


@pytest.mark.parametrize("version", [2, 3])
def test_any_register_names_load(version):
    names = ["sin", "h", "pi", "Anc", "if", "2 b", "input", "é", "sqrt_t", "sin_0", "q"]
    registers = tuple(Register(name, (k,)) for k, name in enumerate(names))
    program = as_written(read(f"qubit[{len(names)}] q; bit b; x q[3]; b = measure q[3];"))
    program = replace(program, qubit_registers=registers, bit_registers=(Register("q", (0,)),))
    circuit = LOADS[version]("".join(lines(program, version)))
    assert [register.name for register in circuit.qregs][-2:] == ["sin_0", "q"]
    assert [circuit.find_bit(instruction.qubits[0]).index for instruction in circuit.data] == [3, 3]


@pytest.mark.parametrize("version", [2, 3])
def test_loose_and_shared_bits_keep_their_places(version):
    qubits, bits = [Qubit() for _ in range(3)], [Clbit() for _ in range(3)]
    registers = QuantumRegister(name="back", bits=qubits[:0:-1]), ClassicalRegister(name="last", bits=bits[1:])
    circuit = QuantumCircuit(qubits, bits, *registers, ClassicalRegister(name="ends", bits=bits[::2]))
    circuit.h([0, 1])
    circuit.measure([0, 1], [2, 0])
    with circuit.if_test((circuit.cregs[version - 2], 2)):
        circuit.t(2)
    assert_same_branches(circuit, LOADS[version](zs.compile_circuit(circuit, 1e-3).to_qasm(version)), 0)


def test_variables_and_loops_from_qiskit_are_read_back():
    circuit = QuantumCircuit(1, 2)
    limit, count = circuit.add_input("end", types.Uint(2)), circuit.add_var("count", expr.lift(3, types.Uint(2)))
    with circuit.while_loop(expr.not_equal(expr.add(count, 1), limit)):
        circuit.store(count, expr.add(count, 1))
        circuit.measure(0, 0)
        with circuit.switch(count) as case:
            with case(0):
                circuit.continue_loop()
            with case(case.DEFAULT):
                circuit.store(circuit.clbits[1], expr.index(count, 0))
        with circuit.if_test((0, 1)):
            circuit.break_loop()
    program = read(zs.compile_circuit(circuit, 1e-3).to_qasm(3))
    runs = [Trace(program, outcomes, [end]) for outcomes, end in (([], 0), ([1, 0, 0], 3), ([1, 1], 3))]
    assert [(len(run.events), run.registers["c"]) for run in runs] == [(0, 0), (3, 0), (2, 3)]


def test_timing_is_read_back():
    circuit = QuantumCircuit(2)
    gap = circuit.add_stretch("gap")
    with circuit.box(duration=1.5, unit="us"):
        circuit.delay(expr.add(expr.mul(gap, 2), Duration.dt(8)), 0)
        circuit.delay(500, 1, unit="ps")
    text = zs.compile_circuit(circuit, 1e-3).to_qasm(3)
    assert "stretch gap;\nbox[1.5us] {" in text
    assert "delay[0.5ns] q[1];" in text
    assert written(text, 3).count("delay[") == 2


@pytest.mark.parametrize("source", [TWO + "opaque delay(t) a; delay(40) q[1];", "bit c; h $2; c = measure $0;"])
def test_delays_and_physical_qubits_come_back_the_same(source):
    version = 3 if needs_version_3(as_written(read(source))) else 2
    assert read(written(source, version)) == read(source)
    assert LOADS[version](written(source, version)).num_qubits == 3


@pytest.mark.parametrize("version", [2, 3])
def test_an_instruction_that_recurs_is_written_each_time(version):
    def text(operations):
        return "".join(lines(Program(Block(operations), 2, 1, bit_registers=(Register("c", (0,)),)), version))

    def correction():
        body = Block([TwoQubitGate("cz", 0, 1), Subcircuit((1,), sequence_of("sqrt_t 0"))])
        return [Measure((0,), 0), Branch((0, 1), (body,), Bit(0))]

    shared = text(correction() * 4)
    assert shared == text([operation for _ in range(4) for operation in correction()])
    assert LOADS[version](shared).count_ops() == {"measure": 4, "if_else": 8}
