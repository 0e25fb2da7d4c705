"""`verify`: computes a bundle again from the data, and names whatever differs."""

import io
import os
import zipfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.execution import running
from fairness_core.reading.inputs import CLAIMS_FILE, InputFile, fingerprint
from fairness_core.reading.sources import Source
from fairness_core.report.evidence import bundle as bundles
from fairness_core.report.evidence import reconciliation
from fairness_core.report.evidence.bundle import Bundle, BundleSource, open_bundle
from fairness_core.report.evidence.differences import Difference, differences
from fairness_core.report.evidence.document import Document
from fairness_core.report.evidence.entries import Entry
from fairness_core.report.evidence.filing import PRODUCT, Report, installed_versions
from fairness_core.report.evidence.html import to_html
from fairness_core.report.evidence.making import from_saved, run_entry, saved_options, saved_plan
from fairness_core.report.evidence.registry import STUDIES
from fairness_core.report.evidence.workbook import to_workbook
from fairness_core.report.exhibits import TEXT, Answer, Exhibit, exhibit

# The charts, the HTML and the workbook depend on these as well as on the figures.
_WRITERS = {"plotly", "jinja2", "xlsxwriter"}
_NOT_IN_FULL = (
    "{} could be checked only against the manifest's fingerprints, since other software writes "
    "them differently. To check them in full, install the versions that the bundle names."
)


@dataclass(frozen=True)
class Verification:
    """`notes` say what may explain a difference, and what could not be checked."""

    studies: tuple[str, ...]
    differences: tuple[Difference, ...]
    notes: tuple[str, ...]

    @property
    def matches(self) -> bool:
        return not self.differences

    @property
    def answer(self) -> Answer:
        if self.matches:
            studies = wording.listed([STUDIES[name].title.lower() for name in self.studies], 9)
            detail = f"Every figure was computed again from the data, for: {studies}."
            return Answer("clear", "The bundle matches the data.", detail)
        kinds = [each.kind for each in self.differences]
        said = [each.where for each in self.differences if each.kind != "figure"][:6]
        if count := kinds.count("figure"):
            said.append(
                f"{wording.counted(count, 'figure')} {'differs' if count == 1 else 'differ'}"
            )
        elif "study" not in kinds:
            said.append("Every recomputed figure matches")
        return Answer("finding", "The bundle does not match.", ". ".join(said) + ".")

    def table(self, most: int) -> Exhibit:
        kinds = dict.fromkeys(("What differs", "In the bundle", "Found now"), TEXT)
        cells = [(each.where, each.bundle, each.recomputed) for each in self.differences[:most]]
        count = len(self.differences)
        note = f"The first {most:,} of {count:,} differences." if count > most else ""
        return exhibit("Differences", kinds, cells, note)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": bundles.FORMAT_VERSION,
            "matches": self.matches,
            "studies": list(self.studies),
            "differences": [asdict(each) for each in self.differences],
            "notes": list(self.notes),
        }


def tampering(bundle: Bundle) -> Iterator[Difference]:
    """What shows without the data."""
    for name in bundle.altered:
        where = f"{name} was changed after the bundle was made"
        yield Difference("file", where, "the manifest's SHA-256", "another SHA-256")
    for name in bundle.strangers:
        yield Difference("file", f"{name[:200]} was added to the bundle", "present", "not expected")


def _inputs(bundle: Bundle, book: Source, claims_file: Source) -> Iterator[Difference]:
    for saved in bundle.inputs:
        source = claims_file if saved.role == CLAIMS_FILE else book
        if not isinstance(source, str | os.PathLike):
            continue
        try:
            found = fingerprint(Path(source).expanduser(), saved.name)
        except OSError as error:
            message = f"{source} cannot be opened: {error.strerror}. Check the path."
            raise InputError(message) from error
        if (found.sha256, found.size) != (saved.sha256, saved.size):
            where = f"The {saved.role} is not the file that was reviewed, {saved.name}"
            yield Difference("input", where, *map(_fingerprint_words, (saved, found)))


def _fingerprint_words(file: InputFile) -> str:
    return f"SHA-256 {file.sha256}, {file.size:,} bytes"


def _as_filed(entry: Entry, bundle: Bundle) -> Entry:
    """A file may have been renamed since, and its fingerprint is compared on its own."""
    source = bundle.manifest["source"]
    provenance = replace(
        entry.result.provenance,
        source=source,
        inputs=bundle.inputs,
        file_warnings=bundle.file_warnings,
    )
    return replace(entry, result=replace(entry.result, provenance=provenance))


