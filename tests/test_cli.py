import json
import os
import pty
import subprocess
import sys

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Operator

import zetasynth as zs

MATRIX = np.array([[0.6, -0.8j], [0.8, 0.6j]])


def test_default_output(run):
    status, out, err = run("u3", 1.0472, 2.7577, 5.3947, "-e", "1e-4", "--sqrt-t")
    result = zs.synthesize(zs.u3("1.0472", "2.7577", "5.3947"), 1e-4, gate_set="clifford+sqrt_t")
    assert (status, err) == (0, "")
    for text in ("first to last", " ".join(result.gates), f"{result.cost} (", f"{result.distance:.4g}", "yes, proved"):
        assert text in out


@pytest.mark.parametrize("angle", ["-pi/8", "-1e-2", "-.5", "-exp(1)", "-(1+2)", "-π/3"])
def test_negative_angles(run, angle):
    expected = zs.synthesize(zs.ry(angle), 1e-4).to_dict()
    assert json.loads(run("ry", angle, "-e", "1e-4", "--json")[1]) == expected
    assert json.loads(run("ry", "--json", "-e1e-4", angle)[1]) == expected


def test_qasm_output(run):
    circuit = qasm2.loads(run("u3", 1, -2, 3, "-e", "1e-4", "--sqrt-t", "--qasm")[1])
    assert Operator(circuit).equiv(zs.u3(1, -2, 3).matrix(), atol=3e-4)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", None])
@pytest.mark.parametrize(
    "text",
    [
        str(MATRIX),
        repr(MATRIX),
        str(MATRIX.tolist()),
        "[3/5, -4/5*i; 4/5, 3/5*i]",
        "0.6 -0.8j\n0.8 0.6j",
        "0.6, -0.8i, 0.8, 0.6i",
        "My gate\r\n\r\n0,6;-0,8I\r\n;\r\n0,8;0,6I\r\n",
        'a,b\n"0,6","-0,8j"\n"0,8","0,6j"  # last row\n',
    ],
)
def test_matrix_text(run, tmp_path, text, encoding):
    if encoding:
        (tmp_path / "m.txt").write_bytes(text.encode(encoding))
    out = run("unitary", tmp_path / "m.txt" if encoding else text, "-e", "1e-3", "--json")[1]
    assert tuple(json.loads(out)["gates"]) == zs.synthesize(MATRIX, 1e-3).gates


@pytest.mark.parametrize(("save", "name"), [(np.save, "m.npy"), (np.savetxt, "m.txt")])
def test_numpy_files(run, tmp_path, save, name):
    save(tmp_path / name, MATRIX)
    assert " ".join(zs.synthesize(MATRIX, 1e-3).gates) in run("unitary", tmp_path / name, "-e", "1e-3")[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "COMMAND"),
        ("rz 1", "--epsilon"),
        ("rz 1 -e -1e-3", "positive"),
        ("rz 1 -e tiny", "tiny"),
        ("rz one -e 1e-3", "unknown name 'one'"),
        ("rz 1 -e 1e-3 --json --qasm", "not allowed"),
        ("rz 1 -e 1e-3 --deadline 0", "deadline"),
        ("unitary missing.npy -e 1e-3", "No such file"),
        ("unitary . -e 1e-3", "directory"),
        ("unitary [[1,1],[0,1]] -e 1e-3", "not unitary"),
        ("unitary [[1,0,0],[0,1,0],[0,0,1]] -e 1e-3", "3 rows"),
        ("unitary [[1,0],[0,x]] -e 1e-3", "row 2"),
    ],
)
def test_bad_input_gets_one_line(run, arguments, cause):
    status, out, err = run(*arguments.split())
    assert status != 0
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


@pytest.mark.parametrize(("flag", "text"), [("--version", zs.__version__), ("--help", "examples:")])
def test_help_and_version(flag, text):
    assert text in subprocess.check_output([sys.executable, "-m", "zetasynth", flag], text=True, timeout=60)


def test_progress_on_a_terminal():
    reader, terminal = pty.openpty()
    arguments = ["u3", "1", "2", "3", "-e", "1e-9", "--sqrt-t", "--effort", "proof", "--deadline", "1.5"]
    command = [sys.executable, "-m", "zetasynth", *arguments]
    out = subprocess.check_output(command, stderr=terminal, text=True, timeout=60)
    os.close(terminal)
    assert b"lower bound" in os.read(reader, 4096)
    assert "not proved" in out
    os.close(reader)


@pytest.mark.parametrize("text", ["10**-4", "1e-3/10", "(0.01)^2"])
def test_epsilon_may_be_an_expression(run, text):
    assert run("rz", 0.3, "-e", text) == run("rz", 0.3, "-e", "1e-4") == run("rz", 0.3, f"-e{text}")


@pytest.mark.parametrize(("text", "cause"), [("10**x", "'x'"), ("i/10", "real"), ("-(2**-3)", "positive")])
def test_bad_expression_for_epsilon(run, text, cause):
    status, _, err = run("rz", 0.3, "-e", text)
    assert status == 2
    assert cause in err


def test_one_target_in_version_3(run):
    expected = 0, zs.synthesize(zs.rx("0.3"), 1e-3).to_qasm(3), ""
    assert run("rx", 0.3, "-e", "1e-3", "--qasm", "--qasm-version", 3) == expected
    assert run("rx", 0.3, "-e", "1e-3", "--qasm-version", 3) == expected
    assert run("rx", 0.3, "-e", "1e-3", "--qasm-version", 3, "--json")[0] == 2


def test_a_price_without_sqrt_t_gets_a_warning(run):
    status, out, err = run("rz", 0.3, "-e", "1e-3", "--sqrt-t-cost", 2)
    assert (status, out) == run("rz", 0.3, "-e", "1e-3")[:2]
    assert "no effect without --sqrt-t" in err
    assert run("rz", 0.3, "-e", "1e-3", "--sqrt-t-cost", 2, "--sqrt-t")[2] == ""
