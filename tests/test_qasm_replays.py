"""What runs again is copied, but only while it would do the same."""

import pytest
from qasm_programs import THREE, read

from zetasynth.qasm.running.gate_calls import GateCalls

CALLS = "f(); f(); f(); "


def body(source):
    return read(THREE + source).body


@pytest.mark.parametrize(
    ("source", "flat"),
    [
        ("for int s in [1:3] for int i in [0:1] { t q[i]; gphase(0.1); }", "t q[0]; t q[1]; gphase(0.2);" * 3),
        ("for int s in {1, 1, 1, 2} for int i in [0:1] p(s) q[i];", "p(1) q[0:1];" * 3 + "p(2) q[0:1];"),
        (f"int k = 0; def f() {{ h q[k]; }} for int s in [0:1] {{ {CALLS} k += 1; }}", "h q[0];" * 3 + "h q[1];" * 3),
        (
            "int k = 0; def f() { h q[k]; } for int s in [0:3] { int k = 2; f(); }  k = 1; f();",
            "h q[0];" * 4 + "h q[1];",
        ),
        (
            "array[int, 1] a = {0}; for int s in [0:4] { h q[a[0]]; if (s == 3) a[0] = 1; }",
            "h q[0];" * 4 + "h q[1];",
        ),
        ("def f(qubit a) { h a; } for int s in {0, 0, 0, 2} f(q[s]);", "h q[0];" * 3 + "h q[2];"),
        (f"def f() {{ h q[0]; }} {CALLS} gate h a {{ x a; }} f();", "h q[0];" * 3 + "x q[0];"),
        (f"def f() {{ barrier; }} {CALLS} qubit r; f();", "barrier q;" * 3 + "qubit r; barrier q, r;"),
        ("for int s in [1:3] c[0] = measure q[0];", "c[0] = measure q[0];" * 3),
        ("int k = 0; def f() { k += 1; } for int s in [1:4] f(); p(k) q[0];", "p(4) q[0];"),
    ],
)
def test_repeats_are_what_they_would_be_written_out(source, flat):
    assert body(source) == body(flat)


def test_each_repeat_is_charged_its_rounding():
    gate = "pow(0.3) @ cx q[0], q[1];"
    assert body(f"for int s in [1:5] {gate}" + gate * 4).error / body(gate).error == pytest.approx(9)


def test_each_repeat_has_its_warning():
    with pytest.warns(UserWarning, match="truncates") as caught:
        body("rz(1/2) q[0];\n" * 4)
    assert len(caught) == 4


@pytest.mark.parametrize("loop", ["for int s in [1:200] { %s }", "int s = 0; while (s < 200) { s += 1; %s }"])
def test_like_passes_are_not_run_again(monkeypatch, loop):
    calls, call = [], GateCalls.call
    monkeypatch.setattr(GateCalls, "call", lambda *arguments: calls.append(call(*arguments)))
    assert len(body(loop % "for int i in [0:2] { rx(0.1 * i) q[i]; h q[i]; }").operations) == 1200
    assert len(calls) <= 12
