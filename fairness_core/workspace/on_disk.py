"""The workspace on disk: an SQLite database, and beside it each data file under its SHA-256.

Every change happens under SQLite's write lock, and a data file is whole before a row names it.
So a kill leaves the last committed version, and at worst a stray file, which the next change
removes.
"""

import hashlib
import os
import re
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from fairness_core.errors import InputError
from fairness_core.reading.fingerprints import InputFile, fingerprint

STORE_VERSION = 1
STORE_FILE = "reviews.sqlite3"
_APPLICATION = int.from_bytes(b"PFRW")
_PATIENCE_SECONDS = 300  # another tab may be copying a large file
_OURS = re.compile(r"[0-9a-f]{64}(\.part)?")
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {STORE_VERSION};
CREATE TABLE reviews (
    id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, status TEXT NOT NULL,
    source TEXT NOT NULL, saved TEXT NOT NULL, revision INTEGER NOT NULL,
    sha256 TEXT NOT NULL, contents TEXT NOT NULL, UNIQUE (owner, name));
CREATE TABLE files (
    review TEXT NOT NULL REFERENCES reviews ON DELETE CASCADE, sha256 TEXT NOT NULL);
CREATE TABLE answers (
    review TEXT NOT NULL REFERENCES reviews ON DELETE CASCADE, finding TEXT NOT NULL,
    stance TEXT NOT NULL, note TEXT NOT NULL, given TEXT NOT NULL,
    UNIQUE (review, finding, stance, note, given));
"""


def usual_folder() -> Path:
    """Where this system keeps a user's application data."""
    if sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Application Support"
    else:
        base = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return base / "premium-fairness-review"


def _flush_folder(folder: Path) -> None:
    """So that a new name survives a power cut. Windows cannot open a folder."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


class WorkspaceFolder:
    """Nothing is made on disk until the first save."""

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        self._store, self._data = self.root / STORE_FILE, self.root / "review-data"

    def damaged(self, cause: object) -> InputError:
        return InputError(
            f"The saved reviews in {self.root} are damaged ({cause}). Nothing there was changed. "
            "Restore the folder from a backup, or start with another --workspace."
        )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            name = getattr(error, "sqlite_errorname", "")
            from_outside = ("FULL", "IOERR", "BUSY", "READONLY", "CANTOPEN", "PERM")
            if not isinstance(error, OSError) and not any(x in name for x in from_outside):
                raise self.damaged(error) from None
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"The workspace {self.root} cannot be used: {cause}. Every saved review is as it "
                "was. Check the disk's space and the folder's permissions, and try again."
            ) from None

    def exists(self) -> bool:
        with self._explaining():
            has_data = self._data.is_dir() and any(self._data.iterdir())
            if not self._store.exists() and has_data:
                raise self.damaged(f"{STORE_FILE} is missing")
            return self._store.exists()

    def _create(self) -> None:
        """The store appears whole, so an empty one is a damaged one."""
        self.root.mkdir(0o700, parents=True, exist_ok=True)
        if not any(self.root.iterdir()):  # a folder that holds other things is not ours to close
            with suppress(PermissionError):
                self.root.chmod(0o700)
        with tempfile.TemporaryDirectory(prefix=".new-", dir=self.root) as scratch:
            draft = Path(scratch) / STORE_FILE
            draft.touch(0o600)
            with closing(sqlite3.connect(draft)) as store:
                store.executescript(_SCHEMA)
            try:
                self._store.hardlink_to(draft)  # unlike a rename, it replaces no other tab's
            except OSError:
                if not self._store.exists():
                    draft.rename(self._store)
        _flush_folder(self.root)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        address = f"{self._store.as_uri()}?mode=rw"
        with (
            self._explaining(),
            closing(
                sqlite3.connect(address, _PATIENCE_SECONDS, isolation_level=None, uri=True)
            ) as store,
        ):
            if store.execute("PRAGMA application_id").fetchone() != (_APPLICATION,):
                raise self.damaged(f"{STORE_FILE} is empty, or another program's")
            if (version := store.execute("PRAGMA user_version").fetchone()[0]) > STORE_VERSION:
                raise InputError(
                    f"The saved reviews in {self.root} have format {version}, and this version "
                    f"reads up to format {STORE_VERSION}. Nothing there was changed. Install a "
                    "newer Premium Fairness Review to open them."
                )
            yield store

    @contextmanager
    def changing(self) -> Iterator[sqlite3.Connection]:
        """All of the change is made, or none of it."""
        if not self.exists():
            with self._explaining():
                self._create()
        with self.reading() as store:
            if (state := store.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise self.damaged(" ".join(state.split())[:100])
            store.executescript("PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON")
            store.execute("BEGIN IMMEDIATE")
            try:
                yield store
                store.execute("COMMIT")
            finally:
                store.rollback()
                with suppress(sqlite3.Error, OSError):  # the next change tries again
                    self._remove_unused(store)

    def _remove_unused(self, store: sqlite3.Connection) -> None:
        store.execute("BEGIN IMMEDIATE")
        used = {name for (name,) in store.execute("SELECT sha256 FROM files")}
        for path in self._data.iterdir():
            if _OURS.fullmatch(path.name) and path.name not in used:
                path.unlink()

    def path_of(self, sha256: str) -> Path:
        if not _OURS.fullmatch(sha256):
            raise self.damaged("a data file has no proper name")
        return self._data / sha256

    def put(self, source: Path, file: InputFile) -> None:
        """Only while `changing`. A copy that has been damaged is replaced."""
        target = self.path_of(file.sha256)
        if target.exists() and fingerprint(target, "").sha256 == file.sha256:
            return
        changed = f"{file.name} was changed or removed after it was opened. Open it again."
        if not source.is_file():
            raise InputError(changed)
        self._data.mkdir(0o700, exist_ok=True)
        draft, digest = target.with_suffix(".part"), hashlib.sha256()
        draft.touch(0o600)
        with source.open("rb") as original, draft.open("wb") as copy:
            while chunk := original.read(1 << 20):
                digest.update(chunk)
                copy.write(chunk)
            copy.flush()
            os.fsync(copy.fileno())
        if digest.hexdigest() != file.sha256:
            raise InputError(changed)
        draft.replace(target)
        _flush_folder(self._data)
