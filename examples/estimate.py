"""Takes Trotter steps of a square Ising lattice to physical qubits and run time, with and without zetasynth."""

import argparse
import math
import os

os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # it must be set before qdk is imported

from qdk.estimator import LogicalCounts
from qdk.qre import PSSPC, LatticeSurgery, estimate
from qdk.qre.application import QSharpApplication
from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode
from qiskit import QuantumCircuit
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import AlgorithmSummary, BeverlandEtAlRotationCost, PhysicalCostModel

import zetasynth as zs

EPSILON = 1e-4  # for the rotations
MAX_ERROR = 3 * EPSILON  # qdk also spends its error on logical faults and on T states
CODE_DISTANCE = 17
OPTIONS = {
    "default": {},
    "8 ancillas": {"ancillas": 8},
    "8 ancillas, mixed": {"ancillas": 8, "mix": True},
    "128 ancillas": {"ancillas": 128},
}
HARDWARE = GateBased(error_rate=1e-4, gate_time=50, measurement_time=100)  # in nanoseconds


def ising_lattice(side, steps):
    circuit = QuantumCircuit(side * side)
    rows = [range(start, start + side) for start in range(0, side * side, side)]
    for _ in range(steps):
        for lines in (rows, list(zip(*rows, strict=True))):
            for first in (0, 1):
                for line in lines:
                    for k in range(first, side - 1, 2):
                        circuit.rzz(0.3, line[k], line[k + 1])
        circuit.rx(0.2, range(side * side))
    return circuit


def by_qdk(counts):
    """The fewest physical qubits and their milliseconds, and then the same for the shortest time."""
    application = QSharpApplication(LogicalCounts(counts))
    codes, traces = SurfaceCode.q() * RoundBasedFactory.q(), PSSPC.q() * LatticeSurgery.q()
    found = [
        (own.qubits, own.runtime / 1e6) for own in estimate(application, HARDWARE, codes, traces, max_error=MAX_ERROR)
    ]
    return *min(found), *min(found, key=lambda own: own[1])


def by_qualtran(qubits, t_count, measurements):
    """Physical qubits and milliseconds, with one factory."""
    model = PhysicalCostModel.make_beverland_et_al(CODE_DISTANCE, "fast")
    gates = GateCounts(t=t_count, measurement=measurements)
    summary = AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=gates)
    return model.n_phys_qubits(summary), model.duration_hr(summary) * 3.6e6


def show(name, t_count, figures):
    print(f"| {name} | {t_count:,} |", " | ".join(f"{figure:,.0f}" for figure in figures), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=10)
    parser.add_argument("--steps", type=int, default=10)
    args = parser.parse_args()
    circuit = ising_lattice(args.side, args.steps)
    print("| compiler | T gates | qdk: fewest qubits | ms | qubits when fastest | ms | Qualtran: qubits | ms |")
    print("|---" * 8 + "|")

    # Both estimators price a rotation as mixed fallback, which also needs measurement and feed-forward.
    qubits, rotations = circuit.num_qubits, len(circuit.data)
    own = {"numQubits": qubits, "rotationCount": rotations, "rotationDepth": circuit.depth()}
    t_count = rotations * math.ceil(BeverlandEtAlRotationCost.rotation_cost(2 * EPSILON / rotations).t)
    show("the estimators' own", t_count, (*by_qdk(own), *by_qualtran(qubits, t_count, 0)))

    for name, options in OPTIONS.items():
        counts = zs.compile_circuit(circuit, EPSILON, **options).logical_counts()
        qualtran = by_qualtran(counts["numQubits"], counts["tCount"], counts["measurementCount"])
        show(name, counts["tCount"], (*by_qdk(counts), *qualtran))


if __name__ == "__main__":
    main()
