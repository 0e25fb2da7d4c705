"""Keeps a private copy of each upload, and asks how to read it."""

import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from fairness_core.errors import InputError
from fairness_core.options import Options
from fairness_core.reading.exhaustion import shortage_message
from fairness_core.reading.formats.archives import SheetNeeded
from fairness_core.reading.sources import open_table
from fairness_core.reading.table import Table
from fairness_core.settings import FileOptions, Roles
from fairness_core.ui import controls, show
from fairness_core.ui.controls import KEEP

_ENCODINGS = ("utf-8", "utf-16", *(f"cp{page}" for page in range(1250, 1259)), "cp850", "mac-roman")
_HEAVY_BYTES = 20_000_000


@dataclass
class Upload:
    """The copy is removed when the user replaces the file and its book, or their session ends."""

    file_id: str
    name: str
    locate: Callable[[], Path]
    size: int
    sheets: tuple[str, ...] = ()
    _read: dict[FileOptions, Table | str] = field(default_factory=dict)

    @classmethod
    def of(cls, file: UploadedFile) -> "Upload":
        folder = tempfile.TemporaryDirectory(prefix="fairness-")
        upload = cls(file.file_id, file.name, lambda: Path(folder.name) / "upload", file.size)
        with upload.locate().open("wb") as copy:
            file.seek(0)
            shutil.copyfileobj(file, copy)
        return upload

    def is_heavy(self, options: FileOptions) -> bool:
        return self.size >= _HEAVY_BYTES and options not in self._read

    def read(self, options: FileOptions) -> Table | str:
        """The table, or why there is none. Only the latest is kept."""
        if options not in self._read:
            self._read.clear()
            try:
                table = open_table(self.locate(), name=self.name, options=options)
                # The copy then lasts as long as the table, so that its review can be saved.
                self._read[options] = replace(table, locate=self.locate)
                self.sheets = table.sheets or self.sheets
            except InputError as error:
                if shortage_message(error):
                    raise  # no fault of the file's, so the next run tries again
                self._read[options] = error.message
                if isinstance(error, SheetNeeded):
                    self.sheets = error.choices
        return self._read[options]


def ask_file_options(upload: Upload) -> tuple[FileOptions, Any]:
    """The options but for the sheet, and the order of dates."""

    def ask(options: type[Options], name: str, **more: Any) -> Any:
        key = f"{name} {upload.file_id}"
        return controls.control(options, name, key, placeholder="Automatic", **more)

    with st.container(horizontal=True):
        chosen = {name: ask(FileOptions, name) for name in ("header_row", "delimiter", "decimal")}
        encoding = ask(FileOptions, "encoding", among=_ENCODINGS)
        order = ask(Roles, "date_order", format_func=show.CHOICE_WORDS.get)
    chosen["keep_sums"] = controls.control(FileOptions, "keep_sums", f"sums {upload.file_id}")
    return FileOptions(**chosen, encoding=encoding), order


def with_chosen_sheet(upload: Upload, options: FileOptions) -> FileOptions:
    return replace(options, sheet=st.session_state.get(f"sheet {upload.file_id}"))


def ask_sheet(upload: Upload, label: str) -> None:
    """Drawn after the reading, which is what finds the sheets."""
    if len(upload.sheets) > 1:
        key = f"sheet {upload.file_id}"
        st.selectbox(
            label, upload.sheets, None, key=key, width=320, placeholder="Automatic", **KEEP
        )
