"""Statistics of the experiments' rows, shared by the tables and the figures."""

import math
import statistics
from collections.abc import Sequence

from ..cost_model import crossover_price
from .experiments import Row

NAMES = {
    "gridsynth": "three rotations (gridsynth)",
    "clifford_t": "Clifford+T",
    "algorithm_2": "Clifford+√T, Algorithm 2",
    "default": "Clifford+√T, default search",
}
FALLBACK_NAMES = {
    "clifford_t": "Clifford+T fallback",
    "default": "Clifford+√T fallback",
    "clifford_t_mixed": "Clifford+T mixed fallback",
    "default_mixed": "Clifford+√T mixed fallback",
}


def by_epsilon(rows: Sequence[Row], kind: str) -> dict[float, list[Row]]:
    groups: dict[float, list[Row]] = {}
    for row in rows:
        if row["kind"] == kind:
            groups.setdefault(row["epsilon"], []).append(row)
    return dict(sorted(groups.items(), reverse=True))


def column(rows: Sequence[Row], method: str, field: str = "cost") -> list[float]:
    return [row[method][field] for row in rows]


def means(groups: dict[float, list[Row]], method: str) -> list[float]:
    return [statistics.fmean(column(rows, method)) for rows in groups.values()]


def fit(epsilons: Sequence[float], costs: Sequence[float]) -> tuple[float, float]:
    """The least-squares slope and intercept against log2(1/epsilon)."""
    slope, intercept = statistics.linear_regression([-math.log2(epsilon) for epsilon in epsilons], costs)
    return slope, intercept


def median_ratio(rows: Sequence[Row], method: str, price: float = 3) -> float:
    """The paper's ρ, with the circuits found at price 3 repriced and not floored."""
    counts = zip(column(rows, method, "t_count"), column(rows, method, "sqrt_t_count"), strict=True)
    return statistics.median((t + price * r) / c for (t, r), c in zip(counts, column(rows, "clifford_t"), strict=True))


def crossover(rows: Sequence[Row], method: str) -> float:
    """The price at which the median ρ reaches 1, which is the median of the targets' own crossovers."""
    return statistics.median(
        crossover_price(row["clifford_t"]["cost"], row[method]["t_count"], row[method]["sqrt_t_count"]) for row in rows
    )


def label(epsilon: float) -> str:
    return f"1e{round(math.log10(epsilon))}"
