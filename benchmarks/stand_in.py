"""T counts of `zetasynth.gridsynth` beside pygridsynth's, called directly and by bqskit-ft's own pass."""

import argparse
import asyncio
import random
from functools import partial
from statistics import mean
from unittest import mock

from bqskit.ft.ftpasses import gridsynth as bqskit_pass
from bqskit.ir import Circuit, gates
from pygridsynth.gridsynth import gridsynth_gates as theirs

from zetasynth.gridsynth import gridsynth_gates as ours

DIGITS = (1, 3, 6, 10, 15, 30, 60)


def direct(function, angle, digits, *, up_to_phase):
    return function(angle, f"1e-{digits}", up_to_phase=up_to_phase).count("T")


def through_bqskit(function, angle, digits):
    circuit = Circuit(1)
    circuit.append_gate(gates.RZGate(), [0], [float(angle)])
    with mock.patch.object(bqskit_pass, "gridsynth_gates", function):
        asyncio.run(bqskit_pass.GridSynthPass(digits).run(circuit, {}))
    return circuit.gate_counts.get(gates.TGate(), 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--angles", type=int, default=10, help="for each epsilon")
    rng = random.Random(0)
    angles = [f"{rng.uniform(-7, 7):.12f}" for _ in range(parser.parse_args().angles)]
    callers = {
        "with the phase": partial(direct, up_to_phase=False),
        "up to phase": partial(direct, up_to_phase=True),
        "bqskit-ft's pass": through_bqskit,
    }
    print("| call | rotations | ours has fewer T | more T | mean saving |\n|---|---|---|---|---|")
    for name, count in callers.items():
        savings = [count(theirs, angle, digits) - count(ours, angle, digits) for digits in DIGITS for angle in angles]
        fewer, more = sum(saving > 0 for saving in savings), sum(saving < 0 for saving in savings)
        print(f"| {name} | {len(savings)} | {fewer} | {more} | {mean(savings):.2f} |", flush=True)


if __name__ == "__main__":
    main()
