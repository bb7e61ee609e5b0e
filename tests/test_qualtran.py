"""Qualtran's bloqs, as Cirq gates, beside its own counts."""

import pytest

pytest.importorskip("qualtran")

import cirq
from qualtran import QUInt
from qualtran._infra.gate_with_registers import get_named_qubits
from qualtran.bloqs.arithmetic import Add, LessThanConstant
from qualtran.bloqs.data_loading import QROM
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import QECGatesCost, get_cost_value

from zetasynth.cirq import compile_circuit

EPSILON = 1e-4
T_PER_ROTATION = 45  # at that error, with no ancilla to spare
BLOQS = {
    "adder": Add(QUInt(8)),
    "comparator": LessThanConstant(6, 41),
    "lookup": QROM.build_from_data([3, 1, 4, 1, 5, 2, 6, 5, 3, 5]),
    "alias sampling": StatePreparationAliasSampling.from_probabilities([0.1, 0.2, 0.3, 0.15, 0.25], precision=0.05),
}


@pytest.mark.parametrize("bloq", BLOQS.values(), ids=BLOQS)
def test_a_bloq_costs_no_more_than_its_own_count(bloq):
    circuit = cirq.Circuit(bloq.on_registers(**get_named_qubits(bloq.signature)))
    own = get_cost_value(bloq, QECGatesCost()).total_t_count(ts_per_rotation=T_PER_ROTATION)
    assert 0 < compile_circuit(circuit, EPSILON, ancillas=4, workers=1).report.expected_cost <= own
