"""What OpenQASM text means, and what is refused."""

import cmath
import io
import math
import sys
from pathlib import Path

import numpy as np
import pytest
from qasm_programs import THREE, TWO, Trace, as_circuit, read
from qiskit import qasm3
from qiskit.circuit.library import UGate
from simulation import assert_close

import zetasynth as zs
from zetasynth.program.angle import Angle
from zetasynth.program.classical import Bit, equals
from zetasynth.program.form import Barrier, Branch, ForLoop, Store
from zetasynth.qasm.reading import load, parse


def events(source, outcomes=()):
    return Trace(read(THREE + source), outcomes).events


def stores(source):
    return [op for block, _ in read(THREE + source).body.nested() for op in block.operations if isinstance(op, Store)]


@pytest.mark.parametrize(
    ("setup", "argument", "radians"),
    [
        ("angle[4] a = 7 * pi / 8; uint[4] two = 2;", "a / two", 3 * math.pi / 8),
        ("angle[4] a = pi / 8; angle[4] b = 7 * pi / 8;", "a - b", 5 * math.pi / 4),
        ("angle[4] a = 5 * pi / 4; angle[4] b = pi / 8;", "a / b", 10),
        ("angle[4] a = 9 * pi / 8;", "a << 2", math.pi / 2),
        ("angle[2] a = pi / 4; angle[2] b = 3 * pi / 4;", "float(a) + float(b)", math.pi),  # ties go to even
        ('angle[3] a = angle[3]("011"); a[2] = 1;', "a", 7 * math.pi / 4),
        ("angle a = -0.5;", "a * 3", 2 * math.pi - 1.5),
        ("int[4] k = 7; k += 1;", "k", -8),
        ("uint[3] k = 7;", "k + 1", 8),
        ("uint n = 0;", "n - 1", -1),
        ("int k = -7 / 2;", "k + -7 % 2", -4),
        ("float[16] x = 0.1;", "x * 10.0", 0.999755859375),
        ("", "int(-2.7) + int[2](3)", -3),
        ("", "-2 ** 2 + 2 ** 3 ** 2 + 2 ** -1", 508.5),
        ("", "pi / 2 ** 70 * 2 ** 70", math.pi),
        ('bit[4] b = "1001";', "int(rotl(b, 1)) + 10 * popcount(b) + 100 * int[4](b)", 3 + 20 - 700),
        ("uint[8] k = 0x0F; k[4:7] = 0b1010;", "k", 0xAF),
        ("complex z = (1 + 2im) * 3im;", "real(z) + imag(z)", -3),
        ("", "mod(7, 4) + pow(2, 3) + floor(1.5) + ceiling(1.5) + log(euler)", 15),
        ("duration d = 0.1us + 50ns;", "d / 100ns", 1.5),
        ("array[int, 2, 3] a = {{1, 2, 3}, {4, 5, 6}}; a[0, 1:2] = a[1, 0:1];", "a[0][2] + sizeof(a, 1)", 8),
        ("def f(mutable array[int, #dim=1] a) { a[0] = 9; } array[int, 3] a = {1, 2, 3}; f(a[1:2]);", "a[1]", 9),
        ("def f(int k) { k = 5; } int k = 1; f(k);", "k", 1),
        ("int k = 1; { k += 1; int k = 10; k += 1; }", "k", 2),
        ("def f(int n) -> int { if (n == 0) return 1; return n * f(n - 1); }", "f(5)", 120),
        ('int k = 0; for bit b in "110" { k = 2 * k + b; }', "k", 3),
        ("int k = 0; for int i in [5:-2:0] { k += i; i = 100; }", "k", 9),
        ("int k = 2; switch (k) { case 1 { k = 7; } case 2, 3 { k = 8; } default { k = 9; } }", "k", 8),
        ("int k = 0; while (k < 5000) k += 1; for int i in [1:300] k += 1;", "k", 5300),
    ],
)
def test_values(setup, argument, radians):
    assert events(f"{setup} rz({argument}) q[0];") == [("rz", round(radians, 6))]


