"""The data checks in words and tables: what became of every row, and of every claim."""

import math
from collections.abc import Sequence
from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits.sections import Answer, Section
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.reading.checks import DataChecks, RowTotals
from fairness_core.reading.exclusions import REASONS
from fairness_core.reading.joining import OUTCOMES
from fairness_core.reading.provenance import Provenance

METHOD = (
    "Every row below the header is either used or left out for one reason, the first that "
    "applies. Empty rows are not counted. Blank and infinite amounts add nothing to the totals.",
    "Lines are numbered as in the file or sheet. For Parquet, SAS and data frames, the first row "
    "is line 2, as it would be under a header.",
    "With a claims file, each policy gets the sum of its claims, or zero if it has none. Where "
    "rows share a key, a claim is split among them by exposure, so it never counts twice.",
)
_LOST = ("no_policy", "no_period", "missing_date")


def warning_messages(provenance: Provenance) -> list[str]:
    """With their options still to be worded."""
    return [each.text for each in (*provenance.file_warnings, *provenance.checks.warnings)]


def warnings_by_kind(provenance: Provenance) -> list[str]:
    """For a page: warnings that differ only in their coverage or column share a box."""
    kinds: dict[str, list[str]] = {}
    for each in (*provenance.file_warnings, *provenance.checks.warnings):
        kinds.setdefault(each.code, []).append(each.text)
    return [" ".join(texts) for texts in kinds.values()]


def unmatched_sentence(checks: DataChecks) -> str:
    lost = [each for each in checks.claims_file if each.reason in _LOST]
    other = [each for each in checks.claims_file if each.reason == "other_coverage"]
    return " ".join(
        f"Left out {cause}: {wording.counted(sum(each.rows for each in found), 'claim')} of "
        f"{wording.total(sum(each.claims for each in found))} in all."
        for cause, found in (("with no policy to match", lost), ("as other coverages", other))
        if found
    )


def _in_all(tallies: Sequence[RowTotals], noun: str) -> str:
    """A report withholds the money in a handful of rows."""
    rows = wording.counted(sum(each.rows for each in tallies), noun)
    claims = math.fsum(each.claims for each in tallies)
    premium = math.fsum(each.premium or 0 for each in tallies)
    if math.isnan(claims):
        return f"the money in {rows}, too few to show it,"
    held = [
        f"{wording.money(x)} of {what}"
        for x, what in ((claims, "claims"), (premium, "premium"))
        if x
    ]
    return f"{wording.listed(held)} in {rows}"


def left_out_sentence(checks: DataChecks) -> str:
    """The money that a verdict does not cover, but for what the user's own filter leaves out."""
    rows = [t for t in checks.excluded if t.reason != "filtered_out" and (t.claims or t.premium)]
    claims = [t for t in checks.claims_file if t.reason != "matched" and t.claims]
    kinds = (
        ([t for t in rows if t.reason != "other_coverage"], "row", "that could not be used"),
        ([t for t in rows if t.reason == "other_coverage"], "row", "of other coverages"),
        ([t for t in claims if t.reason != "other_coverage"], "record", "with no policy to match"),
        ([t for t in claims if t.reason == "other_coverage"], "record", "of other coverages"),
    )
    said = "; ".join(f"{_in_all(found, noun)} {cause}" for found, noun, cause in kinds if found)
    lost = math.fsum(each.claims for each in (*rows, *claims))
    share = ""
    if lost > 0 and checks.used.claims > 0:
        share = f" That is {wording.percent(lost / (lost + checks.used.claims))} of all claims."
    return said and f"Not in these figures: {said}.{share}"


def with_money_left_out(summary: Section, checks: DataChecks) -> Section:
    remarks = dict.fromkeys((left_out_sentence(checks), *summary.remarks))
    return replace(summary, remarks=tuple(remarks))


def answer(provenance: Provenance) -> Answer:
    checks, left_out = provenance.checks, provenance.rows_read - provenance.rows_used
    read = wording.counted(provenance.rows_read, "row")
    sentence, details = f"Every row is used: {read}.", []
    if left_out:
        sentence = f"{provenance.rows_used:,} of {read} are used; {left_out:,} left out."
        claims = wording.money(sum(each.claims for each in checks.excluded))
        premium = wording.money(sum(each.premium or 0 for each in checks.excluded))
        details.append(f"What is left out holds {claims} of claims and {premium} of premium.")
    details.append(unmatched := unmatched_sentence(checks))
    sentence += " Some claims are left out." * bool(unmatched)
    if warnings := warning_messages(provenance):
        details.append(f"Please read {wording.counted(len(warnings), 'warning')} below.")
    faults = warnings or unmatched or provenance.rows_excluded.keys() - {"filtered_out", "netted"}
    detail = " ".join(filter(None, details)) or "Nothing in the data looks like a mistake."
    return Answer("caution" if faults else "neutral", sentence, detail)


def _lines(tally: RowTotals) -> str:
    more = ", ..." if tally.lines and tally.rows > len(tally.lines) else ""
    return ", ".join(map(str, tally.lines)) + more


def rows_exhibit(checks: DataChecks) -> Exhibit:
    kinds = {"Outcome": TEXT, "Rows": "count", "Exposure": "total", "Claims": "total"}
    kinds |= {"Premium": "total", "First lines": TEXT}
    tallies = (checks.used, *checks.excluded)
    figures = [(t.rows, t.exposure or 0, t.claims, t.premium or 0) for t in tallies]
    titles = ["Used", *(f"Left out: {REASONS[each.reason]}" for each in checks.excluded)]
    cells: list[tuple[object, ...]] = [
        (a, *b, _lines(c)) for a, b, c in zip(titles, figures, tallies, strict=True)
    ]
    cells.append(("All rows read", *map(math.fsum, zip(*figures, strict=True)), ""))
    return exhibit("Rows read and used", kinds, cells, "Rows read = rows used + rows left out.")


def claims_exhibit(checks: DataChecks) -> Exhibit:
    kinds = {"Outcome": TEXT, "Rows": "count", "Amount": "total", "First lines": TEXT}
    found, words = checks.claims_file, REASONS | OUTCOMES
    cells = [
        ("Matched to a policy", each.rows, each.claims, "")
        if each.reason == "matched"
        else (f"Left out: {words[each.reason]}", each.rows, each.claims, _lines(each))
        for each in found
    ]
    whole = (sum(each.rows for each in found), math.fsum(each.claims for each in found))
    note = "A matched claim follows its policy row, whether that row is used or left out."
    return exhibit("The claims file", kinds, [*cells, ("All rows read", *whole, "")], note)
