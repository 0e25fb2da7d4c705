"""Books and bundles for the tests of evidence."""

import hashlib
import io
import json
import zipfile

import numpy as np
import openpyxl

from tests.support import fair_book

ROLES = {"claim": "y", "prediction": "p", "exposure": "e"}
FLAGS = ("--claim", "y", "--prediction", "p", "--exposure", "e")


def faulty_book(rows=4000, seed=0):
    """The east is charged twice its cost. `rival` is the true cost."""
    book = fair_book(rows, seed)
    book["age"] = np.random.default_rng(seed + 1).integers(18, 80, rows)
    book["rival"] = book["p"]
    book.loc[book["zone"] == "east", "p"] *= 2
    return book


def members(bundle):
    with zipfile.ZipFile(io.BytesIO(bundle) if isinstance(bundle, bytes) else bundle) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed


def edited(bundle, name, change, *, cover_up=True):
    """`change` edits JSON in place, or returns new bytes. A cover-up also mends the manifest."""
    files = members(bundle)
    if name.endswith(".json"):
        change(value := json.loads(files[name]))
        files[name] = json.dumps(value).encode()
    else:
        files[name] = change(files[name])
    if cover_up and name != "manifest.json":
        manifest = json.loads(files["manifest.json"])
        manifest["files"][name] = hashlib.sha256(files[name]).hexdigest()
        files["manifest.json"] = json.dumps(manifest).encode()
    return zipped(files)


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def leaves(value):
    if isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from leaves(item)
    else:
        yield value


def table_of(document, title):
    return next(table for _, table in document.exhibits() if table.title == title).frame
