"""Cuts a file into rows of named cells: JSON Lines, columns under a header, or one angle a line."""

import csv
import itertools
import json
import re
from collections.abc import Iterator
from decimal import Decimal

from ..errors import InputError, quote
from ..expressions import Expression
from .cells import PADDING, could_be_columns, is_comment, is_number, lone_cell, read_fields, split_comment
from .columns import ROLES, TARGET_ROLES, Row, by_role, role, unique
from .headers import MAX_PREAMBLE, Header, commented_names, find_header

_MAX_JSON_BRACKETS = 200
_DATE = re.compile(r"20\d\d([-/])\d\d\1\d\d([ T][\d:.]+Z?)?|\d\d?([-/.])\d\d?\3(20\d\d)")
_ADD_HEADER = "add a header row such as 'theta phi lambda' if it is several columns"


class Records:
    def __init__(self, text: str, *, decimal_comma: bool) -> None:
        self.decimal_comma = self.has_commas = decimal_comma
        self.header: Header | None = None
        self.notes: list[str] = []
        self.remarks: list[tuple[int, str]] = []
        """The titles and comments, with their line numbers."""
        self._lines = text.split("\n")
        self._comments = [i for i, line in enumerate(self._lines) if is_comment(line)]
        self._filled = [i for i, line in enumerate(self._lines) if line.strip(PADDING) and not is_comment(line)]
        self._json_start = self._find_json()
        self.rows = list(self._read())

    def _read(self) -> Iterator[Row]:
        top = self._filled[:MAX_PREAMBLE]
        if top and re.match(r"\s*\[\s*\{", "".join(self._lines[i] for i in top[:2])):
            raise InputError("this is one JSON array; write JSON Lines, with one object on each line")
        if self._json_start is not None:
            return self._json_rows(self._json_start)
        self.header = find_header(self._lines, self._filled, self._comments)
        return self._headed_rows(self.header) if self.header else self._angle_rows()

    def _remark(self, position: int, text: str | None = None) -> None:
        self.remarks.append((position + 1, self._lines[position] if text is None else text))

    def _skip_title(self, position: int) -> None:
        self._remark(position)
        self.notes.append(f"line {position + 1} is taken as a title: {quote(self._lines[position].strip(PADDING))}")

    def _find_json(self) -> int | None:
        """The number of titles above the first object, if the file is JSON Lines."""
        for count, position in enumerate(self._filled[:MAX_PREAMBLE]):
            line = self._lines[position].strip()
            if line.startswith("{") if count == 0 else re.fullmatch(r'\{\s*".*\}', line):
                return count
            if not _is_title(line):
                break
        return None

    def _json_rows(self, titles: int) -> Iterator[Row]:
        for position in self._filled[:titles]:
            self._skip_title(position)
        for position in self._comments:
            self._remark(position)
        for position in self._filled[titles:]:
            line = self._lines[position]
            try:
                cells = json.loads(line, parse_float=Decimal, parse_constant=str, object_pairs_hook=unique)
                if not isinstance(cells, dict) or line.count("[") + line.count("{") > _MAX_JSON_BRACKETS:
                    raise ValueError("not one flat object")
            except (ValueError, RecursionError, ArithmeticError) as error:
                yield Row(position + 1, {}, f"not valid JSON Lines: {getattr(error, 'msg', error)}")
            else:
                yield Row(position + 1, cells)

    def _headed_rows(self, header: Header) -> Iterator[Row]:
        names = [name.strip() or f"column {k}" for k, name in enumerate(header.names, 1)]
        try:
            by_role(unique([(name, name) for name in names]))
        except InputError as error:
            raise InputError(f"line {header.position + 1}: {error}") from None
        self._read_preamble(header)
        self.decimal_comma |= header.delimiter == ";"
        numeric = [k for k, name in enumerate(names) if role(name) in ROLES - {"matrix"}]
        # Spaces cannot mark an empty cell, so a short row may have any of its cells in the wrong column.
        least = len(names) if header.delimiter == " " else max(numeric, default=0) + 1
        for position, fields, problem in self._split_rows(header):
            fields = self._without_comment(position, fields, len(names), numeric)
            if _is_other_header(fields, header):
                raise _second_header(position)
            self.has_commas |= any("," in split_comment(fields[k])[0] for k in numeric if k < len(fields))
            if not problem and (len(fields) < least or any(map(str.strip, fields[len(names) :]))):
                problem = f"the row has {len(fields)} fields and the header has {len(names)}"
            elif not problem and len(names) == 1 and numeric and could_be_columns(fields[0]):
                problem = f"{quote(fields[0])} looks like several columns, and the header has one"
            yield Row(position + 1, dict(zip(names, fields + [""] * len(names), strict=False)), problem)

    def _read_preamble(self, header: Header) -> None:
        for position, line in enumerate(self._lines[: header.position]):
            if is_comment(line):
                self._remark(position)
            elif line.strip(PADDING):
                self._skip_title(position)
        line = self._lines[header.position]
        if is_comment(line) and not ROLES.issuperset(header.roles):
            self.notes.append(f"line {header.position + 1} is taken as the header: {quote(header.names)}")
        if comment := re.search(r"\s#\s.*", line.strip()):
            self._remark(header.position, comment[0])

    def _split_rows(self, header: Header) -> Iterator[tuple[int, list[str], str]]:
        """The position, fields and problem of each record below the header."""
        labels = self._labelled_rows(header)
        body = itertools.islice(enumerate(self._lines), header.position + 1, None)
        for position, line in body:
            if is_comment(line) and position not in labels:
                self._skip_comment(position, header)
                continue
            record = itertools.chain([line], (further for _, further in body))
            try:
                fields = read_fields((f"{part}\n" for part in record), header.delimiter)
            except csv.Error as error:
                yield position, [], f"cannot read the row that starts here: {error}"
                continue
            is_lone = not any(field.strip(" \t\xa0,") for field in fields[1:])
            if is_lone and fields and is_comment(fields[0]) and position not in labels:  # a spreadsheet quoted it
                self._remark(position)
            elif not is_lone or (fields and fields[0].strip(" \t\xa0,")):
                yield position, fields, ""

    def _labelled_rows(self, header: Header) -> set[int]:
        """The lines whose # is the start of a name, as in "#1,0.3"."""
        if header.roles[0] in ROLES:
            return set()
        marked = [i for i in self._comments if i > header.position and re.match(r"#\w", self._lines[i])]
        plain = [self._lines[i] for i in self._filled if i > header.position]
        if not plain:
            return {i for i in marked if header.fits(self._lines[i])}
        if any(line[0].isdigit() for line in plain):  # among numbered rows, "#2" is row 2 commented out
            return set()
        numbered = re.compile(rf"#\d+\s*{re.escape(header.delimiter)}")
        return {i for i in marked if numbered.match(self._lines[i])}

    def _skip_comment(self, position: int, header: Header) -> None:
        line = self._lines[position]
        self._remark(position)
        if header.roles[0] not in ROLES and header.fits(line):
            self.notes.append(f"line {position + 1} is taken as a comment; if it is a row, quote its first cell")
        if is_comment(self._lines[header.position]) and (other := commented_names(position, line)):
            is_header = len(other.names) == len(header.names) and ROLES.issuperset(other.roles)
            if is_header and other.roles != header.roles:
                raise _second_header(position)

    def _without_comment(self, position: int, fields: list[str], width: int, numeric: list[int]) -> list[str]:
        """A comment may follow the last column. In a column of text, # is just text."""
        for k in range(width - 1, len(fields)):
            before, comment = split_comment(fields[k])
            if comment and (k >= width or k in numeric):
                self._remark(position, " ".join([comment, *fields[k + 1 :]]))
                return [*fields[:k], before.rstrip()] if before.strip() or k < width else fields[:k]
        return fields

    def _angle_rows(self) -> Iterator[Row]:
        cells = {i: lone_cell(self._lines[i]) for i in self._filled}
        titles = list(itertools.takewhile(lambda i: _is_title(cells[i]), self._filled[:-1][:MAX_PREAMBLE]))
        if titles and not is_number(cells[self._filled[len(titles)]]):  # more likely rows that we cannot read
            del titles[1:]
        for position in titles:
            self._skip_title(position)
            del cells[position]
        for position, line in enumerate(self._lines):
            if comment := split_comment(line)[1]:
                self._remark(position, comment)
        for position, text in cells.items():
            if not text:  # only a comment, after padding
                continue
            problem = ""
            if "," in text and not self.decimal_comma:
                problem = f"{quote(text)} is ambiguous: {_ADD_HEADER}, or pass --decimal-comma"
            elif could_be_columns(text):
                problem = _spaces_are_ambiguous(text)
            yield Row(position + 1, {"angle": text}, problem)

    def refuse_missing_header(self) -> None:
        """If the rows cannot be what a file without one holds: one angle a line, for rz."""
        if self.header or self._json_start is not None or not self.rows:
            return
        self._refuse_other_axis(self.rows[0].line)
        texts = {row.line: row.cells["angle"] for row in self.rows}
        if all(len(text.split()) > 1 for text in texts.values()):
            for line, text in texts.items():
                if could_be_columns(text):
                    raise InputError(f"line {line}: {_spaces_are_ambiguous(text)}")

    def _refuse_other_axis(self, first_row: int) -> None:
        above = [(line, text.lower()) for line, text in self.remarks if line < first_row]
        if any(re.search(r"\brz\b", text) for _, text in above):
            return
        for line, text in above:
            if axis := re.search(r"\br[xy]\b", text):
                fix = f"put a header line, {axis[0]} or rz, above them"
                raise InputError(f"line {line} speaks of {axis[0]}, but angles without a header are for rz; {fix}")


