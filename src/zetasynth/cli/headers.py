"""Finds a table's header among the titles and comments at its top."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from .cells import could_be_columns, is_number, lone_cell, read_fields, split_comment
from .columns import ANGLE_ROLES, ROLES, TARGET_ROLES, role

MAX_PREAMBLE = 20
"""Lines that may come before the header, besides comments and blank ones."""
_DELIMITERS = ",;\t| "
_PROSE = {"angles", "the", "of", "for", "in", "from", "with", "and", "are", "is"}
_LABELS = {"i", "j", "k", "n", "id", "idx", "index", "no", "row", "step", "layer", "q", "qubit", "name", "label"}
_NAME_AND_UNIT = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^()\[\]]*[)\]])?')


class Header(NamedTuple):
    position: int
    """Among the file's lines, from 0."""
    names: list[str]
    delimiter: str
    """Of the rows below it."""

    @property
    def roles(self) -> list[str]:
        return [role(name) for name in self.names]

    def fits(self, line: str) -> bool:
        """Whether the line would give this header's columns a target."""
        fields = _split(line, self.delimiter)
        if self.delimiter == " ":
            fields = _split(split_comment(line)[0], " ")
            if len(fields) != len(self.names) or fields[0].endswith((",", ";")):
                return False
        return any(
            is_number(field) if name in ANGLE_ROLES else name == "matrix" and bool(re.search(r"\d", field))
            for name, field in zip(self.roles, fields, strict=False)
        )


def find_header(lines: list[str], filled: list[int], comments: list[int]) -> Header | None:
    """`filled` and `comments` are the positions of the lines of each kind."""
    top = filled[: 2 * MAX_PREAMBLE]
    candidates = [
        header
        for k, position in enumerate(top[:MAX_PREAMBLE])
        if (header := _candidate(position, lines[position], [lines[i] for i in top[k + 1 :]]))
    ]
    proper = _first_that_is_no_title(candidates, lines, top) if candidates else None
    if proper and (not any(map(is_number, proper.names)) or _fits_a_row(proper, lines, top)):
        return proper
    # Under a commented header, a row such as "rx,0.3" looks like a header itself.
    return _in_comment(lines, top, comments) or proper


def _candidate(position: int, text: str, below: list[str]) -> Header | None:
    if not (header := _names(position, text)):
        return None
    if header.delimiter != " ":
        return header
    # Any sentence about angles splits at its spaces, so the rows must bear this one out.
    for line in below:
        if found := _above_row(header, line):
            return found
    is_title = bool(below) and is_number(lone_cell(below[0])) and not could_be_columns(lone_cell(below[0]))
    return header if ROLES.issuperset(header.roles) and not is_title else None


def _first_that_is_no_title(candidates: list[Header], lines: list[str], top: list[int]) -> Header:
    """A title such as "Angles" could be a header too, but a fuller one follows it before any row does."""
    best = candidates[0]
    later = {header.position: header for header in candidates[1:]}
    for position in (i for i in top if i > best.position):
        if best.fits(lines[position]):
            break
        other = later.get(position)
        if other and _fits_a_row(other, lines, top):
            same_shape = (other.delimiter, len(other.names)) == (best.delimiter, len(best.names))
            is_row_with_a_gap = same_shape and _named(other) < _named(best)
            best = best if is_row_with_a_gap else other
    return best


def _fits_a_row(header: Header, lines: list[str], top: list[int]) -> bool:
    return any(header.fits(lines[i]) for i in top if i > header.position)


def _named(header: Header) -> int:
    return sum(bool(name.strip()) for name in header.names)


def _in_comment(lines: list[str], top: list[int], comments: list[int]) -> Header | None:
    """As NumPy's savetxt writes it: the nearest comment above the first row that names the row's columns."""
    for first_row in top[:MAX_PREAMBLE]:
        for position in reversed([i for i in comments if i < first_row][-MAX_PREAMBLE:]):
            header = commented_names(position, lines[position])
            if header and (found := _above_row(header, lines[first_row])):
                return found
        if is_number(lone_cell(lines[first_row])):
            break
    return None


def commented_names(position: int, comment: str) -> Header | None:
    text = comment.strip()
    if not re.match(r"#[,;|]", text):  # or else the first column is named #
        text = re.sub(r"(?i)^[#/%]+\s*((columns|fields)\s*:\s*)?", "", text)
    return _names(position, text)


def _above_row(header: Header, line: str) -> Header | None:
    """The header with the delimiter of this row, if the row has exactly its columns and is not just one angle."""
    cell, all_known = lone_cell(line), ROLES.issuperset(header.roles)
    if len(header.names) == 1:  # "# angle" adds nothing to a list of angles
        tells_more = header.roles[0] in ("rx", "ry") or (header.roles == ["matrix"] and not is_number(cell))
        return header if tells_more and header.fits(line) else None
    is_plain = ROLES.union(_LABELS).issuperset(header.roles)  # so "2 pi/8" under "index angle" is not one angle
    if is_number(cell) and not could_be_columns(cell) and not (is_plain and re.search(r"[,\s]", cell)):
        return None
    words = {name.lower() for name in header.names}
    if header.delimiter == " " and words & _PROSE and not all_known:
        return None
    for delimiter in header.delimiter + _DELIMITERS:
        option = header._replace(delimiter=delimiter)
        counts = {len(_split(text, delimiter)) for text in (line, split_comment(line)[0])}
        if len(header.names) in counts and option.fits(line):
            return option
    return None


def _names(position: int, text: str) -> Header | None:
    """By the delimiter that gives the most known names, if one of them is a target's."""
    options = (Header(position, names, delimiter) for names, delimiter in _ways_to_split(text))
    header = max(options, key=lambda option: sum(name in ROLES for name in option.roles))
    if TARGET_ROLES.isdisjoint(header.roles):
        return None
    if header.delimiter == " " and "theta" in header.roles and {"rz", "rx", "ry"} & {*header.roles}:  # "Rz angles"
        return None
    # With one column, a comma can only be a decimal one.
    return header._replace(delimiter=";") if len(header.names) == 1 else header


def _ways_to_split(text: str) -> Iterator[tuple[list[str], str]]:
    for delimiter in _DELIMITERS.strip(" "):
        names = _split(text, delimiter)
        if names and role(last := names[-1].partition(" # ")[0]) in ROLES:  # "item # 1" is a name
            names[-1] = last
        yield names, delimiter
    text = text.partition(" # ")[0]
    if "," not in text:
        yield [name.strip('"') for name in _NAME_AND_UNIT.findall(text.strip(" \t;"))], " "


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return read_fields([line.strip(" ")], delimiter)
    except csv.Error:  # a quotation that goes on in the next line, or a stray mark
        return [field.strip().strip('"') for field in line.split(delimiter)]
