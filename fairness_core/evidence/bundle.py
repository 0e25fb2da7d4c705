"""The evidence bundle: a zip of five files. It is read in memory, and nothing is extracted."""

import hashlib
import io
import json
import math
import os
import zipfile
import zlib
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from fairness_core.earlier.versions import unrecorded_version
from fairness_core.errors import InputError
from fairness_core.evidence.changes import Baseline, standings
from fairness_core.evidence.document import Document
from fairness_core.evidence.forms.html import to_html
from fairness_core.evidence.forms.workbook import to_workbook
from fairness_core.evidence.options import Details, ReportOptions
from fairness_core.evidence.responses import Response
from fairness_core.reading.checks import Caution
from fairness_core.reading.fingerprints import InputFile
from fairness_core.strict_json import checked_text

FORMAT = "premium-fairness-review evidence bundle"
FORMAT_VERSION = 1
PRODUCT = "premium-fairness-review"
MANIFEST, RESULTS, DOCUMENT = "manifest.json", "results.json", "report.json"
HTML, WORKBOOK = "report.html", "tables.xlsx"
MEMBERS = (MANIFEST, RESULTS, DOCUMENT, HTML, WORKBOOK)
MAX_BYTES = 100_000_000  # of the zip, and of all its files unpacked
_DEEPEST = 40

MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, ArithmeticError)
UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, *MALFORMED)

BundleSource = str | os.PathLike[str] | IO[bytes]


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _json(value: Any, indent: int | None = 1) -> bytes:
    return json.dumps(value, indent=indent, allow_nan=False).encode()


def pack(manifest: dict[str, Any], results: dict[str, Any], document: Document) -> bytes:
    files = {
        RESULTS: _json(results),
        DOCUMENT: _json(document.to_dict(), None),
        HTML: to_html(document),
        WORKBOOK: to_workbook(document),
    }
    hashes = {name: _sha256(content) for name, content in files.items()}
    files = {MANIFEST: _json(manifest | {"files": hashes})} | files
    if sum(map(len, files.values())) > MAX_BYTES:
        raise InputError(
            f"The bundle would hold over {MAX_BYTES // 10**6} MB, which is more than can be "
            "opened. Use fewer groups, factors or coverages."
        )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@dataclass(frozen=True, eq=False)
class Bundle:
    """Its shape is checked. Its truth is not, until it is verified."""

    files: dict[str, bytes]
    strangers: tuple[str, ...]  # the zip's other files, which are never read
    manifest: dict[str, Any]
    results: dict[str, Any]
    document: Document
    details: Details
    options: ReportOptions
    methods: int
    inputs: tuple[InputFile, ...]
    file_warnings: tuple[Caution, ...]
    baseline: Baseline | None  # the earlier bundle that this one was compared with
    as_baseline: Baseline
    responses: tuple[Response, ...]

    @property
    def altered(self) -> list[str]:
        """The files that no longer have the fingerprint in the manifest."""
        hashes = self.manifest["files"]
        return [name for name in MEMBERS[1:] if hashes.get(name) != _sha256(self.files[name])]


def _number(written: str) -> float:
    if not math.isfinite(value := float(written)):
        raise ValueError("a number is not finite")
    return value


def _check_json(value: Any, depth: int = 0) -> None:
    if depth > _DEEPEST:
        raise ValueError("the JSON is nested too deeply")
    if isinstance(value, str):
        value.encode()  # JSON can spell half a character, which nothing can show
    elif isinstance(value, int):
        float(value)
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            _check_json(item, depth + 1)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("a name occurs twice, so two readers could see different values")
    return found


def _parsed(content: bytes) -> dict[str, Any]:
    value = json.loads(
        content, parse_float=_number, parse_constant=_number, object_pairs_hook=_object
    )
    _check_json(value)
    return {**value}


def _check_version(manifest: dict[str, Any], name: str) -> None:
    version = manifest.get("format_version")
    if manifest.get("format") != FORMAT or type(version) is not int or version < 1:
        raise InputError(f"{name} is not an evidence bundle: its manifest is of another kind.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has bundle format {version}, and this version reads up to format "
            f"{FORMAT_VERSION}. Install a newer Premium Fairness Review to open it."
        )


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the size that the zip declares, which the caller has checked."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("only deflate can be unpacked within a limit")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _unpacked(file: IO[bytes], name: str) -> tuple[dict[str, bytes], tuple[str, ...]]:
    too_large = InputError(
        f"{name} is too large for an evidence bundle, which holds at most {MAX_BYTES // 10**6} MB."
    )
    if file.seek(0, os.SEEK_END) > MAX_BYTES:
        raise too_large
    with zipfile.ZipFile(file) as archive:
        if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
            raise too_large
        names = archive.namelist()
        if MANIFEST not in names:
            raise InputError(f"{name} is not an evidence bundle: it has no {MANIFEST}.")
        _check_version(_parsed(read_member(archive, MANIFEST)), name)
        if faulty := [each for each in MEMBERS if names.count(each) != 1]:
            raise InputError(
                f"{name} is damaged: it must hold {faulty[0]} exactly once. Ask for a new copy."
            )
        files = {each: read_member(archive, each) for each in MEMBERS}
    return files, tuple(each for each in names if each not in MEMBERS)


def _methods_version(manifest: dict[str, Any]) -> int:
    version = manifest.get("methods_version", unrecorded_version(manifest["versions"].get(PRODUCT)))
    if type(version) is not int or version < 0:
        raise ValueError("the version of the methods is no whole number")
    return version


def _bundle(files: dict[str, bytes], strangers: tuple[str, ...]) -> Bundle:
    manifest, results = _parsed(files[MANIFEST]), _parsed(files[RESULTS])
    document = Document.from_dict(_parsed(files[DOCUMENT]))
    for created in (manifest["created"], document.created):
        datetime.fromisoformat(created)
    tables = [manifest[key] for key in ("files", "report", "studies", "versions")]
    if not all(isinstance(each, dict) and each for each in [*tables, *tables[2].values()]):
        raise ValueError("the manifest lacks a part")
    list(map(checked_text, manifest["versions"].values()))
    if not isinstance(results["studies"], dict):
        raise ValueError("the results have no studies")
    inputs = tuple(
        InputFile(
            checked_text(each["name"]),
            checked_text(each["role"]),
            int(each["size"]),
            checked_text(each["sha256"]),
        )
        for each in manifest["inputs"]
    )
    return Bundle(
        *(files, strangers, manifest, results, document, Details(**manifest["details"])),
        *(ReportOptions(**manifest["report"]), _methods_version(manifest), inputs),
        tuple(
            Caution(checked_text(w["code"]), checked_text(w["message"]))
            for w in manifest["file_warnings"]
        ),
        None if manifest["baseline"] is None else Baseline.from_dict(manifest["baseline"]),
        Baseline(
            manifest["created"], checked_text(manifest["source"]), standings(results["studies"])
        ),
        tuple(map(Response.from_dict, manifest.get("answers", ()))),
    )


def open_bundle(source: BundleSource, name: str = "The bundle") -> Bundle:
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                return open_bundle(file, Path(source).name)
        except OSError as error:
            message = f"{source} cannot be opened: {error.strerror}. Check the path."
            raise InputError(message) from error
    try:
        return _bundle(*_unpacked(source, name))
    except InputError:
        raise
    except UNREADABLE as error:
        raise InputError(
            f"{name} is damaged, or is not an evidence bundle. Give the .zip that the report "
            "command or page made, or ask for a new copy."
        ) from error
