"""The benchmark's section on a folder of OpenQASM 2 files: cost and CPU time beside Qiskit, and beside another version.

Run by itself, it measures one file with whichever zetasynth is installed: workloads.py FILE OPTIONS_AS_JSON.
"""

import json
import math
import statistics
import subprocess
import sys
import time
from unittest import mock

from qiskit import qasm2
from whole_circuits import EPSILON, qiskit_manager, rotations_and_t_gates

import zetasynth as zs

MODES = {"default": {}, "`ancillas=8`": {"ancillas": 8}, "`ancillas=8, mix=True`": {"ancillas": 8, "mix": True}}
ESTIMATORS = "the estimators' price"
TOFFOLIS, TOFFOLI_COST = ("ccx", "ccz", "cswap"), 4
COLOURS = {
    "Qiskit": "#777777",
    ESTIMATORS: "#bbbbbb",
    **dict(zip(MODES, ("#0072b2", "#56b4e9", "#e69f00"), strict=True)),
}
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


def by_estimators(circuit):
    """Toffolis at their price. Of the rest, Qiskit's rotations at the fit for mixed fallback, and its T gates."""
    rest = circuit.copy()
    rest.data = [gate for gate in circuit.data if gate.name not in TOFFOLIS]
    rotations, t_gates = rotations_and_t_gates(rest)
    t_gates += TOFFOLI_COST * (len(circuit) - len(rest))
    return t_gates + (rotations and rotations * (0.53 * math.log2(rotations / (2 * EPSILON)) + 4.86))


def costs_of(circuit):
    ours = {
        mode: zs.compile_circuit(circuit, EPSILON, workers=1, **options).expected_cost
        for mode, options in MODES.items()
    }
    return {ESTIMATORS: by_estimators(circuit), **ours}


def draw(costs, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    axes, width = figure.subplots(), 0.86 / len(COLOURS)
    for place, (tool, colour) in enumerate(COLOURS.items()):
        positions = [index + (place - (len(COLOURS) - 1) / 2) * width for index in range(len(costs))]
        label = f"zetasynth, {tool.replace('`', '')}" if tool in MODES else tool
        bars = axes.bar(
            positions, [own[tool] / own["Qiskit"] for own in costs.values()], width, color=colour, label=label
        )
        axes.bar_label(bars, [f"{own[tool]:,.0f}" for own in costs.values()], fontsize=7, padding=2, rotation=90)
    axes.set_xticks(range(len(costs)), [name.replace("_", "\n", 1) for name in costs], fontsize=8)
    axes.set_ylabel("T gates over Qiskit's, for a total error of 1e-4")
    axes.margins(x=0.01, y=0.16)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(COLOURS), frameon=False, fontsize=9)
    figure.savefig(path, dpi=110)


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


def section(table, folder, other, charts):
    paths = sorted(folder.rglob("*.qasm"))
    costs = {path.stem: costs_of(load(path)) for path in paths}

    def beside_peers(path):
        circuit, own = load(path), costs[path.stem]
        ours, qiskits = by_zetasynth(circuit, {}), by_qiskit(circuit)
        own["Qiskit"], _ = qiskits  # for the chart
        to_estimators = [max(own[mode], 1) / max(own[ESTIMATORS], 1) for mode in MODES]
        return path.stem, *ratios(ours, qiskits), share_of_check(circuit), *to_estimators

    def beside_other(path):
        pairs = ((by_zetasynth(load(path), own), by_other_version(other, path, own)) for own in MODES.values())
        return path.stem, *(ratio for pair in pairs for ratio in ratios(*pair))

    header = ["file", "cost / Qiskit's", "Qiskit's time / ours", "share of the check"]
    header += [f"{mode} / price" for mode in MODES]
    table("Workloads, with each mode's cost over the estimators' price", header, with_means(map(beside_peers, paths)))
    if charts:
        draw({name: own for name, own in costs.items() if own["Qiskit"]}, charts / "workloads.png")
    if other:
        header = [f"{mode}: {name}" for mode in MODES for name in ("cost / the other's", "its time / ours")]
        table("Workloads, beside the other version", ["file", *header], with_means(map(beside_other, paths)))


if __name__ == "__main__":
    print(json.dumps(by_zetasynth(load(sys.argv[1]), json.loads(sys.argv[2]))))
