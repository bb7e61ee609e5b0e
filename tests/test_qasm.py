import cmath
import json
import math

import pytest
from qasm_programs import THREE, TWO, as_circuit
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator
from simulation import assert_close, assert_same_branches, branches

import zetasynth as zs
from zetasynth.program.limits import MAX_GATES


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        ("const int n = 2; for int i in [0:n] { rx(0.1 * (i + 1)) q[i]; }", "rx(.1) q[0]; rx(.2) q[1]; rx(.3) q[2];"),
        ("const float a = sin(1); gate g(t) r { rx(a * t) r; } g(2) q[-1];", f"rx({2 * math.sin(1)}) q[2];"),
        ("int k = 0; while (k < 9) { k += 2; if (k == 4) continue; if (k > 6) break; rx(k) q[0]; }", "rx(8) q[0];"),
        ("angle a = -1.0; crz(a * 2) q[0], q[1];", "crz(2 * pi - 2) q[0], q[1];"),
        ("angle[2] a = 1.4; rx(a) q[0]; int k = 7 / 2; ry(k) q[1];", "rx(pi / 2) q[0]; ry(3) q[1];"),
        ("const int n = 1; ctrl(n) @ gphase(0.3) q[0]; gphase(1);", "p(0.3) q[0]; gphase(1);"),
        ("let r = q[0:2:2]; h r; cx q[1], r;", "h q[0]; h q[2]; cx q[1], q[0]; cx q[1], q[2];"),
        ("array[float, 2] a = {0.1, 0.2}; for float x in a { rx(x + a[0]) q[0]; }", "rx(0.5) q[0];"),
        ("def half(float x) -> float { return x / 2; } rx(half(3) + 1) q[0];", "rx(2.5) q[0];"),
        ("def f(qubit[2] r, int k) { rx(k) r[k]; } f(q[1:2], 1);", "rx(1) q[2];"),
        (
            "def m(qubit[2] r) -> bit[2] { h r; bit[2] b = measure r; return b; } c = m(q[0:1]); if (c == 1) x q[2];",
            "h q[0]; h q[1]; c[0] = measure q[0]; c[1] = measure q[1]; if (c == 1) x q[2];",
        ),
        (
            "c[0] = measure q[0]; if (c[0] == 1) x q[1]; if (!c[0]) h q[1]; if (c != 0) y q[2]; else s q[2];",
            "c[0] = measure q[0]; if (c[0]) { x q[1]; y q[2]; } else { h q[1]; s q[2]; }",
        ),
        ("for int i in [1:300] { rx(0.01) q[0]; }", "rx(3) q[0];"),
        ("for int i in [1:300] { rx(i / 45150.0) q[0]; }", "rx(1) q[0];"),
    ],
)
def test_classical_openqasm_3_is_unrolled(source, plain):
    ours, theirs = as_circuit(THREE + source), qasm3.loads(THREE + plain)
    assert_same_branches(theirs, ours, 0)
    if "measure" not in source and "300" not in source:
        assert_close(theirs, ours, 0)


@pytest.mark.parametrize("header", [TWO, THREE])
def test_common_gates_need_no_definition_but_a_files_own_wins(header):
    expected = QuantumCircuit(3)
    for name in ("rzz", "rxx", "cp", *["ryy"] * (header == THREE)):
        getattr(expected, name)(0.3, 0, 1)
    expected.sxdg(2)
    calls = "".join(f"{i.name}(0.3) q[0], q[1];" for i in expected.data[:-1]) + "sxdg q[2];"
    assert_close(expected, as_circuit(header + calls), 0)
    own = zs.compile_circuit(header + "gate rzz(a) i, j { x i; } rzz(0.3) q[0], q[1];", 1e-3)
    assert own.circuit.count_ops() == {"x": 1}


@pytest.mark.parametrize("header", [TWO, THREE])
def test_a_files_own_exact_gates_stay_exact(header):
    source = header + "gate one a { h a; t a; h a; t a; } gate two a, b { one a; cx a, b; } two q[0], q[1];"
    result = zs.compile_circuit(source, 1e-30)
    assert (result.t_count, result.error_bound) == (2, 0)


def test_a_register_may_be_named_like_a_gate(run, tmp_path):
    (tmp_path / "in.qasm").write_text("OPENQASM 2.0; qreg h[1]; U(pi/2, 0, pi) h[0];")
    assert qasm3.loads(run("compile", tmp_path / "in.qasm", "-e", 1e-4, "-o", "-")[1]).count_ops() == {"h": 1}


