"""The benchmark's sections on one target: every tool's cost, true distance and time, and a chart of the times."""

import statistics
import time
from typing import NamedTuple

import cases

EPSILONS = {"general": (1e-2, 1e-5, 1e-8, 1e-12, 1e-15, 1e-30), "rz": (1e-4, 1e-7, 1e-10, 1e-14, 1e-30, 1e-100)}
TABLED = {"general": (1e-2, 1e-8, 1e-30), "rz": (1e-10, 1e-100)}
TITLES = {"general": "General targets", "rz": "z rotations"}
COLOURS = {"zetasynth T": "#0072b2", "zetasynth √T": "#7b3294", "Qiskit": "#555555", "NWQEC": "#009e73"}
COLOURS |= {"pygridsynth": "#d55e00"}
SECONDS_PER_ROW = 2  # a slow tool gets fewer targets
LEAST_TARGETS = 3


class Measurement(NamedTuple):
    targets: int
    cost: float
    proved: float | None
    worst_distance: float
    milliseconds: float

    def cells(self):
        proved = "" if self.proved is None else f"{self.proved:.0%}"
        rounded = [float(f"{value:.2g}") for value in (self.worst_distance, self.milliseconds)]
        return self.targets, f"{self.cost:.1f}", proved, *(f"{value:g}" for value in rounded)


def measure(tool, kind, epsilon, count):
    run = cases.TOOLS[tool][0]
    warm_up, *targets = cases.targets(kind, count + 1)
    run(warm_up, max(epsilon, 1e-10))
    results, times = [], []
    for angles in targets:
        started = time.process_time()
        results.append(run(angles, epsilon))
        times.append(time.process_time() - started)
        if len(times) >= LEAST_TARGETS and sum(times) > SECONDS_PER_ROW:
            break
    words, proofs = zip(*results, strict=True)
    cost, proved = statistics.fmean(map(cases.cost, words)), None if None in proofs else statistics.fmean(proofs)
    worst = max(map(cases.distance, words, targets)) / epsilon
    return Measurement(len(times), cost, proved, worst, 1e3 * statistics.median(times))


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    for axes, (kind, measured) in zip(figure.subplots(1, 2, sharey=True), results.items(), strict=True):
        for tool, colour in COLOURS.items():
            points = [(e, own.milliseconds) for (e, name), own in measured.items() if name == tool and e >= 1e-30]
            if points:
                axes.loglog(*zip(*points, strict=True), "o-", markersize=3, color=colour, label=tool)
        axes.set(title=TITLES[kind], xlabel="ε", ylabel="median time in ms")
        axes.invert_xaxis()
        axes.label_outer()
        axes.grid(alpha=0.25)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=110)


def section(table, count, charts):
    results = {}
    for kind, epsilons in EPSILONS.items():
        trials = [(epsilon, tool) for epsilon in epsilons for tool in cases.tools_for(kind, epsilon)]
        results[kind] = {(epsilon, tool): measure(tool, kind, epsilon, count) for epsilon, tool in trials}
        rows = [(f"{e:g}", tool, *own.cells()) for (e, tool), own in results[kind].items() if e in TABLED[kind]]
        table(TITLES[kind], ["ε", "tool", "targets", "mean cost", "proved", "worst distance / ε", "median ms"], rows)
    if charts:
        draw(results, charts / "times.png")
