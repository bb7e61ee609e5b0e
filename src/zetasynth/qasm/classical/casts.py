"""Conversions of known values."""

import math
import struct

from ...errors import InputError
from .values import BOOL, FALSE, INTEGRAL, MACHINE_WIDTH, TRUE, Type, Value, wrapped

# An angle with no size has so many steps that every double survives, and so do the usual fractions of π.
_FRACTIONS = 315 << 12
_UNSIZED_STEPS = _FRACTIONS << 1150
_TAU_NUMERATOR, _TAU_DENOMINATOR = math.tau.as_integer_ratio()
_LARGEST_FRACTION = 1000  # radians; past this, doubles are too far apart to single out fractions of π
_FLOAT_FORMATS = {16: "e", 32: "f"}
FLOAT_WIDTHS = (16, 32, 64, 128)


def steps_per_turn(angle: Type) -> int:
    return 1 << angle.width if angle.width else _UNSIZED_STEPS


def real(value: Value) -> float:
    """An angle gives its radians."""
    name, data = value.type.name, value.known()
    if name == "angle":
        return float(data * _TAU_NUMERATOR / (steps_per_turn(value.type) * _TAU_DENOMINATOR))
    if name != "float" and name not in INTEGRAL:
        raise InputError(f"a value of type {value.type} is not a real number")
    try:
        return float(data)
    except OverflowError:
        raise InputError("an integer is too large for a float") from None


def rounded(number: float, width: int) -> float:
    if width not in _FLOAT_FORMATS:
        return number
    try:
        return float(struct.unpack(_FLOAT_FORMATS[width], struct.pack(_FLOAT_FORMATS[width], number))[0])
    except OverflowError:
        return math.copysign(math.inf, number)


def convert(value: Value, target: Type) -> Value:
    source, data = value.type, value.data
    if source.name in INTEGRAL and target.name in ("int", "uint"):
        return Value(target, wrapped(data, target.width or MACHINE_WIDTH, target.name == "int"))
    if source == target:
        return value
    is_real = source.name in INTEGRAL or source.name in ("float", "angle")
    if target == BOOL and is_real:
        return TRUE if data else FALSE
    if target.name in ("int", "uint") and source.name == "float":
        return convert(Value(BOOL, int(_finite(data))), target)
    if target.name == "float" and is_real:
        return Value(target, rounded(real(value), target.width), value.doubt)
    if target.name == "complex" and (is_real or source.name == "complex"):
        number = complex(real(value) if is_real else data)
        return Value(target, complex(rounded(number.real, target.width), rounded(number.imag, target.width)))
    if target.name == "angle" and is_real:
        return Value(target, _steps(value, target) % steps_per_turn(target), value.doubt)
    if target.name == "bit" and (source.name in INTEGRAL or source.name == "angle"):
        check_width(source, target)
        width = target.width or 1
        if not -(1 << width - 1) <= data < 1 << width and not source.width:
            raise InputError(f"the value does not fit in {target}")
        return Value(target, wrapped(data, width, False))
    raise cannot_convert(source, target)


def check_width(source: Type, target: Type) -> None:
    """Bits become other bits, or an angle, only one for one."""
    widths = [kind.width or int(kind.name == "bit") for kind in (source, target)]
    if source.name in ("bit", "angle") and widths[0] != widths[1]:
        raise cannot_convert(source, target)


def cannot_convert(source: Type, target: Type) -> InputError:
    return InputError(f"a value of type {source} cannot be converted to {target}")


def _steps(value: Value, target: Type) -> int:
    steps = steps_per_turn(target)
    if value.type.name == "bit":
        check_width(value.type, target)
        return int(value.data)
    if value.type.name == "angle":
        return _nearest(value.data * steps, steps_per_turn(value.type))
    radians = _finite(real(value))
    if abs(radians) < _LARGEST_FRACTION:
        parts = round(radians / math.tau * _FRACTIONS)
        if abs(parts * _TAU_NUMERATOR / (_FRACTIONS * _TAU_DENOMINATOR) - radians) <= 2 * math.ulp(radians):
            return _nearest(parts * steps, _FRACTIONS)
    else:
        radians = math.atan2(math.sin(radians), math.cos(radians))  # these reduce by the true 2π
    numerator, denominator = radians.as_integer_ratio()
    return _nearest(numerator * _TAU_DENOMINATOR * steps, denominator * _TAU_NUMERATOR)


def _nearest(numerator: int, denominator: int) -> int:
    """A tie goes to the even one."""
    quotient, remainder = divmod(2 * numerator + denominator, 2 * denominator)
    return quotient - (quotient & 1) if remainder == 0 else quotient


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise InputError("a number is not finite")
    return number
