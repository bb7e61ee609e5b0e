"""The settings of a synthesis, checked once."""

import math
import numbers
import os
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .algebra.gate_sets import CLIFFORD_T, GATE_SETS, GateSet
from .angles import as_number, is_real
from .errors import InputError, quote

MIN_EPSILON = 1e-100
WALK_EPSILON = 1e-15
"""Below this only a proof is worth the walk's time, so a window, which is a walk, is refused."""
MIN_GENERAL_MIXTURE_EPSILON = 1e-24
MAX_SQRT_T_COST = 1e300
SHARES = ("linked", "all", "off")
EFFORTS = ("fast", "default", "proof")
TWO_QUBIT_COST = 0.1
"""The default price of a CX or CZ, in T gates."""


@dataclass(frozen=True)
class Options:
    epsilon: Fraction
    gate_set: GateSet
    sqrt_t_cost: float
    effort: str
    deadline: float | None
    window: int | None
    workers: int | None


def check_options(
    epsilon: object,
    *,
    gate_set: object = "clifford+t",
    sqrt_t_cost: object = 3,
    effort: object = "default",
    deadline: object = None,
    window: object = None,
    workers: object = None,
    **unknown: object,
) -> Options:
    refuse_unknown(unknown)
    price = _real(sqrt_t_cost, "sqrt_t_cost")
    if not 1 <= price <= MAX_SQRT_T_COST:
        raise InputError(f"sqrt_t_cost must be at least 1 and finite, not {quote(sqrt_t_cost)}")
    seconds = None if deadline is None else _real(deadline, "deadline")
    if seconds is not None and not seconds >= 0:
        raise InputError(f"deadline must be a number of seconds, at least 0, not {quote(deadline)}")
    options = Options(
        check_epsilon(epsilon),
        GATE_SETS[check_choice(gate_set, "gate_set", GATE_SETS)],
        int(price) if price.is_integer() and price < 2**53 else price,
        check_choice(effort, "effort", EFFORTS),
        seconds,
        None if window is None else check_count(window, "window", 0),
        None if workers is None else check_count(workers, "workers", 1),
    )
    if window is not None and (options.gate_set is CLIFFORD_T or float(options.epsilon) < WALK_EPSILON):
        raise InputError(f"window is for Clifford+sqrt(T), at an epsilon of at least {WALK_EPSILON:g}")
    return options


def refuse_unknown(options: dict[str, Any]) -> None:
    if options:
        raise InputError(f"unknown option {quote(next(iter(options)))}")


def check_epsilon(value: Any) -> Fraction:
    rough = _real(value, "epsilon")
    if not math.isfinite(rough):
        raise InputError(f"epsilon must be a finite number, not {quote(value)}")
    if value <= 0:
        raise InputError(f"epsilon must be positive, not {quote(value)}")
    if rough < MIN_EPSILON:
        raise InputError(f"epsilon must be at least {MIN_EPSILON:g}, not {quote(value)}")
    if value >= 1:
        raise InputError(f"epsilon must be below 1, the largest distance between two unitaries, not {quote(value)}")
    exact: Any = value if isinstance(value, float | Decimal) else as_number(value, "epsilon")
    return Fraction(exact)


def check_count(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {quote(value)}")
    return int(value)


def check_two_qubit_cost(value: object) -> float:
    if not 0 <= (price := _real(value, "two_qubit_cost")) < math.inf:
        raise InputError(f"two_qubit_cost must be at least 0 and finite, not {quote(value)}")
    return price


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _real(value: Any, name: str) -> float:
    if not is_real(value):
        raise InputError(f"{name} must be a real number, not {quote(value)}")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
    except ValueError:  # a signalling NaN
        return math.nan


def check_choice(value: object, name: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"unknown {name} {quote(value)}; choose from {', '.join(map(repr, known))}")
    return value
