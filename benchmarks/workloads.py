"""The benchmark's section on a folder of OpenQASM 2 files: cost and CPU time beside Qiskit, and beside another version.

Run by itself, it measures one file with whichever zetasynth is installed: workloads.py FILE OPTIONS_AS_JSON.
"""

import json
import statistics
import subprocess
import sys
import time
from unittest import mock

from qiskit import qasm2
from whole_circuits import EPSILON, qiskit_manager

import zetasynth as zs

MODES = {"default": {}, "`ancillas=8`": {"ancillas": 8}, "`ancillas=8, mix=True`": {"ancillas": 8, "mix": True}}
WARM_UP = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; ccx q[0], q[1], q[2]; u3(1, 2, 3) q; crz(0.3) q[0], q[1];'
LONG_SECONDS = 3  # a longer run is not repeated


def load(path):
    return qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def least_seconds(call):
    """With the first result. `call` gets the number of the try."""
    results, times = [], []
    while len(times) < 3 and sum(times) < LONG_SECONDS:
        started = time.process_time()
        results.append(call(len(times)))
        times.append(time.process_time() - started)
    return results[0], min(times)


def by_qiskit(circuit):
    managers = [qiskit_manager(circuit) for _ in range(3)]
    compiled, seconds = least_seconds(lambda attempt: managers[attempt].run(circuit))
    return sum(compiled.count_ops().get(name, 0) for name in ("t", "tdg")), seconds


def by_zetasynth(circuit, options):
    """Each try has an epsilon of its own, so that no cache helps."""

    def compiled(attempt):
        result = zs.compile_circuit(circuit, EPSILON * (1 + attempt / 100), workers=1, **options)
        return result.expected_cost, result.circuit

    zs.compile_circuit(WARM_UP, EPSILON, workers=1, **options)
    (cost, _), seconds = least_seconds(compiled)
    return cost, seconds


def by_other_version(python, path, options):
    return json.loads(subprocess.check_output([python, __file__, path, json.dumps(options)]))


def share_of_check(circuit):
    from zetasynth.compiler import check

    spent = []

    def timed(function):
        def call(*arguments):
            started = time.process_time()
            result = function(*arguments)
            spent.append(time.process_time() - started)
            return result

        return call

    with mock.patch.multiple(check, **{name: timed(getattr(check, name)) for name in check.__all__}):
        started = time.process_time()
        assert zs.compile_circuit(circuit, EPSILON, workers=1).circuit is not None
        return sum(spent) / (time.process_time() - started)


def with_means(rows):
    """Each row is a name, and then ratios."""
    columns = []
    for name, *ratios in rows:
        columns.append(ratios)
        yield name, *(f"{ratio:.3g}" for ratio in ratios)
    yield "geometric mean", *(f"{statistics.geometric_mean(column):.3g}" for column in zip(*columns, strict=True))


def ratios(own, peer):
    """Our cost over the peer's, and its time over ours."""
    return max(own[0], 1) / max(peer[0], 1), peer[1] / own[1]


def section(table, folder, other):
    paths = sorted(folder.rglob("*.qasm"))

    def beside_qiskit(path):
        circuit = load(path)
        return path.stem, *ratios(by_zetasynth(circuit, {}), by_qiskit(circuit)), share_of_check(circuit)

    def beside_other(path):
        pairs = ((by_zetasynth(load(path), own), by_other_version(other, path, own)) for own in MODES.values())
        return path.stem, *(ratio for pair in pairs for ratio in ratios(*pair))

    header = ["file", "cost / Qiskit's", "Qiskit's time / ours", "share of the check"]
    table("Workloads", header, with_means(map(beside_qiskit, paths)))
    if other:
        header = [f"{mode}: {name}" for mode in MODES for name in ("cost / the other's", "its time / ours")]
        table("Workloads, beside the other version", ["file", *header], with_means(map(beside_other, paths)))


if __name__ == "__main__":
    print(json.dumps(by_zetasynth(load(sys.argv[1]), json.loads(sys.argv[2]))))
