"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import contextlib
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from .errors import InputError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The path ``-`` is standard input."""
    if path == "-" and sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {quote(os.fspath(path))}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit:
        raise InputError(f"{quote(os.fspath(path))} is larger than the limit of {limit >> 20} MiB")
    return data


def decode(data: bytes, encoding: str | None = None, *, strict: bool = True) -> str:
    """With plain newlines and no byte-order mark.

    If not `strict`, bytes that are not UTF-8 become U+FFFD; use that where they can only matter as errors.
    """
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding, "strict" if strict else "replace")
    except LookupError:
        raise InputError(f"unknown text encoding {quote(encoding)}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not {encoding} text; save the file as UTF-8, or give --encoding") from None
    if "\0" in text:
        raise InputError("the file is not text: it holds zero bytes")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else "utf-8"


def refuse_overwriting(output: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Raises InputError if `output` is one of `inputs` under any name. The path ``-`` is the standard stream."""
    written = _regular_file(output, sys.stdout)
    if written is None:
        return
    for path in inputs:
        read = _regular_file(path, sys.stdin)
        if read is not None and os.path.samestat(read, written):
            name = "" if path == "-" else f" {quote(os.fspath(path))}"
            raise InputError(f"the output would overwrite the input{name}")


def _regular_file(path: str | os.PathLike[str], stream: TextIO | None) -> os.stat_result | None:
    """None for a missing file, a device or a pipe: writing to those loses nothing."""
    try:
        status = os.fstat(stream.fileno()) if path == "-" and stream else os.stat(path)
    except (OSError, ValueError):
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def open_for_writing(path: str | os.PathLike[str]) -> TextIO:
    """In place, for output that is of use even when it stops part of the way."""
    with _reporting_write_errors(path):
        _refuse_unwritable(path)
        return open(path, "w", encoding="utf-8", newline="")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Gives a new empty file that takes the place of `path` if the block ends normally."""
    with _reporting_write_errors(path):
        _refuse_unwritable(path)
    final = Path(path)
    if final.exists() and not final.is_file():  # a device or a pipe
        yield final
        return
    final = final.resolve()
    draft = final.with_name(f".{secrets.token_hex(6)}{final.suffix[:16]}")
    try:
        with _reporting_write_errors(path):
            draft.touch(exist_ok=False)
        yield draft
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    finally:
        with contextlib.suppress(OSError):  # it was never made, or it has become the final file
            draft.unlink()


def _refuse_unwritable(path: str | os.PathLike[str]) -> None:
    if os.fspath(path).endswith(os.sep):  # Path would drop the slash, and write a file of that name
        raise OSError("it is a directory")
    try:
        mode = Path(path).stat().st_mode
    except FileNotFoundError:
        return
    if stat.S_ISDIR(mode):
        raise OSError("it is a directory")
    # Root may write to any file, and anyone may rename over one, so the system would not stop us.
    if stat.S_ISREG(mode) and not (mode & _WRITE_BITS and os.access(path, os.W_OK)):
        raise OSError("it is read-only")


@contextlib.contextmanager
def _reporting_write_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {quote(os.fspath(path))}: {cause}") from None
