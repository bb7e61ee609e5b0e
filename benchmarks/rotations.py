"""The time of one call, beside Qiskit's and another installed version's. Prints Markdown tables.

    python benchmarks/rotations.py [SECTION ...] [--targets N] [--other PYTHON]

PYTHON is the interpreter of an environment with another version of zetasynth. Each tool lives in a process of its
own. They take turns on the same seeded targets, a few at a time, and each call is timed in CPU time on one core.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

TURN = 10  # targets; fewer would measure the processor's cold caches
SQRT_T = "clifford+sqrt_t"


class Row(NamedTuple):
    function: str
    kind: str
    epsilon: float
    options: dict
    share: float = 1
    """Of the targets. Slow rows get fewer."""


class Section(NamedTuple):
    title: str
    rival: str
    rows: list[Row]


SECTIONS = {
    "t": Section(
        "Clifford+T, beside Qiskit",
        "Qiskit",
        [
            *(Row("synthesize", "rz", epsilon, {}) for epsilon in (1e-4, 1e-7, 1e-10, 1e-14)),
            Row("synthesize", "general", 1e-8, {}),
        ],
    ),
    "sqrt_t": Section(
        "Clifford+√T, beside the other version",
        "other",
        [Row("synthesize", "rz", epsilon, {"gate_set": SQRT_T}, 0.2) for epsilon in (1e-5, 1e-7, 1e-10, 1e-14)],
    ),
    "mixtures": Section(
        "Mixtures, beside the other version",
        "other",
        [
            Row("synthesize_mixture", kind, epsilon, {"gate_set": gate_set}, 0.2)
            for gate_set in ("clifford+t", SQRT_T)
            for kind, epsilon in (("rz", 1e-10), ("rz", 1e-14), ("general", 1e-10))
        ],
    ),
    "fallback": Section(
        "Fallback, beside Qiskit's plain rotation",
        "Qiskit",
        [Row("synthesize_fallback", "rz", 1e-10, {"mix": mix}, 0.5) for mix in (False, True)],
    ),
}


def prepare_ours(row, angles):
    import zetasynth as zs

    options = row.options | ({} if row.function == "synthesize_fallback" else {"workers": 1})

    def call():
        target = zs.rz(angles[0]) if row.kind == "rz" else zs.zyz(*angles)
        return getattr(zs, row.function)(target, row.epsilon, **options)

    def summary(result):
        return (result.cost, result.optimal) if row.function == "synthesize" else (result.expected_cost, None)

    return call, summary


def prepare_qiskit(row, angles):
    """Its epsilon bounds twice our distance, and a general unitary spends it three times."""
    import cases
    import numpy as np
    from qiskit.synthesis import gridsynth_rz, gridsynth_unitary

    matrix = np.array(cases.matrix(angles), dtype=complex)

    def call():
        if row.kind == "rz":
            return gridsynth_rz(angles[0], 2 * row.epsilon)
        return gridsynth_unitary(matrix, 2 * row.epsilon / 3)

    return call, lambda circuit: (cases.cost(instruction.name for instruction in circuit.data), None)


def serve(tool):
    """Answers each line of input with the seconds, cost and proof of each of its targets."""
    for line in sys.stdin:
        row, targets = json.loads(line)
        trials = []
        for call, summary in [(prepare_qiskit if tool == "Qiskit" else prepare_ours)(Row(*row), a) for a in targets]:
            started = time.process_time()
            result = call()
            trials.append((time.process_time() - started, *summary(result)))
        print(json.dumps(trials), flush=True)


def ask(process, row, targets):
    print(json.dumps([row, targets]), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def measure(processes, row, count):
    """For each process: its times, costs and proofs."""
    import cases

    targets = cases.targets(row.kind, TURN + max(TURN, round(count * row.share)))
    for process in processes:
        ask(process, row, targets[:TURN])  # to warm up
    trials = [[] for _ in processes]
    for start in range(TURN, len(targets), TURN):
        for process, own in zip(processes, trials, strict=True):
            own += ask(process, row, targets[start : start + TURN])
    return [list(zip(*own, strict=True)) for own in trials]


def cells(times, costs, proofs):
    proved = "" if proofs[0] is None else f"{statistics.fmean(proofs):.0%}"
    return f"{statistics.fmean(costs):.2f}", proved, f"{statistics.median(times) * 1e3:.3g}"


def report(section, processes, count):
    header = ["call", "ε", "targets", "mean cost", "proved", "median ms"]
    if len(processes) > 1:
        header += ["its cost", "its proved", "its ms", "ratio of medians", "of means"]
    print(f"\n### {section.title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in section.rows:
        ours, *rivals = measure(processes, row, count)
        call = ", ".join([row.function, row.kind, *(f"{name}={value}" for name, value in row.options.items())])
        line = [call, f"{row.epsilon:g}", len(ours[0]), *cells(*ours)]
        for theirs in rivals:
            ratios = [middle(theirs[0]) / middle(ours[0]) for middle in (statistics.median, statistics.fmean)]
            line += [*cells(*theirs), *(f"{ratio:.1f}" for ratio in ratios)]
        print(f"| {' | '.join(map(str, line))} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"from {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--targets", type=int, default=200)
    parser.add_argument("--other", metavar="PYTHON")
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        return serve(arguments.serve)
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()}")

    if hasattr(os, "sched_setaffinity"):  # a core that has just been idle is slow for longer than our calls take
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    pythons = {"ours": sys.executable, "Qiskit": sys.executable, "other": arguments.other}
    for section in (SECTIONS[name] for name in arguments.sections or SECTIONS):
        commands = [[pythons[tool], __file__, "--serve", tool] for tool in ("ours", section.rival) if pythons[tool]]
        processes = [subprocess.Popen(c, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) for c in commands]
        try:
            report(section, processes, arguments.targets)
        finally:
            for process in processes:
                process.communicate()
    return None


if __name__ == "__main__":
    main()
