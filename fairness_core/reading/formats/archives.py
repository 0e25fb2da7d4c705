"""Tells a file's format from its content, and takes it out of a gzip or zip archive."""

import gzip
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import IO

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.reading.formats.limits import check_unpacked

_SIGNATURES = {
    b"PAR1": "parquet",
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"\0" * 12 + b"\xc2\xea\x81\x60": "sas7bdat",
    b"HEADER RECORD*******LIB": "xpt",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DATA_SUFFIXES = {".csv", ".tsv", ".parquet", ".xlsx", ".xls", ".xlsb", ".sas7bdat", ".xpt", ".gz"}
_DEEPEST = 3


class SheetNeeded(InputError):
    """A workbook or archive holds several tables. The dashboard offers `choices`."""

    def __init__(self, message: str, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.choices = tuple(choices)


def choose(wanted: str | None, every: Sequence[str], likely: Sequence[str], name: str) -> str:
    """The sheet or archived file that the user named, or else the only likely one."""
    if not every:
        raise InputError(f"{name} is empty. Export it again with a header and one row a policy.")
    if wanted is None:
        found, fault = list(likely or every), "holds more than one table"
    else:
        alike = [each for each in every if each.strip().casefold() == wanted.strip().casefold()]
        found, fault = [wanted] if wanted in every else alike, f"has no sheet or file {wanted!r}"
    if len(found) == 1:
        return found[0]
    listed = wording.listed([repr(each) for each in every], 20)
    raise SheetNeeded(
        f"{name} {fault}. It has {listed}. Choose one with {named('sheet')} "
        f"({named('claims_sheet')} for a claims "
        "file).",
        every,
    )


def format_of(path: Path, name: str) -> str:
    if path.is_dir():
        return "parquet"
    with path.open("rb") as file:
        start = file.read(32)
    if not start:
        raise InputError(f"{name} is empty. Export it again with a header and one row a policy.")
    kind = next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), "text")
    if kind == "zip":
        with zipfile.ZipFile(path) as archive:
            check_unpacked(sum(m.file_size for m in archive.infolist()), path.stat().st_size, name)
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return "workbook"
    return kind


def _copy(stream: IO[bytes] | gzip.GzipFile, folder: Path, packed: int, name: str) -> Path:
    """Under a name of ours: one from an archive could point anywhere."""
    with stream, tempfile.NamedTemporaryFile(dir=folder, suffix=".parquet", delete=False) as copy:
        while chunk := stream.read(1 << 22):
            copy.write(chunk)
            check_unpacked(copy.tell(), packed, name)
    return Path(copy.name)


def _unzip(path: Path, scratch: Path, sheet: str | None, name: str) -> tuple[Path, str | None]:
    packed = path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{name} has a password. Unpack it yourself, and give the file in it.")
        members = [
            member
            for member in sorted(archive.namelist())
            if not member.endswith("/")
            if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(member).parts)
        ]
        likely = [each for each in members if PurePosixPath(each).suffix.lower() in DATA_SUFFIXES]
        # With one file in the archive, the choice of sheet is meant for that file.
        alone = len(likely or members) == 1 and sheet not in members
        member = choose(None if alone else sheet, members, likely, name)
        return _copy(archive.open(member), scratch, packed, name), sheet if alone else None


def unpack(path: Path, scratch: Path, sheet: str | None, name: str) -> tuple[Path, str, str | None]:
    """The file to read, its format, and the choice of sheet if no archive has used it up."""
    packed = path.stat().st_size
    for _ in range(_DEEPEST):
        kind = format_of(path, name)
        if kind == "gzip":
            path = _copy(gzip.GzipFile(path), scratch, packed, name)
        elif kind == "zip":
            path, sheet = _unzip(path, scratch, sheet, name)
        else:
            return path, kind, sheet
    raise InputError(f"{name} holds archives within archives. Unpack it, and give the file in it.")
