from xml.etree import ElementTree

import pytest

import zetasynth as zs

SOURCE = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; crz(0.3) q[0], q[1];'
TARGET = zs.rz("0.3")
RESULTS = {
    "circuit": lambda: zs.synthesize(TARGET, 1e-4, gate_set="clifford+sqrt_t", sqrt_t_cost=2.5),
    "mixture": lambda: zs.synthesize_mixture(TARGET, 1e-4),
    "member": lambda: zs.synthesize_mixture(TARGET, 1e-4).members[0],
    "fallback": lambda: zs.synthesize_fallback(TARGET, 1e-4),
    "mixed fallback": lambda: zs.synthesize_fallback(TARGET, 1e-4, mix=True),
    "fallback member": lambda: zs.synthesize_fallback(TARGET, 1e-4).members[0],
    "compiled": lambda: zs.compile_circuit(SOURCE, 1e-4),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_one_line_that_starts_with_the_cost(make):
    result = make()
    cost = result.cost if hasattr(result, "cost") else result.expected_cost
    assert repr(result).startswith(f"cost {cost:.6g} (")
    assert len(repr(result)) < 100
    assert "\n" not in repr(result)
    assert "".join(ElementTree.fromstring(result._repr_html_()).itertext()).startswith(repr(result))


def test_a_notebook_shows_the_gates_and_the_proof():
    result = zs.synthesize(TARGET, 1e-4)
    assert " ".join(result.gates) in result._repr_html_()
    assert "proved optimal" in repr(result)
    unproved = zs.synthesize(zs.u3("0.1", "0.2", "0.3"), 1e-20)
    assert repr(unproved).endswith(f"lower bound {unproved.lower_bound})")
