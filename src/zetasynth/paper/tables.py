"""The paper's tables from our rows, beside its printed values."""

from collections.abc import Iterable, Sequence
from statistics import fmean, median

from ..cost_model import counting_bound
from .analysis import FALLBACK_NAMES, NAMES, by_epsilon, column, crossover, fit, label, means, median_ratio
from .experiments import Row

# From 1e-3 to 1e-8. The means are those of the authors' published rows; the rest is printed in the paper.
_PAPER_COST = {
    "mean cost": ["18.8", "26.2", "33.9", "41.5", "49.8", "57.7"],
    "median ρ": ["0.731", "0.730", "0.744", "0.745", "0.754", "0.760"],
    "cheaper": ["99.4%", "100%", "99.8%", "100%", "100%", "100%"],
    "median Clifford+T cost": ["26", "36", "46", "56", "67", "76"],
    "median T": ["9", "12", "15", "17", "20", "20"],
    "median √T": ["3", "5", "6", "8", "10", "13"],
    "median Cliffords": ["29", "", "", "", "", "70"],
}
_PAPER_MILLISECONDS = {
    "clifford_t": [26, 28, 33, 265, 449, 895],
    "algorithm_2": [900, 800, 1000, 1300, 3200, 7000],
    "worst": [1200, 900, 1300, 1800, 3600, 17200],
}


def markdown(rows: Sequence[Row]) -> str:
    haar = by_epsilon(rows, "haar")
    count = len(next(iter(haar.values())))
    sections = {
        f"Cost of {count} Haar targets at each ε. The paper's values are in brackets.": None,
        "Algorithm 2, window 2": _cost(haar, "algorithm_2"),
        "Default search": _cost(haar, "default"),
        "Runtime in milliseconds: ours on one core, the paper's on 64": _runtime(haar),
        "Fitted cost": _slopes(haar, by_epsilon(rows, "mixture")),
        "z rotations, at the distance that gridsynth achieved": _rotations(by_epsilon(rows, "rz")),
        "Mixtures, beside the default single circuit at √ε": _mixtures(by_epsilon(rows, "mixture")),
        "Fallback circuits for z rotations: mean expected cost": _fallbacks(by_epsilon(rows, "fallback")),
    }
    return "\n\n".join(f"### {title}\n\n{table}" if table else title for title, table in sections.items()) + "\n"


def _table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *lines))


def _cost(haar: dict[float, list[Row]], method: str) -> str:
    lines = []
    for k, (epsilon, rows) in enumerate(haar.items()):
        ours = [
            f"{fmean(column(rows, method)):.2f}",
            f"{median_ratio(rows, method):.3f}",
            f"{fmean(row[method]['cost'] < row['clifford_t']['cost'] for row in rows):.1%}",
            f"{median(column(rows, 'clifford_t')):g}",
            *(f"{median(column(rows, method, field)):g}" for field in ("t_count", "sqrt_t_count", "cliffords")),
        ]
        cells = [f"{a} ({b[k]})" if b[k] else a for a, b in zip(ours, _PAPER_COST.values(), strict=True)]
        proved = f"{fmean(column(rows, method, 'optimal')):.0%}"
        lines.append([label(epsilon), *cells, f"{crossover(rows, method):.2f}", proved])
    return _table(["ε", *_PAPER_COST, "crossover c*", "proved optimal"], lines)


def _runtime(haar: dict[float, list[Row]]) -> str:
    lines = []
    for k, (epsilon, rows) in enumerate(haar.items()):
        times = {method: [1e3 * s for s in column(rows, method, "seconds")] for method in list(NAMES)[1:]}
        lines.append(
            [
                label(epsilon),
                f"{median(times['clifford_t']):.1f} ({_PAPER_MILLISECONDS['clifford_t'][k]})",
                f"{median(times['algorithm_2']):.0f} ({_PAPER_MILLISECONDS['algorithm_2'][k]})",
                f"{max(times['algorithm_2']):.0f} ({_PAPER_MILLISECONDS['worst'][k]})",
                f"{median(times['default']):.0f}",
                f"{max(times['default']):.0f}",
            ]
        )
    return _table(["ε", "Clifford+T", "Algorithm 2", "Algorithm 2, worst", "default √T", "default √T, worst"], lines)


def _slopes(haar: dict[float, list[Row]], mixtures: dict[float, list[Row]]) -> str:
    printed = {"gridsynth": "9", "clifford_t": "3.0", "algorithm_2": "2.4"}
    fits = [(name, fit(list(haar), means(haar, method)), printed.get(method, "")) for method, name in NAMES.items()]
    fits.append(("Clifford+√T, counting bound", fit(list(haar), [counting_bound(e, True) for e in haar]), ""))
    fits.append(("Clifford+T mixtures", fit(list(mixtures), means(mixtures, "clifford_t")), "1.5"))
    fits.append(("Clifford+√T mixtures", fit(list(mixtures), means(mixtures, "default")), "1.2, predicted"))
    lines = ([name, f"{slope:.3f}", f"{intercept:.2f}", paper] for name, (slope, intercept), paper in fits)
    return _table(["method", "slope in log2(1/ε)", "intercept", "the paper's slope"], lines)


def _rotations(groups: dict[float, list[Row]]) -> str:
    lines = []
    for epsilon, rows in groups.items():
        pairs = [(row["clifford_t"]["cost"], row["gridsynth"]["cost"]) for row in rows]
        averages = [f"{fmean(side):.2f}" for side in zip(*pairs, strict=True)]
        ratio = median(a / b if b else 1 for a, b in pairs)
        lines.append([label(epsilon), *averages, f"{ratio:.3f}", str(sum(a > b for a, b in pairs))])
    return _table(["ε", "mean T, ours", "mean T, gridsynth", "median ratio", "targets where ours is dearer"], lines)


def _mixtures(groups: dict[float, list[Row]]) -> str:
    def cells(rows: list[Row], method: str) -> list[str]:
        costs = [f"{fmean(column(rows, method, field)):.2f}" for field in ("cost", "single_cost")]
        return [*costs, f"{1e3 * median(column(rows, method, 'seconds')):.0f}"]

    header = [f"{name} {what}" for name in ("T", "√T") for what in ("mixture", "single", "ms")]
    return _table(
        ["ε", *header], ([label(e), *cells(r, "clifford_t"), *cells(r, "default")] for e, r in groups.items())
    )


def _fallbacks(groups: dict[float, list[Row]]) -> str:
    lines = ([label(e), *(f"{fmean(column(rows, m)):.2f}" for m in FALLBACK_NAMES)] for e, rows in groups.items())
    return _table(["ε", *FALLBACK_NAMES.values()], lines)
