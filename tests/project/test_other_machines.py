"""What Windows, a Mac or a later library would do, imitated here."""

import io
import os
import runpy
import sys
from types import SimpleNamespace

import pytest
from pypdf import PdfWriter

import fairness_core
from fairness_core import InputError
from fairness_core.cli import main, study
from fairness_core.evidence.forms import pdf
from fairness_core.ui.server import hosting, internals, launch
from tests.support import ROOT, fair_book, fairness, page_app

FLAGS = ("--claim", "y", "--prediction", "p")
posix = pytest.mark.skipif(os.name == "nt", reason="the stand-in browsers are shell scripts")


def test_redirected_output_is_utf8_under_any_code_page(tmp_path, monkeypatch):
    fair_book(600).replace({"east": "Łódź"}).to_csv(path := tmp_path / "book.csv", index=False)
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="cp1252") for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", err)
    assert main(["review", str(path), *FLAGS, "--by", "zone"]) == 0
    assert main(["review", str(path), *FLAGS, "--by", "Łódź"]) == 2
    for stream in (out, err):
        assert "Łódź" in stream.detach().getvalue().decode("utf-8")


class RustPanic(BaseException):
    pass


@pytest.mark.parametrize("kind", [ZeroDivisionError, OSError, ImportError, RustPanic])
def test_an_unexpected_error_is_no_finding(kind, monkeypatch):
    def broken(name):
        raise kind("the cause")

    monkeypatch.setattr(study, "study_named", broken)
    outcome = fairness("review", "book.csv", *FLAGS, "--fail-on-finding")
    assert outcome.status == 3 and f"{kind.__name__}: the cause" in outcome.err
    assert "Traceback" not in outcome.err
    monkeypatch.setenv("FAIRNESS_TRACEBACK", "1")
    assert "in broken" in fairness("review", "book.csv", *FLAGS).err


@pytest.mark.parametrize(
    ("claims", "is_admitted"),
    [
        ({"xms_edov": True}, True),
        ({"xms_edov": "1"}, True),
        ({}, False),
        ({"xms_edov": False}, False),
        ({"xms_edov": "false"}, False),
        ({"xms_edov": "0"}, False),
        ({"xms_edov": True, "email_verified": False}, False),
        ({"xms_edov": False, "email_verified": True}, False),
        ({"xms_edov": True, "email": None, "preferred_username": "ana@example.com"}, False),
        ({"xms_edov": True, "email": "eve@example.com", "upn": "ana@example.com"}, False),
    ],
)
def test_entra_id_is_believed_only_about_a_domain_that_it_verified(claims, is_admitted):
    door = hosting.SignIn("localhost", frozenset({"ana@example.com"}))
    refusal = door.refusal({"email": "Ana@example.com", "tid": "tenant"} | claims)
    assert (refusal is None) == is_admitted


@pytest.fixture(scope="module")
def document():
    return fairness_core.report(
        fair_book(300), claim="y", prediction="p", robustness=False
    ).document


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a script where Windows keeps a browser. It finds a finished PDF in $PDF."""
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    writer.add_named_destination("drawn", 0)
    writer.write(tmp_path / "finished.pdf")
    monkeypatch.delenv("FAIRNESS_BROWSER", raising=False)
    monkeypatch.setattr(pdf, "_COMMANDS", ())
    monkeypatch.setattr(pdf, "_ON_A_MAC", ())
    monkeypatch.setenv("PDF", str(tmp_path / "finished.pdf"))

    def put(variable, place, script):
        monkeypatch.setenv(variable, str(tmp_path / variable))
        (path := tmp_path / variable / place).parent.mkdir(parents=True)
        target = 'for a; do case "$a" in --print-to-pdf=*) out="${a#*=}";; esac; done'
        path.write_text(f"#!/bin/sh\n{target}\n{script}\n")
        path.chmod(0o755)

    return put


CHROME, EDGE = "Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe"
HANDS_OVER = '(sleep 0.2; head -c 100 "$PDF" > "$out"; sleep 0.3; cat "$PDF" > "$out") &'


@posix
def test_a_broken_chrome_gives_way_to_an_edge_that_hands_over(install, document, tmp_path):
    install("LOCALAPPDATA", CHROME, "echo 'Blocked by policy' >&2; exit 21")
    with pytest.raises(InputError, match=r"status 21: Blocked by policy.*print it"):
        pdf.to_pdf(document)
    install("PROGRAMFILES(X86)", EDGE, HANDS_OVER)
    assert pdf.find_browser().endswith("chrome.exe")
    assert pdf.to_pdf(document) == (tmp_path / "finished.pdf").read_bytes()


@posix
def test_a_browser_that_writes_nothing_is_not_awaited_for_ever(install, document, monkeypatch):
    monkeypatch.setattr(pdf, "_HANDOVER_SECONDS", 0.2)
    install("PROGRAMFILES", EDGE, "true")
    with pytest.raises(InputError, match="wrote no PDF"):
        pdf.to_pdf(document)


def test_the_streamlit_that_is_asked_for_is_the_one_tested():
    from packaging.requirements import Requirement
    from streamlit import __version__

    assert internals.TESTED in (ROOT / "requirements.txt").read_text().split()
    assert __version__ in Requirement(internals.TESTED).specifier and internals.missing() == []


def test_a_streamlit_that_moved_its_address_lookup_is_refused(monkeypatch, request):
    monkeypatch.delattr("streamlit.net_util.get_external_ip")
    monkeypatch.setattr(launch, "_run_streamlit", lambda flags: pytest.fail("it started"))
    monkeypatch.setattr(os, "environ", dict(os.environ))
    internals.missing.cache_clear()
    request.addfinalizer(internals.missing.cache_clear)
    outcome = fairness("app", "--no-browser")
    assert outcome.status == 2 and "get_external_ip" in outcome.err and "pip install" in outcome.err
    app = page_app("summary")
    assert [each.value for each in app.title] == ["This server is closed"]


@pytest.mark.parametrize(
    ("python", "system", "machine", "words"),
    [
        ((3, 10), "linux", "x86_64", "3.11 to 3.14"),
        ((3, 15), "win32", "AMD64", "3.11 to 3.14"),
        ((3, 13), "darwin", "x86_64", "Intel Macs"),
        ((3, 14), "darwin", "arm64", ""),
    ],
)
def test_run_py_says_what_is_supported(python, system, machine, words):
    check = runpy.run_path(str(ROOT / "run.py"))["why_unsupported"]
    check.__globals__["sys"] = SimpleNamespace(version_info=python, platform=system)
    check.__globals__["platform"] = SimpleNamespace(machine=lambda: machine)
    assert words in check() and bool(words) == bool(check())
