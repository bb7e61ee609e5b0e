"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import contextlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The path ``-`` is standard input."""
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


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Gives a new empty file that takes the place of `path` if the block ends normally."""
    final = Path(path)
    if final.exists() and not (final.is_file() or final.is_dir()):  # a device or a pipe
        yield final
        return
    final = final.resolve()
    draft = final.with_name(f".{secrets.token_hex(6)}{final.suffix[:16]}")
    try:
        if final.is_dir():
            raise InputError(f"cannot write {quote(os.fspath(path))}: it is a directory")
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {quote(os.fspath(path))}: {error.strerror}") from None
    try:
        yield draft
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)
