"""The wheel works away from the checkout, and the server is private by default."""

import json
import shutil
import subprocess
import sys
import zipfile

import psutil
import pytest

from fairness_core import demo
from tests.browser.driver import serving
from tests.support import ROOT


def listeners(address):
    port = int(address.rsplit(":", 1)[1])
    return {
        connection.laddr.ip
        for child in psutil.Process().children(recursive=True)
        for connection in child.net_connections()
        if connection.status == "LISTEN" and connection.laddr.port == port
    }


def lend_compiled_code(folder):
    """Compiling takes most of a minute. numba reuses its cache for a source of the same date."""
    for source in (ROOT / "fairness_core").rglob("*.py"):
        copy = folder / source.relative_to(ROOT)
        assert copy.read_bytes() == source.read_bytes()
        shutil.copystat(source, copy)
        for compiled in source.parent.glob(f"__pycache__/{source.stem}.*.nb[ic]"):
            (copy.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(compiled, copy.parent / "__pycache__")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder)
    lend_compiled_code(folder)
    return folder


def test_the_wheel_reviews_its_own_sample(unpacked):
    sample = unpacked / "fairness_core" / "dashboard" / "data" / demo.SAMPLE_FILE
    command = [
        "-m",
        "fairness_core",
        "review",
        sample,
        "--claim",
        "claims",
        "--prediction",
        "premium",
    ]
    done = subprocess.run([sys.executable, *command, "--json"], cwd=unpacked, capture_output=True)
    assert json.loads(done.stdout)["rows_used"] == 20_000


def test_the_wheel_carries_every_page_and_the_config(unpacked):
    wanted = ["app.py", ".streamlit/config.toml", f"data/{demo.BOOK_FILE}"]
    wanted += [f"pages/{page.name}" for page in (ROOT / "pages").glob("*.py")]
    assert [n for n in wanted if not (unpacked / "fairness_core" / "dashboard" / n).exists()] == []
    with serving(cwd=unpacked) as address:
        assert listeners(address) == {"127.0.0.1"}


def test_streamlit_run_listens_on_loopback_from_any_folder(tmp_path):
    command = [sys.executable, "-m", "streamlit", "run", ROOT / "app.py", "--server.headless=true"]
    with serving(command=command, port_flag="--server.port", cwd=tmp_path) as address:
        assert listeners(address) == {"127.0.0.1"}
