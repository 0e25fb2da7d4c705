"""docs/architecture.md, followed to the letter in a copy of the package."""

import re
import shutil
import subprocess
import sys

import fairness_core
from tests.evidence.bundles import FLAGS, faulty_book
from tests.support import ROOT

SCRIPT = """
import sys, fairness_core
from fairness_core.cli import main
assert main(["claimants", *sys.argv[1:], "--above", "2000"]) == 0
assert main(["report", *sys.argv[1:], "--claimants", "--no-robustness", "--output", "new.zip"]) == 0
assert main(["verify", "new.zip", "book.csv"]) == 0
assert fairness_core.verify("before.zip", "book.csv").matches
assert fairness_core.claimants("book.csv", claim="y", prediction="p").to_dict()["count"] > 0
"""


def change(path, old, new):
    assert old in path.read_text(encoding="utf-8")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_a_study_is_a_folder_and_a_line_and_later_code_verifies_earlier_bundles(tmp_path):
    (book := faulty_book(1000)).to_csv(tmp_path / "book.csv", index=False)
    roles = {"claim": "y", "prediction": "p", "robustness": False}
    fairness_core.report(tmp_path / "book.csv", **roles, output=tmp_path / "before.zip")
    package = shutil.copytree(ROOT / "fairness_core", tmp_path / "fairness_core")
    recipe = (
        (ROOT / "docs/architecture.md").read_text(encoding="utf-8").split("## Adding a study")[1]
    )
    (folder := package / "studies/claimants").mkdir()
    sources = ["", *re.findall(r"```python\n(.*?)```", recipe, re.DOTALL)]
    for name, source in zip(("__init__", "options", "study"), sources, strict=True):
        (folder / f"{name}.py").write_text(source, encoding="utf-8")
    change(package / "studies/catalogue.py", '    "losses",\n', '    "losses",\n    "claimants",\n')

    # The same release also adds a setting and a field, and rewords a sentence.
    change(
        package / "settings.py",
        "    groups: int =",
        '    new: int = option(1, whole(1, 2), "")\n    groups: int =',
    )
    change(
        package / "inference/group_results.py",
        "    @property\n    def is_finding",
        "    new: float = 1.0\n\n    @property\n    def is_finding",
    )
    change(package / "evidence/chapters/summary.py", " face claims of ", " meet claims of ")

    command = [sys.executable, "-c", SCRIPT, "book.csv", *FLAGS]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert f"{(book['y'] > 2000).sum()} rows claim." in done.stdout
    assert "for: decile review and claimants." in " ".join(done.stdout.split())
