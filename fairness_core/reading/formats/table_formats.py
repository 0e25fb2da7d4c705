"""Folders that keep replaced Parquet files beside the live ones: Delta Lake, Iceberg and Hudi."""

import json
from pathlib import Path
from urllib.parse import unquote

from fairness_core.errors import InputError

_MARKS = {"Delta Lake": "_delta_log", "Hudi": ".hoodie", "Iceberg": "metadata/*.metadata.json"}
_LEVELS_UP = 3


def _refusal(folder: Path, kind: str, cause: str = "") -> InputError:
    return InputError(
        f"The folder {folder.name} holds {kind} data{cause}, so its Parquet files may include "
        "rows that were replaced or deleted. Export the table's current rows as plain Parquet."
    )


def _replayed(table: Path) -> set[Path]:
    """The files that a Delta log has added and not removed."""
    commits = sorted(each for each in (table / "_delta_log").glob("*.json") if each.stem.isdigit())
    if not commits or [int(each.stem) for each in commits] != list(range(len(commits))):
        raise _refusal(table, "Delta Lake", " whose log does not go back to its start")
    live: dict[str, bool] = {}  # whether some of the file's rows are marked as deleted
    for commit in commits:
        try:
            actions = [json.loads(line) for line in commit.read_bytes().splitlines() if line]
            for each in (action["remove"] for action in actions if "remove" in action):
                live.pop(each["path"], None)
            for each in (action["add"] for action in actions if "add" in action):
                live[each["path"]] = bool(each.get("deletionVector"))
            settings = [a["metaData"].get("configuration", {}) for a in actions if "metaData" in a]
        except (ValueError, LookupError, TypeError, AttributeError):
            raise _refusal(table, "Delta Lake", " whose log is damaged") from None
        if any(each.get("delta.columnMapping.mode", "none") != "none" for each in settings):
            raise _refusal(table, "Delta Lake", " with mapped columns")
    if any(live.values()):
        raise _refusal(table, "Delta Lake", " with deletion vectors")
    files = {table / unquote(name) for name in live}
    if not all(each.is_file() for each in files):
        raise _refusal(table, "Delta Lake", " whose log names files that are not there")
    return files


def live_parts(folder: Path, parts: list[Path]) -> list[Path]:
    """The folder may be such a table, lie within one, or hold some."""
    whole = folder.resolve()
    inner = {whole / each for part in parts for each in part.relative_to(folder).parents}
    for place in sorted({*inner, *whole.parents[:_LEVELS_UP]}):
        for kind in (kind for kind, mark in _MARKS.items() if any(place.glob(mark))):
            if kind != "Delta Lake":
                raise _refusal(place, kind)
            kept = _replayed(place)
            found = ((part, whole / part.relative_to(folder)) for part in parts)
            parts = [part for part, full in found if full in kept or place not in full.parents]
    return parts
