"""Turns a text file into UTF-8, and counts its lines."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.reading.formats.limits import MAX_LINE_BYTES

_CHUNK = 1 << 20
_STRAYS = "fairness-cp1252"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class Decoded:
    path: Path
    lines: int  # up to the last that is not empty
    encoding: str
    is_guess: bool


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK):
            yield chunk


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 4, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _nul_error(chunk: bytes, breaks: int, name: str) -> InputError:
    before = chunk[: chunk.index(b"\0")]
    if not breaks and re.search(rb"[\x01-\x08\x0e-\x1f]", chunk[:1000]):
        return InputError(
            f"{name} is not a table that can be read: it is binary or damaged. Save it as "
            "CSV, Excel, Parquet or SAS."
        )
    line = breaks + (before.count(b"\n") or before.count(b"\r")) + 1
    return InputError(
        f"Line {line:,} of {name} has a NUL byte, which a text file never should. A database may "
        "have padded a value with it, or the copy is damaged. Remove it, or export the file again."
    )


def _count_lines(path: Path, name: str) -> int:
    """Raises UnicodeDecodeError unless the file is UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    breaks, trailing, unbroken = 0, 0, 0
    for chunk in _chunks(path):
        if b"\0" in chunk:
            raise _nul_error(chunk, breaks, name)
        if not chunk.isascii() or decoder.getstate()[0]:
            decoder.decode(chunk)
        breaks += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        filled = len(chunk.rstrip(b"\r\n"))
        trailing = chunk.count(b"\n", filled) + (0 if filled else trailing)
        ends = [place for place in (chunk.find(b"\n"), chunk.find(b"\r")) if place >= 0]
        if unbroken + min(ends, default=len(chunk)) > MAX_LINE_BYTES:
            raise InputError(
                f"{name} has a line of more than {MAX_LINE_BYTES:,} bytes, which is the limit. "
                "Export it again with one row a line."
            )
        last = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        unbroken = len(chunk) - last - 1 + (0 if ends else unbroken)
    decoder.decode(b"", final=True)
    return breaks - trailing + 1


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252"), error.end


codecs.register_error(_STRAYS, _as_cp1252)


def _is_mostly_utf8(start: bytes) -> bool:
    """True of a UTF-8 file into which someone pasted a few Windows characters."""
    read = start.decode("utf-8", "replace")
    return len(read) - len(read.encode("ascii", "ignore")) > 2 * read.count("\ufffd")


def _transcode(path: Path, encoding: str, target: Path, errors: str = "strict") -> Path:
    with (
        path.open(encoding=encoding, errors=errors, newline="") as source,
        target.open("w", encoding="utf-8", newline="") as copy,
    ):
        while piece := source.read(_CHUNK):
            copy.write(piece)
    return target


def decode(path: Path, scratch: Path, encoding: str | None, name: str) -> Decoded:
    """A byte-order mark outranks the user's choice, which may be meant for their other file."""
    start = next(_chunks(path))
    chosen = _marked_encoding(start[:2000]) or encoding
    for attempt in [chosen] if chosen else ["utf-8", "cp1252"]:
        try:
            is_utf8 = codecs.lookup(attempt).name == "utf-8"
            if not is_utf8 and not chosen and _is_mostly_utf8(start):
                text = _transcode(path, "utf-8", scratch / "decoded", _STRAYS)
            else:
                text = path if is_utf8 else _transcode(path, attempt, scratch / "decoded")
            return Decoded(text, _count_lines(text, name), attempt, not chosen and not is_utf8)
        except UnicodeError:
            continue
    raise InputError(
        f"{name} is not text in {chosen or 'UTF-8 or Windows-1252'}. Name its code page with "
        f"{named('encoding')}, such as cp1250, or save it as CSV UTF-8."
    )
