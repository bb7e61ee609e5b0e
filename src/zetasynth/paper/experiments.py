"""The paper's experiments, as independent seeded trials whose rows are kept in a file that a later run resumes."""

import json
import math
import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..algebra.words import Word
from ..errors import InputError
from ..fallback_circuits import synthesize_fallback
from ..mixing import synthesize_mixture
from ..options import check_epsilon
from ..parallel import Workers, progress_bar
from ..synthesis import synthesize
from ..targets import Target, rz, zyz
from ..verification import Verifier

FORMAT = 1
EPSILONS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
MIXTURE_EPSILONS = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14, 1e-16)
PRICES = (1, 2, 3, 4, 5, 6, 7)
SUBSET = 100
"""The price sweep, the mixtures and the fallback circuits, which the paper does not have, use so many at most."""
SQRT_T = "clifford+sqrt_t"
FALLBACKS = {
    "clifford_t": ("clifford+t", False),
    "default": (SQRT_T, False),
    "clifford_t_mixed": ("clifford+t", True),
    "default_mixed": (SQRT_T, True),
}
"""The columns of a fallback row, with their gate sets and whether they are mixed."""

Row = dict[str, Any]


class Trial(NamedTuple):
    kind: str
    epsilon: float
    number: int
    seed: int

    def angles(self) -> list[float]:
        """Of a Haar-random rz ry rz. They do not depend on how many trials there are."""
        rng = random.Random(f"{self.seed} {self.epsilon!r} {self.number}")
        return [math.tau * rng.random(), math.acos(2 * rng.random() - 1), math.tau * rng.random()]

    def target(self) -> Target:
        angles = [repr(angle) for angle in self.angles()]
        return rz(angles[0]) if self.kind in ("rz", "fallback") else zyz(*angles)


def run(folder: Path, targets: int, seed: int, workers: int | None, progress: bool) -> list[Row]:
    kinds = {"haar": targets, "rz": targets, **dict.fromkeys(("prices", "mixture", "fallback"), min(targets, SUBSET))}
    trials = [
        Trial(kind, epsilon, number, seed)
        for number in range(targets)
        for kind, count in kinds.items()
        for epsilon in (MIXTURE_EPSILONS if kind in ("mixture", "fallback") else EPSILONS)
        if number < count
    ]
    path = folder / "rows.jsonl"
    rows = _resume(path, seed)
    missing = [trial for trial in trials if trial not in rows]
    with (
        path.open("a", encoding="utf-8") as file,
        Workers(workers) as pool,
        progress_bar(len(missing), progress) as advance,
    ):
        for trial, row in zip(missing, pool.map(run_trial, missing, 0.3), strict=True):
            rows[trial] = row
            print(json.dumps(row), file=file, flush=True)
            advance()
    return [rows[trial] for trial in trials]


def _resume(path: Path, seed: int) -> dict[Trial, Row]:
    data = path.read_bytes() if path.exists() else b""
    *lines, last = data.split(b"\n")
    rows = {}
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                row = json.loads(line)
                trial = Trial(*(row[name] for name in Trial._fields))
                if row["format"] != FORMAT or _COLUMNS[trial.kind] - row.keys():
                    raise ValueError
                rows[trial] = row
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"line {number} of {path} is not a row of this experiment; choose another folder"
            ) from None
    if others := {trial.seed for trial in rows} - {seed}:
        raise InputError(f"{path} was made with seed {others.pop()}; give that seed, or choose another folder")
    if last:
        if not b'{"format"'.startswith(last[:9]):
            raise InputError(f"the last line of {path} is not a row of this experiment; choose another folder")
        with path.open("rb+") as file:  # an interrupt cut this row short
            file.truncate(len(data) - len(last))
    return rows


def run_trial(trial: Trial) -> Row:
    return {"format": FORMAT, **trial._asdict(), "angles": trial.angles(), **_KINDS[trial.kind](trial)}


