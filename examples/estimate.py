"""Takes a circuit to physical qubits and run time, with and without zetasynth.

It is an OpenQASM file, or else Trotter steps of a square Ising lattice. Every row has the same hardware and the same
total error.
"""

import argparse
import itertools
import math
import os
from pathlib import Path

os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # it must be set before qdk is imported

import qdk.code
from qdk import openqasm, qsharp
from qdk.estimator import LogicalCounts
from qdk.qre import PSSPC, LatticeSurgery, estimate
from qdk.qre.application import QSharpApplication
from qdk.qre.models import GateBased, RoundBasedFactory, SurfaceCode
from qiskit import QuantumCircuit, qasm3
from qualtran import surface_code
from qualtran.resource_counting import GateCounts

import zetasynth as zs

EPSILON = 1e-4
ROTATION_ERROR = 2 * EPSILON  # the estimators take the diamond norm, and epsilon is half of it
TOTAL_ERROR = 3 * EPSILON  # the rest is for logical faults and bad T states
ERROR_RATE = 1e-4  # of a physical gate
OPTIONS = {
    "no ancillas": {},
    "8 ancillas": {"ancillas": 8},
    "128 ancillas": {"ancillas": 128},
    "no ancillas, mixed": {"mix": True},
    "8 ancillas, mixed": {"ancillas": 8, "mix": True},
}
NO_MACHINE = None, None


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


def counted_by_qdk(source):
    """The logical counts without zetasynth, which leave rotations and Toffolis to the estimators."""
    openqasm.import_openqasm(source, name="workload", program_type=openqasm.ProgramType.File)
    return dict(qsharp.logical_counts(qdk.code.qasm_import.workload))


def own_t_count(counts):
    """By Qualtran's prices. A rotation is mixed fallback, which needs an ancilla, measurement and feed-forward."""
    rotations, toffolis = counts["rotationCount"], counts["cczCount"] + counts["ccixCount"]
    price = surface_code.BeverlandEtAlRotationCost.rotation_cost(ROTATION_ERROR / max(rotations, 1)).t
    gates = GateCounts(t=counts["tCount"], toffoli=toffolis, rotation=rotations)
    return gates.total_t_count(ts_per_rotation=math.ceil(price))


def by_qdk(counts, max_error, max_qubits):
    """Physical qubits and milliseconds: of the fastest machine, and of the fastest that has at most so many qubits."""
    hardware = GateBased(error_rate=ERROR_RATE, gate_time=50, measurement_time=100)  # in nanoseconds
    codes = SurfaceCode.q() * RoundBasedFactory.q()
    # A slower machine needs fewer factories. Unless it is told that it may slow down, qdk misses the small ones.
    speeds = LatticeSurgery.q(slow_down_factor=[2 ** (k / 4) for k in range(25)])
    traces = PSSPC.q(num_ts_per_rotation=list(range(5, 41)), ccx_magic_states=False) * speeds
    found = estimate(QSharpApplication(LogicalCounts(counts)), hardware, codes, traces, max_error=max_error)
    machines = [(machine.qubits, machine.runtime / 1e6) for machine in found]
    return *fastest(machines), *fastest(machine for machine in machines if machine[0] <= max_qubits)


def fastest(machines):
    return min(machines, key=lambda machine: machine[1], default=NO_MACHINE)


def by_qualtran(qubits, t_count, max_error):
    """Physical qubits and milliseconds, with one factory and the code distances that make their product least."""
    hardware = surface_code.PhysicalParameters(physical_error=ERROR_RATE, cycle_time_us=0.4)
    code = surface_code.QECScheme.make_beverland_et_al()
    summary = surface_code.AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=GateCounts(t=t_count))
    factories = [surface_code.FifteenToOne(*distances) for distances in ((7, 3, 3), (9, 3, 3), (11, 5, 5), (17, 7, 7))]
    machines = []
    for distance, factory in itertools.product(range(3, 32, 2), factories):
        model = surface_code.PhysicalCostModel(hardware, surface_code.FastDataBlock(distance), factory, code)
        if model.error(summary) <= max_error:
            machines.append((model.n_phys_qubits(summary), model.duration_hr(summary) * 3.6e6))
    return min(machines, key=math.prod, default=NO_MACHINE)


def show(name, *figures):
    print(f"| {name} |", " | ".join("none" if figure is None else f"{math.ceil(figure):,}" for figure in figures), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="an OpenQASM file that qdk can read too")
    parser.add_argument("--side", type=int, default=10, help="of the lattice")
    parser.add_argument("--steps", type=int, default=10, help="Trotter steps")
    parser.add_argument("--qubits", type=int, default=100_000, help="the physical qubits of a small machine")
    args = parser.parse_args()
    try:
        source = args.file.read_text("utf-8") if args.file else qasm3.dumps(ising_lattice(args.side, args.steps))
        own = counted_by_qdk(source)
    except (OSError, UnicodeError, openqasm.QasmError, qsharp.QSharpError) as error:
        parser.error(f"qdk cannot count {args.file}: {error}")
    small = f"qdk, up to {args.qubits:,}: qubits"
    print(f"| compiler | T gates | qdk, fastest: qubits | ms | {small} | ms | Qualtran: qubits | ms |")
    print("|---" * 8 + "|")

    # qdk divides the total error by itself. For Qualtran we take off that of the rotations.
    t_count, spare_error = own_t_count(own), TOTAL_ERROR - (ROTATION_ERROR if own["rotationCount"] else 0)
    qualtran = by_qualtran(own["numQubits"], t_count, spare_error)
    show("the estimators' own", t_count, *by_qdk(own, TOTAL_ERROR, args.qubits), *qualtran)

    for name, options in OPTIONS.items():
        # Neither estimator charges for Cliffords.
        compiled = zs.compile_circuit(args.file or source, EPSILON, two_qubit_cost=0, **options)
        counts, spare_error = compiled.logical_counts(), TOTAL_ERROR - 2 * compiled.error_bound
        qualtran = by_qualtran(counts["numQubits"], counts["tCount"], spare_error)
        show(name, counts["tCount"], *by_qdk(counts, spare_error, args.qubits), *qualtran)


if __name__ == "__main__":
    main()
