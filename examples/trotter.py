"""Takes Trotter steps of an Ising chain through every option, and plots their cost against epsilon."""

import argparse

from matplotlib.figure import Figure
from qiskit import QuantumCircuit

import zetasynth as zs

SQRT_T = "clifford+sqrt_t"
OPTIONS = {
    "each rotation alone": {"share": "off"},
    "default": {},
    "shared between all qubits": {"share": "all"},
    "√T at 3 T each": {"gate_set": SQRT_T, "effort": "fast"},
    "√T at 1.5 T each": {"gate_set": SQRT_T, "effort": "fast", "sqrt_t_cost": 1.5},
    "√T made by catalysis": {"gate_set": SQRT_T, "effort": "fast", "catalyze": True},
    "1 ancilla": {"ancillas": 1},
    "16 ancillas": {"ancillas": 16},
    "mixed": {"mix": True, "seed": 1},
    "mixed, 16 ancillas": {"mix": True, "ancillas": 16},
}


def ising_chain(qubits, steps):
    circuit = QuantumCircuit(qubits)
    for _ in range(steps):
        for left in (*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)):
            circuit.rzz(0.3, left, left + 1)
        circuit.rx(0.2, range(qubits))
    return circuit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", help="the plot's file")
    parser.add_argument("--qubits", type=int, default=16)
    parser.add_argument("--steps", type=int, default=4)
    parser.add_argument("--epsilons", type=float, nargs="+", default=[1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6])
    args = parser.parse_args()

    circuit = ising_chain(args.qubits, args.steps)
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, options in OPTIONS.items():
        results = [zs.compile_circuit(circuit, epsilon, **options) for epsilon in args.epsilons]
        print(f"{name}: {results[-1]}")
        axes.plot(args.epsilons, [result.expected_cost for result in results], "o-", markersize=3, label=name)
    axes.set(xscale="log", xlabel="ε for the whole circuit", ylabel="expected cost in T gates", ylim=0)
    axes.invert_xaxis()
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(args.output, dpi=110)


if __name__ == "__main__":
    main()
