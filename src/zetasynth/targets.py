"""The unitaries to approximate. Angles follow Qiskit's conventions."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import acb, arb

from .algebra import balls
from .algebra.balls import Precision, Quaternion
from .algebra.cliffords import X, Y, Z
from .angles import AngleLike, Number, as_angle, as_number, evaluate, evaluate_angle, evaluate_complex
from .boundary import guarded
from .errors import InputError, quote
from .expressions import Expression
from .foreign import plain_matrix

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

UNITARY_TOLERANCE = 1e-12


class Unitary(NamedTuple):
    """exp(i phase) times a unit quaternion."""

    quaternion: Quaternion
    phase: arb

    def matrix(self) -> NDArray[np.complex128]:
        import numpy as np

        w, x, y, z = self.quaternion
        with Precision(80):
            factor = acb(0, self.phase).exp()
            rows = [[acb(w, -z), acb(-y, -x)], [acb(y, -x), acb(w, z)]]
            return np.array([[complex(factor * entry) for entry in row] for row in rows])


class Target(ABC):
    """A one-qubit unitary, known to any precision."""

    @abstractmethod
    def evaluate(self, bits: int) -> Unitary:
        """Balls with radii of about 2**-bits."""

    @property
    def has_floats(self) -> bool:
        """Whether it was given in numbers that have probably been rounded."""
        return False

    def matrix(self) -> NDArray[np.complex128]:
        return self.evaluate(80).matrix()


@dataclass(frozen=True, repr=False)
class Rotations(Target):
    """A matrix product of rotations."""

    name: str
    arguments: tuple[Number, ...]
    factors: tuple[tuple[int, Number], ...]
    phase_gates: bool = False
    """Whether the z rotations are diag(1, exp(iθ)), as in u1 and u3."""

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.arguments))})"

    def evaluate(self, bits: int) -> Unitary:
        with Precision(bits + 8):
            product: Quaternion | None = None
            phase = arb(0)
            for axis, angle in self.factors:
                factor = balls.rotation(axis, evaluate_angle(angle, bits + 8))
                product = factor if product is None else balls.turned(product, axis, factor[axis], factor[0])
                if self.phase_gates and axis == Z:
                    phase += _argument(acb(factor[0], factor[Z]))
            assert product is not None
            return Unitary(product, phase)

    @property
    def has_floats(self) -> bool:
        return any(isinstance(angle, float) and angle != 0 for angle in self.arguments)


Entry = tuple[Number, Number] | Expression


@dataclass(frozen=True)
class Matrix(Target):
    """The unitary nearest to a matrix: the unitary factor of its polar decomposition."""

    entries: tuple[Entry, ...]

    def evaluate(self, bits: int) -> Unitary:
        with Precision(bits + 16):
            (u, v), _, phase = self._split(bits + 16)
            length = _length(u, v)
            return Unitary((u.real / length, -v.imag / length, v.real / length, -u.imag / length), phase)

    def deviation(self) -> float:
        """The operator-norm distance to the nearest unitary."""
        with Precision(128):
            near, far, _ = self._split(128)
            return float(abs(_length(*near) - 1) + _length(*far))

    @property
    def has_floats(self) -> bool:
        parts = (part for entry in self.entries if isinstance(entry, tuple) for part in entry)
        return any(isinstance(part, float) and part not in (0, 1, -1) for part in parts)

    def _split(self, bits: int) -> tuple[tuple[acb, acb], tuple[acb, acb], arb]:
        """Writes the matrix as exp(i phase) (A + i B) with quaternions A and B, given by their first columns.

        With the determinant's phase taken out, the singular values are |A| + |B| and |A| - |B|.
        """
        a, b, c, d = (
            evaluate_complex(e, bits) if isinstance(e, Expression) else acb(*(evaluate(part, bits) for part in e))
            for e in self.entries
        )
        determinant = a * d - b * c
        phase = arb(0) if determinant.contains(0) else _argument(determinant) / 2
        factor = acb(0, -phase).exp()
        a, b, c, d = a * factor, (b * factor).conjugate(), c * factor, (d * factor).conjugate()
        return ((a + d) / 2, (c - b) / 2), ((a - d) / 2, (c + b) / 2), phase


def _length(u: acb, v: acb) -> arb:
    return balls.root(u.real * u.real + u.imag * u.imag + v.real * v.real + v.imag * v.imag)


def _argument(z: acb) -> arb:
    """Some argument of z, as a narrow ball even on the negative real axis."""
    return z.arg() if z.real.mid() >= 0 else (-z).arg() + arb.pi()


def rz(theta: AngleLike) -> Target:
    """The target exp(-i theta Z / 2). An angle is a number in radians, or exact text such as ``"pi/8"``."""
    return _rotation("rz", Z, theta)


def rx(theta: AngleLike) -> Target:
    """The target exp(-i theta X / 2)."""
    return _rotation("rx", X, theta)


def ry(theta: AngleLike) -> Target:
    """The target exp(-i theta Y / 2)."""
    return _rotation("ry", Y, theta)


def u1(lam: AngleLike) -> Target:
    """The target diag(1, exp(i lam))."""
    angle = as_angle(lam)
    return Rotations("u1", (angle,), ((Z, angle),), phase_gates=True)


def u2(phi: AngleLike, lam: AngleLike) -> Target:
    """The target u3(π/2, phi, lam)."""
    return u3("pi/2", phi, lam)


def u3(theta: AngleLike, phi: AngleLike, lam: AngleLike) -> Target:
    """The matrix product u1(phi) ry(theta) u1(lam), which is Qiskit's ``U`` gate."""
    a, b, c = map(as_angle, (theta, phi, lam))
    return Rotations("u3", (a, b, c), ((Z, b), (Y, a), (Z, c)), phase_gates=True)


