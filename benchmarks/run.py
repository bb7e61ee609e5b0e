"""zetasynth beside its peers, on the same seeded targets in one run. Prints Markdown tables.

    python benchmarks/run.py [SECTION ...] [--targets N]

Each measurement runs in a fresh process, so that its peak memory is its own. A peer's epsilon is converted to our
distance, and every circuit's real distance is recomputed here with plain matrices. Peers that are not installed
are left out.
"""

import argparse
import multiprocessing
import os
import re
import resource
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cases
import fallback

EPSILONS = {"general": (1e-2, 1e-3, 1e-5, 1e-8, 1e-12, 1e-15, 1e-30), "rz": (1e-5, 1e-10, 1e-15, 1e-30, 1e-100)}
SECONDS_PER_ROW = 3  # a slow tool gets fewer targets, but at least three


def isolated(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    if sys.platform == "linux":  # there, getrusage also counts the parent's peak
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def timed(function, *arguments, **options):
    started = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - started


def table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def milliseconds(seconds):
    return f"{seconds * 1e3:.{2 if seconds < 0.01 else 0}f}"


def measure(tool, kind, epsilon, count):
    run = cases.TOOLS[tool][0]
    warm_up, *targets = cases.targets(kind, count + 1)
    run(warm_up, max(epsilon, 1e-10))
    costs, errors, times, proofs = [], [], [], []
    for angles in targets:
        (gates, optimal), seconds = timed(run, angles, epsilon)
        costs.append(cases.cost(gates))
        errors.append(cases.distance(gates, angles) / epsilon)
        times.append(seconds)
        proofs.append(optimal)
        if len(times) >= 3 and sum(times) > SECONDS_PER_ROW:
            break
    proved = "" if proofs[0] is None else f"{statistics.fmean(proofs):.0%}"
    timing = milliseconds(statistics.median(times)), milliseconds(max(times))
    return (
        len(times),
        f"{statistics.fmean(costs):.1f}",
        proved,
        f"{max(errors):.2f}",
        *timing,
        f"{peak_megabytes():.0f}",
    )


def one_qubit(kind, count):
    header = ["ε", "tool", "targets", "mean cost", "proved", "worst distance / ε", "median ms", "worst ms", "peak MB"]
    rows = (
        (f"{epsilon:g}", tool, *isolated(measure, tool, kind, epsilon, count))
        for epsilon in EPSILONS[kind]
        for tool in cases.tools_for(kind, epsilon)
    )
    table("General targets" if kind == "general" else "z rotations", header, rows)


def ratios(count):
    """The two tools take turns, so that a change in the machine's speed affects both. The first turn warms up."""
    rows = []
    for kind, epsilon in (("general", 1e-8), ("general", 1e-12), ("rz", 1e-10), ("rz", 1e-15), ("rz", 1e-30)):
        runs = [cases.TOOLS[tool][0] for tool in ("Qiskit", "zetasynth T")]
        targets = cases.targets(kind, count + 25)
        blocks = [
            [[timed(run, a, epsilon)[1] for a in targets[k : k + 25]] for run in runs]
            for k in range(0, len(targets), 25)
        ]
        theirs, ours = ([seconds for block in blocks[1:] for seconds in block[k]] for k in (0, 1))
        averages = (statistics.median, statistics.fmean)
        rows.append((kind, f"{epsilon:g}", *(f"{average(theirs) / average(ours):.1f}" for average in averages)))
    table("Qiskit's time over ours, Clifford+T", ["targets", "ε", "of medians", "of means"], rows)


def proofs(count):
    import zetasynth as zs

    rows = []
    for epsilon, share in ((1e-4, 1), (1e-5, 1), (1e-6, 5)):
        targets = [zs.zyz(*angles) for angles in cases.targets("general", max(count // share, 2))]
        options = {"gate_set": "clifford+sqrt_t", "effort": "proof"}
        one, every = zip(
            *([timed(zs.synthesize, t, epsilon, workers=w, **options)[1] for w in (1, None)] for t in targets),
            strict=True,
        )
        timing = milliseconds(statistics.median(one)), milliseconds(max(one))
        rows.append((f"{epsilon:g}", len(targets), *timing, f"{sum(one) / sum(every):.2f}"))
    table("Clifford+√T proofs", ["ε", "targets", "median ms", "worst ms", f"speed-up on {os.cpu_count()} cores"], rows)


def deep_proofs(_):
    """Not run by default: it takes minutes."""
    import zetasynth as zs

    runs = (
        timed(zs.synthesize, zs.zyz(*a), 1e-8, gate_set="clifford+sqrt_t", effort="proof")
        for a in cases.targets("general", 5)
    )
    rows = ((r.cost, r.optimal, f"{seconds:.0f}", f"{peak_megabytes():.0f}") for r, seconds in runs)
    table(f"Clifford+√T proofs at 1e-8, on {os.cpu_count()} cores", ["cost", "proved", "seconds", "peak MB"], rows)


def scaling(count):
    import zetasynth as zs

    targets = [zs.zyz(*angles) for angles in cases.targets("general", count)]
    one, every = (timed(zs.synthesize_many, targets, 1e-8, gate_set="clifford+sqrt_t", workers=w)[1] for w in (1, None))
    command = [sys.executable, "-m", "zetasynth", "u3", "1", "2", "3", "-e", "1e-8"]
    start = statistics.median(timed(subprocess.run, command, capture_output=True, check=True)[1] for _ in range(11))
    rows = [
        (f"speed-up of a √T batch of {count} at 1e-8, on {os.cpu_count()} cores", f"{one / every:.2f}"),
        ("a Clifford+T command at 1e-8, from the start of Python", f"{start:.2f} s"),
    ]
    table("Scaling and start-up", ["measure", "value"], rows)


SECTIONS = {
    "ratios": ratios,
    "general": lambda count: one_qubit("general", count),
    "rz": lambda count: one_qubit("rz", count),
    "circuits": circuits,
    "fallback": lambda count: fallback.section(2 * count, table),
    "proofs": proofs,
    "scaling": scaling,
    "deep-proofs": deep_proofs,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"from: {', '.join(SECTIONS)}")
    parser.add_argument("--targets", type=int, default=100)
    args = parser.parse_args()
    if unknown := set(args.sections) - SECTIONS.keys():
        parser.error(f"unknown section {unknown.pop()}")
    os.environ.update(RAYON_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for name in args.sections or list(SECTIONS)[:-1]:
        SECTIONS[name](args.targets)


if __name__ == "__main__":
    main()
