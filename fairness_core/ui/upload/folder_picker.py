"""Offers the files of the server's folder in place of an upload."""

import uuid
from collections.abc import Callable
from functools import partial

import streamlit as st

from fairness_core.errors import InputError
from fairness_core.ui import show
from fairness_core.ui.upload.files import Upload
from fairness_core.ui.upload.folder import MOST_FILES, Folder


def ask_name(kind: str, key: str, on_change: Callable[[], None]) -> None:
    """Draws nothing unless a folder was named at start."""
    folder = Folder.named_at_start()
    if folder is None:
        return
    names = folder.names()
    st.selectbox(
        f"Or a file of {kind} from the server's folder",
        names,
        None,
        key=key,
        on_change=on_change,
        placeholder="Choose a file" if names else "The folder has no data files",
    )
    if len(names) == MOST_FILES:
        show.note(f"Only the first {MOST_FILES:,} files are listed.")


def from_folder(name: str) -> Upload:
    """The file is read where it lies, and its name is checked again at each reading."""
    folder = Folder.named_at_start()
    if folder is None:
        raise InputError("This server has no folder of files. Start it with --folder.")
    size = folder.path(name).stat().st_size
    return Upload(uuid.uuid4().hex, name, partial(folder.path, name), size)
