"""Starts the dashboard on loopback and drives it in Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

import psutil
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support import ROOT

PATIENCE_MS = 1000 * int(os.environ.get("FAIRNESS_TEST_PATIENCE", "120"))
expect.set_options(timeout=PATIENCE_MS)
_MENU = {
    "Data": ("Data checks", "Saved review"),
    "Look closer": (
        "Deciles",
        "Segments",
        "Protected groups",
        "Distributions",
        "Can I trust this?",
    ),
    "Is there a better model?": ("Compare", "Risk-sharing pool", "Challengers"),
    "Evidence": ("Report", "Open a bundle"),
}
SECTIONS = {title: section for section, titles in _MENU.items() for title in titles}
_FOCUS = """() => {
  const held = document.activeElement;
  if (held.querySelector("h1")) return ["", false];
  const marked = each => getComputedStyle(each).outlineStyle !== "none";
  const around = [held, held.parentElement, held.parentElement.parentElement];
  return [held.getAttribute("aria-label") || held.innerText, around.some(marked)];
}"""


def chromium_path():
    # The headless shell draws no window, so it needs far less of the processor.
    names = (
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
        "chrome",
        "msedge",
    )
    return os.environ.get("FAIRNESS_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def serving(*flags, command=None, port_flag="--port", cwd=ROOT, env=None):
    """Yield the address of a running dashboard."""
    port = free_port()
    command = command or [sys.executable, "-m", "fairness_core", "app", "--no-browser"]
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            [*map(str, (*command, *flags, port_flag, port))],
            cwd=cwd,
            env=os.environ | (env or {}),
            stdout=log,
            stderr=log,
        )
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while not is_listening(port):
                assert server.poll() is None and time.monotonic() < deadline, "no server"
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()
            try:
                server.wait(20)
            except subprocess.TimeoutExpired:
                server.kill()
            log.seek(0)
            print(log.read())


def server_process(address):
    port = address.rsplit(":", 1)[1]
    return next(child for child in psutil.Process().children() if child.cmdline()[-1:] == [port])


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


@contextmanager
def chromium():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    quiet.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium_path(), args=[*quiet, "--disable-gpu"]
        )
        yield browser
        browser.close()


def accessibility_faults(page):
    """All that axe-core finds, but for a role that Streamlit gives its uploader."""
    return [
        (fault["id"], node["html"][:160])
        for fault in Axe().run(page).response["violations"]
        for node in fault["nodes"]
        if fault["id"] != "presentation-role-conflict" or "stFileUploader" not in node["html"]
    ]


def new_profile(browser, *, dark=False, width=1366, height=768):
    return browser.new_context(
        viewport={"width": width, "height": height},
        color_scheme="dark" if dark else "light",
        reduced_motion="reduce",
    )


class Dashboard:
    """One user's browser tab. Each tab is a session of its own, even in a shared `profile`."""

    def __init__(self, browser, address, *, path="", profile=None, **screen):
        self.context = profile or new_profile(browser, **screen)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.requests = []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(f"{address}/{path}")
        self.page.locator("h1").first.wait_for()
        self.settle()

    def settle(self):
        """Wait until the script has been idle for a moment, and check that it did not crash."""
        idle = self.page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]')
        calm = 0
        while calm < 3:
            self.page.wait_for_timeout(120)
            calm = calm + 1 if idle.count() else 0
            idle.wait_for()
        assert self.page.get_by_test_id("stException").count() == 0

    def click(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.settle()

    def go(self, title):
        """Follow the navigation to a page."""
        if title in SECTIONS:
            menus = self.page.get_by_test_id("stTopNavSection")
            menus.filter(visible=True, has_text=SECTIONS[title]).click()
        kind = "stTopNavDropdownLink" if title in SECTIONS else "stTopNavLink"
        self.page.get_by_test_id(kind).filter(visible=True, has_text=title).first.click()
        self.page.locator("h1", has_text="Premium" if title == "Start" else title).wait_for()
        self.settle()

    def open_tab(self, title):
        self.page.get_by_role("tab", name=title, exact=True).click()
        self.settle()

    def reach(self, words):
        """Press Tab until the focus is on the control with these words, and see that it shows."""
        for _ in range(80):
            self.page.keyboard.press("Tab")
            name, is_marked = self.page.evaluate(_FOCUS)
            if name.strip().endswith(words) and not name.startswith("Help for"):
                assert is_marked, f"nothing shows the focus on {name!r}"
                return
        raise AssertionError(f"Tab never reaches {words!r}")

    def press(self, words):
        self.reach(words)
        self.page.keyboard.press("Enter")

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).first.click()
        self.settle()

    def upload(self, path, place=0):
        self.page.locator("input[type=file]").nth(place).set_input_files(path)
        self.page.wait_for_timeout(500)
        self.settle()

    def download(self, name="Download", place=0):
        with self.page.expect_download() as started:
            buttons = self.page.get_by_test_id("stDownloadButton").filter(visible=True)
            buttons.get_by_role("button", name=name).nth(place).click()
        return started.value.path()

    def sees(self, words):
        expect(self.page.get_by_test_id("stMain")).to_contain_text(words)

    def faults(self):
        return accessibility_faults(self.page)

    @property
    def answer(self):
        return self.page.locator(".answer").first.inner_text()

    def screenshot(self, path):
        """The whole page: Streamlit scrolls inside the window, so the window must grow."""
        size = self.page.viewport_size
        height = self.page.get_by_test_id("stMain").evaluate("main => main.scrollHeight")
        self.page.set_viewport_size(size | {"height": max(height, size["height"])})
        self.page.wait_for_timeout(900)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)
