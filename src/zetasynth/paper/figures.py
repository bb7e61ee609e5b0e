"""The paper's plots from our rows. They use Matplotlib's figures directly, and leave its global state alone."""

import math
from collections.abc import Sequence
from statistics import fmean, median, pstdev
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..cost_model import counting_bound
from .analysis import FALLBACK_NAMES, NAMES, by_epsilon, column, crossover, fit, label, means, median_ratio
from .experiments import PRICES, Row

COLOURS = {"gridsynth": "#777777", "clifford_t": "#0072b2", "algorithm_2": "#e69f00", "default": "#7b3294"}


def cost_against_precision(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(14, 4.8), layout="constrained")
    wide, close, fallback = figure.subplots(1, 3)
    haar, mixtures = by_epsilon(rows, "haar"), by_epsilon(rows, "mixture")
    for axes, methods in ((wide, list(NAMES)), (close, list(NAMES)[1:])):
        for method in methods:
            _curve(axes, haar, method, NAMES[method], "o")
    bound = [counting_bound(epsilon, True) for epsilon in haar]
    name = f"Clifford+√T, counting bound: {fit(list(haar), bound)[0]:.2f} L"
    close.plot(list(haar), bound, ":", color="black", label=name, zorder=5)
    for method, name in (("clifford_t", "Clifford+T mixture"), ("default", "Clifford+√T mixture")):
        _curve(close, mixtures, method, name, "s")
    _fallback_curves(fallback, by_epsilon(rows, "fallback"))
    wide.set(title="Any unitary; slopes are in L = log₂(1/ε)", ylabel="cost in T states (mean ± standard deviation)")
    close.set_title("Closer, with mixtures")
    fallback.set_title("z rotations, with one ancilla")
    for axes, corner in ((wide, "upper left"), (close, "lower right"), (fallback, "upper left")):
        axes.set(xscale="log", xlabel="precision ε")
        axes.invert_xaxis()
        axes.grid(alpha=0.25)
        axes.set_ylim(bottom=0)
        axes.legend(loc=corner, fontsize=9, labelspacing=0.3)
    return figure


def _fallback_curves(axes: Any, groups: dict[float, list[Row]]) -> None:
    for method, name in FALLBACK_NAMES.items():
        _curve(axes, groups, method, name, "s" if method.endswith("_mixed") else "o")
    # Kliuchnikov et al., arXiv:2203.10064. Their epsilon is twice ours.
    published = [0.53 * math.log2(1 / (2 * epsilon)) + 4.86 for epsilon in groups]
    axes.plot(list(groups), published, ":", color="black", label="Clifford+T mixed fallback, published fit")


def _curve(axes: Any, groups: dict[float, list[Row]], method: str, name: str, marker: str) -> None:
    epsilons, costs, colour = list(groups), np.array(means(groups, method)), COLOURS[method.removesuffix("_mixed")]
    spread = np.array([pstdev(column(rows, method)) for rows in groups.values()])
    slope, intercept = fit(epsilons, list(costs))
    fill = colour if marker == "o" else "white"
    size = 8 if method == "algorithm_2" else 5  # or the default search's points would hide it
    axes.plot(epsilons, costs, marker, color=colour, mfc=fill, ms=size, label=f"{name}: {slope:.2f} L")
    axes.plot(epsilons, [intercept - slope * math.log2(e) for e in epsilons], "--", color=colour, lw=1)
    axes.fill_between(epsilons, costs - spread, costs + spread, color=colour, alpha=0.15, lw=0)


def violins(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    axes: Any = figure.subplots()
    haar = by_epsilon(rows, "haar")
    for position, group in enumerate(haar.values()):
        for shift, method in zip((-0.28, 0, 0.28), list(NAMES)[1:], strict=True):
            costs, centre = column(group, method), position + shift
            heights = np.linspace(min(costs) - 1.5, max(costs) + 1.5, 200)
            density = np.exp(-(((heights[:, None] - costs) / 0.6) ** 2) / 2).sum(axis=1)
            half = 0.13 * density / density.max()
            name = None if position else NAMES[method]
            axes.fill_betweenx(heights, centre - half, centre + half, color=COLOURS[method], lw=0.3, label=name)
            axes.hlines(fmean(costs), centre - 0.1, centre + 0.1, color="white", lw=1.2)
        cheaper = sum(row["default"]["cost"] < row["clifford_t"]["cost"] for row in group)
        note = f"default: −{1 - median_ratio(group, 'default'):.0%}\n{cheaper}/{len(group)} cheaper"
        axes.text(position, max(column(group, "clifford_t")) + 3, note, ha="center", fontsize=9)
    axes.set_xticks(range(len(haar)), [label(epsilon) for epsilon in haar])
    axes.set(xlabel="precision ε", ylabel="cost in T states", ylim=(0, axes.get_ylim()[1] + 10))
    axes.legend(loc="upper left")
    return figure


def price_sweep(rows: Sequence[Row]) -> Figure:
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    repriced, searched = figure.subplots(1, 2, sharey=True)
    haar, sweeps = by_epsilon(rows, "haar"), by_epsilon(rows, "prices")
    prices = np.linspace(PRICES[0], PRICES[-1], 61)
    for k, (epsilon, group) in enumerate(haar.items()):
        ratios = [median_ratio(group, "algorithm_2", price) for price in prices]
        repriced.plot(prices, ratios, color=f"C{k}", label=f"ε = {label(epsilon)}")
        repriced.plot(crossover(group, "algorithm_2"), 1, "o", color=f"C{k}", mfc="white", zorder=5)
        ratios = [median(r["costs"][i] / r["clifford_t"]["cost"] for r in sweeps[epsilon]) for i in range(len(PRICES))]
        searched.plot(PRICES, ratios, "o-", color=f"C{k}", ms=3)
    crossovers = [min(crossover(group, "algorithm_2"), PRICES[-1]) for group in haar.values()]
    repriced.axvspan(min(crossovers), max(crossovers), color="grey", alpha=0.15, label="crossovers c*")
    for axes, title in ((repriced, "Algorithm 2's circuits, repriced"), (searched, "Searched again at each price")):
        axes.axhspan(0, 1, color="green", alpha=0.06)
        axes.axvline(3, ls=":", color="black", lw=1, label="price by catalysis")
        axes.set(title=title, xlabel="price c of one √T, in T states", xlim=(PRICES[0], PRICES[-1]), ylim=(0.3, 1.4))
    repriced.axvline(4, ls="--", color="black", lw=1, label="the paper's limit of c*")
    repriced.set_ylabel("median cost relative to Clifford+T, ρ")
    repriced.legend(loc="lower right", fontsize=9)
    return figure