@pytest.mark.parametrize(
    "source",
    [
        "angle a = pi / 4;",
        "angle a = 33 * pi / 4;",
        "angle a = -7 * pi / 4;",
        "angle a = pi / 12; a *= 99;",
        "angle[64] a = 3 * pi / 4; a /= 3;",
    ],
)
def test_angles_stay_exact(source):
    assert read(THREE + source + "rz(a) q[0];").body.operations[0].angle == Angle(2)


def test_version_2_has_only_real_numbers_and_few_keywords():
    source = TWO + "qreg input[1]; gate box(angle) bit { rz(-angle^2 + 1/2 + ln(1) + asin(0)) bit; } box(3) input;"
    assert Trace(read(source), ()).events == [("rz", -8.5)]


@pytest.mark.parametrize(
    ("header", "gate", "phase"),
    [(TWO, "U", 0), (TWO, "u3", 0), (THREE, "U", 0.15), (THREE, "u3", -0.6), (THREE, "u", 0)],
)
def test_the_phase_of_u(header, gate, phase):
    expected = np.kron(np.eye(4), UGate(0.3, 0.5, 0.7).to_matrix()) * cmath.exp(1j * phase)
    assert_close(expected, as_circuit(f"{header}{gate}(0.3, 0.5, 0.7) q[0];"), 0)


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        ("gate n a { U(pi, pi/2, pi/2) a; gphase(-pi/2); } ctrl @ n q[0], q[1];", "cy q[0], q[1];"),
        ("u2(0.2, 0.4) q[0];", "rz(0.4) q[0]; ry(pi/2) q[0]; rz(0.2) q[0];"),
        ("negctrl @ ctrl @ x q[0], q[1], q[2];", "x q[0]; ccx q[0], q[1], q[2]; x q[0];"),
        ("ctrl @ inv @ pow(0.5) @ z q[2], q[0];", "cp(-pi/2) q[2], q[0];"),
        ("pow(0.5) @ inv @ z q[0]; pow(-3) @ t q[1];", "s q[0]; p(-3*pi/4) q[1];"),
        ("gate g(w) a { ry(2 * arccos(sqrt(w))) a; } g(0.25) q[0];", "ry(2*pi/3) q[0];"),
        ("gate g(t) a { rx(t / 2) a; } g(1) q[0];", "rx(0.5) q[0];"),
        ("gate g(n) a { for int i in [1:int(n)] { rx(i) a; } } g(3) q[0]; g(1) q[1];", "rx(6) q[0]; rx(1) q[1];"),
        ("gphase(0.3) q[0], q[1];", "gphase(0.3);"),
        ("let r = q[{2, 0}] ++ q[1]; cx r[0], r[1:2];", "cx q[2], q[0]; cx q[2], q[1];"),
        ("h q[0]; def f() { end; } f(); h q[1];", "h q[0];"),
        ("z q[0]; gate z a { x a; } z q[0];", "z q[0]; x q[0];"),
        ("rx(pi) q[0]; const float pi = 3; rx(pi) q[0];", "rx(pi + 3) q[0];"),
    ],
)
def test_gates(source, plain):
    assert_close(qasm3.loads(THREE + plain), as_circuit(THREE + source), 1e-12)


@pytest.mark.parametrize("header", [TWO, THREE])
@pytest.mark.parametrize(
    "argument", ["-3*pi/4", "pi*-0.25", "(0.5*pi)", "1-pi/2*3", "2.-(1+.5e1)/-4", "pi/2/2", "1e-3", "- -1", "7", "6/3"]
)
def test_the_fast_path_agrees_with_the_parser(header, argument):
    fast, slow = (read(f"{header}rz({text}) q[1];") for text in (argument, f"({argument}) * cos(0)"))
    assert fast.body == slow.body


def test_a_call_in_a_condition_runs_once_and_only_if_it_is_reached():
    source = "def f(qubit a) -> bool { h a; return true; } c[0] = measure q[0]; if (c[0] && f(q[1]) == c[0]) z q[2];"
    assert events(source, [1]) == [("measure", 0), ("h", 1), ("z", 2)]
    assert events(source, [0]) == [("measure", 0)]


