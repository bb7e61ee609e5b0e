import time

import pytest
from qasm_programs import THREE, TWO, read

import zetasynth as zs
from zetasynth.qasm.running import builder, loops

WIDE = "OPENQASM 3; qubit[20000] q; bit[20000] c;"
TENFOLD = "gate g0 a { x a; }" + "".join(f"gate g{k + 1} a {{ {f'g{k} a;' * 10} }}" for k in range(3))
SECONDS = 5


def refusal(source):
    start = time.process_time()
    with pytest.raises(zs.InputError) as caught:
        read(source)
    assert time.process_time() - start < SECONDS
    return str(caught.value)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        pytest.param(TWO + "qreg r[19000];" + TENFOLD + "g3 r;" * 100, "gates", id="broadcast"),
        pytest.param(WIDE + "h q[0:19999];" * 10_000, "gates", id="slices"),
        pytest.param(WIDE + TENFOLD + "if (c[0]) g3 q;" * 100, "gates", id="branches"),
        (WIDE + "for int i in [0:99999] for int j in [0:i] rz(j) q[0];", "gates"),
        (WIDE + "def f(int n, qubit a) { h a; if (n > 0) { f(n - 1, a); f(n - 1, a); } } f(40, q[0]);", "gates"),
        (
            WIDE + "gate g a, b, c, d, e, f, h { t a; cx a, b; cx c, d; cx e, f; t h; }"
            "pow(10**9) @ g q[0], q[1], q[2], q[3], q[4], q[5], q[6];",
            "gates",
        ),
        (WIDE + "int k = 0; while (true) { k += 1; h q[0]; }", "never ends"),
        (WIDE + "int k = 0; while (k < 5) { k = (k + 1) % 3; h q[k]; }", "never ends"),
        (WIDE + "uint[4] k = 0; while (k < 16) { k += 1; h q[0]; }", "never ends"),
        (WIDE + "int k = 0; while (k < 5) { h q[0]; k -= 1; }", "classical steps"),
        (WIDE + "int k = 0; while (k != 7) { k = k + 2; h q[0]; }", "classical steps"),
        (WIDE + "int n = 1; n *= 2000; for int i in [0:n] for int j in [0:n * n] rz(i + j) q[0];", "gates"),
        (WIDE + "for int i in [0:10**30] { }", "passes"),
        (WIDE + "qubit r;", "20001 qubits"),
        ("h $99999999999;", "limit"),
        (WIDE + "bit[190000] d;", "bits; the limit"),
        (WIDE + "array[int, 100000, 100000] a;", "limit"),
        (WIDE + "int k = 9 ** 9 ** 9;", "1024 bits"),
        (WIDE + "int k = 1 << 10**18;", "1024 bits"),
        pytest.param(WIDE + "if (" + "c[0] ^ " * 1000 + "c[1]) x q[0];", "parts", id="long condition"),
    ],
)
def test_input_past_a_limit_is_refused_at_once(source, cause):
    assert cause in refusal(source)


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(builder, "MAX_UNCOUNTED_STEPS", 5000)
    monkeypatch.setattr(builder, "FREE_STATEMENTS", 500)


@pytest.mark.usefixtures("few_steps")
@pytest.mark.parametrize(
    "source",
    [
        "int k = 0; while (k >= 0) k += 1;",
        "int k = 0; while (k < 10**12) k += 1;",
        "int k = 0; for int i in [0:9999] for int j in [0:9999] k += 1;",
        "def f(int n) { if (n > 0) { f(n - 1); f(n - 1); } } f(22);",
        "int k = 0; while (true) { k += 1; if (k < 0) break; }",
    ],
)
def test_classical_work_is_bounded(source):
    assert "classical steps" in refusal(THREE + source)


@pytest.mark.usefixtures("few_steps")
@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("int k = 0; while (k < 2000) { k += 1; h q[0]; }", 2000),
        ("def f(qubit a, int n) { for int i in [1:n] for int j in [1:i] rz(j) a; } f(q[0], 60);", 1830),
        pytest.param("gate g(t) a { rz(t) a; h a; }" + "".join(f"g({k}) q[0];" for k in range(900)), 1800, id="flat"),
    ],
)
def test_work_that_is_counted_ahead_may_take_longer(source, count):
    assert len(read(THREE + source).body.operations) == count


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("int k = 1; while (k < 2**60) { k *= 2; inv @ pow(1.0 / (k % 7 + 2)) @ rz(k % 1000) q[0]; }", 3 * 60),
        ("float t = 0; while (t < 2000) { t += 1; rz(0.1 * t + 0.2 * t * t) q[0]; }", 2000),
        ("uint[4] k = 9; while (k > 3) { k += 1; h q[0]; }", 7),
        ("int k = 0; int n = 9; while (k < n) { k -= 1; n -= 2; h q[0]; }", 9),
        ("int k = 0; while (k < 5) { k -= 1; if (k < -3) k = 5; h q[0]; }", 4),
        ("array[int, 1] a = {0}; while (a[0] < 9) { a[0] += 1; h q[0]; }", 9),
        ('c = "00"; while (c != 3) { c = int(c) + 1; }', 2),
    ],
)
def test_a_million_statements_are_allowed_however_they_are_written(monkeypatch, source, count):
    monkeypatch.setattr(builder, "MAX_UNCOUNTED_STEPS", 5000)
    assert len(read(THREE + source).body.operations) == count


@pytest.mark.usefixtures("few_steps")
def test_the_gates_of_a_while_loop_pay_for_its_steps(monkeypatch):
    monkeypatch.setattr(loops, "MAX_COUNTED_STEPS", 0)
    assert len(read(THREE + "int k = 0; while (k < 2000) { k += 1; rz(k) q[0]; }").body.operations) == 2000


@pytest.mark.parametrize("opening", ["if (c[0]) {", "while (c[0]) {", "for int i in [1:1] {", "{"])
def test_blocks_nest_50_deep(opening):
    result = zs.compile_circuit(THREE + opening * 50 + "h q[0];" + "}" * 50, 1e-3)
    assert zs.compile_circuit(result.to_qasm(3), 1e-3).to_qasm(3).count("h q[0];") == 1
    assert "more than 50 deep" in refusal(THREE + opening * 51 + "}" * 51)


def test_gates_and_brackets_nest_100_deep():
    gates = "gate g1 a { h a; }" + "".join(f"gate g{k + 1} a {{ g{k} a; }}" for k in range(1, 100))
    assert len(read(THREE + gates + f"g100 q[0]; rz({'(' * 100}1{')' * 100}) q[0];").body.operations) == 2
    assert "more than 100 deep" in refusal(THREE + gates + "gate g101 a { g100 a; }")
