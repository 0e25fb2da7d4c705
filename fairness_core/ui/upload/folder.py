"""The one folder whose files the dashboard may open. Large books need no upload from there."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from fairness_core.errors import InputError
from fairness_core.reading.formats.archives import DATA_SUFFIXES
from fairness_core.ui.server import hosting

MOST_FILES = 5000
_SUFFIXES = {*DATA_SUFFIXES, ".txt", ".zip"}


class Folder:
    def __init__(self, root: Path) -> None:
        self._root = root.resolve()

    @classmethod
    def named_at_start(cls) -> "Folder | None":
        root = os.environ.get(hosting.FOLDER)
        return cls(Path(root)) if root else None

    def _target(self, name: str) -> Path | None:
        """Where the name leads once links are followed, if that is a data file in the folder."""
        asked = Path(name)
        try:
            path = (self._root / asked).resolve(strict=True)
            parts = (*asked.parts, *path.relative_to(self._root).parts)
        except (OSError, RuntimeError, ValueError):  # missing, a loop of links, or outside
            return None
        hidden = any(part.startswith(".") for part in parts)  # `..` too
        usable = not asked.anchor and not hidden and path.suffix.lower() in _SUFFIXES
        return path if usable and path.is_file() else None

    def _walk(self) -> Iterator[str]:
        for parent, folders, files in os.walk(self._root):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            for file in sorted(files):
                name = (Path(parent) / file).relative_to(self._root).as_posix()
                if name.isprintable() and self._target(name):
                    yield name

    def names(self) -> list[str]:
        return list(islice(self._walk(), MOST_FILES))

    def path(self, name: str) -> Path:
        """Checked at each use: the name comes from a browser, and links can change."""
        if path := self._target(name):
            return path
        raise InputError(f"{name} is not a data file in the server's folder. Choose from the list.")