def test_a_call_in_a_loops_condition_runs_before_each_pass():
    source = "def f(qubit a) -> bit { return measure a; } while (f(q[0])) x q[1];"
    assert events(source, [1, 0]) == [("measure", 0), ("x", 1), ("measure", 0)]


def test_bits_are_passed_by_value():
    source = "def f(bit b, qubit a) { b = measure a; if (b) x a; } c[0] = measure q[0]; f(c[0], q[1]);"
    run = Trace(read(THREE + source), [0, 1])
    assert (run.events[-1], run.registers["c"]) == (("x", 1), 0)


@pytest.mark.parametrize(
    "source",
    [
        "def f(bit b) { c[0] = measure q[0]; if (b) x q[1]; } f(c[0]);",
        "def f(bit b) -> bit { bit r = measure q[0]; if (b) x q[1]; return r; } c[0] = f(c[0]);",
        "def f() -> bit { c[0] = measure q[0]; return c[0]; } if (c[0] > f()) x q[1];",
    ],
)
def test_a_value_is_taken_before_a_later_call_changes_its_bits(source):
    assert events("c[0] = measure q[0];" + source, [1, 0]) == [("measure", 0), ("measure", 0), ("x", 1)]


def test_returned_bits_replace_all_of_their_target():
    source = (
        'def f(qubit a) -> bit[2] { bit[2] b = "00"; b[1] = measure a; return b; } c = measure q[0:1]; c = f(q[2]);'
    )
    assert Trace(read(THREE + source), [1, 0, 1]).registers == {"c": 2}


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ('c = "11"; c = measure q[0:1];', 0),
        ('c = "00";', 0),
        ('c = "10";', 1),
        ('c = "10"; c[0] = measure q[0]; if (c == 3) x q[0]; c = measure q[0:1];', 1),
        ('bit[2] secret = "10"; if (secret[1]) x q[0];', 0),
        ("def f(bit[2] b, qubit a) { if (b == 1) x a; } c = measure q[0:1]; f(c, q[2]);", 0),
        ("int k = 0; c = measure q[0:1]; while (c[0]) { k += 1; c = measure q[0:1]; }", 0),
        ("output int k; k = 0; c = measure q[0:1]; if (c[0]) k = 1;", 2),
    ],
)
def test_only_needed_stores_are_kept(source, count):
    assert len(stores(source)) == count


@pytest.mark.parametrize(
    ("condition", "subject", "value"),
    [
        ("int[2](c) == -1", "c", 3),
        ("c > 2", "c", 3),
        ("!(uint[8](c) != 2)", "c", 2),
        ("!bool(c)", "c", 0),
        ("c[1] != 1", 1, 0),
        ("true && 1 == c[0]", 0, 1),
    ],
)
def test_conditions_take_their_simplest_form(condition, subject, value):
    program = read(THREE + f"if ({condition}) x q[0];")
    (branch,) = program.body.operations
    assert branch.condition == equals(program.bit_registers[0] if subject == "c" else Bit(subject), value)


def test_only_a_long_loop_of_like_passes_is_kept():
    def kinds(loop):
        return {type(operation) for operation in read(THREE + loop).body.operations}

    assert kinds("for int i in [1:257] { c[0] = measure q[0]; if (c[0]) t q[1]; }") == {ForLoop}
    assert kinds("for int i in [1:256] { if (c[0]) t q[1]; }") == {Branch}
    assert kinds("for int i in [1:300] { if (i % 2 == 0) barrier q; }") == {Barrier}


def test_registers_keep_their_names_and_order():
    program = read(THREE + 'bit[2] m = "01"; def f(qubit a) { bit c = measure a; } f(q[0]); qubit r; m[1] = measure r;')
    assert [(r.name, r.indices) for r in program.qubit_registers] == [("q", (0, 1, 2)), ("r", (3,))]
    assert [(r.name, r.indices) for r in program.bit_registers] == [("c", (0, 1)), ("m", (2, 3)), ("c_2", (4,))]


