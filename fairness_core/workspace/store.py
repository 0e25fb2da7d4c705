"""One owner's saved reviews. Every query names the owner, so nobody reaches another's."""

import hashlib
import json
import secrets
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from fairness_core.errors import InputError
from fairness_core.evidence.responses import Response
from fairness_core.reading.fingerprints import InputFile
from fairness_core.workspace.on_disk import WorkspaceFolder

LONGEST_NAME = 120
_LISTED = "id, name, status, source, saved, revision"
_GONE = "That review is not among your saved ones. It may have been deleted in another tab."


@dataclass(frozen=True)
class Listing:
    id: str
    name: str
    status: str
    source: str  # the name of its data
    saved: str  # ISO 8601, in UTC
    revision: int


@dataclass(frozen=True)
class Draft:
    """What a save writes. `files` are the data that `contents` name."""

    status: str
    source: str
    contents: Mapping[str, Any]
    files: Sequence[tuple[Path, InputFile]]
    responses: Sequence[Response] = ()


def _checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise InputError(f"Give the review a name of 1 to {LONGEST_NAME} printable characters.")
    return name


def _sha256(contents: str) -> str:
    return hashlib.sha256(contents.encode()).hexdigest()


def _add_responses(store: sqlite3.Connection, review: str, given: Iterable[Response]) -> None:
    """Answers are only ever added, so two tabs cannot overwrite each other's."""
    rows = [(review, *astuple(each)) for each in given]
    store.executemany("INSERT OR IGNORE INTO answers VALUES (?, ?, ?, ?, ?)", rows)


class Workspace:
    """`owner` is the signed-in user's address, or empty on a user's own machine."""

    def __init__(self, root: Path, owner: str = "") -> None:
        self.folder, self._owner = WorkspaceFolder(root), owner

    def _all(self, store: sqlite3.Connection) -> list[Listing]:
        query = f"SELECT {_LISTED} FROM reviews WHERE owner = ? ORDER BY saved DESC, name"
        return [Listing(*row) for row in store.execute(query, [self._owner])]

    def _one(self, store: sqlite3.Connection, review: str) -> Listing:
        for each in self._all(store):
            if each.id == review:
                return each
        raise InputError(_GONE)

    def listings(self) -> list[Listing]:
        """The latest first."""
        if not self.folder.exists():
            return []
        with self.folder.reading() as store:
            return self._all(store)

    def save(self, name: str, draft: Draft, over: Listing | None = None) -> Listing:
        """Replace `over`, unless it was saved again since it was read. Then, and where the name
        is taken, both are kept: this one gets a number after its name."""
        name, contents = _checked_name(name), json.dumps(draft.contents, allow_nan=False)
        with self.folder.changing() as store:
            others = {each.id: each for each in self._all(store)}
            review, revision = secrets.token_hex(16), 1
            if over and over.id in others and others[over.id].revision == over.revision:
                current = others.pop(over.id)
                name = current.name if name == over.name else name  # it may have been renamed
                review, revision = over.id, over.revision + 1
            taken = {each.name for each in others.values()}
            numbered = (f"{name[: LONGEST_NAME - 6]} ({n})" if n > 1 else name for n in count(1))
            name = next(each for each in numbered if each not in taken)
            now = datetime.now(UTC).isoformat(timespec="seconds")
            saved = Listing(review, name, draft.status, draft.source, now, revision)
            for path, file in draft.files:
                self.folder.put(path, file)
            self._write(store, saved, contents, draft)
        return saved

    def _write(self, store: sqlite3.Connection, row: Listing, contents: str, draft: Draft) -> None:
        columns = f"{_LISTED}, owner, sha256, contents"
        values = [*astuple(row), self._owner, _sha256(contents), contents]
        updates = ", ".join(f"{name} = excluded.{name}" for name in columns.split(", ")[1:])
        store.execute(
            f"INSERT INTO reviews ({columns}) VALUES ({', '.join('?' * len(values))}) "
            f"ON CONFLICT (id) DO UPDATE SET {updates}",
            values,
        )
        store.execute("DELETE FROM files WHERE review = ?", [row.id])
        files = [(row.id, file.sha256) for _, file in draft.files]
        store.executemany("INSERT INTO files VALUES (?, ?)", files)
        _add_responses(store, row.id, draft.responses)

    def read(self, review: str) -> tuple[Listing, dict[str, Any], list[Response]]:
        """Its contents, and every answer that was given, the earliest first."""
        if not self.folder.exists():
            raise InputError(_GONE)
        with self.folder.reading() as store:
            store.execute("BEGIN")
            listing = self._one(store, review)
            query = "SELECT sha256, contents FROM reviews WHERE id = ?"
            sha256, contents = store.execute(query, [review]).fetchone()
            query = "SELECT finding, stance, note, given FROM answers WHERE review = ?"
            answers = store.execute(f"{query} ORDER BY given, rowid", [review]).fetchall()
        if not isinstance(contents, str) or _sha256(contents) != sha256:
            raise self.folder.damaged(f"“{listing.name}” is not as it was saved")
        return listing, json.loads(contents), [Response(*row) for row in answers]

    def respond(self, review: str, response: Response) -> None:
        with self.folder.changing() as store:
            _add_responses(store, self._one(store, review).id, [response])

    def rename(self, review: str, name: str) -> Listing:
        name = _checked_name(name)
        with self.folder.changing() as store:
            self._one(store, review)
            if any(each.name == name and each.id != review for each in self._all(store)):
                raise InputError(f"You already have a review named “{name}”. Choose another name.")
            store.execute("UPDATE reviews SET name = ? WHERE id = ?", [name, review])
            return self._one(store, review)

    def delete(self, review: str) -> None:
        """Its data files go too, unless another review uses them."""
        with self.folder.changing() as store:
            store.execute("DELETE FROM reviews WHERE id = ?", [self._one(store, review).id])
