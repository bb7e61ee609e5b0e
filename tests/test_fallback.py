import json
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from outcomes import channel_distance, follow, mean_distance

import zetasynth as zs
from zetasynth.program.form import Branch, qubits_of

T, ROOT = GATE_SETS = ("clifford+t", "clifford+sqrt_t")
PAULIS = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}


def turn(axis, angle):
    half = mpmath.mpf(angle) / 2
    return mpmath.eye(2) * mpmath.cos(half) - 1j * mpmath.sin(half) * mpmath.matrix(PAULIS[axis])


def checked(kind, angles, epsilon, **options):
    """Synthesizes, and confirms all that the result says by following every outcome of every member."""
    result = zs.synthesize_fallback(getattr(zs, kind)(*angles), epsilon, **options)
    price = options.get("sqrt_t_cost", 3)
    with mpmath.workdps(40 - 2 * round(math.log10(epsilon))):
        target = mpmath.eye(2)
        for axis, angle in zip(kind.removeprefix("r"), angles, strict=True):
            target *= turn(axis, angle)
        weighted, expected = [], 0
        for member, share in zip(result.members, result.probabilities, strict=True):
            outcomes, weight = follow(member.to_qasm(2)), mpmath.mpf(share.numerator) / share.denominator
            costs = [outcome.t_count + price * outcome.sqrt_t_count for outcome in outcomes]
            mean = float(sum(outcome.probability * cost for outcome, cost in zip(outcomes, costs, strict=True)))
            failure = float(sum(outcome.probability for outcome in outcomes if any(outcome.bits)))
            assert (member.expected_cost, member.worst_cost) == pytest.approx((mean, max(costs)))
            assert member.failure_probability == pytest.approx(failure)
            assert mean_distance(target, outcomes) <= member.distance + 1e-15 * epsilon
            assert options.get("gate_set") == ROOT or not any(outcome.sqrt_t_count for outcome in outcomes)
            weighted += [(weight, outcome.operator) for outcome in outcomes]
            expected += float(share) * mean
        assert channel_distance(target, weighted) <= result.distance * (1 + 1e-12) + 1e-15 * epsilon
    assert result.distance < epsilon and sum(result.probabilities) == 1
    assert result.expected_cost == pytest.approx(expected)
    assert options.get("mix") or len(result.members) == 1
    return result


@pytest.mark.parametrize("mix", [False, True])
@pytest.mark.parametrize("gate_set", GATE_SETS)
@pytest.mark.parametrize("kind, angle, epsilon", [("rz", "0.7", 1e-3), ("rx", "-2.1", 1e-6), ("ry", "4.4", 1e-10)])
def test_rotations_hold_on_every_outcome(kind, angle, epsilon, gate_set, mix):
    result = checked(kind, [angle], epsilon, gate_set=gate_set, mix=mix)
    assert result.expected_cost < -math.log2(epsilon) / (1 + mix) + 6
