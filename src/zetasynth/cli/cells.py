"""The text of a table's lines and cells: comments, numbers, and what could be several numbers."""

import csv
import math
import re
from collections.abc import Iterable

from ..algebra.balls import Precision
from ..errors import InputError, quote
from ..expressions import Expression

PADDING = ' \t\xa0,;"'
"""What a spreadsheet may put around a lone cell."""
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|[A-Z]+!|NAME\?)(?![^,;\t|\"])")
_COMMENT = re.compile(r"\s*+(#|//(?![\w.-]+/[^\W\d])|% |%%|```|(?=[-=+|:\s]++$).*?(---|===|:--|--:))")
_MULTIPLE_OF_PI = re.compile(r"(?i)[+-]?[0.]*[1-9][\d.]* (pi|π|tau|τ)\S*")


def is_comment(text: str) -> bool:
    """So is the fence around a block that was pasted from Markdown, and the rule under a header."""
    return bool(_COMMENT.match(text)) and not _SPREADSHEET_ERROR.match(text.lstrip())


def split_comment(text: str) -> tuple[str, str]:
    """What comes before a comment, and the comment."""
    start = 0 if is_comment(text) else text.find("#")
    return (text[:start], text[start:]) if start >= 0 and is_comment(text[start:]) else (text, "")


def lone_cell(line: str) -> str:
    return split_comment(line)[0].strip(PADDING)


def read_fields(lines: Iterable[str], delimiter: str) -> list[str]:
    """One record, which takes further lines only while a quotation is open. A space stands for any white space."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))


def number_text(cell: str) -> str:
    """Without a comment, a decimal comma, or the apostrophe with which our own output marks text."""
    text = split_comment(cell)[0].strip().lstrip("'")
    return re.sub(r"(?<=\d),(?=\d)", ".", text)


def is_number(cell: str) -> bool:
    try:
        Expression(number_text(cell))
    except InputError:
        return False
    return True


def rough_value(cell: str) -> float:
    """NaN if it has none."""
    text = number_text(cell)
    try:
        return float(text)
    except ValueError:
        pass
    try:
        with Precision(64):
            return float(Expression(text).evaluate().real)
    except InputError:
        return math.nan


def refuse_bracketed(text: str) -> None:
    if re.fullmatch(r"\([\d.,]+\)", text):
        raise InputError(f"{quote(text)} is ambiguous: spreadsheets write negative numbers in brackets")


def could_be_columns(text: str) -> bool:
    """True of ``0.7 -0.3``, and not of ``0.7 - 0.3`` or ``3 pi/4``."""
    pieces = text.split()
    return len(pieces) > 1 and not _MULTIPLE_OF_PI.fullmatch(text) and all(map(is_number, pieces))
