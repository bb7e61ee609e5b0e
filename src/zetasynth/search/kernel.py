"""The native kernel, loaded with tables that are derived exactly from a gate set."""

import importlib
import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

from flint import arb, arb_mat

from ..algebra import balls, fixed_point
from ..algebra.cliffords import Clifford
from ..algebra.gate_sets import GateSet
from ..algebra.order import order_of
from ..algebra.rings import Integer
from ..algebra.words import Word

MIN_CAP = 1e-18
"""Below this, doubles cannot recover the exact coordinates of a lattice point."""
_POINT, _FIXED_BYTES = 256, 40
_RESOLUTION = arb(2.0**-_POINT)

Offset = tuple[float, float, float, float]
"""A word is the target times this unit quaternion, up to sign."""
Hit = tuple[float, bytes, int, Offset]
"""Price, syllable indices, the index of the final unit, and the offset."""


class Scan(NamedTuple):
    """See Outcome in kernel/tables.hpp."""

    hits: list[Hit]
    work: int
    unfinished: int
    exhausted: bool
    width: float
    residual: float


class Finds(NamedTuple):
    """See Finds in kernel/query.hpp."""

    level: int
    hits: list[Hit]
    limit: float
    searched: bool
    complete: bool
    undecided: list[list[int]]
    work: int


class Diagonals(Protocol):
    """The words whose diagonal entry lies in one sector of the disc."""

    def search(
        self,
        level: int,
        parity: int,
        prices: list[float],
        price_limit: float,
        count: int,
        line_points: int,
        rho_steps: int,
        work_limit: int,
    ) -> tuple[int, list[Hit], float, bool, bool, list[list[int]], int]:
        """See Query in kernel/query.hpp."""


class Kernel(Protocol):
    def diagonals(
        self,
        aim: list[bytes],
        depth: float,
        slope: float,
        off_axis: tuple[float, float],
        shortfall: float,
        thickness: float = math.inf,
    ) -> Diagonals:
        """See Sector in kernel/sector.hpp, and Nearness in kernel/query.hpp."""

    def scan(
        self,
        target: list[bytes],
        cap: float,
        epsilon: float,
        prefix: tuple[int, ...],
        base: int,
        cell_radius: int,
        wanted: list[int],
        prices: list[float],
        dear_length: int,
        price_limit: float,
        stop_early: bool,
        may_split: bool,
        work_limit: int,
    ) -> tuple[list[Hit], int, int, bool, float, float]:
        """See Task in kernel/tables.hpp."""

    def first_matches(
        self,
        targets: list[list[bytes]],
        radius: float,
        cell_radius: int,
        ample_levels: int,
        work_limit: int,
        cliffords: list[Clifford],
        multiplexors: Sequence[object],
    ) -> list[list[tuple[int, float, list[bytes]]]] | None:
        """See kernel/common_level.hpp and kernel/matching.hpp."""


@cache
def builds() -> tuple[str, ...]:
    """The builds that this processor can run, fastest first."""
    from importlib.util import find_spec

    portable = importlib.import_module("._portable", __package__)
    return ("_avx2", "_portable") if portable.has_avx2() and find_spec("._avx2", __package__) else ("_portable",)


def module(build: str | None = None) -> Any:
    """The fastest build, unless one is named."""
    return _imported(build or builds()[0])


@cache
def _imported(build: str) -> Any:
    return importlib.import_module(f".{build}", __package__)


def fixed(values: Iterable[arb]) -> list[bytes]:
    """The kernel's fixed-point format."""
    encoded = []
    for value in values:
        if not value.rad() < _RESOLUTION:
            raise ArithmeticError("another thread changed python-flint's precision during a computation")
        encoded.append(balls.scaled_integer(value, _POINT).to_bytes(_FIXED_BYTES, "little", signed=True))
    return encoded


def fixed_quaternion(vector: Sequence[int], bits: int) -> list[bytes]:
    """The unit quaternion whose last three components are those, in units of 2**-bits."""
    quaternion = fixed_point.unit_quaternion([c << _POINT >> bits for c in vector], _POINT)
    return [c.to_bytes(_FIXED_BYTES, "little", signed=True) for c in quaternion]


def word_of(gate_set: GateSet, hit: Hit) -> Word:
    syllables = gate_set.syllables
    return Word(tuple([syllables[s] for s in hit[1]]), cliffords(gate_set)[hit[2]])


@cache
def cliffords(gate_set: GateSet) -> list[Clifford]:
    """By the index of a hit's unit."""
    return list(order_of(gate_set).units.values())


def cap(gate_set: GateSet, target: balls.Quaternion, epsilon: float, bits: int) -> Diagonals:
    """For the words within epsilon of a target that is within a few epsilon of the z axis."""
    w, x, y, z = target
    off_axis = float(x), float(y)
    if not (x.is_zero() and y.is_zero()):
        with balls.Precision(bits):
            length = (w * w + z * z).sqrt()
            w, z = w / length, z / length
    tilt = math.sqrt(off_axis[0] * off_axis[0] + off_axis[1] * off_axis[1])
    reach = epsilon * _cosine(tilt) + tilt * _cosine(epsilon)  # the sine of the sum of the two angles
    native = load(gate_set, builds()[0])
    return native.diagonals(fixed((w, z)), _versine(reach), reach / _cosine(reach), off_axis, _versine(epsilon))


def _cosine(sine: float) -> float:
    return math.sqrt(1 - sine * sine)


def _versine(sine: float) -> float:
    return sine * sine / (1 + _cosine(sine))


@cache
def load(gate_set: GateSet, build: str) -> Kernel:
    order = order_of(gate_set)
    ring = order.ring
    powers = [ring.generator**k for k in range(ring.lanes)]

    def integers(elements: Iterable[Integer]) -> list[list[bytes]]:
        return [fixed(ring.embed(x)) for x in elements]

    def quaternion(lanes: Iterable[Iterable[arb]]) -> list[list[bytes]]:
        return [fixed(component) for component in zip(*lanes, strict=True)]

    with balls.Precision(320):
        roots = [x.sqrt() for x in ring.embed(ring.prime)]
        lengths = [gate_set.lengths[s.turn] for s in gate_set.syllables]
        rotations = [
            quaternion(
                [c / root**length for c in q] for q, root in zip(order.embed(order.rotation(s)), roots, strict=True)
            )
            for s, length in zip(gate_set.syllables, lengths, strict=True)
        ]
        dual = arb_mat([ring.embed(x) for x in powers]).inv().transpose()
        kernel: Kernel = module(build).Kernel(
            orthogonal_basis=integers(ring.orthogonal_basis),
            power_basis=integers(powers),
            power_dual=[fixed(row) for row in dual.tolist()],
            fundamental_units=integers(ring.fundamental_units),
            top_power=(ring.generator**ring.lanes).coefficients(),
            order_basis=[quaternion(order.embed(q)) for q in order.basis],
            order_dual=[quaternion(order.embed(q)) for q in order.dual_basis],
            scales=[fixed(order.scale(level)) for level in range(2 * ring.lanes)],
            rotations=rotations,
            axes=[s.axis for s in gate_set.syllables],
            lengths=lengths,
            steps=[[list(map(int, step.entries())) for step in row] for row in order.steps],
            units=list(order.units),
        )
    return kernel
