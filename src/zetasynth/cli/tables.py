"""Reads a table of targets: CSV with columns found by name, JSON Lines, or one angle a line."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from .. import targets
from ..errors import InputError, quote
from ..expressions import Expression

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
_SYNONYMS = {"angle": "theta", "angles": "theta", "lam": "lambda", "eps": "epsilon", "unitary": "matrix"}
_SYNONYMS |= dict(zip("θφλαβγε", ("theta", "phi", "lambda", "alpha", "beta", "gamma", "epsilon"), strict=True))
_TARGET_COLUMNS = {"theta", "phi", "lambda", "alpha", "beta", "gamma", "rz", "rx", "ry", "matrix"}
_COLUMNS = _TARGET_COLUMNS | {"gate", "epsilon"}
_PREAMBLE = 20  # rows that may come before the header


class Row(NamedTuple):
    line: int
    cells: dict[str, Any]
    """As written, under the file's own names."""
    problem: str = ""


class Table:
    def __init__(self, text: str, *, decimal_comma: bool = False) -> None:
        self.decimal_comma = self.has_commas = decimal_comma
        self.notes: list[str] = []
        if text.count("\n") > MAX_ROWS + _PREAMBLE:
            raise InputError(f"the file has more than {MAX_ROWS:,} lines")
        is_json = re.match(r"(?:\s*#.*\n)*\s*(\[\s*)?\{", text)
        self.rows = list(self._json_rows(text) if is_json else self._text_rows(text))
        if not self.rows:
            raise InputError("the file has no targets")
        self.columns = list(dict.fromkeys(name for row in self.rows for name in row.cells))
        self.has_epsilon = "epsilon" in map(_role, self.columns)

    def target(self, row: Row) -> tuple[object, float | None]:
        """Also the row's own epsilon, if it has one."""
        if row.problem:
            raise InputError(row.problem)
        cells = _by_role(row.cells)
        epsilon = self._number(cells["epsilon"]) if "epsilon" in cells else None
        try:
            epsilon = None if epsilon is None else float(epsilon)
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"epsilon must be a number, not {quote(epsilon)}") from None
        given = cells.keys() & _TARGET_COLUMNS
        gate = str(cells.get("gate", "")).strip().lower()
        if given == {"matrix"}:
            from .matrices import parse_matrix

            return parse_matrix(cells["matrix"]) if isinstance(cells["matrix"], str) else cells["matrix"], epsilon
        if len(given) == 1 and (only := next(iter(given))) in _GATES and gate in ("", only):
            gate, cells, given = only, {"theta": cells[only]}, {"theta"}
        # Without a gate column, the columns decide; a row that lacks some of them is not another gate.
        named = {_role(name) for name in row.cells} & _TARGET_COLUMNS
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
        text = value.strip().lstrip("'")  # our own output marks text like this
        if re.fullmatch(r"\([\d.,]+\)", text):
            raise InputError(f"{quote(text)} is ambiguous: spreadsheets write negative numbers in brackets")
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", text)
        if grouped and (self.has_commas if grouped[1] == "." else not self.decimal_comma):
            hint = "use one decimal mark" if grouped[1] == "." else "pass --decimal-comma for a decimal"
            raise InputError(f"{quote(text)} is ambiguous: its {grouped[1]!r} may separate thousands; {hint}")
        return re.sub(r"(?<=\d),(?=\d)", ".", text)

    def _json_rows(self, text: str) -> Iterator[Row]:
        if text.lstrip().startswith("["):
            raise InputError("this is one JSON array; write JSON Lines, with one object on each line")
        for number, line in enumerate(text.split("\n"), 1):
            if line.strip() and not line.lstrip().startswith("#"):
                try:
                    cells = json.loads(line, parse_float=Decimal, parse_constant=str, object_pairs_hook=_unique)
                    if not isinstance(cells, dict) or line.count("[") + line.count("{") > 200:
                        raise ValueError("not one flat object")
                except (ValueError, RecursionError, ArithmeticError) as error:
                    yield Row(number, {}, f"not valid JSON Lines: {getattr(error, 'msg', error)}")
                else:
                    yield Row(number, cells)

    def _text_rows(self, text: str) -> Iterator[Row]:
        lines = text.split("\n")
        filled = [i for i, line in enumerate(lines) if line.strip(' \t\xa0,;"') and not line.lstrip().startswith("#")]
        for index in filled[:_PREAMBLE]:
            if re.search(r"(?i)\b(deg|degrees?)\b|°", lines[index]) and index == filled[0]:
                raise InputError(f"line {index + 1} speaks of degrees; angles are in radians, as in 30*pi/180")
            options = [(_split(lines[index], d), d) for d in ",;\t| "[: 4 if "," in lines[index] else 5]]
            header, delimiter = max(options, key=lambda option: sum(_role(name) in _COLUMNS for name in option[0]))
            roles = list(map(_role, header))
            if _TARGET_COLUMNS.intersection(roles) and (delimiter != " " or _COLUMNS.issuperset(roles)):
                if skipped := [i for i in filled if i < index]:
                    self.notes.append(f"line {skipped[0] + 1} comes before the header, and is skipped")
                yield from self._csv_rows(lines, index, header, ";" if len(header) == 1 else delimiter)
                return
        yield from self._angle_rows([(i + 1, lines[i]) for i in filled])

    def _csv_rows(self, lines: list[str], start: int, header: list[str], delimiter: str) -> Iterator[Row]:
        header = [name.strip() or f"column {k}" for k, name in enumerate(header, 1)]
        try:
            _by_role(_unique([(name, name) for name in header]))
        except ValueError as error:
            raise InputError(f"line {start + 1}: {error}") from None
        self.decimal_comma |= delimiter == ";"
        numeric = [k for k, name in enumerate(header) if _role(name) in _COLUMNS - {"matrix"}]
        body = io.StringIO("\n".join(lines[start + 1 :]))
        reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
        while True:
            line = start + 2 + reader.line_num
            try:
                fields = next(reader)
            except StopIteration:
                return
            except csv.Error as error:
                yield Row(line, {}, f"cannot read lines {line} to {start + 1 + reader.line_num}: {error}")
                continue
            if not any(field.strip(" \t\xa0,") for field in fields) or (len(fields) == 1 and fields[0].startswith("#")):
                continue
            self.has_commas |= any("," in fields[k] for k in numeric if k < len(fields))
            fits = not any(map(str.strip, fields[len(header) :])) and len(fields) > max(numeric, default=0)
            problem = "" if fits else f"the row has {len(fields)} fields and the header has {len(header)}"
            yield Row(line, dict(zip(header, fields + [""] * len(header), strict=False)), problem)

    def _angle_rows(self, lines: list[tuple[int, str]]) -> Iterator[Row]:
        for position, (number, line) in enumerate(lines):
            text = line.partition("#")[0].strip(' \t\xa0,;"')
            if position == 0 and len(lines) > 1 and _is_title(text):
                self.notes.append(f"line {number} is taken as a title: {quote(text)}")
            elif "," in text and not self.decimal_comma:
                cause = "is ambiguous: add a header row if it is several columns, or pass --decimal-comma"
                yield Row(number, {"angle": text}, f"{quote(text)} {cause}")
            else:
                yield Row(number, {"angle": text})


def _role(name: str) -> str:
    name = re.sub(r"[\s_]*[(\[]?rad(ians)?[)\]]?$", "", name.strip().lower())
    return _SYNONYMS.get(name, name)


def _by_role(cells: dict[str, Any]) -> dict[str, Any]:
    filled = ((_role(name), value) for name, value in cells.items() if value is not None and str(value).strip())
    return _unique([(role, value) for role, value in filled if role in _COLUMNS])


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise InputError(f"two columns are named {quote(name)}")
        found[name] = value
    return found


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _is_title(text: str) -> bool:
    """Words, as opposed to a mistyped angle."""
    try:
        Expression(text)
    except InputError as error:
        return "unknown name" in str(error) and not re.search(r"[*/+^]|^(nan|inf|infinity)$", text.lower())
    return False
