"""The benchmark's section on fallback circuits. Times are of the CPU, for whole calls."""

import math
import random
import statistics
import time

GATE_SETS = {"Clifford+T": "clifford+t", "Clifford+√T": "clifford+sqrt_t"}
# The least expected cost with one round, by brute force over all short words; at 1e-10 it is extrapolated.
ONE_ROUND = {
    (False, 1e-2): (6.7, 5.6),
    (False, 1e-3): (11.1, 8.8),
    (False, 1e-4): (15.4, 11.8),
    (False, 1e-10): (37.5, 28.5),
    (True, 1e-4): (7.7, 6.5),
    (True, 1e-6): (11.9, 9.3),
    (True, 1e-8): (16.1, 12.3),
    (True, 1e-10): (20.5, 15.7),
}
DEEP_TARGETS = 3
SHARED_EPSILONS = (1e-4, 1e-6, 1e-8, 1e-10)


def timed(function, targets, epsilon, **options):
    """The results, and the median time in milliseconds."""
    results, seconds = [], []
    for target in targets:
        started = time.process_time()
        results.append(function(target, epsilon, **options))
        seconds.append(time.process_time() - started)
    return results, f"{1e3 * statistics.median(seconds):.0f}"


def mean(results, field):
    return statistics.fmean(getattr(result, field) for result in results)


def side_by_side(columns):
    """One row from a column of cells for each gate set."""
    return [" / ".join(cells) for cells in zip(*columns, strict=True)]


def rotation_rows(zs, targets):
    for (mix, epsilon), references in ONE_ROUND.items():
        columns = []
        for gate_set, reference in zip(GATE_SETS.values(), references, strict=True):
            results, ms = timed(zs.synthesize_fallback, targets, epsilon, gate_set=gate_set, mix=mix)
            expected, worst = mean(results, "expected_cost"), mean(results, "worst_cost")
            columns.append((f"{expected:.2f}", str(reference), f"{worst:.0f}", ms))
        yield "mixed fallback" if mix else "fallback", f"{epsilon:g}", *side_by_side(columns)


def deep_rows(zs, kinds):
    for kind, targets in kinds.items():
        for epsilon in (1e-30, 1e-100):
            cells = []
            for mix in (False, True):
                for gate_set in GATE_SETS.values():
                    results, ms = timed(zs.synthesize_fallback, targets, epsilon, gate_set=gate_set, mix=mix)
                    cells.append(f"{mean(results, 'expected_cost') / -math.log2(epsilon):.2f} L, {ms} ms")
            yield kind, f"{epsilon:g}", *cells


def shared_rows(zs, rng, count):
    def cost(width, epsilon, **options):
        gates = "".join(f"rz({rng.uniform(0, math.tau)}) q[{k}]; " for k in range(width))
        links = "".join(f"cz q[0], q[{k}]; " for k in range(1, width))
        text = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{width}]; {gates}{links}'
        return zs.compile_circuit(text, epsilon, workers=1, **options).expected_cost

    for width, ancillas, mix in ((1, 1, False), (1, 1, True), (2, 1, False), (3, 2, False)):
        costs = (
            [cost(width, epsilon, ancillas=ancillas, mix=mix) for _ in range(count)] for epsilon in SHARED_EPSILONS
        )
        yield f"{width}, mixed" if mix else width, ancillas, *(f"{statistics.fmean(own):.1f}" for own in costs)


def section(count, table):
    import zetasynth as zs

    rng = random.Random(0)
    angles = [[repr(rng.uniform(0, math.tau)) for _ in range(3)] for _ in range(count)]
    rotations, general = [zs.rz(a[0]) for a in angles], [zs.zyz(*a) for a in angles[:DEEP_TARGETS]]
    header = ["method", "ε", "expected cost", "best with one round", "worst outcome", "median ms"]
    table(f"Fallback circuits over T / √T: means over {count} z rotations", header, rotation_rows(zs, rotations))
    header = ["targets", "ε", *GATE_SETS, *(f"{name}, mixed" for name in GATE_SETS)]
    kinds = {"z rotations": rotations[:DEEP_TARGETS], "general": general}
    table("Fallback circuits at high precision, in L = log2(1/ε)", header, deep_rows(zs, kinds))
    header = ["commuting rotations", "ancillas", *(f"ε = {epsilon:g}" for epsilon in SHARED_EPSILONS)]
    table("Fallback in circuits", header, shared_rows(zs, rng, count // 2))
