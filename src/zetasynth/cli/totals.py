"""The Total row at the foot of a spreadsheet, which is no target."""

import collections
import math
import re

from .cells import rough_value
from .columns import Row, angle_cells, role

_LABEL = re.compile(
    r"(?i)\s*((grand |sub-? ?)?totals?|sum)( (of )?(all )?(angle|rotation)s?)?( \(.*\))?"
    r"([\s:=,;]+[-+\d.][-+\d.,;e\s]*|[\s:]*)"
)
_ROUNDING = 0.01  # of the sum of magnitudes; a sheet may show its total to few digits


def without_totals(rows: list[Row], notes: list[str]) -> list[Row]:
    """A target may be named "total" too, so a labelled row goes only if it holds no angles or they add up."""
    labelled = {row.line for row in rows if _has_label(row)}
    if not labelled:
        return rows
    kept: list[Row] = []
    whole, section = _Sums(), _Sums()
    for row in rows:
        values = {name: rough_value(cell) for name, cell in angle_cells(row).items()}
        is_last, says_total = row is rows[-1], row.line in labelled and "total" in str(row.cells.values()).lower()
        if row.line in labelled and kept and (is_last or says_total):
            if _has_no_target(row, values) or whole.match(values) or section.match(values):
                notes.append(f"line {row.line} is taken as a total, and is skipped")
                section = _Sums()
                continue
            if is_last and says_total and len(labelled) == 1:
                row = row._replace(problem="the last row is named a total, but is not the sum; remove or rename it")
        kept.append(row)
        whole.add(values)
        section.add(values)
    return kept


def _has_label(row: Row) -> bool:
    return any(isinstance(cell, str) and _LABEL.fullmatch(cell) for cell in row.cells.values())


def _has_no_target(row: Row, values: dict[str, float]) -> bool:
    if any(_LABEL.fullmatch(cell) for cell in angle_cells(row).values()):
        return True
    return not values and not any(cell for name, cell in row.cells.items() if role(name) == "matrix")


class _Sums:
    """Of each column."""

    def __init__(self) -> None:
        self.sums: dict[str, float] = collections.defaultdict(float)
        self.magnitudes: dict[str, float] = collections.defaultdict(float)

    def add(self, values: dict[str, float]) -> None:
        for name, value in values.items():
            if math.isfinite(value):
                self.sums[name] += value
                self.magnitudes[name] += abs(value)

    def match(self, values: dict[str, float]) -> bool:
        close = (abs(value - self.sums[name]) <= _ROUNDING * self.magnitudes[name] for name, value in values.items())
        return bool(values) and all(close)
