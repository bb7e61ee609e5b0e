"""The benchmark's section on large circuits: CPU time and peak memory of the command, on Trotter steps."""

import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

QUBITS = 100
ERROR_PER_ROTATION = 1e-7
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Case(NamedTuple):
    rotations: int
    distinct: bool = False
    written: bool = False
    compared: bool = False
    """With the other version."""


CASES = [
    Case(10**4),
    Case(10**5, compared=True),
    Case(10**6, written=True),
    Case(10**4, distinct=True, compared=True),
    Case(10**5, distinct=True, written=True),
]
HUGE = [Case(10**6, distinct=True, written=True)]


def trotter(rotations, distinct):
    rng = random.Random("trotter")
    step = [("rzz", 0.3, f"q[{k}],q[{k + 1}]") for k in range(QUBITS - 1)]
    step += [("rx", 0.2, f"q[{k}]") for k in range(QUBITS)]
    yield f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{QUBITS}];\n'
    for index in range(rotations):
        gate, angle, qubits = step[index % len(step)]
        yield f"{gate}({rng.uniform(0.05, 0.7) if distinct else angle}) {qubits};\n"


def measure(python, rotations, distinct, written):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "trotter.qasm")
        with source.open("w") as file:
            file.writelines(trotter(rotations, distinct))
        command = [python, "-m", "zetasynth", "compile", source, "-e", str(rotations * ERROR_PER_ROTATION), "-j1"]
        command += ["--json", *(["-o", Path(folder, "out.qasm")] if written else [])]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            report = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
    megabytes = usage.ru_maxrss * BYTES_PER_RSS_UNIT / 2**20
    return f"{report['t_count'] / rotations:.1f}", f"{usage.ru_utime + usage.ru_stime:.1f}", f"{megabytes:.0f}"


def rows(cases, other):
    for rotations, distinct, written, compared in cases:
        case = f"{rotations:,}", "distinct" if distinct else "equal", "to a file" if written else "counted"
        yield *case, *measure(sys.executable, rotations, distinct, written)
        if other and compared:
            yield *case[:2], "counted by the other version", *measure(other, rotations, distinct, written)


def section(table, other, huge=False):
    header = ["rotations", "angles", "output", "T for each", "seconds", "peak MB"]
    table("Large circuits", header, rows(HUGE if huge else CASES, other))
