import asyncio
import re
import subprocess
import sysconfig
from pathlib import Path
from types import SimpleNamespace

import mpmath
import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zetasynth as zs
from zetasynth.algebra.matsumoto_amano import normal_form
from zetasynth.algebra.words import Word
from zetasynth.cli import gridsynth_main
from zetasynth.gridsynth import gridsynth_gates

NORMAL_FORM = re.compile(r"T?(HT|SHT)*(H|SH)?X?S{0,3}W{0,7}")
MP = mpmath.mp.clone()
MP.dps = 130
OMEGA = MP.expjpi(MP.mpf(1) / 4)
LETTERS = {
    "I": MP.eye(2),
    "H": MP.matrix([[1, 1], [1, -1]]) / MP.sqrt(2),
    "X": MP.matrix([[0, 1], [1, 0]]),
    "S": MP.diag([1, 1j]),
    "T": MP.diag([1, OMEGA]),
    "W": OMEGA * MP.eye(2),
}


def matrix_of(letters):
    product = MP.eye(2)
    for letter in letters:
        product *= LETTERS[letter]
    return product


def norm_error(letters, theta, up_to_phase):
    """The operator norm, from the eigenvalues of the quotient."""
    quotient = MP.diag([MP.expj(MP.mpf(theta) / 2), MP.expj(-MP.mpf(theta) / 2)]) * matrix_of(letters)
    half_trace, determinant = (quotient[0, 0] + quotient[1, 1]) / 2, MP.det(quotient)
    if up_to_phase:
        return MP.sqrt(abs(2 - 2 * abs(half_trace)))
    root = MP.sqrt(half_trace**2 - determinant)
    return max(abs(half_trace + root - 1), abs(half_trace - root - 1))


@pytest.fixture
def command(capsys):
    def run(*words):
        status = gridsynth_main(list(words))
        return status, *capsys.readouterr()

    return run


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["h", "s", "t", "tdg", "x", "y"]), max_size=25))
def test_normal_form_is_the_same_unitary(gates):
    letters = normal_form(Word.from_gates(gates)).letters()
    assert NORMAL_FORM.fullmatch(letters)
    ours, theirs = oracles.to_numpy(matrix_of(letters)), oracles.to_numpy(oracles.product(gates))
    assert abs(np.vdot(ours, theirs)) == pytest.approx(2)


@pytest.mark.parametrize("theta", ["0.3", "-2.9", "5.5", "9", "1e-3", "0.78539816"])
@pytest.mark.parametrize("digits", ["0", "0.5", "3", "10", "25"])
@pytest.mark.parametrize("flags", [(), ("-p",)])
def test_command_is_within_epsilon(command, theta, digits, flags):
    status, out, err = command(f"({theta})", "-d", digits, *flags)
    assert (status, err, out.count("\n")) == (0, "", 1)
    letters = out.strip()
    assert letters == "I" or NORMAL_FORM.fullmatch(letters)
    assert not (flags and "W" in letters)
    assert norm_error(letters, theta, bool(flags)) <= 10 ** -MP.mpf(digits)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["0"], "I"),
        (["pi", "-p"], "SS"),
        (["--phase", "pi/2"], "S"),
        (["pi/4", "--ph"], "T"),
        (["-pi/2", "-p"], "SSS"),
        (["pi"], "SSWWWWWW"),
        (["2*pi"], "WWWW"),
        (["pi", "-l"], r"SS\omega^6"),
        (["-pi/2", "-l"], r"SSS{\omega}"),
        (["0", "-l"], "I"),
        (["pi", "-x"], "16"),
        (["pi/4", "-px"], "300"),
    ],
)
def test_exact_angles(command, words, expected):
    assert command(*words) == (0, expected + "\n", "")


@pytest.mark.parametrize("theta", ["0.1", "0.2", "0.3", "1.4", "2.5", "3.6"])
def test_hexadecimal_holds_the_same_gates(command, theta):
    bits = f"{int(command(theta, '-x')[1], 16):b}"
    letters = "T" * int(bits[1]) + "".join("SHT" if bit == "1" else "HT" for bit in bits[2:-8])
    letters += ["", "H", "SH"][int(bits[-8:-6], 2)] + "X" * int(bits[-6])
    assert letters + "S" * int(bits[-5:-3], 2) + "W" * int(bits[-3:], 2) == command(theta)[1].strip()


def test_spellings_of_one_request(command):
    expected = command("-0.3", "-b", "10")
    assert expected[0] == 0
    for words in (["-b 10"], ["--bits=10", "-r", "7"], ["-d3", "-e", "0.0009765625"], ["-b10", "-f", "100"]):
        assert command(*words, "(-0.3)") == expected


