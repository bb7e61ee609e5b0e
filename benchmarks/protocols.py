"""The benchmark's section on Qualtran: its four protocols for a z rotation, each beside ours."""

import random
import statistics
import time
from functools import partial

import qualtran.rotation_synthesis as qualtran

import zetasynth as zs

EPSILON = 1e-6
ANGLES = 3  # Qualtran takes seconds for each
SUCCESS_PROBABILITY = 0.99
PROTOCOLS = {
    "plain": (qualtran.diagonal_unitary_approx, zs.synthesize),
    "mixed": (qualtran.mixed_diagonal_protocol, zs.synthesize_mixture),
    "fallback": (
        partial(qualtran.fallback_protocol, success_probability=SUCCESS_PROBABILITY),
        zs.synthesize_fallback,
    ),
    "mixed fallback": (
        partial(qualtran.mixed_fallback_protocol, success_probability=SUCCESS_PROBABILITY),
        partial(zs.synthesize_fallback, mix=True),
    ),
}


def their_cost(protocol, angle):
    """It approximates exp(iθZ), its epsilon is twice ours, and it gives None if it finds nothing."""
    config = qualtran.with_dps(100)
    channel = protocol(config.number(-angle / 2), config.number(2 * EPSILON), max_n=200, config=config)
    return None if channel is None else float(channel.expected_num_ts(config))


def our_cost(function, angle):
    result = function(zs.rz(angle), EPSILON)
    return result.cost if isinstance(result, zs.Result) else result.expected_cost


def measure(cost, angles):
    started = time.process_time()
    costs = [cost(angle) for angle in angles]
    milliseconds = 1e3 * (time.process_time() - started) / len(angles)
    found = [value for value in costs if value is not None]
    failures = f" ({len(costs) - len(found)} not found)" if None in costs else ""
    return (f"{statistics.fmean(found):.1f}" if found else "") + failures, f"{float(f'{milliseconds:.2g}'):,g}"


def rows():
    rng = random.Random("protocols")
    angles = [rng.uniform(0, 3) for _ in range(ANGLES)]
    for name, (theirs, ours) in PROTOCOLS.items():
        our_cost(ours, 0.3)  # warms up
        yield name, *measure(partial(their_cost, theirs), angles), *measure(partial(our_cost, ours), angles)


def section(table):
    table("Beside Qualtran", ["protocol", "Qualtran's cost", "ms", "our cost", "ms"], rows())
