"""`verify`: computes a bundle again from the data, and names whatever differs."""

import os
import textwrap
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fairness_core import wording
from fairness_core.earlier.lightgbm_trees import NeedsLightGBM, as_for_gbm
from fairness_core.earlier.versions import METHODS_VERSION, under
from fairness_core.errors import InputError
from fairness_core.evidence import bundle as bundles
from fairness_core.evidence.bundle import Bundle, BundleSource, open_bundle
from fairness_core.evidence.chapters import reconciliation
from fairness_core.evidence.differences import Difference, Prose, differences
from fairness_core.evidence.document import APPENDIX_KEY, Document
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.forms.reading_back import edited_forms
from fairness_core.evidence.outcome import Verification
from fairness_core.evidence.planning import saved_plan
from fairness_core.evidence.report import Report, installed_versions, source_fingerprint
from fairness_core.evidence.rewording import Rewording
from fairness_core.evidence.running import Runner, from_saved
from fairness_core.evidence.since_then import todays_notes
from fairness_core.execution import running
from fairness_core.reading.fingerprints import CLAIMS_FILE, InputFile, fingerprint
from fairness_core.reading.sources import Source
from fairness_core.studies.catalogue import NAMES, study_named
from fairness_core.studies.publishing import HEAD, VALUE, Listed, fitted

# The charts, the HTML and the workbook depend on these as well as on the figures.
_WRITERS = {"plotly", "jinja2", "xlsxwriter"}
# What a manifest says of itself, and is checked in other ways.
_STATED = ("files", "methods_version", "source_sha256")


def tampering(bundle: Bundle) -> Iterator[Difference]:
    """What shows without the data."""
    for name in bundle.altered:
        where = f"{name} was changed after the bundle was made"
        yield Difference("file", where, "the manifest's SHA-256", "another SHA-256")
    for name in bundle.strangers:
        yield Difference("file", f"{name[:200]} was added to the bundle", "present", "not expected")


def _inputs(
    bundle: Bundle, runner: Runner, book: Source, claims_file: Source
) -> Iterator[Difference]:
    for saved in bundle.inputs:
        source = claims_file if saved.role == CLAIMS_FILE else book
        if not isinstance(source, str | os.PathLike):
            continue
        try:
            found = runner.inputs.get(saved.role) or fingerprint(Path(source).expanduser(), "")
        except OSError as error:
            message = f"{source} cannot be opened: {error.strerror}. Check the path."
            raise InputError(message) from error
        if (found.sha256, found.size) != (saved.sha256, saved.size):
            where = f"The {saved.role} is not the file that was reviewed, {saved.name}"
            yield Difference("input", where, *map(_fingerprint_words, (saved, found)))


def _fingerprint_words(file: InputFile) -> str:
    return f"SHA-256 {file.sha256}, {file.size:,} bytes"


def _words_and_tables(document: Document) -> dict[str, Any]:
    saved = document.to_dict()
    for part in (each for chapter in saved["chapters"] for each in chapter["parts"]):
        del part["charts"]
    return saved


def _other_software(bundle: Bundle) -> dict[str, str]:
    saved = bundle.manifest["versions"]
    return {
        name: f"{name} {saved.get(name, 'unknown')} (here {here})"
        for name, here in installed_versions().items()
        if saved.get(name) != here
    }


def _as_filed(entry: Entry, bundle: Bundle) -> Entry:
    """A file may have been renamed since, and its fingerprint is compared on its own. A setting
    that the bundle predates ran at its default."""
    provenance = replace(
        entry.result.provenance,
        source=bundle.manifest["source"],
        inputs=bundle.inputs,
        file_warnings=bundle.file_warnings,
    )
    later = frozenset(entry.settings.keys() - bundle.manifest["studies"][entry.study.name].keys())
    return replace(entry, result=replace(entry.result, provenance=provenance), later_settings=later)


def _chapter_rule(key: str) -> Listed:
    key = key.removesuffix(APPENDIX_KEY)
    fields = study_named(key).published.fields if key in NAMES else None
    return fitted() if any(each.is_fitted for each in (fields or {}).values()) else VALUE


