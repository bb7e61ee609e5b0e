"""The words that each version of the language gives a meaning to."""

import math


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SCALAR_TYPES = _words("bool bit int uint float angle complex duration stretch")
MODIFIERS = _words("inv pow ctrl negctrl")
KEYWORDS = {
    2: _words("OPENQASM include qreg creg gate opaque measure reset barrier if"),
    3: SCALAR_TYPES
    | MODIFIERS
    | _words(
        "OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return for while"
        " in switch case default pragma input output const readonly mutable qreg qubit creg array void durationof"
        " delay reset measure barrier true false"
    ),
}
FUNCTIONS = {
    2: _words("sin cos tan exp ln sqrt asin acos atan"),
    3: _words(
        "arccos arcsin arctan ceiling cos exp floor imag log mod popcount pow real rotl rotr sin sizeof sqrt tan"
    ),
}
CONSTANTS = {
    2: {"pi": math.pi},
    3: {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e},
}
TIME_UNITS = {"dt": "dt", "ns": "ns", "us": "us", "µs": "us", "μs": "us", "ms": "ms", "s": "s"}
