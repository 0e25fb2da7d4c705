"""Several users on one server: their results, their turns, their files and their faults."""

import re
import signal
import time
from contextlib import ExitStack
from functools import partial

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import Dashboard, server_process, serving, wait_until
from tests.server.limits import with_file_limit
from tests.support import fair_book

QUEUED = "in the queue"


def write_book(path, rows=4000, seed=0, change=lambda book: book):
    book = change(fair_book(rows, seed)).rename(columns={"y": "claims", "p": "premium"})
    book.filter(["claims", "premium", "club"]).to_parquet(path)
    return book


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch")


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    return tmp_path_factory.mktemp("books")


@pytest.fixture(scope="module")
def address(browser, scratch, books):
    env = {"TMPDIR": str(scratch), "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "8"}
    with serving("--jobs", 1, "--folder", books, env=env) as found:
        yield found


@pytest.fixture
def arrive(browser, address, profile):
    with ExitStack() as stack:

        def new_user(at=address):
            user = Dashboard(browser, at, profile=profile)
            stack.callback(user.page.close)
            return user

        yield new_user


def review(user, path):
    user.upload(path)
    user.click("Review this book")
    user.sees("Where to go next")


def start_a_long_job(user):
    user.page.get_by_text("More settings").click()
    box = user.page.get_by_role("spinbutton", name="Resamples")
    box.fill("599999")
    box.press("Enter")


def cpu_seconds(process):
    return sum(process.cpu_times()[:2])


def is_idle(process):
    before = cpu_seconds(process)
    time.sleep(1)
    return cpu_seconds(process) - before < 0.03


def users_files(scratch):
    return list(scratch.glob("fairness-server-*/*"))


def with_a_costly_club(number, book):
    is_member = book["zone"] == "east"
    club = is_member.map({True: f"club {number}", False: "none"})
    return book.assign(club=club, y=book["y"] * (1 + 3 * is_member), p=book["p"] * 2)


def test_eight_users_at_once_each_get_their_own_result(arrive, tmp_path):
    """The files share a name and a size, so a cache keyed on either would mix them up."""
    users = [arrive() for _ in range(8)]
    for number in range(8):
        (tmp_path / str(number)).mkdir()
        path = tmp_path / str(number) / "book.parquet"
        write_book(path, 2000, change=partial(with_a_costly_club, number))
    for number, user in enumerate(users):
        file = tmp_path / str(number) / "book.parquet"
        user.page.locator("input[type=file]").first.set_input_files(file)
    buttons = [user.page.get_by_role("button", name="Review this book") for user in users]
    for button in buttons:
        button.wait_for()
    for button in buttons:
        button.dispatch_event("click")
    for number, user in enumerate(users):
        user.sees(f"club is club {number} underpay")
        shown = user.page.get_by_test_id("stMain").inner_text()
        assert set(re.findall(r"club \d", shown)) == {f"club {number}"}
    newcomer = arrive()
    newcomer.go("Summary")
    newcomer.sees("There is no book to review yet")


def test_heavy_jobs_queue_and_stop_when_their_users_leave(arrive, address, tmp_path):
    write_book(tmp_path / "large.parquet", 150_000)
    write_book(tmp_path / "small.parquet")
    first, second, third, reader = users = [arrive() for _ in range(4)]
    for user in users[:3]:
        review(user, tmp_path / "large.parquet")
        user.go("Deciles")
    review(reader, tmp_path / "small.parquet")

    start_a_long_job(first)
    first.page.get_by_role("progressbar").wait_for()
    first.page.wait_for_timeout(2500)
    start_a_long_job(second)
    second.sees(f"number 1 {QUEUED}")
    start_a_long_job(third)
    third.sees(f"number 2 {QUEUED}")

    reader.go("Deciles")
    reader.sees("Bootstrap-t 95% intervals")
    second.sees(f"number 1 {QUEUED}")

    server = server_process(address)
    spent = cpu_seconds(server)
    first.page.close()
    third.sees(f"number 1 {QUEUED}")
    expect(second.page.get_by_test_id("stMain")).not_to_contain_text(QUEUED)
    third.page.close()
    second.page.close()
    wait_until(lambda: is_idle(server))
    assert cpu_seconds(server) - spent < 12  # each job left some 90 billion draws undone


def test_a_file_opens_from_the_folder_and_a_link_out_of_it_does_not(arrive, books, tmp_path):
    book = write_book(books / "national.parquet", 5000)
    write_book(books / "swapped.parquet")
    write_book(tmp_path / "private.parquet")
    (books / "link.parquet").symlink_to(tmp_path / "private.parquet")
    user, label = arrive(), "Or a file of policies"
    user.page.get_by_role("combobox", name=label).click()
    expect(user.page.get_by_role("option")).to_have_text(["national.parquet", "swapped.parquet"])
    (books / "swapped.parquet").unlink()
    (books / "swapped.parquet").symlink_to(tmp_path / "private.parquet")
    user.page.get_by_role("option", name="swapped.parquet").click()
    user.sees("is not a data file in the server's folder")
    user.choose(label, "national.parquet")
    user.click("Review this book")
    user.go("Deciles")
    assert pd.read_csv(user.download())["Claims"].iloc[-1] == pytest.approx(book["claims"].sum())


def test_a_users_files_go_when_the_session_ends(arrive, scratch, tmp_path):
    visitor = arrive()  # takes the demo that the server began, so that every file is a user's
    visitor.click("Open the demo")
    visitor.page.close()
    wait_until(lambda: not users_files(scratch))
    write_book(tmp_path / "book.parquet")
    leaver, stayer = arrive(), arrive()
    review(leaver, tmp_path / "book.parquet")
    left_behind = users_files(scratch)
    review(stayer, tmp_path / "book.parquet")
    leaver.page.close()
    assert left_behind
    wait_until(lambda: not any(path.exists() for path in left_behind))
    stayer.choose("Confidence", "90%")
    stayer.sees("90% confidence")
    assert users_files(scratch)
    stayer.page.close()
    wait_until(lambda: not users_files(scratch))


@pytest.mark.parametrize(
    ("file_limit", "memory", "words", "stop"),
    [
        (2**21, "2GB", "The disk is full", "SIGTERM"),
        (2**40, "12MB", "more memory than the limit of 12MB", "SIGHUP"),
    ],
    ids=["disk", "memory"],
)
def test_the_server_outlives_a_shortage_and_leaves_no_files_when_it_is_stopped(
    arrive, tmp_path, request, file_limit, memory, words, stop
):
    # A runner under nohup would pass on its deafness to SIGHUP.
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    request.addfinalizer(lambda: signal.signal(signal.SIGHUP, inherited))
    wide = pd.DataFrame({f"x{column}": range(2500) for column in range(300)})
    wide.assign(claims=1.0, premium=1.0).to_csv(tmp_path / "wide.csv", index=False)
    write_book(tmp_path / "small.parquet")
    (scratch := tmp_path / "scratch").mkdir()
    command = [*with_file_limit(file_limit), "app", "--no-browser"]
    env = {"FAIRNESS_MEMORY_LIMIT": memory, "TMPDIR": str(scratch)}
    with serving(command=command, env=env) as address:
        user = arrive(address)
        user.upload(tmp_path / "wide.csv")
        user.sees(words)
        other = arrive(address)
        review(other, tmp_path / "small.parquet")
        other.sees("4,000 rows")
        assert users_files(scratch)
        server = server_process(address)
        server.send_signal(getattr(signal, stop))
        wait_until(lambda: server.status() == "zombie")
        assert list(scratch.iterdir()) == []
