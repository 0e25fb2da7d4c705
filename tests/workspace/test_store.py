import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest

from fairness_core.errors import InputError
from fairness_core.evidence.responses import Response, standing
from fairness_core.reading.added_columns import with_columns
from fairness_core.reading.book import Book
from fairness_core.workspace import contents
from fairness_core.workspace.contents import Work, open_review, save_review
from fairness_core.workspace.on_disk import STORE_FILE
from fairness_core.workspace.store import Draft, Workspace
from tests.support import ROOT
from tests.workspace.reviews import book_in, everything_in, saved

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs modes, limits or signals")

# Saves a large new version over the only review, and is killed or runs out of room on the way.
INTERRUPTED = """
import os, resource, signal, sys
from pathlib import Path
from fairness_core.errors import InputError
from fairness_core.reading.fingerprints import fingerprint
from fairness_core.workspace import store
root, data, how = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
kill = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
if how == "killed while copying":
    os.fsync = kill
elif how == "killed before the commit":
    store._add_responses = kill
else:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(how), int(how)))
workspace = store.Workspace(root)
draft = store.Draft("", "", {"filler": "x" * 8_000_000}, [(data, fingerprint(data, "new"))])
try:
    workspace.save("Motor", draft, workspace.listings()[0])
except InputError as error:
    sys.exit(str(error))
"""


@pytest.fixture
def root(tmp_path):
    return tmp_path / "workspace"


@pytest.fixture
def workspace(root):
    return Workspace(root)


def claims_of(book):
    return book.total(book.coverages[-1].claims)


def test_nothing_is_kept_before_a_save_or_after_a_deletion(workspace, root, tmp_path):
    assert workspace.listings() == [] and not root.exists()
    first, second = (saved(workspace, tmp_path, name).listing for name in ("Secret", "Other"))
    workspace.respond(first.id, Response.now("key", "explained", "Confidential"))
    book, _ = open_review(workspace, first.id)
    workspace.delete(first.id)
    assert claims_of(open_review(workspace, second.id)[0]) == claims_of(book)
    workspace.delete(second.id)
    (left,) = everything_in(root).values()
    assert not any(word in left for word in (b"Secret", b"Confidential", b"book.csv"))
    assert save_review(workspace, "Again", book, Work()).listing  # the open one lives on


@posix_only
def test_only_the_owner_can_read_it(workspace, root, tmp_path):
    saved(workspace, tmp_path)
    assert [p for p in (root, *root.rglob("*")) if p.stat().st_mode & 0o077] == []


def test_another_user_can_do_nothing_with_it(root, tmp_path):
    ana, ben = Workspace(root, "ana@example.com"), Workspace(root, "ben@example.com")
    listing = saved(ana, tmp_path).listing
    assert ben.listings() == Workspace(root).listings() == []
    answer = Response.now("key", "accepted", "")
    for act in (
        ben.read,
        ben.delete,
        lambda x: ben.rename(x, "Mine"),
        lambda x: ben.respond(x, answer),
    ):
        with pytest.raises(InputError, match="not among your saved"):
            act(listing.id)
    assert ben.save("Motor", Draft("", "", {}, []), over=listing).id != listing.id
    assert ana.listings() == [listing]


def test_tabs_that_save_at_once_lose_nothing(workspace, tmp_path):
    def save_all(over):
        drafts = [Draft("", "", {"tab": tab}, []) for tab in range(6)]
        with ThreadPoolExecutor(6) as pool:
            return list(pool.map(lambda draft: workspace.save("Motor", draft, over), drafts))

    for listings in (first := save_all(None), save_all(first[0])):
        assert first[0].id in {each.id for each in listings}
    kept = [workspace.read(each.id)[1]["tab"] for each in listings]
    assert kept == list(range(6)) and len({each.name for each in workspace.listings()}) == 11


