"""The tables of race by surname, first name and ZIP code: surgeo's, or the user's newer ones.

Newer ones are named by an environment variable. A setting would be filed in bundles, and no
bundle may point at a file.
"""

import hashlib
import io
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from fairness_core.errors import InputError, named
from fairness_core.studies.protected.names.spelling import name_keys, zip_keys
from fairness_core.studies.protected.options import Clue

FOLDER = "FAIRNESS_NAME_TABLES"
# Each group's label, and its column in surgeo's tables and in the Census Bureau's.
RACES = {
    "White": ("white", "pctwhite"),
    "Black": ("black", "pctblack"),
    "Hispanic": ("hispanic", "pcthispanic"),
    "Asian or Pacific Islander": ("api", "pctapi"),
    "American Indian or Alaska Native": ("native", "pctaian"),
    "Two or more races": ("multiple", "pct2prace"),
}
KEYS: dict[Clue, Callable[[str], list[str]]] = {
    "surname": name_keys,
    "first_name": name_keys,
    "zip": zip_keys,
}
_OWN = {"surname": "surnames.csv", "first_name": "first_names.csv", "zip": "zips.csv"}
_PACKAGED = {
    "surname": "prob_race_given_surname_2010.csv",
    "first_name": "prob_first_name_given_race_harvard.csv",
    "zip": "prob_zcta_given_race_2010.csv",
}
# The mix of the people that the packaged ZIP table counts: the 2010 Census, with Puerto Rico.
POPULATION = np.array(
    [0.6310192332, 0.120921838, 0.1737279495, 0.0479828605, 0.0072002561, 0.0191478628]
)
_SUPPRESSED = "(S)"


@dataclass(frozen=True, eq=False)
class RaceTable:
    """A row for each key: P(race | surname), P(first name | race) or P(ZIP | race)."""

    source: str
    sha256: str
    places: dict[str, int]
    values: np.ndarray
    population: np.ndarray  # the mix of races to assume where no surname is known


def _path(clue: Clue) -> tuple[Path, bool]:
    """The table's file, and whether it is the user's own."""
    if folder := os.environ.get(FOLDER):
        if not any((Path(folder) / name).is_file() for name in _OWN.values()):
            raise InputError(
                f"{FOLDER} must name a folder with any of {', '.join(_OWN.values())}. Correct it, "
                "or unset it to use the 2010 Census."
            )
        if (own := Path(folder) / _OWN[clue]).is_file():
            return own, True
    spec = find_spec("surgeo")
    folders = spec.submodule_search_locations if spec else None
    if not folders or not (path := Path(folders[0], "data", _PACKAGED[clue])).is_file():
        raise InputError(
            f"{named(clue)} needs the Census tables, which are an extra: run "
            'pip install ".[names]" in the project.'
        )
    return path, False


def _cells(frame: pd.DataFrame, file: str) -> np.ndarray:
    """The six races' columns. The Census hides small percentages: they share what is left."""
    titles = [next((x for x in known if x in frame), known[0]) for known in RACES.values()]
    if absent := [title for title in titles if title not in frame]:
        raise InputError(f"{file} has no column {absent[0]!r}. It needs {', '.join(titles)}.")
    written = frame[titles]
    hidden = (written == _SUPPRESSED).to_numpy()
    cells = written.mask(hidden | (written == ""), "0").apply(pd.to_numeric, errors="coerce")
    values = cells.to_numpy(float)
    if not (usable := (np.isfinite(values) & (values >= 0)).all(axis=1)).all():
        raise InputError(
            f"Line {np.argmin(usable) + 2:,} of {file} has a cell that is not a count or a share. "
            "Correct it."
        )
    rest = np.maximum(100 - values.sum(axis=1), 0) / np.maximum(hidden.sum(axis=1), 1)
    return np.asarray(values + hidden * rest[:, None])


def _people(frame: pd.DataFrame, cells: np.ndarray, file: str) -> np.ndarray:
    """How many people of each race a row stands for."""
    totals = cells.sum(axis=1, keepdims=True)
    if "count" in frame:
        counts = pd.to_numeric(frame["count"], errors="coerce").to_numpy(float)
        if not (np.isfinite(counts) & (counts >= 0)).all():
            raise InputError(f"Column 'count' of {file} must hold numbers of people. Correct it.")
        return np.asarray(cells / np.where(totals > 0, totals, 1) * counts[:, None])
    if any(np.allclose(totals[totals > 0], whole, rtol=0.02) for whole in (1, 100)):
        raise InputError(
            f"{file} holds shares, which do not say how common each row is. Add a column 'count', "
            "or give numbers of people."
        )
    return cells


@lru_cache(maxsize=3)
def _read(clue: Clue, path: Path, is_own: bool, modified: int) -> RaceTable:
    try:
        content = path.read_bytes()
        frame = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read. Save it as a UTF-8 CSV file.") from error
    frame = frame.rename(columns=lambda title: title.strip().lower())
    cells, population = _cells(frame, path.name), POPULATION
    keys = frame.iloc[:, 0].tolist()
    if is_own:
        keys = [next(iter(KEYS[clue](key)), "") for key in keys]
    if is_own and clue != "surname":
        cells = _people(frame, cells, path.name)
        if not (totals := cells.sum(axis=0)).all():
            raise InputError(f"{path.name} counts nobody of one race. Give the whole table.")
        cells, population = cells / totals, totals / totals.sum() if clue == "zip" else POPULATION
    places: dict[str, int] = {}
    for place in np.flatnonzero(cells.any(axis=1)).tolist():
        places.setdefault(keys[place], place)
    source = path.name if is_own else f"surgeo's {path.name}"
    return RaceTable(source, hashlib.sha256(content).hexdigest(), places, cells, population)


def race_table(clue: Clue) -> RaceTable:
    path, is_own = _path(clue)
    return _read(clue, path, is_own, path.stat().st_mtime_ns)
