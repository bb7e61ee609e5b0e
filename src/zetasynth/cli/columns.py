"""What the columns of a table of targets mean, by their names."""

import functools
import re
from typing import Any, NamedTuple

from ..errors import InputError, quote

ANGLE_ROLES = frozenset({"theta", "phi", "lambda", "alpha", "beta", "gamma", "rz", "rx", "ry"})
TARGET_ROLES = ANGLE_ROLES | {"matrix"}
ROLES = TARGET_ROLES | {"gate", "epsilon"}
_SYNONYMS = {"angle": "theta", "angles": "theta", "lam": "lambda", "eps": "epsilon", "unitary": "matrix"}
_SYNONYMS |= dict(zip("θφλαβγε", ("theta", "phi", "lambda", "alpha", "beta", "gamma", "epsilon"), strict=True))
_RADIANS = re.compile(r"[\s_]?[(\[/]?(\bin[\s_])?rad(ians?|s)?[)\]]?$")


class Row(NamedTuple):
    line: int
    cells: dict[str, Any]
    """As written, under the file's own names."""
    problem: str = ""


@functools.lru_cache(maxsize=1024)
def role(name: str) -> str:
    """One of ROLES, if the name is a spelling of one."""
    name = _RADIANS.sub("", name.strip().lower()).rstrip(" _")
    return _SYNONYMS.get(name, name)


def by_role(cells: dict[str, Any]) -> dict[str, Any]:
    """The cells that have a role and a value."""
    filled = ((role(name), value) for name, value in cells.items() if value is not None and str(value).strip())
    return unique([(name, value) for name, value in filled if name in ROLES])


def angle_cells(row: Row) -> dict[str, str]:
    texts = ((name, str(value).strip()) for name, value in row.cells.items() if value is not None)
    return {name: text for name, text in texts if text and role(name) in ANGLE_ROLES}


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise InputError(f"two columns are named {quote(name)}")
        found[name] = value
    return found
