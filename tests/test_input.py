import contextlib
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import mp
from qiskit.quantum_info import Operator

import zetasynth as zs


@pytest.mark.parametrize(
    ("angle", "value"),
    [
        ("pi/128", mp.pi / 128),
        ("2*atan(1/3)", 2 * mp.atan(mp.mpf(1) / 3)),
        ("−3π/8", -3 * mp.pi / 8),
        (" -2^2 + 2**-1 * PI", -4 + mp.pi / 2),
        ("2**3**2", 512),
        ("(-2)**3 + sqrt(0) + acos(1) + 0**2", -8),
        ("1/√2", 1 / mp.sqrt(2)),
        ("asin(sin(pi/2))", mp.pi / 2),
        ("0.1", mp.mpf("0.1")),
        ("1e120 + 1/3 - 1e120", mp.mpf(1) / 3),
        (Decimal("0.1"), mp.mpf("0.1")),
        (Fraction(10**90, 7), mp.mpf(10**90) / 7),
        (10**100, 10**100),
        (mp.sqrt(3), mp.sqrt(3)),
        (mpmath.pi, mp.pi),
        (np.int8(3), 3),
    ],
)
def test_exact_angles(angle, value):
    oracles.check(zs.synthesize(zs.rz(angle), 1e-25, effort="fast"), oracles.zyz(value), 1e-25)


def test_large_angles_reduce_exactly_at_coarse_epsilon():
    oracles.check(zs.synthesize(zs.rz("1e200/3"), 1e-3), oracles.zyz(mp.mpf(10) ** 200 / 3), 1e-3)


@pytest.mark.parametrize("angle", [0.1, 1e300, np.float32(0.1), np.array(0.1)])
def test_floats_are_exact_and_get_a_warning(angle):
    with pytest.warns(UserWarning, match="exact expression") as caught:
        result = zs.synthesize(zs.rz(angle), 1e-20)
    assert caught[0].filename == __file__
    oracles.check(result, oracles.zyz(float(angle)), 1e-20)


@pytest.mark.parametrize(
    ("angle", "cause"),
    [
        (math.nan, "finite"),
        (-math.inf, "finite"),
        (Decimal("NaN"), "finite"),
        (mpmath.inf, "finite"),
        (1j, "real"),
        (None, "real"),
        (True, "real"),
        ([1], "real"),
        (np.ma.masked, "real"),
        (np.timedelta64(1, "s"), "real"),
        ("sqrt(-1)", "not real"),
        ("acos(2)", "not real"),
        ("1/0", "finite"),
        ("tan(pi/2)", "finite"),
        ("log(0)", "finite"),
        ("", "empty"),
        ("1/2pi", "brackets"),
        ("1 2", "unexpected"),
        ("theta", "unknown name"),
        ("__import__('os')", "unexpected"),
        ("9**9**9**9", "above"),
        ("exp(exp(100))", "above"),
        ("1e99999", "above"),
        pytest.param(10**5000, "above", id="huge"),
        pytest.param("1+" * 3000 + "1", "longer", id="long"),
        pytest.param("(" * 60 + "1" + ")" * 60, "deep", id="nested"),
        pytest.param("-" * 2000 + "1", "deep", id="signs"),
    ],
)
def test_bad_angles(angle, cause):
    with pytest.raises(zs.InputError, match=cause):
        zs.rz(angle)


PIECES = [
    "pi",
    "e",
    "i",
    "sqrt",
    "exp(",
    "tan(",
    "log(",
    "asin(",
    *"()()+-*/^. 0129",
    "**",
    "1e999",
    "1e-999",
    "é",
    "²",
]


@settings(max_examples=300)
@given(st.one_of(st.text(max_size=20), st.lists(st.sampled_from(PIECES), max_size=12).map("".join)))
def test_any_text_is_an_angle_or_an_input_error(text):
    with contextlib.suppress(zs.InputError):
        matrix = zs.rz(text).matrix()
        assert np.allclose(matrix @ matrix.conj().T, np.eye(2))


def _expressions(children):
    return st.one_of(
        st.tuples(children, st.sampled_from("+-*"), children).map("".join),
        st.tuples(st.sampled_from(["(", "-(", "sin(", "atan("]), children, st.sampled_from([")", ")/3", ")**2"])).map(
            "".join
        ),
    )


