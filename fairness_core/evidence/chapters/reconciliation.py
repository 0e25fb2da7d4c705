"""The chapter on the data: which files, which rows, and how much money."""

from collections.abc import Sequence
from dataclasses import replace

from fairness_core import wording
from fairness_core.errors import as_flag, worded
from fairness_core.evidence.chapters.settings_and_reruns import written
from fairness_core.evidence.document import Chapter, Part, part
from fairness_core.evidence.entries import ROLES, Entry
from fairness_core.exhibits import data_checks
from fairness_core.exhibits.group_words import rows_sentence
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.reading.fingerprints import InputFile

NOT_FROM_THE_FILE = (
    "Challengers' premiums were added to this book in the dashboard, so the file alone cannot "
    "reproduce a study that uses them. For a bundle that can be verified, save the book with its "
    "premiums, from the Challengers page or with “fairness fit --output”, and report on that file."
)
_AMOUNTS = {"Rows": "count", "Exposure": "total", "Claims": "total", "Premium": "total"}


def inputs_of(entries: Sequence[Entry]) -> list[InputFile]:
    return list(dict.fromkeys(file for entry in entries for file in entry.result.provenance.inputs))


def has_added_premiums(entries: Sequence[Entry]) -> bool:
    return any(entry.result.provenance.has_added_columns for entry in entries)


def _without_lines(table: Exhibit) -> Exhibit:
    kinds = {name: kind for name, kind in table.kinds.items() if name != "First lines"}
    return replace(table, frame=table.frame[list(kinds)], kinds=kinds)


def _rows(entries: Sequence[Entry]) -> Part:
    """For studies that read the book in the same way."""
    first, studies = entries[0], wording.listed([entry.study.title for entry in entries], 9)
    provenance = first.result.provenance
    checks = provenance.checks
    roles = [(name, written(first.settings.get(name))) for name in ROLES]
    tables = [
        exhibit("Column roles", {"Role": TEXT, "Columns": TEXT}, roles),
        _without_lines(data_checks.rows_exhibit(checks)),
        *([_without_lines(data_checks.claims_exhibit(checks))] if checks.claims_file else []),
    ]
    for review in (entry.result for entry in entries if entry.study.name == "review"):
        wholes = [(each.name, each.overall) for each in review.coverages]
        cells = [(name, row.n, row.exposure, row.claims, row.premium) for name, row in wholes]
        note = "Check these against your own records."
        tables.append(exhibit("Control totals", {"Coverage": TEXT} | _AMOUNTS, cells, note))
    said = [
        rows_sentence(provenance),
        *(worded(each, as_flag) for each in data_checks.warning_messages(provenance)),
    ]
    said += [NOT_FROM_THE_FILE] * has_added_premiums(entries)
    return part(f"As read for {studies}", said, *tables)


def chapter(entries: Sequence[Entry]) -> Chapter:
    files = inputs_of(entries)
    cells = [(file.name, file.role, file.size, file.sha256) for file in files]
    table = exhibit(
        "Input files", {"File": TEXT, "Role": TEXT, "Bytes": "count", "SHA-256": TEXT}, cells
    )
    said = "" if files else "The data came from a frame in memory, so it has no fingerprint."
    alike: dict[str, list[Entry]] = {}
    for entry in entries:
        provenance = entry.result.provenance
        alike.setdefault(repr((provenance.roles, provenance.checks)), []).append(entry)
    parts = (part("", [said], table), *map(_rows, alike.values()))
    return Chapter("data", "Data reconciliation", parts)