def test_physical_qubits():
    program = read("h $4; cx $4, $1;")
    assert (program.physical, program.qubit_count, program.qubit_registers) == (True, 5, ())


@pytest.mark.parametrize(
    ("source", "message", "radians"),
    [
        ("rz(7 / 2) q[0];", "line 5: .*argument.* integer division truncates", 3),
        ("float x = 3 / 2;\nrz(x * 2) q[0];", "line 6: .*integer division truncates", 2),
        ("pow(3 / 2) @ rz(1) q[0];", "line 5: .*modifier.* integer division truncates", 1),
        ("uint[2] k = 3; rz(k + k) q[0];", r"line 5: .*uint\[2\] arithmetic wraps", 2),
        ("pragma vendor /* ;\nrz(1) q[0];", "line 5: the unknown pragma 'vendor", 1),
        ("@bind x; y\nrz(1) q[0];", "line 5: the unknown annotation '@bind'", 1),
        ("rz(1) q[0];\n#pragma braket result probability q[0]", "line 6: the result pragma is left out", 1),
    ],
)
def test_warnings(source, message, radians):
    with pytest.warns(UserWarning, match=message) as caught:
        assert events(source) == [("rz", radians)]
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("h q[2:1];", "index set is empty"),
        ("h q[{}];", "index set is empty"),
        ("h q[0:0:2];", "step"),
        ("h q[0.5];", "must be an integer"),
        ("cx q[0], q[0];", "same qubit twice"),
        ("cx q[0:1], q;", "different sizes"),
        ("qubit[1] a; cx a, q;", "different sizes: 'a' gives a register of one qubit"),
        ("qreg a[1]; ctrl @ x q, a;", "different sizes: 'a'"),
        ("cx q[0:0], q[1:2];", "different sizes: 'q'"),
        ("let a = q[{0}]; cx a, q[1:2];", "different sizes: 'a'"),
        ("def f(qubit[1] a, qubit[2] b) { cx a, b; } f(q[0], q[1:2]);", "different sizes: 'a'"),
        ("cx q[0];", "takes 2 qubits, not 1"),
        ("rz q[0];", "takes 1 argument, not 0"),
        ("c = measure q;", "3 qubits are measured into 2 bits"),
        ('c = "101";', r"bit\[3\] cannot be converted to bit\[2\]"),
        ("h $0;", "cannot be mixed"),
        ("int c;", "'c' is already defined"),
        ("{ int k = 1; } rz(k) q[0];", "'k' is not defined"),
        ("int k; rz(k) q[0];", "'k' has no value"),
        ("const int k = 1; k = 2;", "constant"),
        ("float x = 1; gate g a { rz(x) a; } x = 2;", "'g' uses it as a constant"),
        ("gate g a { h q[0]; }", "only its own qubits"),
        ("gate g a { measure a; }", "other than gates"),
        ("gate g a { g a; }", "'g' is not defined"),
        ("def f(readonly array[int, 1] a) { a[0] = 1; } array[int, 1] b = {0}; f(b);", "read-only"),
        ("def f() -> int { if (c[0]) return 1; return 0; } f();", "return that depends on a measurement"),
        ("if (c[0]) end;", "end that depends on a measurement"),
        ("angle[2] a = angle[2](c); rz(a) q[0];", "'c' is known only at run time"),
        ("x q[int(c)];", "'c' is known only at run time"),
        ("angle a = 1; int k = int(a);", "angle cannot be converted to int"),
        ("rz(sqrt(-1)) q[0];", "sqrt"),
        ("break;", "outside any loop"),
        ("if (true) { qubit r; }", "only at the top level"),
        ("switch (1) { case 1 {} case 1 {} }", "same case twice"),
        ("delay[10] q[0];", "needs a unit"),
        ("duration d = durationof({ x q[0]; });", "durationof is not supported"),
        ("defcal x $0 { }", "calibration definition is not supported"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "'braket noise' is not supported"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q[0] x q[1];", "end of the pragma"),
        ("/* h q[0];", "never closed"),
        ("h q[0]", "expected ';'"),
    ],
)
def test_refusals_name_their_line(source, cause):
    with pytest.raises(zs.InputError, match=f"^line 7: .*{cause}"):
        read(THREE + "h q[0];\n/* a comment */ reset q[0];\n" + source)


