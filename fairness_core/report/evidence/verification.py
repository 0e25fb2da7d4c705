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
from fairness_core.reading.inputs import InputFile, fingerprint
from fairness_core.reading.sources import Source
from fairness_core.report.evidence import bundle as bundles
from fairness_core.report.evidence.bundle import Bundle, BundleSource, open_bundle
from fairness_core.report.evidence.differences import Difference, differences
from fairness_core.report.evidence.entries import Entry
from fairness_core.report.evidence.filing import PRODUCT, Report, installed_versions
from fairness_core.report.evidence.html import to_html
from fairness_core.report.evidence.making import from_saved, run_entry, saved_options, saved_plan
from fairness_core.report.evidence.workbook import to_workbook
from fairness_core.report.exhibits import TEXT, Answer, Exhibit, exhibit

# The report's words and charts depend on these as well as on the figures.
_WRITERS = (PRODUCT, "plotly", "jinja2", "xlsxwriter")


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
            studies = wording.listed(self.studies, 9)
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


def _inputs(bundle: Bundle, sources: list[Source]) -> Iterator[Difference]:
    for saved, source in zip(bundle.inputs, sources, strict=False):
        if not isinstance(source, str | os.PathLike):
            continue
        try:
            found = fingerprint(Path(source), saved.name)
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
    provenance = replace(entry.result.provenance, source=source, inputs=bundle.inputs)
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


def _written_up(bundle: Bundle, fresh: Report) -> Iterator[Difference]:
    """The manifest's fingerprints prove nothing against someone who also rewrote the manifest."""
    document = bundle.document
    yield from differences(document.to_dict(), fresh.document.to_dict(), f"{bundles.DOCUMENT}: ")
    same = {
        bundles.HTML: bundle.files[bundles.HTML] == to_html(document),
        bundles.WORKBOOK: _sheets(bundle.files[bundles.WORKBOOK]) == _sheets(to_workbook(document)),
    }
    for name in (name for name in same if not same[name] and name not in bundle.altered):
        yield Difference("file", f"{name} is not what the results give", "edited", "written again")


def _notes(bundle: Bundle, data: Source, other: list[str]) -> Iterator[str]:
    saved, here = bundle.manifest["versions"], installed_versions()
    if not bundle.inputs or not isinstance(data, str | os.PathLike):
        yield "A data frame has no fingerprint, so only the figures were compared."
    if other:
        pairs = [f"{name} {saved.get(name, 'unknown')} (here {here[name]})" for name in other]
        yield f"The bundle was made with other software: {wording.listed(pairs, 20)}."
    if bundle.baseline:
        yield "The earlier report's figures, under What changed, were taken on trust."


def verify_bundle(bundle: Bundle, data: Source, claims_file: Source = None) -> Verification:
    plan, options = saved_plan(bundle, claims_file), saved_options(bundle)
    found = [*_inputs(bundle, [data, claims_file]), *tampering(bundle)]
    entries = []
    for name, keywords in plan.items():
        try:
            entry = from_saved(partial(run_entry, name, data, keywords, options))
            entries.append(_as_filed(entry, bundle))
        except InputError as error:
            where = f"The {name} study could not be computed again"
            found.append(Difference("study", where, "its results", str(error)))
    manifest, done = bundle.manifest, [entry.study.name for entry in entries]
    versions = manifest["versions"]
    other = [name for name, here in installed_versions().items() if versions.get(name) != here]
    notes = list(_notes(bundle, data, other))
    if len(entries) < len(plan):
        for entry in entries:
            saved, where = (
                bundle.results["studies"],
                f"{bundles.RESULTS}: studies.{entry.study.name}",
            )
            found += differences(saved.get(entry.study.name), entry.figures, where)
        return Verification(tuple(done), tuple(found), tuple(notes))
    fresh = Report(entries, options, bundle.details, bundle.baseline, manifest["created"], versions)
    found += differences(bundle.results, fresh.to_dict(), f"{bundles.RESULTS}: ")
    listed = fresh.manifest() | {"files": manifest["files"]}
    found += differences(manifest, listed, f"{bundles.MANIFEST}: ")
    if set(other) & set(_WRITERS):
        notes.append(
            "Other software words and draws a report differently, so the results were compared, "
            "but the report and the workbook were checked only against the manifest's "
            "fingerprints. To check them in full, install the versions that the bundle names."
        )
    elif not any(each.kind == "figure" for each in found):
        found += _written_up(bundle, fresh)
    return Verification(tuple(done), tuple(found), tuple(notes))


def verify(
    bundle: BundleSource, data: Source, *, claims_file: Source = None, threads: int | None = None
) -> Verification:
    """Run a bundle's studies again on `data`, and compare everything that the bundle holds.

    The result's `matches` is the answer, and its `differences` name each input, file or figure
    that differs. A bundle that cannot be opened raises `InputError`.
    """
    with running(threads=threads):
        return verify_bundle(open_bundle(bundle), data, claims_file)
