"""The 24 one-qubit Cliffords, as the rotations of the Bloch sphere that they are.

Axes are 1, 2, 3 for x, y, z, and negative for the opposite directions.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

X, Y, Z = AXES = (1, 2, 3)


class Clifford(NamedTuple):
    """The images of the three axes."""

    x: int
    y: int
    z: int

    def __call__(self, axis: int) -> int:
        return self[axis - 1] if axis > 0 else -self[-axis - 1]

    def __matmul__(self, other: Clifford) -> Clifford:
        """The matrix product: `other` acts first."""
        return _product(self, other)

    def inverse(self) -> Clifford:
        return _inverse(self)


@cache
def _inverse(clifford: Clifford) -> Clifford:
    return Clifford(*(clifford.index(a) + 1 if a in clifford else -clifford.index(-a) - 1 for a in AXES))


@cache
def _product(a: Clifford, b: Clifford) -> Clifford:
    return Clifford(a(b.x), a(b.y), a(b.z))


IDENTITY = Clifford(X, Y, Z)
QUARTER_TURNS = {X: Clifford(X, Z, -Y), Y: Clifford(-Z, Y, X), Z: Clifford(Y, -X, Z)}
GATES = {
    "h": Clifford(Z, -Y, X),
    "s": QUARTER_TURNS[Z],
    "sdg": Clifford(-Y, X, Z),
    "x": Clifford(X, -Y, -Z),
    "y": Clifford(-X, Y, -Z),
    "z": Clifford(-X, -Y, Z),
}


@cache
def quarter_turns(axis: int, count: int) -> Clifford:
    """The count is from 0 to 3."""
    result = IDENTITY
    for _ in range(count):
        result = result @ QUARTER_TURNS[axis]
    return result


def _shortest_spellings() -> dict[Clifford, tuple[str, ...]]:
    spellings: dict[Clifford, tuple[str, ...]] = {IDENTITY: ()}
    queue = [IDENTITY]
    for known in queue:
        for name, gate in GATES.items():
            if (longer := gate @ known) not in spellings:
                spellings[longer] = (*spellings[known], name)
                queue.append(longer)
    return spellings


SPELLINGS = _shortest_spellings()
"""Every Clifford with its fewest gates, in time order. The shorter ones come first."""