@pytest.mark.parametrize(
    "source",
    [
        "qubit a; cx a, q;",
        "qubit[1] a; cx a[0], q;",
        "qubit[1] a; let b = a[0]; cx b, q;",
        "qubit[1] a; def f(qubit b, qubit[3] r) { cx b, r; } f(a, q);",
        "qubit[1] a; cx a, q[0]; cx a, q[1:1]; cx a[0], q[2];",
    ],
)
def test_a_single_qubit_is_broadcast(source):
    assert read(THREE + source).body.operations == [("cx", 3, target) for target in range(3)]


def test_version_2_does_not_broadcast_a_register_of_one_qubit():
    with pytest.raises(zs.InputError, match="'a' gives a register of one qubit"):
        read(TWO + "qreg a[1]; cx a, q;")


def test_equal_gates_share_their_operations():
    statements = "rz(0.3) q[1];\ng(0.2) q[2], q[0];\n"
    operations = read(TWO + "gate g(t) a, b { cx a, b; rz(t) b; }\n" + statements * 100).body.operations
    assert len(operations) == 300
    assert len(set(map(id, operations))) < 10


def test_a_repeated_statement_is_blamed_on_the_line_where_it_fails():
    with pytest.raises(zs.InputError, match=r"^line 8: division by zero"):
        read(THREE + "float x = 1;\nrz(1 / x) q[0];\nx = 0; h q[0];\nrz(1 / x) q[0];")


@pytest.mark.parametrize(("text", "version"), [("qubit q;", 3), ('include "qelib1.inc";', 2), ("OPENQASM 3.1;", 3)])
def test_versions(text, version):
    assert parse(text, Path()).version == version


def test_includes(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "a.inc").write_text('pragma note\ninclude "b.inc";')
    (tmp_path / "lib" / "b.inc").write_text("// not a pragma\nx q[0];")
    (tmp_path / "in.qasm").write_text(THREE + 'include "lib/a.inc";')
    with pytest.warns(UserWarning, match=r"line 1 of 'lib/a\.inc'"):
        source = load(tmp_path / "in.qasm")
    assert Trace(source.program, ()).events == [("x", 0)]
    assert [path.name for path in source.files] == ["in.qasm", "a.inc", "b.inc"]

    monkeypatch.chdir(tmp_path / "lib")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b'include "b.inc";')))
    with pytest.raises(zs.InputError, match=r"line 2 of 'b\.inc': 'q' is not defined"):
        load("-")
    (tmp_path / "lib" / "b.inc").write_text('include "b.inc";')
    with pytest.raises(zs.InputError, match="includes itself"):
        load("b.inc")


def test_a_subroutine_inside_a_gate_uses_the_files_own_gates():
    source = "gate h a { x a; } def f(qubit a) { h a; } gate g a { f(a); } g q[0];"
    assert read(THREE + source).body == read(THREE + "x q[0];").body


@pytest.mark.parametrize("test", ["if (int[2](c) == 3)", "if (2 <= int[2](c))", "switch (int[2](c)) { case 2"])
def test_a_number_that_a_signed_cast_never_reaches_gets_a_warning(test):
    with pytest.warns(UserWarning, match=r"line 5: int\[2\] is signed"):
        assert not read(THREE + test + "{ x q[0]; }" + "}" * test.count("{")).body.operations


@pytest.mark.parametrize(("timed", "plain"), [("x[10ns] q[0];", "x q[0];"), ("rz(1)[4dt] q;", "rz(1) q;")])
def test_a_gates_duration_is_left_out_with_a_warning(timed, plain):
    with pytest.warns(UserWarning, match="line 5: the duration"):
        assert read(THREE + timed).body == read(THREE + plain).body