@given(st.recursive(st.sampled_from(["pi", "2", "0.5", "1e-1"]), _expressions, max_leaves=6))
def test_expressions_have_pythons_precedence(text):
    value = eval(text, vars(math).copy())
    assert np.allclose(zs.rz(text).matrix(), zs.rz(value).matrix(), atol=1e-9 * (1 + abs(value)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"epsilon": e}, "positive") for e in (0, -1e-3)),
        *(({"epsilon": e}, "finite") for e in (math.nan, math.inf, Decimal("sNaN"), 10**400)),
        *(({"epsilon": e}, "real number") for e in ("small", None, 1j, True)),
        *(({"epsilon": e}, "at least 1e-100") for e in (9e-101, Fraction(1, 10**400))),
        *(({"epsilon": e}, "below 1") for e in (1, 2.5)),
        *(({"sqrt_t_cost": c}, "sqrt_t_cost") for c in (0.99, math.nan, math.inf, "3")),
        *(({"deadline": d}, "deadline") for d in (-1, math.nan, "1")),
        *(({"workers": w}, "workers") for w in (0, 1.5)),
        ({"gate_set": "clifford"}, "unknown gate_set"),
        ({"gate_set": []}, "unknown gate_set"),
        ({"effort": "max"}, "unknown effort"),
        ({"efort": "fast"}, "unknown option 'efort'"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(zs.InputError, match=cause):
        zs.synthesize(zs.rz(1), **{"epsilon": 1e-3} | options)


@pytest.mark.parametrize("epsilon", [Fraction(1, 1000), Decimal("1e-3"), np.float32(1e-3), mp.mpf("1e-3")])
def test_epsilon_of_any_real_type(epsilon):
    assert zs.synthesize(zs.rz(1), epsilon).gates == zs.synthesize(zs.rz(1), 1e-3).gates


@pytest.mark.parametrize("phase", [0, 1, mp.pi / 2, mp.pi, -mp.pi / 2])
@pytest.mark.parametrize(
    "form",
    [
        lambda m: m,
        oracles.to_numpy,
        lambda m: oracles.to_numpy(m).tolist(),
        lambda m: tuple(oracles.to_numpy(m)),
        lambda m: oracles.to_numpy(m).astype(np.complex64),
        lambda m: oracles.to_numpy(m).astype(np.clongdouble),
        lambda m: Operator(oracles.to_numpy(m)),
    ],
)
def test_matrices_in_any_form(form, phase):
    target = oracles.zyz(1, 2, 3) * mp.expj(phase)
    result = zs.synthesize(form(target), 1e-4)
    assert result.gates == zs.synthesize(zs.zyz(1, 2, 3), 1e-4).gates
    assert np.allclose(result.matrix(), oracles.to_numpy(target), atol=1.1e-4, rtol=0)


def test_a_matrix_means_its_nearest_unitary():
    rng = np.random.default_rng(0)
    matrix = oracles.to_numpy(oracles.zyz(1, 2, 3)) + 3e-3 * (rng.random((2, 2)) + 1j * rng.random((2, 2)))
    left, singular, right = np.linalg.svd(matrix)
    deviation = max(abs(singular - 1))
    oracles.check(zs.synthesize(matrix, deviation * 1.01), mp.matrix(left @ right), deviation * 1.01)
    with pytest.raises(zs.InputError, match=f"not unitary.*{deviation:.3g}"):
        zs.synthesize(matrix, deviation * 0.99)
    assert zs.synthesize(np.array([[1, 1], [1, -1]], dtype=np.float16) / np.float16(2**0.5), 1e-3).gates == ("h",)


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        *((t, "2x2") for t in (0.3, "h", None, np.eye(4), [[1, 0], [0]], [1, 0, 0, 1], np.float64(1))),
        *((t, "not unitary") for t in (np.zeros((2, 2)), np.ones((2, 2)), [[1e300, 0], [0, 1]])),
        ([[math.nan, 0], [0, 1]], "finite"),
        ([[None, 0], [0, 1]], "matrix entry"),
    ],
)
def test_bad_targets(target, cause):
    with pytest.raises(zs.InputError, match=cause):
        zs.synthesize(target, 1e-3)
