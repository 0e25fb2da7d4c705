"""The fingerprint of an input file, by which a result can be traced to it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from fairness_core.earlier.versions import Change
from fairness_core.reading.formats.table_formats import live_parts

BOOK, CLAIMS_FILE = "book", "claims file"
_CHUNK = 1 << 20


@dataclass(frozen=True)
class InputFile:
    name: str
    role: str
    size: int
    sha256: str


def parquet_parts(folder: Path) -> list[Path]:
    """Without the markers and checksums that Spark leaves beside the data."""
    parts = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in (".parquet", ".parq", ".pq") and path.is_file()
        if not any(part.startswith((".", "_")) for part in path.relative_to(folder).parts)
    )
    return live_parts(folder, parts) if Change.TABLES_AS_MEANT.applies else parts


def fingerprint(path: Path, name: str) -> InputFile:
    """A folder's is that of its Parquet files, end to end in the order of their names."""
    digest, size, chunk = hashlib.sha256(), 0, memoryview(bytearray(_CHUNK))
    for part in parquet_parts(path) if path.is_dir() else [path]:
        with part.open("rb") as file:
            while filled := file.readinto(chunk):
                digest.update(chunk[:filled])
                size += filled
    return InputFile(name, BOOK, size, digest.hexdigest())
