"""Angles are in radians. This finds the places where a table says otherwise."""

import math
import re

from ..errors import InputError
from .cells import rough_value, split_comment
from .columns import ANGLE_ROLES, TARGET_ROLES, Row, angle_cells, role
from .records import Records

# For each unit: its spellings, and an angle in it written in radians.
_UNITS = {
    "degrees": (r"deg(?:ree)?s?|[°º](?![cfk]\b)", "30*pi/180"),
    "multiples of pi": (r"(?:units?|multiples?|fractions?) of (?:pi|π)|half[ -]?turns?", "0.25*pi"),
    "turns": (r"turns|revolutions|(?:units?|multiples?|fractions?) of (?:2 ?\*? ?(?:pi|π)|a turn)", "0.25*2*pi"),
    "gradians": (r"gradians?|gons?", "50*pi/200"),
    "milliradians": (r"mrad|milliradians?", "5/1000"),
    "microradians": (r"[uµμ]rad|microradians?", "5e-6"),
    "minutes of arc": (r"arc ?min(?:ute)?s?", "5*pi/10800"),
    "seconds of arc": (r"arc ?sec(?:ond)?s?", "5*pi/648000"),
}
_SPELLINGS = "|".join(f"({spellings})" for spellings, _ in _UNITS.values())
_UNIT = re.compile(rf"(?:(?<![a-z])|(?=[°º]))(?:{_SPELLINGS})(?![a-z])")
_RADIANS = re.compile(r"(?<![a-z])(?<!pi )(?<!π )(?<!convert to )rad(ian)?s?(?![a-z])")
_DENIED = re.compile(r"\b(not|never|from|instead of|rather than)( in)? $")
_NO_UNIT_BEFORE = re.compile(r" of\b|\s*[=:-]?\s*\d")  # "degrees of freedom", "degree 5"
_ANNOUNCED = re.compile(
    r"(\bin|\bto|\bas|\bvalues are|\bunits?( is| are)?|\bangles?( are)?|\btheta|[(\[])[\s:=,\"]*$|^\W*$"
)
# These words are units only straight after what they measure, as in "unit: pi" but not "depth in cycles".
_WEAK_UNITS = {"multiples of pi": r"pi|π", "turns": r"2 ?\*? ?(?:pi|π)|cycles?|revs?", "gradians": r"grads?"}
_MEASURED = (
    r"\b(?:angles?|theta|phi|lambda|θ|winkel|values)(?: are| is)?(?: given)? ?"
    r"(?:/ ?\(?|[(\[](?:in|[x×*/])?|[x×*]|in|over|times|(?:multiplied|divided|scaled|normali[sz]ed) by) ?"
    r"|\bunits?(?: is| are| ?[:=]) ?|^\W*in "
)
_WEAK_UNIT = {
    unit: re.compile(rf"(?:{_MEASURED})(?:{words})\b(?! ?[/*]| steps| pulse)") for unit, words in _WEAK_UNITS.items()
}
_UNIT_COLUMN = re.compile(r"((angles?|theta|rotation)[\s_]?)?units?")
_LARGEST_LIKELY_ANGLE = 2 * math.tau  # the period of a rotation's matrix


def check_units(records: Records) -> list[Row]:
    """The rows, without a first one that only says "radians". Refuses a table that is in another unit."""
    rows = records.rows
    _check_names(records)
    if rows and (cells := angle_cells(rows[0]).values()):
        if unit := next(filter(None, map(_unit_in, cells)), None):
            raise _refusal(rows[0].line, unit)
        units = {cell.lower().strip("()[]") for cell in cells} - {"-"}
        if units and all(map(_RADIANS.fullmatch, units)):
            records.notes.append(f"line {rows[0].line} is taken as a row of units")
            rows = rows[1:]
    _check_remarks(records, rows)
    return rows


def check_row_unit(row: Row) -> None:
    """Its angles may carry a unit, and so may a column named unit."""
    for name, value in row.cells.items():
        unit = None
        if isinstance(value, str) and role(name) in ANGLE_ROLES:
            unit = _unit_in(split_comment(value)[0])
        elif isinstance(value, str) and _UNIT_COLUMN.fullmatch(role(name)):
            unit = _unit_named(value) or _weak_unit_in(f"unit: {value.strip().lower()}")
        elif value is True:  # as in JSON's "degrees": true
            unit = _unit_named(name.replace("_", " "))
        if unit:
            raise InputError(f"the row is in {unit}; {_advice(unit)}")


