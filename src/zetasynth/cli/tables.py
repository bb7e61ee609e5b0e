"""The targets in a table's rows."""

import re
from collections.abc import Callable
from typing import Any

from .. import targets
from ..errors import InputError, quote
from .cells import refuse_bracketed, split_comment
from .columns import TARGET_ROLES, Row, by_role, role
from .headers import MAX_PREAMBLE
from .records import Records
from .totals import without_totals
from .units import check_row_unit, check_units

MAX_ROWS = 1_000_000
MAX_BYTES = 256 << 20
_GATES: dict[str, tuple[Callable[..., targets.Target], tuple[str, ...]]] = {
    "rz": (targets.rz, ("theta",)),
    "rx": (targets.rx, ("theta",)),
    "ry": (targets.ry, ("theta",)),
    "u1": (targets.u1, ("lambda",)),
    "u2": (targets.u2, ("phi", "lambda")),
    "u3": (targets.u3, ("theta", "phi", "lambda")),
    "zyz": (targets.zyz, ("alpha", "beta", "gamma")),
}
_AXIS_COLUMN = re.compile(r"(rotation[ _]?)?axis|(gate[ _]?)?(type|kind)|gate[ _]?name|op|operation|pauli|rotation")


class Table:
    def __init__(self, text: str, *, decimal_comma: bool = False) -> None:
        if text.count("\n") > MAX_ROWS + MAX_PREAMBLE:
            raise InputError(f"the file has more than {MAX_ROWS:,} lines")
        records = Records(text, decimal_comma=decimal_comma)
        self.decimal_comma, self.has_commas = records.decimal_comma, records.has_commas
        self.notes = records.notes
        """What was skipped or assumed, for the user to read."""
        self.rows = without_totals(check_units(records), self.notes)
        records.refuse_missing_header()
        if not self.rows:
            raise InputError("the file has no targets")
        self.columns = list(dict.fromkeys(name for row in self.rows for name in row.cells))
        self.has_epsilon = "epsilon" in map(role, self.columns)

    def target(self, row: Row) -> tuple[object, float | None]:
        """Also the row's own epsilon, if it has one."""
        if row.problem:
            raise InputError(row.problem)
        check_row_unit(row)
        cells = by_role(row.cells)
        epsilon = self._number(cells["epsilon"]) if "epsilon" in cells else None
        try:
            epsilon = None if epsilon is None else float(epsilon)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"epsilon must be a number, not {quote(epsilon)}") from None
        given = cells.keys() & TARGET_ROLES
        gate = str(cells.get("gate", "")).strip().lower()
        if given == {"matrix"}:
            from .matrices import parse_matrix

            return parse_matrix(cells["matrix"]) if isinstance(cells["matrix"], str) else cells["matrix"], epsilon
        if len(given) == 1 and (only := next(iter(given))) in _GATES and gate in ("", only):
            gate, cells, given = only, {"theta": cells[only]}, {"theta"}
        # Without a gate column, the columns decide; a row that lacks some of them is not another gate.
        named = {role(name) for name in row.cells} & TARGET_ROLES
        if not gate and named == {"theta"}:
            _refuse_other_axis(row)
        gate = gate or next((g for g in ("rz", "u3", "zyz") if set(_GATES[g][1]) == named), "")
        gate = {"u": "u3", "p": "u1"}.get(gate, gate)
        if gate not in _GATES:
            cause = f"unknown gate {quote(gate)}" if gate else f"the columns {', '.join(sorted(named))} name no gate"
            raise InputError(f"{cause}; see 'zetasynth batch --help'" if given or gate else "the row has no angle")
        make, names = _GATES[gate]
        names = ("theta",) if gate == "u1" and given == {"theta"} else names
        if given != set(names):
            raise InputError(f"{gate} needs {', '.join(names)}, and the row has {', '.join(sorted(given)) or 'none'}")
        return make(*(self._number(cells[name]) for name in names)), epsilon

    def _number(self, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = split_comment(value)[0].strip().lstrip("'")  # our own output marks text like this
        refuse_bracketed(text)
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", text)
        if grouped and (self.has_commas if grouped[1] == "." else not self.decimal_comma):
            hint = "use one decimal mark" if grouped[1] == "." else "pass --decimal-comma for a decimal"
            raise InputError(f"{quote(text)} is ambiguous: its {grouped[1]!r} may separate thousands; {hint}")
        return re.sub(r"(?<=\d),(?=\d)", ".", text)


def _refuse_other_axis(row: Row) -> None:
    for name, value in row.cells.items():
        if str(value).strip().lower() in ("x", "y", "rx", "ry") and _AXIS_COLUMN.fullmatch(role(name)):
            raise InputError(f"its {quote(name)} is {quote(value)}, but a lone angle is for rz; add a gate column")
