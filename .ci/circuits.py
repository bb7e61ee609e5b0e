"""Prints a fixed set of results, one to a line, for `.ci/platforms` to compare: a name, a tab and the result.

Qiskit's two-qubit decomposition depends on the platform's rounding. `--record` saves its answers, and `--replay` uses
those, so that all else can be compared exactly.
"""

import argparse
import json
import pickle
import platform
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np

import zetasynth as zs
from zetasynth.cli import main
from zetasynth.program import borrowed
from zetasynth.program.borrowed import cartan_forms
from zetasynth.search import kernel

T, SQRT_T = "clifford+t", "clifford+sqrt_t"
Results = Iterator[tuple[str, object]]


def angles(seed: str, count: int) -> list[str]:
    """Exact decimals, so that every platform gets the same input."""
    rng = random.Random(seed)
    return [f"{rng.randrange(1, 6_283_185)}e-6" for _ in range(count)]


def targets(kind: str, seed: str, count: int) -> Results:
    for index in range(count):
        given = angles(f"{kind} {seed} {index}", 3 if kind == "u3" else 1)
        yield f"{kind}({', '.join(given)})", getattr(zs, kind)(*given)


def cases(*rows: tuple[str, str, list[float], int]) -> Iterator[tuple[str, object, float, str]]:
    """Each row is a kind of target, a gate set, the precisions and the number of targets for each."""
    for kind, gate_set, epsilons, count in rows:
        for epsilon in epsilons:
            for name, target in targets(kind, f"{gate_set} {epsilon}", count):
                yield f"{name} {epsilon} {gate_set}", target, epsilon, gate_set


def single_circuits() -> Results:
    for name, target, epsilon, gate_set in cases(
        ("u3", T, [1e-1, 1e-3, 1e-6, 1e-8, 1e-10], 8),
        ("u3", T, [1e-13, 1e-20], 1),
        ("u3", SQRT_T, [1e-2, 1e-3, 1e-4], 4),
        ("u3", SQRT_T, [1e-6, 1e-8], 1),
        ("rz", T, [float(f"1e-{digits}") for digits in range(3, 15)], 8),
        ("rz", T, [1e-30, 1e-60], 1),
        ("rz", SQRT_T, [1e-3, 1e-4], 3),
        ("rz", SQRT_T, [1e-6, 1e-10, 1e-14, 1e-30], 1),
    ):
        result = zs.synthesize(target, epsilon, gate_set=gate_set)
        yield name, [result.gates, result.optimal]
    for angle in ("pi/8", "pi/16", "pi/128", "1e-5"):  # symmetric targets have ties to break
        for gate_set, epsilon in ((T, 1e-7), (SQRT_T, 1e-3)):
            result = zs.synthesize(zs.rx(angle), epsilon, gate_set=gate_set)
            yield f"rx({angle}) {epsilon} {gate_set}", [result.gates, result.optimal]


def mixtures() -> Results:
    for name, target, epsilon, gate_set in cases(
        ("u3", T, [1e-3, 1e-6, 1e-10], 3),
        ("rz", T, [1e-3, 1e-6, 1e-10], 3),
        ("u3", SQRT_T, [1e-3, 1e-5], 2),
        ("rz", SQRT_T, [1e-3, 1e-5], 2),
    ):
        mixture = zs.synthesize_mixture(target, epsilon, gate_set=gate_set)
        yield f"{name} gates", [member.gates for member in mixture.members]
        yield f"{name} probabilities", list(map(str, mixture.probabilities))


def fallbacks() -> Results:
    for name, target, epsilon, gate_set in cases(
        ("rz", T, [1e-3, 1e-6, 1e-10], 2), ("rz", SQRT_T, [1e-4], 1), ("u3", T, [1e-5], 1)
    ):
        for mix in (False, True):
            fallback = zs.synthesize_fallback(target, epsilon, gate_set=gate_set, mix=mix)
            yield f"{name} {mix=} gates", [member.to_qasm() for member in fallback.members]
            if mix:
                yield f"{name} {mix=} probabilities", list(map(str, fallback.probabilities))


def programs() -> dict[str, str]:
    """On four qubits."""
    turns = iter(angles("programs", 100))
    pairs = [(a, b) for b in range(4) for a in range(b)]
    layer = "".join(f"u3({next(turns)},{next(turns)},{next(turns)}) q[{a}];" for a in range(4))
    return {
        "fourier": "".join(f"h q[{b}];" * (a == 0) + f"cu1(pi/{2 ** (b - a)}) q[{a}],q[{b}];" for a, b in pairs),
        "ising": "".join(f"cx q[{a}],q[{b}]; rz({next(turns)}) q[{b}]; cx q[{a}],q[{b}];" for a, b in pairs)
        + "rx(0.3) q;",
        "layers": f"{layer} cx q[0],q[1]; cx q[2],q[3]; cx q[1],q[2]; {layer}",
        "controlled": f"h q; cu3({next(turns)},{next(turns)},{next(turns)}) q[0],q[1]; ccx q[0],q[1],q[2];"
        f"crz({next(turns)}) q[2],q[3];",
        "logic": "".join(f"ccx q[{a}],q[{b}],q[3]; cx q[{a}],q[{b}]; t q[{b}];" for a, b in pairs[:3] * 2),
    }


def whole_circuits() -> Results:
    options = ["-e 1e-4", "-e 1e-6 --share all", "-e 1e-3 --share off --ancillas 2", "-e 1e-3 --mix --seed 1"]
    options += ["-e 1e-2 --sqrt-t --effort fast", "-e 1e-8 --ancillas 6", "-e 1e-3 --two-qubit-cost 0 --effort fast"]
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.qasm"), Path(folder, "out.qasm")
        for name, body in programs().items():
            source.write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; {body}')
            for option in options:
                with redirect_stdout(StringIO()):
                    status = main(["compile", str(source), "-o", str(output), "-j", "1", *option.split()])
                if status:
                    sys.exit(f"{name} {option} failed")
                yield f"{name} {option}", output.read_text()


class Decompositions:
    """Stands in for `cartan_forms`. A replay must ask for the recorded matrices, in order, but for their rounding."""

    def __init__(self, recorded: list | None) -> None:
        self.recorded, self.made = recorded, []

    def __call__(self, matrix):
        if self.recorded is None:
            forms = list(cartan_forms(matrix))
        else:
            theirs, forms = self.recorded[len(self.made)]
            if np.abs(matrix - theirs).max() > 1e-13:
                sys.exit("a two-qubit matrix differs from the recorded one")
        self.made.append((matrix, forms))
        return iter(forms)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", type=Path)
    parser.add_argument("--replay", type=Path)
    args = parser.parse_args()
    decompositions = borrowed.cartan_forms = Decompositions(args.replay and pickle.loads(args.replay.read_bytes()))
    print(platform.machine(), kernel.builds()[0], Path(zs.__file__).parent, file=sys.stderr)
    for group in (single_circuits, mixtures, fallbacks, whole_circuits):
        start = time.monotonic()
        for name, result in group():
            print(f"{group.__name__}: {name}\t{json.dumps(result)}")
        print(f"{group.__name__}: {time.monotonic() - start:.0f} s", file=sys.stderr)
    if args.record:
        args.record.write_bytes(pickle.dumps(decompositions.made))
