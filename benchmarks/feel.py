"""How the dashboard feels in a browser, beside an empty Streamlit page in the same run.

python -m benchmarks.feel [--repeats 5] [--only start|controls]
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page

from benchmarks.common import print_header, print_row
from tests.browser.driver import SECTIONS, Dashboard, chromium, serving

_READING_SECONDS = 20
_ONE_CONTROL = """
import streamlit as st
st.title("Empty")
st.text(st.segmented_control("Scale", ["A/E", "Money"], default="A/E"))
"""
# The least that any page with a chart must do.
_ONE_CHART = """
import plotly.graph_objects as go
import streamlit as st
st.title("One chart")
scale = st.segmented_control("Scale", ["A/E", "Money"], default="A/E")
st.plotly_chart(go.Figure(go.Scatter(y=[len(scale or "") * x for x in range(10)])), key="chart")
"""
# Timed inside the page, from the click to the first frame in which the target has changed.
_STOPWATCH = """target => {
  const look = () => {
    const found = document.querySelector(target);
    return found && (found.data ? JSON.stringify(found.data) : found.innerText);
  };
  const before = look();
  window.elapsed = new Promise(resolve => document.addEventListener("pointerdown", () => {
    const start = performance.now();
    const check = () => {
      const now = look();
      now && now !== before ? resolve(performance.now() - start) : requestAnimationFrame(check);
    };
    check();
  }, {once: true, capture: true}));
}"""
_CHART = ".js-plotly-plot"

Times = dict[str, list[float]]


def _bare_server(source: str, folder: Path) -> AbstractContextManager[str]:
    """Started from the checkout, so that it has our Streamlit settings."""
    (folder / "bare.py").write_text(source)
    command = [sys.executable, "-m", "streamlit", "run", folder / "bare.py", "--server.headless=1"]
    return serving(command=command, port_flag="--server.port")


@contextmanager
def _first_page(browser: Browser, address: str) -> Iterator[Page]:
    page = browser.new_page()
    page.set_default_timeout(300_000)
    page.goto(address)
    page.locator("h1").wait_for()
    yield page
    page.context.close()


def _click_to_change(control: Locator, target: str) -> float:
    control.wait_for()
    control.page.evaluate(_STOPWATCH, target)
    control.click()
    return control.page.evaluate("window.elapsed") / 1000


def _time_start(browser: Browser, times: Times, kind: str, cache: Path, wait: float = 0) -> None:
    start = time.perf_counter()
    env = {"NUMBA_CACHE_DIR": str(cache)}
    with serving(env=env) as address, _first_page(browser, address) as page:
        shown = time.perf_counter() - start
        time.sleep(wait)
        clicked = _click_to_change(
            page.get_by_role("button", name="Open the demo"), ".answer.finding"
        )
        if wait:
            times[f"{kind}: click to verdict, after {wait:g} s on the start page"].append(clicked)
        else:
            times[f"{kind}: start to verdict"].append(time.perf_counter() - start)
            times[f"{kind}: start to first page"].append(shown)


def starts(browser: Browser, folder: Path, repeats: int) -> Times:
    times: Times = defaultdict(list)
    _time_start(browser, times, "First ever", folder / "cache")
    _time_start(browser, times, "First ever", folder / "other cache", _READING_SECONDS)
    _time_start(browser, times, "Later", folder / "cache", _READING_SECONDS)
    for _ in range(repeats):
        start = time.perf_counter()
        with _bare_server(_ONE_CONTROL, folder) as address, _first_page(browser, address):
            times["Empty page"].append(time.perf_counter() - start)
        _time_start(browser, times, "Later", folder / "cache")
    return times


def _toggle(user: Dashboard, names: tuple[str, str], target: str, repeats: int) -> list[float]:
    times = []
    for name in names * repeats:
        times.append(_click_to_change(user.page.get_by_role("radio", name=name), target))
        user.settle()
    return times


def _select(user: Dashboard, label: str, options: tuple[str, ...]) -> list[float]:
    times = []
    for option in options:
        user.page.get_by_role("combobox", name=label).first.click()
        times.append(_click_to_change(user.page.get_by_role("option", name=option), _CHART))
        user.settle()
    return times


def _turn_pages(user: Dashboard, titles: tuple[str, ...]) -> list[float]:
    times = []
    for title in titles:
        menus = user.page.get_by_test_id("stTopNavSection")
        menus.filter(visible=True, has_text=SECTIONS[title]).click()
        link = user.page.get_by_test_id("stTopNavDropdownLink").filter(has_text=title).first
        times.append(_click_to_change(link, _CHART))
        user.settle()
    return times


def controls(browser: Browser, folder: Path, repeats: int) -> Times:
    times, scales = {}, ("Money", "A/E")
    for name, source, target in (
        ("Empty page", _ONE_CONTROL, '[data-testid="stText"]'),
        ("Page with one bare chart", _ONE_CHART, _CHART),
    ):
        with _bare_server(source, folder) as address:
            user = Dashboard(browser, address)
            user.page.locator(target).wait_for()
            times[name] = _toggle(user, scales, target, repeats)
            user.context.close()
    with serving() as address:
        user = Dashboard(browser, address)
        user.click("Open the demo")
        user.go("Deciles")
        user.page.locator(_CHART).first.wait_for()
        times["Scale"] = _toggle(user, scales, _CHART, repeats)
        times["Interval method"] = _toggle(user, ("Normal", "Bootstrap-t"), _CHART, repeats)
        times["Coverage"] = _select(user, "Coverage", ("Glass", "Collision") * repeats)
        times["Page"] = _turn_pages(user, ("Distributions", "Deciles") * repeats)
        user.page.get_by_text("More settings").click()
        times["Correction, a new one"] = _select(user, "Correction", ("None",))
        times["Confidence, a new level"] = _select(user, "Confidence", ("90%", "80%"))
        user.context.close()
    return times


def _report(title: str, times: Times) -> None:
    empty = statistics.median(times["Empty page"])
    print_header(title, "Median seconds", "Times the empty page", "Runs")
    for name, taken in times.items():
        median = statistics.median(taken)
        print_row(name, f"{median:.2f}", f"{median / empty:.1f}", len(taken))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=("start", "controls"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        for title, part, measure in (
            ("From the command", "start", starts),
            ("From a control to its chart", "controls", controls),
        ):
            if arguments.only in (None, part):
                with redirect_stdout(sys.stderr):  # the servers' logs
                    times = measure(browser, Path(name), arguments.repeats)
                _report(title, times)


if __name__ == "__main__":
    main()
