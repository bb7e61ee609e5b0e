"""Writes a batch's results as CSV or JSON Lines, one whole row at a time."""

import csv
import json
import re
from decimal import Decimal
from typing import Any, TextIO

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


class RowWriter:
    def __init__(self, file: TextIO, columns: list[str], fields: list[str], *, as_json: bool) -> None:
        """`columns` are the input's, and `fields` the result's."""
        self.file, self.fields = file, [*fields, "error"]
        taken = {"line", *self.fields}
        self.names = {}
        for column in columns:
            name = column
            while name in taken or (name != column and name in columns):
                name = f"input_{name}"
            self.names[column] = name
            taken.add(name)
        self.csv = None if as_json else csv.writer(file, lineterminator="\n")
        if self.csv:
            self.csv.writerow(map(_cell, ["line", *self.names.values(), *self.fields]))

    def write(self, line: int, cells: dict[str, Any], answer: dict[str, Any]) -> None:
        if self.csv:
            self.csv.writerow(map(_cell, [line, *map(cells.get, self.names), *map(answer.get, self.fields)]))
        else:
            copied = {self.names[name]: value for name, value in cells.items()}
            self.file.write(_json({"line": line, **copied, **answer}) + "\n")
        self.file.flush()


def _json(value: object) -> str:
    def plain(number: Decimal) -> float | str:
        return float(number) if Decimal(repr(float(number))) == number else str(number)

    return json.dumps(value, default=plain)


def _cell(value: object) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = " ".join(value)
    text = "" if value is None else _json(value) if isinstance(value, list | dict | bool) else str(value)
    text = text.encode(errors="replace").decode().replace("\r", "\n")  # JSON can hold lone surrogates
    # A spreadsheet would run this as a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) else text
