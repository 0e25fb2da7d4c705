"""The HTML report, printed by a browser on this machine."""

import io
import os
import shutil
import subprocess
import tempfile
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
_BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge", "msedge"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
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


def find_browser() -> str | None:
    named = os.environ.get("FAIRNESS_BROWSER")
    return next(filter(None, map(shutil.which, [named] if named else _BROWSERS)), None)


def _print(browser: str, page: bytes, folder: Path) -> bytes:
    source, target = folder / "report.html", folder / "report.pdf"
    source.write_bytes(page)
    target.unlink(missing_ok=True)
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # its sandbox refuses to run as root
    flags = [*_OFFLINE, *_PRINTING, *["--no-sandbox"] * is_root]
    places = [f"--user-data-dir={folder / 'profile'}", f"--print-to-pdf={target}", source.as_uri()]
    subprocess.run([browser, *flags, *places], capture_output=True, timeout=_SECONDS, check=True)
    return target.read_bytes()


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
        raise InputError(f"The browser wrote a damaged PDF. {_PRINT_IT}") from error
    if "drawn" not in pages:
        raise InputError(f"The browser did not draw every chart. {_PRINT_IT}")
    return pages


def to_pdf(document: Document) -> bytes:
    """Printed twice: the first print tells the contents which page each section is on."""
    browser = find_browser()
    if browser is None:
        raise InputError(NO_BROWSER)
    try:
        with tempfile.TemporaryDirectory(prefix="fairness-", ignore_cleanup_errors=True) as folder:
            pages = _anchor_pages(_print(browser, to_html(document), Path(folder)))
            pdf = _print(browser, to_html(document, pages), Path(folder))
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(f"The browser {browser} could not print the PDF. {_PRINT_IT}") from error
    _anchor_pages(pdf)
    return pdf