def _is_other_header(fields: list[str], header: Header) -> bool:
    """The rows below it would be read under the wrong names."""
    if not fields or not fields[-1].strip()[:1].isalpha():  # as in nearly every row
        return False
    roles = list(map(role, fields))
    places = [k for k, name in enumerate(header.roles) if name in TARGET_ROLES]
    is_header = all(k < len(roles) and roles[k] in ROLES for k in places)
    return is_header and any(roles[k] != header.roles[k] for k in places)


def _second_header(position: int) -> InputError:
    return InputError(f"line {position + 1} is a second header with other columns; split the file there")


def _spaces_are_ambiguous(text: str) -> str:
    return f"{quote(text)} is ambiguous: {_ADD_HEADER}, or remove the spaces if it is one angle"


def _is_title(text: str) -> bool:
    """Words or a date, as opposed to a mistyped angle."""
    if _DATE.fullmatch(text):
        return True
    try:
        Expression(text)
    except InputError as error:
        if re.search(r"[^\W\d_]{3} [^\W\d_]{2}|[^\W\d_] [^\W\d_]{5}|^[^\W\d_]{5,}:? \d|^(%|//)", text):
            return True
        return "unknown name" in str(error) and not re.search(r"[*/+^]|^(nan|inf|infinity)$", text.lower())
    return False
