"""Data flows one way: each part imports only from the parts above it."""

import ast
import graphlib
import subprocess
import sys
from functools import cache

import pytest

from tests.support import ROOT

LAYERS = [
    "errors",
    "locations",
    "wording",
    "strict_json",
    "earlier",
    "options",
    "settings",
    "memory",
    "cluster",
    "execution",
    "inference",
    "reading",
    "grouping",
    "models",
    "exhibits",
    "studies",
    "evidence",
    "workspace",
    "demo",
    "ui",
    "cli",
    "__main__",
]
PACKAGE = ROOT / "fairness_core"
SOURCES = sorted(path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py")


@cache
def imported_names(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_no_part_imports_from_one_below():
    upward = [
        (path.name, name)
        for path in SOURCES
        for name in imported_names(path)
        if name.startswith("fairness_core.")
        and name != "fairness_core.__version__"
        and LAYERS.index(name.split(".")[1]) > LAYERS.index(layer_of(path))
    ]
    assert upward == []


@pytest.mark.parametrize(
    ("library", "allowed"),
    [
        ("streamlit", {"ui"}),
        ("duckdb", {"reading", "grouping"}),
        ("plotly", {"exhibits", "studies", "evidence", "ui"}),
    ],
)
def test_a_library_stays_in_its_part(library, allowed):
    users = {
        layer_of(path)
        for path in SOURCES
        if any(name.split(".")[0] == library for name in imported_names(path))
    }
    assert users and users <= allowed


@pytest.mark.parametrize("path", sorted((ROOT / "pages").glob("*.py")), ids=lambda path: path.stem)
def test_every_page_starts_with_the_set_up_call(path):
    calls = [
        ast.unparse(node.value.func)
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.Expr | ast.Assign) and isinstance(node.value, ast.Call)
    ]
    assert calls[0] in ("page.begin", "page.begin_with_book")


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def test_no_modules_import_each_other():
    """The list of studies names the interface for its annotation alone."""
    known = set(map(module_of, SOURCES)) - {"fairness_core.studies.catalogue"}
    graph = {
        module_of(path): {
            name if name in known else name.rpartition(".")[0] for name in imported_names(path)
        }
        & known - {module_of(path)}
        for path in SOURCES
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_help_waits_for_no_numba():
    script = (
        "import sys, fairness_core, fairness_core.cli as cli; cli.main([]); dir(fairness_core); "
        "sys.exit(bool({'numba', 'pandas', 'duckdb'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