def test_answers_from_two_tabs_are_both_kept_and_the_latest_stands(workspace, tmp_path):
    work = saved(workspace, tmp_path)
    early, other, late = (
        Response(key, stance, "", f"2026-01-0{day}")
        for key, stance, day in (
            ("a", "accepted", 1),
            ("b", "explained", 2),
            ("a", "to_be_fixed", 3),
        )
    )
    for each in (late, other):
        workspace.respond(work.listing.id, each)
    save_review(workspace, "Motor", book_in(tmp_path), replace(work, responses=(early,)))
    given = open_review(workspace, work.listing.id)[1].responses
    assert given == (early, other, late) and standing(given, "a") == late


@posix_only
@pytest.mark.parametrize(
    "how", ["killed while copying", "killed before the commit", "500000", "3000000"]
)
def test_a_kill_or_a_full_disk_leaves_the_earlier_version_whole(workspace, root, tmp_path, how):
    listing = saved(workspace, tmp_path).listing
    (tmp_path / "new").write_bytes(b"1" * 1_000_000)
    command = [sys.executable, "-c", INTERRUPTED, root, tmp_path / "new", how]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == -signal.SIGKILL or "Every saved review is as it was" in ended.stderr
    book, work = open_review(workspace, listing.id)
    assert work.listing == listing and claims_of(book) == claims_of(book_in(tmp_path))
    workspace.rename(listing.id, "Tidied")
    assert len(everything_in(root)) == 2


def _sql(statement):
    def spoil(path):
        with closing(sqlite3.connect(path)) as store:
            store.executescript(statement)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (_sql("PRAGMA user_version = 2"), "Install a newer"),
        (_sql("PRAGMA application_id = 7"), "another program's"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(b"words" * 900), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: path.unlink(), "is missing"),
    ],
)
def test_a_damaged_or_newer_store_is_explained_and_untouched(
    workspace, root, tmp_path, spoil, words
):
    listing = saved(workspace, tmp_path).listing
    spoil(root / STORE_FILE)
    before = everything_in(root)
    for act in (
        workspace.listings,
        lambda: saved(workspace, tmp_path, seed=1),
        lambda: workspace.delete(listing.id),
    ):
        with pytest.raises(InputError, match=words):
            act()
    assert everything_in(root) == before


def test_an_altered_or_newer_review_is_not_opened(workspace, root, tmp_path, monkeypatch):
    altered, cut = (saved(workspace, tmp_path, str(seed), seed).listing for seed in (1, 2))
    _sql("UPDATE reviews SET contents = replace(contents, '\"y\"', '\"p\"') WHERE name = '1'")(
        root / STORE_FILE
    )
    for path in (root / "review-data").iterdir():
        path.write_bytes(path.read_bytes()[:-40])
    with monkeypatch.context() as patch:
        patch.setattr(contents, "CONTENTS_VERSION", 2)
        newer = saved(workspace, tmp_path).listing
    for listing, words in (
        (altered, "“1” is not as"),
        (cut, "book.csv is not as"),
        (newer, "newer"),
    ):
        with pytest.raises(InputError, match=words):
            open_review(workspace, listing.id)


def test_a_file_that_changed_since_it_was_read_is_not_saved(workspace, tmp_path):
    book = book_in(tmp_path)
    book_in(tmp_path, seed=1)
    with pytest.raises(InputError, match="was changed or removed"):
        save_review(workspace, "Motor", book, Work())
    assert workspace.listings() == []


def test_a_name_is_checked(workspace, tmp_path):
    first, _ = (saved(workspace, tmp_path, name).listing for name in ("../a'; --", "Taken"))
    for name, words in ((" ", "Give the review a name"), ("Taken", "already have")):
        with pytest.raises(InputError, match=words):
            workspace.rename(first.id, name)


def test_the_basis_and_a_challengers_premiums_come_back(workspace, tmp_path):
    book = book_in(tmp_path)
    table = with_columns(
        book.table, pd.DataFrame({"fit_glm": range(1, 301)}, dtype=float), "Fitted"
    )
    roles = replace(book.roles, prediction=("fit_glm",), expected_loss_ratio={"y": 0.5})
    listing = save_review(workspace, "Fitted", Book(table, roles), Work()).listing
    again, _ = open_review(workspace, listing.id)
    assert again.roles == roles and again.total(again.coverages[0].premium) == 300 * 301 / 4
    assert again.inputs == book.inputs