def test_statistics(command):
    letters, *lines = command("pi/128", "-s", "-d", "7.5")[1].splitlines()
    fields = dict(line.split(": ") for line in lines)
    assert fields["T-count"] == fields["Lower bound on T-count"] == str(letters.count("T"))
    assert fields["Epsilon"] == "3.1622776602*10^(-8)"
    error = float(fields["Actual error"].removesuffix("*10^(-8)")) * 1e-8
    assert error == pytest.approx(float(norm_error(letters, MP.pi / 128, False)), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "one angle"),
        (["1", "2"], "one angle"),
        (["one"], "'one'"),
        (["1", "-t"], "--table"),
        (["1", "-c", "3"], "--count"),
        (["1", "-ls"], "--latex"),
        (["1", "-z"], "-z"),
        (["1", "-d"], "-d"),
        (["1", "-d", "-1"], "--digits"),
        (["1", "-d", "1000"], "0 to 100"),
        (["1", "-b", "333"], "0 to 332"),
        (["1", "-e", "1"], "--epsilon"),
        (["1", "-e", "sqrt(-1)"], "real"),
        (["1", "-f", "0"], "--effort"),
    ],
)
def test_refusals(command, words, cause):
    status, out, err = command(*words)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert cause in err


def test_installed_command():
    path = Path(sysconfig.get_path("scripts"), "zetasynth-gridsynth")
    assert subprocess.check_output([path, "pi/4", "-p"]) == b"T\n"
    assert subprocess.check_output([path, "--help"]).startswith(b"Usage:")


@pytest.mark.parametrize("theta", [0.3, 1.1, 2.0, 4.4])
def test_no_cheaper_word_has_the_phase(theta):
    letters = gridsynth_gates(theta, 0.08)
    assert norm_error(letters, theta, False) < 0.0401
    near = oracles.circuits_near(oracles.zyz(theta), 0.04, oracles.T, 3, letters.count("T"))
    assert min(cost for _, cost in near if cost % 2 == 0) == letters.count("T")


def test_function_options():
    assert gridsynth_gates(MP.pi / 4, MP.mpf("1e-9"), SimpleNamespace(up_to_phase=True)) == "T"
    assert gridsynth_gates("0.3", "1e-5", seed=3, dps=50) == gridsynth_gates(0.3, 1e-5)
    for options, cause in (({"verbose": 2}, "verbose"), ({"phase": True}, "phase"), ({"cfg": 1}, "cfg")):
        with pytest.raises(zs.InputError, match=cause):
            gridsynth_gates(0.3, 1e-5, **options)
    for epsilon in (0, 2, -1, "1e-101", float("nan")):
        with pytest.raises(zs.InputError, match="epsilon"):
            gridsynth_gates(0.3, epsilon)


@pytest.mark.parametrize("up_to_phase", [False, True])
def test_never_dearer_than_pygridsynth(up_to_phase):
    theirs = pytest.importorskip("pygridsynth.gridsynth").gridsynth_gates
    for theta, epsilon in (("0.3", "1e-2"), ("-2.2", "1e-5"), ("5.1", "1e-10"), ("1.7", "1e-20")):
        ours = gridsynth_gates(theta, epsilon, up_to_phase=up_to_phase)
        assert ours.count("T") <= theirs(theta, epsilon, up_to_phase=up_to_phase).count("T")
        assert norm_error(ours, theta, up_to_phase) < 0.50001 * float(epsilon)


def test_bqskit_ft_runs_on_ours(monkeypatch):
    monkeypatch.setattr(mpmath.mp, "dps", mpmath.mp.dps)  # its import sets the global precision
    module = pytest.importorskip("bqskit.ft.ftpasses.gridsynth")
    from bqskit.ir import Circuit, gates

    def compiled():
        circuit = Circuit(1)
        circuit.append_gate(gates.RZGate(), [0], [0.7])
        asyncio.run(module.GridSynthPass(6).run(circuit, {}))
        return circuit

    their_count = compiled().count(gates.TGate())
    calls = []
    monkeypatch.setattr(module, "gridsynth_gates", lambda *given: calls.append(given) or gridsynth_gates(*given))
    circuit = compiled()
    assert len(calls) == 1
    assert circuit.count(gates.TGate()) <= their_count
    assert 1 - abs(np.vdot(circuit.get_unitary().numpy, gates.RZGate().get_unitary([0.7]).numpy)) / 2 < 2e-13
