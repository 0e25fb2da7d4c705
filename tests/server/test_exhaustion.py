"""Real limits, really reached."""

import errno
import os
import subprocess

import numpy as np
import pytest

from fairness_core.errors import InputError
from fairness_core.reading.exhaustion import explanation
from tests.server.limits import with_file_limit
from tests.support import ROOT, fair_book, fairness

COLUMNS = ["--claim", "y", "--prediction", "p"]


@pytest.fixture(scope="module")
def large_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "book.parquet"
    fair_book(3_000_000).to_parquet(path, row_group_size=100_000)
    return path


def test_the_command_explains_an_exhausted_memory_limit(large_file, monkeypatch):
    monkeypatch.setenv("FAIRNESS_MEMORY_LIMIT", "1MB")
    outcome = fairness("review", large_file, *COLUMNS)
    assert outcome.status == 2
    assert "more memory than the limit of 1MB" in outcome.err


@pytest.mark.parametrize("limit", ["4", "lots"])
def test_a_limit_that_is_no_size_is_explained(large_file, limit, monkeypatch):
    monkeypatch.setenv("FAIRNESS_MEMORY_LIMIT", limit)
    assert "a number and a unit" in fairness("review", large_file, *COLUMNS).err


def test_the_command_explains_a_spill_that_fills_the_disk(large_file, tmp_path):
    done = subprocess.run(
        [*with_file_limit(2**20), "review", large_file, *COLUMNS, "--threads", "1"],
        cwd=ROOT,
        env=os.environ | {"FAIRNESS_MEMORY_LIMIT": "48MB", "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr.startswith("fairness: The disk is full") and str(tmp_path) in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_an_array_beyond_any_memory_is_explained():
    with pytest.raises(MemoryError) as caught:
        np.empty(2**58)
    assert "ran out of memory" in explanation(caught.value)


def test_a_full_disk_is_found_behind_a_complaint_about_the_file():
    error = InputError("book.csv cannot be opened.")
    error.__cause__ = OSError(errno.ENOSPC, "No space left on device")
    assert explanation(error).startswith("The disk is full")


def test_other_errors_are_left_alone():
    quoted = "No column 'No space left on device'."
    assert explanation(InputError(quoted)) == quoted
    assert explanation(OSError(errno.EACCES, "Permission denied")) is None
    assert explanation(KeyError("y")) is None
