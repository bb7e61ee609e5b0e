"""A 2x2 matrix from the command line or a file, as NumPy, MATLAB or a spreadsheet would write it."""

import csv
import io
import os
import re

from ..errors import InputError, quote
from ..expressions import Expression
from ..files import decode, read_bytes
from .cells import refuse_bracketed

MAX_BYTES = 1 << 20
_CONSTRUCTOR = re.compile(r"(?i)[\w.]*(array|mat|matrix|tensor|operator|gate|qobj)\s*\(")
_OPERATION_BEFORE = re.compile(r"([*/@\\+-][\s(]*|\w\([\s(]*)$")
_OPERATION_AFTER = re.compile(r"[\s)]*(\.[A-Za-z']|['*/@^†+-])")


def read_matrix(source: str) -> object:
    """Text entries stay text, so that they are exact."""
    if source != "-" and not os.path.exists(source) and re.search(r"[\[,;\s]", source) and not _has_suffix(source):
        return parse_matrix(source)
    data = read_bytes(source, MAX_BYTES)
    return _load_npy(data) if data.startswith(b"\x93NUMPY") else parse_matrix(decode(data, strict=False))


def _has_suffix(source: str) -> bool:
    return bool(re.search(r"\.[A-Za-z]{3,4}$", source))


def _load_npy(data: bytes) -> object:
    import numpy as np

    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # NumPy lets the errors of its header parser through
        raise InputError(f"cannot read the .npy file: {error}") from None


def parse_matrix(text: str) -> list[list[str]]:
    text = re.sub(r"(?m)#.*|^[ \t]*(//|```(?=\w*$)).*", "", text.replace("\r", "\n"))
    if opening := re.search(r"[\[{]\s*[\[{]", text):
        end = max(text.rfind("]"), text.rfind("}"))
        _refuse_operations(text[: opening.start()].rpartition("\n")[2], text[end + 1 :].partition("\n")[0])
        text = text[opening.start() : end].replace("\n", " ")
    text = re.sub(r"[\[\]{}]", "", re.sub(r"[\]}][\s,]*[\[{]", "\n", text))
    lines = [line.strip() for line in text.split("\n") if line.strip(' \t\xa0,;"')]
    if len(lines) == 1:
        if entries := _entries(lines[0], 4, "\t, "):
            return _unambiguous([entries[:2], entries[2:]])
        lines = lines[0].rstrip(";").split(";")
    # A title or a row of column names may come first.
    while len(lines) > 2 and not _entries(lines[0], 2) and re.search(r"[^\W\d_]", lines[0]):
        del lines[0]
    if len(lines) != 2:
        raise InputError(f"a matrix needs 2 rows of 2 numbers, and this has {len(lines)} rows")
    rows = [_entries(line, 2) for line in lines]
    for number, (line, row) in enumerate(zip(lines, rows, strict=True), 1):
        if not row:
            raise InputError(f"row {number} of the matrix is not 2 numbers: {quote(line)}")
    return _unambiguous(rows)


def _unambiguous(rows: list[list[str]]) -> list[list[str]]:
    for entry in (*rows[0], *rows[1]):
        refuse_bracketed(entry)
    return rows


def _refuse_operations(before: str, after: str) -> None:
    """What surrounds the brackets is dropped, so it must not change the matrix, as a factor or ``.T`` does."""
    if before.strip() == after.strip() == "'":
        return
    if _OPERATION_BEFORE.search(_CONSTRUCTOR.sub(" ", before[-200:])) or _OPERATION_AFTER.match(after):
        outside = quote(f"{before.strip()}[...]{after.strip()}")
        raise InputError(f"cannot apply what is outside the matrix's brackets in {outside}; write out its entries")


def _entries(line: str, count: int, delimiters: str = "\t;,| ") -> list[str]:
    """By the first delimiter that gives that many numbers; empty if none does."""
    for delimiter in delimiters:
        spaced = line
        if delimiter == " ":
            # NumPy pads complex numbers: "0.5 +0.5j". But "0 -1j" can be two entries.
            spaced = " ".join(line.split())
            if spaced.count(" ") >= count:
                spaced = re.sub(r"(?<=[\d.]) (?=[+-] ?[\d.e+-]+ ?[ij])|(?<=[+-]) | (?=[ij]\b)", "", spaced)
        try:
            fields = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
            entries = [re.sub(r"(?<=\d),(?=\d)", ".", field.strip(" \xa0'")) for field in fields if field.strip()]
            if len(entries) == count and all(map(Expression, entries)):
                return entries
        except (InputError, csv.Error):
            continue
    return []