def _check_names(records: Records) -> None:
    """Beside a target in radians, a name such as "degree" or "angle_deg" is just another column."""
    first_rows = {name: row for row in reversed(records.rows) for name in row.cells}
    units = {name: unit for name in first_rows if (unit := _unit_in(name))}
    targets = TARGET_ROLES.intersection(map(role, first_rows))
    in_other_units = ANGLE_ROLES.intersection(role(re.split(r"[\W_]", name.strip())[0]) for name in units) - targets
    is_part_of_a_gate = bool(in_other_units) and len(targets | in_other_units) > 2  # "theta,phi (deg),lambda (deg)"
    for name, unit in units.items():
        # In "angle, deg", with nothing under it, it is the unit of the name before it.
        is_degrees = _unit_named(name) == "degrees" and role(name) != "degree"
        is_suffix = is_degrees and records.header and not any(row.cells[name] for row in records.rows)
        if not targets or is_part_of_a_gate or is_suffix:
            raise _refusal(records.header.position + 1 if records.header else first_rows[name].line, unit)


def _unit_named(text: str) -> str | None:
    """If the text is nothing but a unit."""
    found = _UNIT.fullmatch(text.lower().strip(" ()[]").removeprefix("in "))
    return _name(found) if found else None


def _check_remarks(records: Records, rows: list[Row]) -> None:
    """A remark that only mentions a unit, as in "0.5236  # 30 degrees", counts if the angles are large."""
    header_says_radians = records.header and any(_RADIANS.search(name.lower()) for name in records.header.names)
    mention = None
    for line, remark in sorted(records.remarks):
        text = " ".join(remark.lower().replace("_", " ").split())
        if unit := _weak_unit_in(text):
            raise _refusal(line, unit)
        says_radians = any(not _DENIED.search(_before(found)) for found in _RADIANS.finditer(text))
        for found in _UNIT.finditer(text):
            if _DENIED.search(_before(found)) or _NO_UNIT_BEFORE.match(text, found.end()):
                continue
            if _is_announced(found) and not (says_radians or header_says_radians):
                raise _refusal(line, _name(found))
            is_of_a_polynomial = found[0] == "degree" and not re.search(r"\d[ -]?$", _before(found))
            if _name(found) == "degrees" and not (is_of_a_polynomial or header_says_radians):
                mention = mention or line
    if mention:
        sizes = (abs(rough_value(cell)) for row in rows for cell in angle_cells(row).values())
        if max(filter(math.isfinite, sizes), default=math.inf) > _LARGEST_LIKELY_ANGLE:
            raise _refusal(mention, "degrees")
        records.notes.append(f"line {mention} mentions degrees, but the angles are read as radians")


def _is_announced(found: re.Match[str]) -> bool:
    """As in "angles in degrees", "unit: deg" or "rotation (°)"."""
    before, after = _before(found), found.string[found.end() :]
    if found[0] in ("degree", "turns") and re.match(r" \w", after):  # "in degree order"
        return False
    is_of_angles = "angle" in found.string and found[0] not in ("degree", "turns") and not re.search(r"\d ?$", before)
    return is_of_angles or bool(_ANNOUNCED.search(before))


def _before(found: re.Match[str]) -> str:
    return found.string[max(0, found.start() - 40) : found.start()]


def _unit_in(text: str) -> str | None:
    text = text.lower().replace("_", " ")
    if found := _UNIT.search(text):
        return _name(found)
    return _weak_unit_in(text)


def _weak_unit_in(text: str) -> str | None:
    return next((unit for unit, pattern in _WEAK_UNIT.items() if pattern.search(text)), None)


def _name(found: re.Match[str]) -> str:
    return next(name for name, spelling in zip(_UNITS, found.groups(), strict=True) if spelling)


def _advice(unit: str) -> str:
    return f"angles are in radians, as in {_UNITS[unit][1]}"


def _refusal(line: int, unit: str) -> InputError:
    return InputError(f"line {line} speaks of {unit}; {_advice(unit)}")