class _Check:
    """Compares a bundle with its studies as they were computed again."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle, self.other_software = bundle, _other_software(bundle)
        self.is_our_wording = bundle.manifest.get("source_sha256") == source_fingerprint()
        self.is_our_layout = self.is_our_wording and not _WRITERS & self.other_software.keys()
        self.rewording, self.new_warnings = Rewording(), list[str]()

    def figures(self, entry: Entry) -> list[Difference]:
        name, prose = entry.study.name, None if self.is_our_wording else Prose()
        where, rule = f"{bundles.RESULTS}: studies.{name}", HEAD | entry.study.published
        saved = self.bundle.results["studies"].get(name)
        found = [*differences(saved, entry.figures, where, rule, prose)]
        for place, old, new in prose or ():
            added = self.rewording.prose(place, old, new)
            self.new_warnings += [text for text in added if " " in text]
        return found

    def rest(self, entries: list[Entry]) -> Iterator[Difference]:
        """What the bundle holds beside its studies' figures."""
        bundle, manifest = self.bundle, self.bundle.manifest
        made = manifest["created"], manifest["versions"], bundle.responses
        self.fresh = fresh = Report(entries, bundle.options, bundle.details, bundle.baseline, *made)
        old, new = (
            each | {"studies": [*each["studies"]]} for each in (bundle.results, fresh.to_dict())
        )
        yield from differences(old, new, f"{bundles.RESULTS}: ")
        again = {k: v for k, v in fresh.manifest().items() if k not in _STATED}
        for key in ("details", "report"):  # it may predate some of these
            again[key] = {name: again[key].get(name) for name in manifest[key]}
        stated = {key: manifest[key] for key in _STATED if key in manifest}
        yield from differences(manifest, again | stated, f"{bundles.MANIFEST}: ")

    def report(self) -> Iterator[Difference]:
        """The manifest's fingerprints prove nothing against someone who also rewrote it."""
        bundle, fresh = self.bundle, self.fresh
        written = Document.to_dict if self.is_our_layout else _words_and_tables
        old, new = written(bundle.document), written(fresh.document)
        if self.is_our_wording:
            heads = [
                each | {"chapters": [c["key"] for c in each["chapters"]]} for each in (old, new)
            ]
            yield from differences(heads[0], heads[1], f"{bundles.DOCUMENT}: ")
            for saved, now in zip(old["chapters"], new["chapters"], strict=False):
                where = f"{bundles.DOCUMENT}: chapters[{now['title']}]"
                yield from differences(saved, now, where, _chapter_rule(now["key"]))
        else:
            self.rewording.report(old, new, _chapter_rule, fresh.has_finding)
        yield from self.rewording.differences
        for name in edited_forms(bundle, to_the_byte=self.is_our_layout):
            if name not in bundle.altered:
                yield Difference(
                    "file", f"{name} is not what the results give", "edited", "written again"
                )

    def notes(self, data: Source) -> Iterator[str]:
        bundle, rewording = self.bundle, self.rewording
        if not bundle.inputs or not isinstance(data, str | os.PathLike):
            yield "A data frame has no fingerprint, so only the figures were compared."
        if named := wording.listed([*self.other_software.values()], 20):
            yield f"The bundle was made with other software: {named}."
        if not self.is_our_layout:
            yield (
                "The charts and the styling could be checked only against the manifest's "
                "fingerprints. To check them in full, install the versions that the bundle names."
            )
        for lead, texts in (
            ("Worded differently today, so not confirmed", rewording.unconfirmed),
            ("Today's release adds these remarks", self.new_warnings),
            ("Today's report would also hold these tables", rewording.missing_tables),
        ):
            if quoted := [f"“{textwrap.shorten(each, 160)}”" for each in dict.fromkeys(texts)]:
                yield f"{lead}: {wording.listed(quoted)}."
        if bundle.baseline:
            yield "The earlier report's figures, under What changed, were taken on trust."
        if bundle.manifest.get("added_premiums"):
            yield reconciliation.NOT_FROM_THE_FILE


def verify_bundle(bundle: Bundle, data: Source, claims_file: Source = None) -> Verification:
    """Compute the bundle again under the version of the methods that made it."""
    if bundle.methods > METHODS_VERSION:
        raise InputError(
            f"The bundle was made with version {bundle.methods} of the methods, and this release "
            f"has up to {METHODS_VERSION}. Install a newer Premium Fairness Review to verify it."
        )
    check, failed, entries = _Check(bundle), [], []
    models = from_saved(lambda: [*bundle.results["studies"].get("fit", {}).get("models", ())])
    with as_for_gbm(models), closing(Runner(data, saved_plan(bundle, claims_file))) as runner:
        with under(bundle.methods):
            for name in runner.plan:
                try:
                    entry = from_saved(partial(runner.entry, name, bundle.options))
                    entries.append(_as_filed(entry, bundle))
                except NeedsLightGBM:
                    raise
                except InputError as error:
                    where = f"The {name} study could not be computed again"
                    failed.append(Difference("study", where, "its results", str(error)))
            inputs = [*_inputs(bundle, runner, data, claims_file), *tampering(bundle)]
            found = failed + [each for entry in entries for each in check.figures(entry)]
            found += () if failed else check.rest(entries)
            # Where the results differ, the report would only repeat those differences.
            found = found or list(check.report())
        today = [] if found else list(todays_notes(bundle, runner, entries))
    done = tuple(entry.study.name for entry in entries)
    return Verification(done, (*inputs, *found), (*check.notes(data), *today))


def verify(
    bundle: BundleSource, data: Source, *, claims_file: Source = None, threads: int | None = None
) -> Verification:
    """Run a bundle's studies again on `data`, and compare everything that the bundle holds.

    The result's `matches` is the answer, and its `differences` name each input, file or figure
    that differs. A bundle from an earlier release is computed as that release did, and `notes`
    say where today's methods differ. A bundle that cannot be opened raises `InputError`.

    Example
    -------
    >>> import io
    >>> from fairness_core import report, sample_book, verify
    >>> made = report(sample_book(), claim="claims", prediction="premium", robustness=False)
    >>> verify(io.BytesIO(made.to_bytes("zip")), sample_book()).matches
    True
    """
    with running(threads=threads):
        return verify_bundle(open_bundle(bundle), data, claims_file)
