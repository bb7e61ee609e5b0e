"""zetasynth beside its peers, on the same seeded inputs in one run. Prints Markdown tables.

    python benchmarks/run.py [SECTION ...] [--targets N] [--charts FOLDER] [--other PYTHON]
                             [--workloads FOLDER] [--logic FOLDER]

A peer's epsilon is converted to our distance, and real distances are recomputed here with plain matrices. Peers that
are not installed are left out.
"""

import argparse
import importlib
import os
import re
import resource
import statistics
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import cases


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


def deep_proofs():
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


def section_of(module):
    """Imported late, since libraries read their thread limits when they load."""
    return importlib.import_module(module).section


SECTIONS = {
    "large": lambda args: section_of("large_circuits")(table, args.other),  # first: a child inherits our peak memory
    "circuits": lambda _: section_of("whole_circuits")(table),
    "workloads": lambda args: (
        args.workloads and section_of("workloads")(table, args.workloads, args.other, args.charts)
    ),
    "logic": lambda args: args.logic and section_of("logic")(table, args.logic),
    "targets": lambda args: section_of("one_target")(table, args.targets, args.charts),
    "qualtran": lambda _: find_spec("qualtran") and section_of("protocols")(table),
    "fallback": lambda args: section_of("fallback")(2 * args.targets, table),
    "proofs": lambda args: proofs(args.targets),
    "scaling": lambda args: scaling(args.targets),
    "deep-proofs": lambda _: deep_proofs(),
    "million": lambda _: section_of("large_circuits")(table, None, huge=True),
}
SLOW = ("deep-proofs", "million")  # run only when named


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"from: {', '.join(SECTIONS)}")
    parser.add_argument("--targets", type=int, default=100)
    parser.add_argument("--charts", type=Path, metavar="FOLDER", help="where to draw the charts")
    parser.add_argument("--other", metavar="PYTHON", help="an interpreter with another version of zetasynth")
    parser.add_argument("--workloads", type=Path, metavar="FOLDER", help="of OpenQASM 2 files, for that section")
    parser.add_argument("--logic", type=Path, metavar="FOLDER", help="Feynman's benchmarks/qasm/, for that section")
    args = parser.parse_args()
    for name, folder in (("workloads", args.workloads), ("logic", args.logic)):
        if (folder or name in args.sections) and not (folder and any(folder.rglob("*.qasm"))):
            parser.error(f"--{name} needs a folder with .qasm files")
    if unknown := set(args.sections) - SECTIONS.keys():
        parser.error(f"unknown section {unknown.pop()}")
    os.environ.update(RAYON_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for name in args.sections or [name for name in SECTIONS if name not in SLOW]:
        SECTIONS[name](args)


if __name__ == "__main__":
    main()