def zyz(alpha: AngleLike, beta: AngleLike, gamma: AngleLike) -> Target:
    """The matrix product rz(alpha) ry(beta) rz(gamma)."""
    a, b, c = map(as_angle, (alpha, beta, gamma))
    return Rotations("zyz", (a, b, c), ((Z, a), (Y, b), (Z, c)))


def _rotation(name: str, axis: int, theta: AngleLike) -> Target:
    angle = as_angle(theta)
    return Rotations(name, (angle,), ((axis, angle),))


def as_target(value: Any, epsilon: float) -> Target:
    """A target as it is, or the nearest unitary to a 2x2 matrix that is close enough to one."""
    if isinstance(value, Target):
        return value
    value = plain_matrix(value)
    if not hasattr(value, "tolist") and hasattr(value, "__array__"):
        with guarded("the target has no matrix"):
            value = value.__array__()
    shape = getattr(value, "shape", (2, 2))
    rows = value.tolist() if hasattr(value, "tolist") and shape == (2, 2) else value
    if shape != (2, 2) or not (_is_pair(rows) and all(map(_is_pair, rows))):
        found = f"an array of shape {shape}" if shape not in ((2, 2), ()) else quote(value)
        raise InputError(f"the target must be a 2x2 matrix or come from rz, rx, ry, u1, u2, u3 or zyz, not {found}")
    matrix = Matrix(tuple(_as_entry(entry) for row in rows for entry in row))
    deviation, tolerance = matrix.deviation(), max(epsilon, UNITARY_TOLERANCE)
    if not deviation <= min(tolerance, 1 - 1e-15):  # a singular matrix has no one nearest unitary
        raise InputError(
            f"the matrix is not unitary: its deviation from the nearest unitary is {deviation:.3g},"
            f" and at this epsilon at most {tolerance:.3g} is accepted"
        )
    return matrix


def _is_pair(value: Any) -> bool:
    return (isinstance(value, list | tuple) and len(value) == 2) or getattr(value, "shape", None) == (2,)


def _as_entry(value: Any) -> Entry:
    if isinstance(value, str):
        return Expression(value)
    what = "a matrix entry"
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return as_number(value.real, what), as_number(value.imag, what)
    return as_number(value, what), Fraction(0)
