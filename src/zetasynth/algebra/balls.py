"""Ball arithmetic at a precision of our own choosing.

python-flint keeps one working precision per process. All ball arithmetic in this package runs inside
``with Precision(bits)``, which holds a lock and restores the caller's setting.
"""

import os
import threading
from fractions import Fraction
from typing import TypeVar

from flint import arb, ctx, fmpq

_lock = threading.RLock()
# A forked child must not inherit a lock that another thread holds.
os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)

Real = TypeVar("Real", arb, float)
Quaternion = tuple[arb, arb, arb, arb]
"""w + x I + y J + z K, where I, J, K are -iX, -iY, -iZ."""


class Precision:
    """Never yield from a generator inside this: the lock would stay held."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def __enter__(self) -> None:
        _lock.acquire()
        self.saved, ctx.prec = ctx.prec, self.bits

    def __exit__(self, *_: object) -> None:
        ctx.prec = self.saved
        _lock.release()


def ball(value: float | Fraction) -> arb:
    return arb(value) if isinstance(value, float | int) else arb(fmpq(*value.as_integer_ratio()))


def scaled_integer(value: arb, bits: int) -> int:
    """The midpoint times 2**bits, rounded to the nearest integer."""
    mantissa, exponent = value.mid().man_exp()
    shift = int(exponent) + bits
    if shift < -mantissa.bit_length() - 1:
        return 0
    return int(mantissa) << shift if shift >= 0 else ((int(mantissa) >> (-shift - 1)) + 1) >> 1


def log2(value: arb) -> float:
    """Of the midpoint's magnitude, which may be far outside the range of a float."""
    return float(abs(value.mid()).log() / arb.const_log2())


def root(value: arb) -> arb:
    """The square root of a quantity known not to be negative."""
    if value > 0:
        return value.sqrt()
    top = value.upper()
    return arb(0).union(top.sqrt()) if top > 0 else arb(0)


def multiply(a: tuple[Real, Real, Real, Real], b: tuple[Real, Real, Real, Real]) -> tuple[Real, Real, Real, Real]:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


def turned(q: Quaternion, axis: int, sine: arb, cosine: arb) -> Quaternion:
    """q times a rotation about that axis, given the sine and cosine of half its angle."""
    second, third = axis % 3 + 1, (axis + 1) % 3 + 1
    result = list(q)
    result[0], result[axis] = q[0] * cosine - q[axis] * sine, q[axis] * cosine + q[0] * sine
    result[second], result[third] = q[second] * cosine + q[third] * sine, q[third] * cosine - q[second] * sine
    w, x, y, z = result
    return w, x, y, z


def conjugate(q: tuple[Real, Real, Real, Real]) -> tuple[Real, Real, Real, Real]:
    return q[0], -q[1], -q[2], -q[3]


def dot(a: Quaternion, b: Quaternion) -> arb:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


def rotation(axis: int, angle: arb) -> Quaternion:
    """About axis 1, 2 or 3: x, y or z."""
    sine, cosine = (angle / 2).sin_cos()
    zero = arb(0)
    return cosine, sine if axis == 1 else zero, sine if axis == 2 else zero, sine if axis == 3 else zero
