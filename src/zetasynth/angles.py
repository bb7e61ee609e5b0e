"""Numbers as users give them, kept exact so that they can be evaluated to any precision."""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import acb, arb

from .algebra.balls import Precision, ball
from .errors import InputError, quote
from .expressions import MAX_EXPONENT, Expression
from .foreign import plain_number

AngleLike = float | Fraction | Decimal | str | numbers.Real | Any
"""Also NumPy and mpmath numbers."""
Number = float | Fraction | Expression

_MAX_BITS = 1 << 14
_RATIONAL_BITS = 1024
_LARGEST = 10**MAX_EXPONENT


def is_real(value: object) -> bool:
    """Booleans and NumPy's time spans count as integers in Python, but not here."""
    if type(value) in (float, int):
        return True
    real = isinstance(value, float | numbers.Real | Decimal) or hasattr(value, "_mpf_")
    return real and type(value).__name__ not in ("bool", "timedelta64")


def as_number(value: object, what: str) -> Number:
    """A real number, or an expression that has not been evaluated yet. Only floats stay floats."""
    value = plain_number(value)
    number: Any = value
    if isinstance(value, str):
        return Expression(value)
    if type(value).__name__ == "ndarray" and number.shape == ():
        value = number = number[()]
    if not is_real(value):
        raise InputError(f"{what} must be a real number or an expression such as 'pi/8', not {quote(value)}")
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Decimal) and value.is_finite():
        return Expression(str(value))
    elif hasattr(value, "_mpf_"):
        # An mpmath constant such as pi would otherwise take the global precision.
        sign, mantissa, exponent, size = number.func(2048, "n") if type(value).__name__ == "constant" else number._mpf_
        if not mantissa and exponent:
            raise InputError(f"{what} must be finite, not {quote(value)}")
        if abs(exponent + size) > _MAX_BITS:
            return Expression(f"{'-' * sign}{int(mantissa)}*2**{exponent}")
        exact = (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
    else:
        try:
            exact = Fraction(*number.as_integer_ratio())
        except (ValueError, OverflowError):
            raise InputError(f"{what} must be finite, not {quote(value)}") from None
        if float(number) == number:
            return float(number)
    if abs(exact) > _LARGEST:
        raise InputError(f"{what} is above 1e{MAX_EXPONENT}")
    return exact


def as_angle(value: object) -> Number:
    angle = value if type(value) is float and value - value == 0 else as_number(value, "an angle")
    if isinstance(angle, Expression) and not _is_real_valued(angle):
        raise InputError(f"the angle {quote(value)} is not real")
    return angle


def _is_real_valued(expression: Expression) -> bool:
    """At a branch point, as in asin(sin(pi/2)), the imaginary part is never exactly zero, only ever smaller."""
    imaginary = evaluate_complex(expression, 64).imag
    return imaginary.is_zero() or (imaginary.contains(0) and evaluate_complex(expression, 2048).imag.contains(0))


def as_rational(number: Number, what: str) -> Fraction:
    """For a tolerance. An expression is rounded down, by less than 2**-1000."""
    if not isinstance(number, Expression):
        return Fraction(number)
    if not _is_real_valued(number):
        raise InputError(f"{what} must be real, not {quote(number.text)}")
    with Precision(_MAX_BITS):
        mantissa, exponent = (evaluate(number, _RATIONAL_BITS + 1).lower() * 2**_RATIONAL_BITS).floor().mid().man_exp()
    return Fraction(int(mantissa) << int(exponent), 1 << _RATIONAL_BITS)


def evaluate_angle(angle: Number, bits: int) -> arb:
    """A large angle comes back less a multiple of 4π, so that later rounding cannot spoil it."""
    value = evaluate(angle, bits)
    if abs(float(value)) < 64:
        return value
    with Precision(bits + 4 * MAX_EXPONENT):
        period = 4 * arb.pi()
        return value - period * (value / period).mid().floor()


def evaluate(angle: Number, bits: int) -> arb:
    """A ball of radius at most 2**-bits, however large the number."""
    if isinstance(angle, float):
        return arb(angle)
    if isinstance(angle, Expression):
        return evaluate_complex(angle, bits).real
    with Precision(bits + int(abs(angle)).bit_length() + 2):
        return ball(angle)


def evaluate_complex(expression: Expression, bits: int) -> acb:
    working = bits + 32
    while working <= 2 * _MAX_BITS:
        with Precision(working):
            value = expression.evaluate()
            if value.is_finite() and value.rad() < arb(2) ** -bits:
                return value
        working *= 2
    raise InputError(f"{quote(expression.text)} has no finite value: it divides by zero or meets a singularity")
