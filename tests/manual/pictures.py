"""Takes the manual's pictures from the demo, in Chromium: `python -m tests.manual.pictures`."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image

from tests.browser.driver import Dashboard, chromium, serving
from tests.support import ROOT

FOLDER = ROOT / "docs" / "pictures"
_COLOURS = 256  # enough for flat screens, at a third of the size


def save(page, name, **clip):
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)  # for the charts to be drawn
    picture = Image.open(io.BytesIO(page.screenshot(**clip))).convert("RGB")
    few = picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(FOLDER / f"{name}.png", optimize=True)


def take(user, scratch):
    user.click("Open the demo")
    user.sees("What was not tested")
    user.choose("Currency", "€")
    user.page.get_by_role("heading", name="Summary").click()
    save(user.page, "summary")

    user.page.set_viewport_size({"width": 1366, "height": 980})
    user.click("Look inside")
    save(user.page, "inside", clip={"x": 43, "y": 48, "width": 1280, "height": 932})
    user.page.keyboard.press("Escape")
    user.go("Deciles")
    save(user.page, "deciles")

    user.go("Report")
    user.click("Prepare the files")
    report = shutil.copy(user.download("HTML"), scratch / "report.html")
    user.page.set_viewport_size({"width": 1100, "height": 1080})
    user.page.goto(Path(report).as_uri())
    save(user.page, "report")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving("--workspace", scratch) as address,
        chromium() as browser,
    ):
        take(Dashboard(browser, address), Path(scratch))
