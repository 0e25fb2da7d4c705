"""The HTML report, printed by a browser on this machine."""

import io
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from fairness_core.errors import InputError
from fairness_core.evidence.document import Document
from fairness_core.evidence.forms.html import to_html

NO_BROWSER = (
    "A PDF needs Chromium, Chrome or Edge on this machine, and none was found. Name one in "
    "FAIRNESS_BROWSER, or save the HTML report and print it to PDF from your own browser."
)
_PRINT_IT = "Save the HTML report and print it to PDF from your own browser."
_SECONDS = 600
_HANDOVER_SECONDS = 90  # how long to wait for the file, once the browser's own process has ended
_COMMANDS = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "msedge"),
)
_ON_A_MAC = ("Google Chrome", "Chromium", "Microsoft Edge")
_ON_WINDOWS = ("Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe")
# A browser calls home at every start. With no proxy and no name that resolves, it cannot.
_OFFLINE = (
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-quic"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--no-first-run", "--disable-extensions", "--disable-breakpad"),
)
_PRINTING = (
    *("--headless", "--disable-gpu", "--no-pdf-header-footer"),
    *("--generate-pdf-document-outline", "--virtual-time-budget=60000"),
)


class _NotPrinted(Exception):
    """Why one browser failed."""


def _usual_places() -> list[str]:
    """Where a browser is installed for everyone, and for one user."""
    mac = ("/Applications", os.path.expanduser("~/Applications"))  # noqa: PTH111 - never raises
    variables = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
    windows = [os.environ[name] for name in variables if os.environ.get(name)]
    return [
        *(f"{folder}/{name}.app/Contents/MacOS/{name}" for name in _ON_A_MAC for folder in mac),
        *(str(Path(folder, name)) for name in _ON_WINDOWS for folder in windows),
    ]


def _browsers() -> list[str]:
    named = os.environ.get("FAIRNESS_BROWSER")
    found = filter(None, map(shutil.which, [named] if named else [*_COMMANDS, *_usual_places()]))
    return list({os.path.realpath(each): each for each in found}.values())


def find_browser() -> str | None:
    return next(iter(_browsers()), None)


def _awaited(target: Path) -> bytes | None:
    """Edge hands the printing to another process, and ends before the file is whole."""
    deadline = time.monotonic() + _HANDOVER_SECONDS
    while time.monotonic() < deadline:
        try:
            if b"%%EOF" in (pdf := target.read_bytes())[-32:]:
                return pdf
        except (FileNotFoundError, PermissionError):  # Windows locks a file that is being written
            pass
        time.sleep(0.1)
    return None


def _print(browser: str, page: bytes) -> bytes:
    """Each print has its own folder, since the last one's process may still hold its profile."""
    with tempfile.TemporaryDirectory(prefix="fairness-", ignore_cleanup_errors=True) as name:
        source, target, log = (Path(name, f"report.{kind}") for kind in ("html", "pdf", "log"))
        source.write_bytes(page)
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # its sandbox refuses to run as root
        flags = [*_OFFLINE, *_PRINTING, *["--no-sandbox"] * is_root]
        flags += [f"--user-data-dir={Path(name, 'profile')}", f"--print-to-pdf={target}"]
        try:
            with log.open("wb") as said:
                command = [browser, *flags, source.as_uri()]
                status = subprocess.call(command, stdout=said, stderr=said, timeout=_SECONDS)
        except subprocess.TimeoutExpired as error:
            raise _NotPrinted(f"it had not finished after {_SECONDS} seconds") from error
        except OSError as error:
            raise _NotPrinted(f"it did not start: {error.strerror}") from error
        if not status and (pdf := _awaited(target)):
            return pdf
        last = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:]
        outcome = f"it ended with status {status}" if status else "it wrote no PDF"
        raise _NotPrinted(": ".join([outcome, *(line[-200:] for line in last)]))


def _anchor_pages(pdf: bytes) -> dict[str, int]:
    from pypdf import PdfReader
    from pypdf.errors import PyPdfError

    try:
        reader = PdfReader(io.BytesIO(pdf))
        pages = {
            name.lstrip("/"): (reader.get_destination_page_number(place) or 0) + 1
            for name, place in reader.named_destinations.items()
        }
    except PyPdfError as error:
        raise _NotPrinted("it wrote a damaged PDF") from error
    if "drawn" not in pages:
        raise _NotPrinted("it did not draw every chart")
    return pages


def to_pdf(document: Document) -> bytes:
    """Printed twice: the first print tells the contents which page each section is on."""
    failures = []
    for browser in _browsers():
        try:
            pages = _anchor_pages(_print(browser, to_html(document)))
            _anchor_pages(pdf := _print(browser, to_html(document, pages)))
        except _NotPrinted as error:
            failures.append(f"The browser {browser} could not print the PDF ({error}).")
        else:
            return pdf
    raise InputError(" ".join([*failures, _PRINT_IT]) if failures else NO_BROWSER)
