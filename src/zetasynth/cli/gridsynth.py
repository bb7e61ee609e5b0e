"""The zetasynth-gridsynth command, which takes the arguments of newsynth's gridsynth and prints its format."""

import getopt
import math
import re
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ..angles import as_number, as_rational
from ..errors import InputError, ZetasynthError, quote
from ..gridsynth import Approximation, approximate, distance_for_norm, norm_for_distance
from ..options import MIN_EPSILON, check_options
from ..targets import rz
from .signals import closed_pipe_status

_USAGE = """Usage: zetasynth-gridsynth [OPTION...] <theta>
Approximates Rz(theta) over Clifford+T, as gridsynth does, and prints the gates in matrix order.
Arguments:
 <theta>                  the angle: a number, or an expression such as pi/128
Options:
  -h      --help          show this text
  -d <n>  --digits=<n>    epsilon is 10^-n (default: 10)
  -b <n>  --bits=<n>      epsilon is 2^-n
  -e <n>  --epsilon=<n>   the error to stay below, in the operator norm; at least 1e-100
  -p      --phase         allow any global phase
  -f <n>  --effort=<n>    below 25, factor less; all higher values are alike
  -x      --hex           print the gates as a hexadecimal number
  -l      --latex         print the gates in LaTeX
  -s      --stats         also print the T count, its lower bound and the error
  -r <s>  --rseed=<s>     every seed gives the same gates, as does none"""
_LONG_NAMES = {"d": "digits=", "b": "bits=", "e": "epsilon=", "f": "effort=", "r": "rseed=", "c": "count="}
_LONG_NAMES |= {"h": "help", "p": "phase", "x": "hex", "l": "latex", "s": "stats", "t": "table"}
_LETTERS = {name.rstrip("="): letter for letter, name in _LONG_NAMES.items()}
_NEGATIVE_VALUE = re.compile(r"-([\d.(]|pi)")
_BASES = {"d": 10, "b": 2}
_GRIDSYNTH_EFFORT = 25
_COSET_CODES = {"": 0, "H": 1, "SH": 2}


@dataclass
class _Request:
    theta: str = ""
    epsilon: Fraction = Fraction(1, 10**10)
    effort: str = "default"
    seed: str = "none"
    switches: set[str] = field(default_factory=set)


def run(argv: Sequence[str] | None) -> int:
    """Every error exits with 1, as gridsynth's do."""
    try:
        request = _parse(sys.argv[1:] if argv is None else argv)
        print(_USAGE if "h" in request.switches else "\n".join(_answer(request)), flush=True)
    except BrokenPipeError:
        return closed_pipe_status()
    except (ZetasynthError, OSError, getopt.GetoptError) as error:
        print(f"zetasynth-gridsynth: error: {error}", file=sys.stderr)
        return 1
    return 0


def _parse(words: Sequence[str]) -> _Request:
    short = "".join(letter + ":" * name.endswith("=") for letter, name in _LONG_NAMES.items())
    shielded = [f" {word}" if _NEGATIVE_VALUE.match(word) else word for word in words]
    flags, angles = getopt.gnu_getopt(shielded, short, list(_LONG_NAMES.values()))
    request = _Request()
    for flag, value in flags:
        _apply(request, _LETTERS.get(flag[2:], flag[1]), value.strip())
        if "h" in request.switches:
            return request
    if len(angles) != 1:
        raise InputError(f"give one angle, theta, not {len(angles)} (see 'zetasynth-gridsynth --help')")
    if {"l", "s"} <= request.switches:
        raise InputError("-s (--stats) is not supported together with -l (--latex)")
    request.theta = angles[0].strip()
    return request


def _apply(request: _Request, letter: str, value: str) -> None:
    name = f"-{letter} (--{_LONG_NAMES[letter].rstrip('=')})"
    if letter in "tc":
        raise InputError(f"{name} is not supported: it is for the table in the paper on gridsynth")
    if letter in "dbe":
        request.epsilon = _epsilon(letter, value, name)
    elif letter == "f":
        if not re.fullmatch(r"[0-9]{1,30}", value) or int(value) == 0:
            raise InputError(f"{name} must be a positive whole number, not {quote(value)}")
        request.effort = "fast" if int(value) < _GRIDSYNTH_EFFORT else "default"
    elif letter == "r":
        request.seed = " ".join(value.split())
    else:
        request.switches.add(letter)


def _epsilon(letter: str, value: str, name: str) -> Fraction:
    number = as_rational(as_number(value, name), name)
    if letter == "e":
        if not 0 < number < 1 or float(number) < MIN_EPSILON:
            raise InputError(f"{name} must be at least {MIN_EPSILON:g} and below 1, not {quote(value)}")
        return number
    most = round(-math.log(MIN_EPSILON, _BASES[letter]))
    if not 0 <= number <= most:
        raise InputError(f"{name} must be from 0 to {most}, not {quote(value)}")
    return as_rational(as_number(f"{_BASES[letter]}**-({value})", name), name)


def _answer(request: _Request) -> list[str]:
    started = time.perf_counter()
    options = check_options(distance_for_norm(request.epsilon), effort=request.effort)
    found = approximate(rz(request.theta), options, up_to_phase="p" in request.switches)
    if "x" in request.switches:
        gates = f"{_packed(found):x}"
    else:
        gates = (_latex(found) if "l" in request.switches else found.letters()) or "I"
    if "s" not in request.switches:
        return [gates]
    exponent = math.ceil(round(-math.log10(request.epsilon), 12))
    return [
        gates,
        f"Random seed: {request.seed}",
        f"T-count: {len(found.form.prefixes)}",
        f"Lower bound on T-count: {found.lower_bound:.0f}",
        f"Theta: {request.theta}",
        f"Epsilon: {_scientific(float(request.epsilon), exponent)}",
        f"Actual error: {_scientific(norm_for_distance(found.distance), exponent)}",
        f"Runtime: {time.perf_counter() - started:.6f}s",
    ]


def _packed(found: Approximation) -> int:
    """The bits 10, or 11 for a leading T; a bit for each HT (0) or SHT (1); and a byte for the Clifford."""
    prefixes, coset, flips, quarters = found.form
    bits = "".join({"": "11", "H": "0", "SH": "1"}[prefix] for prefix in prefixes)
    syllables = int(f"10{bits}" if prefixes[0] else bits, 2) if prefixes else 0
    return syllables << 8 | _COSET_CODES[coset] << 6 | flips << 5 | quarters << 3 | found.omegas


def _latex(found: Approximation) -> str:
    return found.form.letters() + {0: "", 1: r"{\omega}"}.get(found.omegas, rf"\omega^{found.omegas}")


def _scientific(value: float, exponent: int) -> str:
    mantissa = f"{value * 10.0**exponent:.10f}"
    return f"10^({-exponent})" if float(mantissa) == 1 else f"{mantissa}*10^({-exponent})"