def _sheets(workbook: bytes) -> dict[str, bytes] | None:
    """Its parts, since two builds of zlib pack the same content differently."""
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
            if sum(each.file_size for each in archive.infolist()) > 5 * bundles.MAX_BYTES:
                return None
            return {name: bundles.read_member(archive, name) for name in archive.namelist()}
    except bundles.UNREADABLE:
        return None


def _words_and_tables(document: Document) -> dict[str, Any]:
    saved = document.to_dict()
    for part in (each for chapter in saved["chapters"] for each in chapter["parts"]):
        del part["charts"]
    return saved


def _written_up(bundle: Bundle, fresh: Report, *, in_full: bool) -> Iterator[Difference]:
    """The manifest's fingerprints prove nothing against someone who also rewrote the manifest."""
    document, written = bundle.document, Document.to_dict if in_full else _words_and_tables
    yield from differences(written(document), written(fresh.document), f"{bundles.DOCUMENT}: ")
    if not in_full:
        return
    same = {
        bundles.HTML: bundle.files[bundles.HTML] == to_html(document),
        bundles.WORKBOOK: _sheets(bundle.files[bundles.WORKBOOK]) == _sheets(to_workbook(document)),
    }
    for name in (name for name in same if not same[name] and name not in bundle.altered):
        yield Difference("file", f"{name} is not what the results give", "edited", "written again")


def _other_software(bundle: Bundle) -> dict[str, str]:
    saved = bundle.manifest["versions"]
    return {
        name: f"{name} {saved.get(name, 'unknown')} (here {here})"
        for name, here in installed_versions().items()
        if saved.get(name) != here
    }


def _notes(bundle: Bundle, data: Source) -> Iterator[str]:
    if not bundle.inputs or not isinstance(data, str | os.PathLike):
        yield "A data frame has no fingerprint, so only the figures were compared."
    if other := _other_software(bundle):
        yield f"The bundle was made with other software: {wording.listed([*other.values()], 20)}."
    if PRODUCT in other:
        yield _NOT_IN_FULL.format("The report and the workbook")
    elif _WRITERS & other.keys():
        yield _NOT_IN_FULL.format("The charts, the HTML file and the workbook")
    if bundle.baseline:
        yield "The earlier report's figures, under What changed, were taken on trust."
    if bundle.manifest.get("added_premiums"):
        yield reconciliation.NOT_FROM_THE_FILE


def _whole(bundle: Bundle, entries: list[Entry]) -> list[Difference]:
    manifest, other = bundle.manifest, _other_software(bundle)
    made = manifest["created"], manifest["versions"]
    fresh = Report(entries, saved_options(bundle), bundle.details, bundle.baseline, *made)
    found = [*differences(bundle.results, fresh.to_dict(), f"{bundles.RESULTS}: ")]
    listed = fresh.manifest() | {"files": manifest["files"]}
    found += differences(manifest, listed, f"{bundles.MANIFEST}: ")
    # Where the results differ, the report would only repeat those differences.
    if found or PRODUCT in other:
        return found
    return list(_written_up(bundle, fresh, in_full=not _WRITERS & other.keys()))


def _in_part(bundle: Bundle, entries: list[Entry]) -> Iterator[Difference]:
    for entry in entries:
        name, saved = entry.study.name, bundle.results["studies"]
        yield from differences(saved.get(name), entry.figures, f"{bundles.RESULTS}: studies.{name}")


def verify_bundle(bundle: Bundle, data: Source, claims_file: Source = None) -> Verification:
    plan, options = saved_plan(bundle, claims_file), saved_options(bundle)
    found, entries = [*_inputs(bundle, data, claims_file), *tampering(bundle)], []
    for name, keywords in plan.items():
        try:
            entry = from_saved(partial(run_entry, name, data, keywords, options))
            entries.append(_as_filed(entry, bundle))
        except InputError as error:
            where = f"The {name} study could not be computed again"
            found.append(Difference("study", where, "its results", str(error)))
    found += (_whole if len(entries) == len(plan) else _in_part)(bundle, entries)
    done = tuple(entry.study.name for entry in entries)
    return Verification(done, tuple(found), tuple(_notes(bundle, data)))


def verify(
    bundle: BundleSource, data: Source, *, claims_file: Source = None, threads: int | None = None
) -> Verification:
    """Run a bundle's studies again on `data`, and compare everything that the bundle holds.

    The result's `matches` is the answer, and its `differences` name each input, file or figure
    that differs. A bundle that cannot be opened raises `InputError`.
    """
    with running(threads=threads):
        return verify_bundle(open_bundle(bundle), data, claims_file)
