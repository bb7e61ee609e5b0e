"""Statements per second of CPU time when reading flat OpenQASM, beside Qiskit's loaders.

python benchmarks/reading.py [--statements N]
"""

import argparse
import random
import time
from pathlib import Path

from qiskit import qasm2, qasm3

from zetasynth.qasm.reading import parse

QUBITS = 50
HEADERS = {
    2: f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{QUBITS}];\n',
    3: f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{QUBITS}] q;\n',
}
GATES = {
    "Clifford+T": lambda rng: rng.choice(["h", "s", "t", "tdg", "cx"]),
    "half distinct rz, half cx": lambda rng: rng.choice([f"rz({rng.uniform(-3, 3)})", "cx"]),
    "distinct rz": lambda rng: f"rz({rng.uniform(-3, 3)})",
    "distinct rz, as multiples of pi": lambda rng: f"rz(pi*{rng.uniform(-1, 1):.10f})",
    "distinct u3": lambda rng: f"u3({rng.uniform(0, 3)},{rng.uniform(-3, 3)},{rng.uniform(-3, 3)})",
}
SLOW_LOADER_STATEMENTS = 1000
REPEATS = 3


def circuit(kind, version, count):
    rng, lines = random.Random(kind), []
    for _ in range(count):
        gate = GATES[kind](rng)
        qubits = rng.sample(range(QUBITS), 2 if gate == "cx" else 1)
        lines.append(f"{gate} {','.join(f'q[{qubit}]' for qubit in qubits)};\n")
    return HEADERS[version] + "".join(lines)


def rate(load, kind, version, count):
    text, seconds = circuit(kind, version, count), []
    for _ in range(REPEATS):
        start = time.process_time()
        load(text)
        seconds.append(time.process_time() - start)
    return count / min(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--statements", type=int, default=100_000)
    count = parser.parse_args().statements
    print("| gates | version 2 | Qiskit's `qasm2` | version 3 | Qiskit's `qasm3` |\n|---|---|---|---|---|")
    for kind in GATES:
        ours = {version: rate(lambda text: parse(text, Path()), kind, version, count) for version in HEADERS}
        theirs = {2: rate(qasm2.loads, kind, 2, count), 3: rate(qasm3.loads, kind, 3, SLOW_LOADER_STATEMENTS)}
        cells = (f"{float(f'{rates[version]:.2g}'):,.0f}" for version in HEADERS for rates in (ours, theirs))
        print(f"| {kind} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
