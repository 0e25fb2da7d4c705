"""Files that last as long as the table that was read from them."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from fairness_core.reading.sources import open_table
from fairness_core.reading.table import Table
from fairness_core.settings import FileOptions


class PrivateFile:
    """A place for one file. It is removed once nothing refers to it."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="fairness-")

    @classmethod
    def copy_of(cls, path: Path) -> "PrivateFile":
        """An open review outlives its deletion. Saved files never change, so a link will do."""
        private = cls()
        try:
            private.path().hardlink_to(path)
        except OSError:
            shutil.copyfile(path, private.path())
        return private

    def path(self) -> Path:
        return Path(self._folder.name) / "data"

    def table(self, name: str, options: FileOptions) -> Table:
        return replace(open_table(self.path(), name=name, options=options), locate=self.path)
