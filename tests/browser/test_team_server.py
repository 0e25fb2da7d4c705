"""Several users on one server: their results, their turns, their files and their faults."""

import signal
import time
from contextlib import ExitStack

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import Dashboard, server_process, serving, wait_until
from tests.server.limits import with_file_limit
from tests.support import fair_book

QUEUED = "in the queue"


def write_book(path, rows=4000, seed=0, change=lambda book: book):
    book = change(fair_book(rows, seed)).rename(columns={"y": "claims", "p": "premium"})
    book[["claims", "premium"]].to_parquet(path)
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
def arrive(browser, address):
    with ExitStack() as stack:

        def new_user(at=address):
            user = Dashboard(browser, at)
            stack.callback(user.context.close)
            return user

        yield new_user


def review(user, path):
    user.upload(path)
    user.click("Review this book")
    user.page.locator(".answer").wait_for()


def start_a_long_job(user):
    user.page.get_by_text("More settings").click()
    box = user.page.get_by_role("spinbutton", name="Resamples")
    box.fill("99999")
    box.press("Enter")


def cpu_seconds(process):
    return sum(process.cpu_times()[:2])


def is_idle(process):
    before = cpu_seconds(process)
    time.sleep(1)
    return cpu_seconds(process) - before < 0.03


def users_files(scratch):
    return list(scratch.glob("fairness-server-*/*"))


def test_eight_users_at_once_each_get_their_own_result(arrive, tmp_path):
    """The files share a name and a size, so a cache keyed on either would mix them up."""
    users, totals = [arrive() for _ in range(8)], []
    for number in range(8):
        (tmp_path / str(number)).mkdir()
        factor = 1.6 if number % 2 else 0.6
        path = tmp_path / str(number) / "book.parquet"
        book = write_book(path, 20_000, number, lambda b, f=factor: b.assign(p=b["p"] * f))
        totals.append((book["claims"].sum(), book["premium"].sum()))
    for number, user in enumerate(users):
        file = tmp_path / str(number) / "book.parquet"
        user.page.locator("input[type=file]").first.set_input_files(file)
    buttons = [user.page.get_by_role("button", name="Review this book") for user in users]
    for button in buttons:
        button.wait_for()
    for button in buttons:
        button.dispatch_event("click")
    for number, (user, (claims, premium)) in enumerate(zip(users, totals, strict=True)):
        user.sees("The premiums are not fair")
        user.go("Deciles")
        overall = pd.read_csv(user.download()).iloc[-1]
        assert (overall["Claims"], overall["Premium"]) == pytest.approx((claims, premium))
        assert overall["Verdict"].lower() == ("overpays" if number % 2 else "underpays")
    newcomer = arrive()
    newcomer.go("Summary")
    newcomer.sees("There is no book to review yet")


def test_heavy_jobs_queue_and_stop_when_their_users_leave(arrive, address, tmp_path):
    write_book(tmp_path / "large.parquet", 900_000)
    first, second, third, reader = users = [arrive() for _ in range(4)]
    for user in users[:3]:
        review(user, tmp_path / "large.parquet")
    reader.click("Open the demo")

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
    first.context.close()
    third.sees(f"number 1 {QUEUED}")
    expect(second.page.get_by_test_id("stMain")).not_to_contain_text(QUEUED)
    third.context.close()
    second.context.close()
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
    wait_until(lambda: not users_files(scratch))
    write_book(tmp_path / "book.parquet")
    leaver, stayer = arrive(), arrive()
    review(leaver, tmp_path / "book.parquet")
    left_behind = users_files(scratch)
    stayer.click("Open the demo")
    leaver.context.close()
    assert left_behind
    wait_until(lambda: not any(path.exists() for path in left_behind))
    stayer.choose("Confidence", "90%")
    stayer.sees("The premiums are not fair")
    assert users_files(scratch)
    stayer.context.close()
    wait_until(lambda: not users_files(scratch))


@pytest.mark.parametrize("stop", ["SIGTERM", "SIGHUP"])
def test_files_go_when_a_signal_stops_the_server(arrive, tmp_path, tmp_path_factory, request, stop):
    # A runner under nohup would pass on its deafness to SIGHUP.
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    request.addfinalizer(lambda: signal.signal(signal.SIGHUP, inherited))
    file = tmp_path_factory.mktemp("upload") / "book.parquet"
    write_book(file)
    with serving(env={"TMPDIR": str(tmp_path)}) as address:
        user = arrive(address)
        user.upload(file)
        user.sees("Reconcile the totals")
        assert users_files(tmp_path)
        server = server_process(address)
        server.send_signal(getattr(signal, stop))
        wait_until(lambda: server.status() == "zombie")
        assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("file_limit", "memory", "words"),
    [(2**21, "2GB", "The disk is full"), (2**40, "12MB", "more memory than the limit of 12MB")],
    ids=["disk", "memory"],
)
def test_a_shortage_gives_a_message_and_the_server_lives_on(
    arrive, tmp_path, file_limit, memory, words
):
    wide = pd.DataFrame({f"x{column}": range(2500) for column in range(300)})
    wide.assign(claims=1.0, premium=1.0).to_csv(tmp_path / "wide.csv", index=False)
    write_book(tmp_path / "small.parquet")
    command = [*with_file_limit(file_limit), "app", "--no-browser"]
    with serving(command=command, env={"FAIRNESS_MEMORY_LIMIT": memory}) as address:
        user = arrive(address)
        user.upload(tmp_path / "wide.csv")
        user.sees(words)
        other = arrive(address)
        review(other, tmp_path / "small.parquet")
        other.sees("4,000 rows")