def _timed(target: Target, epsilon: float, **options: Any) -> Row:
    started = time.perf_counter()
    result = synthesize(target, epsilon, workers=1, **options)
    seconds = time.perf_counter() - started
    cliffords = len(result.gates) - result.t_count - result.sqrt_t_count
    return result.to_dict() | {"gates": " ".join(result.gates), "cliffords": cliffords, "seconds": seconds}


def gridsynth_gates(target: Target, epsilon: float, angle: float | None = None) -> tuple[str, ...]:
    """Qiskit's epsilon bounds twice our distance, and a general unitary spends it three times."""
    from qiskit.synthesis import gridsynth_rz, gridsynth_unitary

    circuit = gridsynth_unitary(target.matrix(), 2 * epsilon / 3) if angle is None else gridsynth_rz(angle, 2 * epsilon)
    return tuple(instruction.name for instruction in circuit.data)


def _gridsynth(target: Target, epsilon: float, angle: float | None = None) -> Row:
    gates = gridsynth_gates(target, epsilon, angle)
    distance = Verifier(target, check_epsilon(epsilon)).measure(gates).distance
    return {"cost": Word.from_gates(gates).cost(1), "distance": distance}


def _haar(trial: Trial) -> Row:
    target, epsilon = trial.target(), trial.epsilon
    return {
        "clifford_t": _timed(target, epsilon),
        "default": _timed(target, epsilon, gate_set=SQRT_T),
        "algorithm_2": _timed(target, epsilon, gate_set=SQRT_T, window=2),
        "gridsynth": _gridsynth(target, epsilon),
    }


def _rz(trial: Trial) -> Row:
    """Ours gets the distance that gridsynth achieved."""
    target = trial.target()
    theirs = _gridsynth(target, trial.epsilon, trial.angles()[0])
    return {"gridsynth": theirs, "clifford_t": _timed(target, theirs["distance"] * (1 + 1e-9))}


def _prices(trial: Trial) -> Row:
    target, epsilon = trial.target(), trial.epsilon
    costs = [_timed(target, epsilon, gate_set=SQRT_T, sqrt_t_cost=price, effort="fast")["cost"] for price in PRICES]
    return {"prices": PRICES, "costs": costs, "clifford_t": _timed(target, epsilon)}


def _mixture(trial: Trial) -> Row:
    target, epsilon = trial.target(), trial.epsilon
    row: Row = {}
    for name, gate_set in (("clifford_t", "clifford+t"), ("default", SQRT_T)):
        started = time.perf_counter()
        mixture = synthesize_mixture(target, epsilon, gate_set=gate_set, workers=1)
        row[name] = {
            "cost": mixture.expected_cost,
            "distance": mixture.distance,
            "seconds": time.perf_counter() - started,
        }
        row[name]["single_cost"] = _timed(target, math.sqrt(epsilon), gate_set=gate_set)["cost"]
    return row


def _fallback(trial: Trial) -> Row:
    row: Row = {}
    for name, (gate_set, mix) in FALLBACKS.items():
        started = time.perf_counter()
        result = synthesize_fallback(trial.target(), trial.epsilon, gate_set=gate_set, mix=mix)
        seconds = time.perf_counter() - started
        row[name] = {
            "cost": result.expected_cost,
            "worst_cost": result.worst_cost,
            "distance": result.distance,
            "seconds": seconds,
        }
    return row


_KINDS: dict[str, Callable[[Trial], Row]] = {
    "haar": _haar,
    "rz": _rz,
    "prices": _prices,
    "mixture": _mixture,
    "fallback": _fallback,
}
_COLUMNS = {
    "haar": {"clifford_t", "default", "algorithm_2", "gridsynth"},
    "rz": {"clifford_t", "gridsynth"},
    "prices": {"clifford_t", "costs"},
    "mixture": {"clifford_t", "default"},
    "fallback": set(FALLBACKS),
}
