"""A book as it is saved: its files as they came, and how to read them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fairness_core.errors import InputError
from fairness_core.reading.added_columns import with_columns
from fairness_core.reading.book import Book
from fairness_core.reading.fingerprints import InputFile, fingerprint
from fairness_core.reading.table import Table
from fairness_core.settings import FileOptions, Roles
from fairness_core.strict_json import plain
from fairness_core.workspace.copies import PrivateFile
from fairness_core.workspace.on_disk import WorkspaceFolder

_ROW = "source_row"


class SavedBook:
    """`contents` name the `files`, which last as long as this does."""

    def __init__(self, book: Book) -> None:
        self.files: list[tuple[Path, InputFile]] = []
        self._added: PrivateFile | None = None
        self.contents = {
            "name": book.table.name,
            "roles": plain(book.roles),
            "file": self._file(book.table),
            "claims_file": book.claims_table and self._file(book.claims_table),
            "added_premiums": self._premiums(book.table) if book.table.has_added_columns else None,
        }

    def _file(self, table: Table) -> dict[str, Any]:
        if table.locate is None or table.file is None:
            raise InputError(f"{table.name} did not come from a file, so it cannot be saved.")
        self.files.append((table.locate(), table.file))
        file = table.file
        return {"name": file.name, "sha256": file.sha256, "options": plain(table.options)}

    def _premiums(self, table: Table) -> dict[str, Any]:
        """The challengers' premiums, which no file of the user's holds."""
        added = [each for each in table.columns if each.sql.startswith("added_")]
        arrays = table.database.arrays(f"SELECT {_ROW}, {', '.join(c.sql for c in added)} FROM raw")
        self._added = PrivateFile()
        names, path = [_ROW, *(each.name for each in added)], self._added.path()
        pd.DataFrame(dict(zip(names, arrays, strict=True))).to_parquet(path, index=False)
        self.files.append((path, file := fingerprint(path, "The challengers' premiums")))
        columns = [each.name for each in table.columns]  # without any of names or ZIP codes
        return {"name": file.name, "sha256": file.sha256, "columns": columns}


def _checked_copy(folder: WorkspaceFolder, saved: Mapping[str, Any]) -> PrivateFile:
    path = folder.path_of(saved["sha256"])
    if not path.is_file():
        raise folder.damaged(f"its copy of {saved['name']} is missing")
    copy = PrivateFile.copy_of(path)
    if fingerprint(copy.path(), "").sha256 != saved["sha256"]:
        raise folder.damaged(f"its copy of {saved['name']} is not as it was saved")
    return copy


def read_saved_book(folder: WorkspaceFolder, saved: Mapping[str, Any]) -> Book:
    def read(file: Mapping[str, Any]) -> Table:
        return _checked_copy(folder, file).table(file["name"], FileOptions.among(file["options"]))

    table, claims = read(saved["file"]), saved["claims_file"] and read(saved["claims_file"])
    if saved["added_premiums"]:
        copy = _checked_copy(folder, saved["added_premiums"])
        table = with_columns(table, pd.read_parquet(copy.path()).set_index(_ROW), saved["name"])
        if kept := saved["added_premiums"].get("columns"):
            table = replace(table, columns=tuple(x for x in table.columns if x.name in kept))
    return Book(table, Roles.among(saved["roles"]), claims)