BOMB = "gate g0 a { t a; }\n" + "".join(f"gate g{k + 1} a {{ g{k} a; g{k} a; }}\n" for k in range(40)) + "g40 q[0];"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (TWO + "h q[0];\nmeasure r[0] -> c[0];", "line 6: 'r' is not defined"),
        (TWO + "opaque magic a; magic q[0];", "'magic' is opaque"),
        (TWO + "rz(1e999) q[0];", "finite"),
        (TWO + 'include "absent.inc";', "absent.inc"),
        (TWO + "qreg r[99999999999];", "limit"),
        (TWO + "h q[99999999999999999999999];", "line 5|cannot read"),
        pytest.param(TWO + BOMB, f"more than {MAX_GATES:,} gates", id="bomb 2"),
        pytest.param(THREE + BOMB, f"more than {MAX_GATES:,} gates", id="bomb 3"),
        pytest.param(TWO + f"rz({'(' * 5000}1{')' * 5000}) q[0];", "deep", id="deep 2"),
        pytest.param(THREE + f"rz({'(' * 5000}1{')' * 5000}) q[0];", "deep", id="deep 3"),
        (THREE + "h q[0]\nh q[1];", "line 6"),
        (THREE + "h q[3];", "line 5: an index"),
        (THREE + "foo q[0];", "line 5: .*'foo'"),
        (THREE + "input float theta; rz(theta) q[0];", "'theta' is not bound"),
        (THREE + "c = measure q[0:1];\nrz(0.1 * int(c)) q[0];", "line 6: .*'c' is known only at run time"),
        (THREE + "float a = 1; c[0] = measure q[0]; if (c[0]) a = 2; rz(a) q[0];", "'a' .* only at run time"),
        (THREE + "while (c[0] == 0) { rx(0.3) q[0]; c[0] = measure q[0]; }", "while loop"),
        (THREE + "while (true) { }", "more than"),
        (THREE + "for int i in [0:1000000000] { rz(i) q[0]; }", "more than"),
        (THREE + "def f() { f(); } f();", "deep"),
        (THREE + "rz(1 / 0) q[0];", "line 5"),
        (THREE + "extern f(int) -> int;", "extern declaration is not supported"),
        ("// nothing\n", "empty"),
    ],
)
def test_bad_programs(source, cause):
    with pytest.raises(zs.InputError, match=cause):
        zs.compile_circuit(source, 1e-3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("header", "loads"), [(TWO, qasm2.loads), (THREE, qasm3.loads)])
def test_the_command_writes_a_file_that_qiskit_loads(run, tmp_path, header, loads, encoding):
    source = header + "// é\nu3(1, 2, 3) q[0];\nmeasure q[0] -> c[0];\nif (c == 1) crz(0.3) q[1], q[2];\n"
    (tmp_path / "in.qasm").write_bytes(source.replace("\n", "\r\n").encode(encoding))
    status, out, _ = run("compile", tmp_path / "in.qasm", "-e", 1e-2, "--sqrt-t", "-o", tmp_path / "out.qasm", "--json")
    report = json.loads(out)
    assert (status, report["cost"]) == (0, report["t_count"] + 3 * report["sqrt_t_count"])
    assert report["sqrt_t_count"] > 0
    assert_same_branches(loads(source), loads((tmp_path / "out.qasm").read_text()), report["error_bound"])


def test_includes_and_the_global_phase(run, tmp_path):
    (tmp_path / "own.inc").write_text("gate swap a, b { rz(0.3) a; } // not Qiskit's\n")
    (tmp_path / "in.qasm").write_text(TWO + 'include "own.inc";\nswap q[0], q[1];\n')
    _, out, err = run("compile", tmp_path / "in.qasm", "-e", 1e-4, "-o", "-", "--qasm-version", 3)
    assert "error bound" in err
    assert_close(Operator(qasm3.loads(THREE + "rz(0.3) q[0];")), qasm3.loads(out), 1e-4)


@pytest.mark.parametrize(("barrier", "t_count"), [("barrier q[0];", 301), ("", 1)])
def test_a_loop_keeps_its_phase(run, tmp_path, barrier, t_count):
    (tmp_path / "in.qasm").write_text(THREE + f"for int i in [1:301] {{ rz(pi / 4) q[0]; {barrier} }}")
    _, out, err = run("compile", tmp_path / "in.qasm", "-e", 1e-4, "-o", "-", "--json")
    assert (json.loads(err)["t_count"], out.count("t q[0]")) == (t_count, 1)
    assert branches(qasm3.loads(out))[()].ravel()[0] == pytest.approx(cmath.exp(-301j * math.pi / 8))


def test_an_empty_output_name_is_refused(run, tmp_path):
    (tmp_path / "in.qasm").write_text("OPENQASM 2.0; qreg q[1];")
    status, _, err = run("compile", tmp_path / "in.qasm", "-e", "1e-2", "-o", "")
    assert (status, "empty" in err) == (2, True)


def test_a_failure_leaves_the_old_output(run, tmp_path):
    (tmp_path / "in.qasm").write_text(TWO + "opaque g a; g q[0];")
    (tmp_path / "out.qasm").write_text("old")
    status, _, err = run("compile", tmp_path / "in.qasm", "-e", 1e-4, "-o", tmp_path / "out.qasm")
    assert (status, err.count("\n"), (tmp_path / "out.qasm").read_text()) == (2, 1, "old")
    assert len(list(tmp_path.iterdir())) == 2
    assert "cannot write" in run("compile", tmp_path / "in.qasm", "-e", 1e-4, "-o", tmp_path / "no" / "out")[2]
