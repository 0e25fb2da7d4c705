"""A look inside a finding, a decile or a segment. It names policies, so no report holds it."""

import csv
import io
import math

import numpy as np
import pyarrow as pa

from fairness_core import wording
from fairness_core.exhibits.sections import Answer, Section, chart
from fairness_core.exhibits.tables import TEXT, exhibit, spreadsheet_text
from fairness_core.reading.book import Book
from fairness_core.studies.audit import charts, item_words
from fairness_core.studies.audit.members import Members, members_of
from fairness_core.studies.audit.portrait import Portrait, portrait_of
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.audit.slope import leverage_of

_MOST_TRAITS, _TELLING = 6, 0.05
_MEASURED = {
    "hidden": "The finding's figures come from the half of its policies that the search never saw.",
    "slope": "The finding's figures come from a line fitted through all the premiums.",
}


def _per_100(ratio: float) -> str:
    return wording.count(100 * ratio)


def _unlisted(found: Portrait, audit: Audit) -> Answer:
    selection = found.selection
    name = item_words.with_coverage(item_words.who(selection, audit), selection.coverage, audit)
    lead = f"{name}: claims are {_per_100(found.actual_to_expected)} per 100 of premium."
    low, high = found.gap_interval.over(found.premium, plus=1.0)
    if selection.kind == "book" and audit.settings.rebalance:
        return Answer("neutral", lead, "That is a loss ratio, and is not judged.")
    if math.isnan(low):
        return Answer("neutral", lead, "There are too few claims to say more.")
    alone = f"Taken alone, it lies between {_per_100(low)} and {_per_100(high)}"
    caveat = ", but among so many groups some will stray by chance" * (not low <= 1 <= high)
    return Answer("neutral", lead, f"The audit does not list this group. {alone}{caveat}.")


def _opening(found: Portrait, audit: Audit) -> Section:
    share = wording.percent(found.exposure_share)
    size = (
        f"It has {wording.counted(found.policies, 'policy', 'policies')}, {share} of the exposure: "
        f"claims of {wording.money(found.claims)} against premiums of "
        f"{wording.money(found.premium)}."
    )
    if (item := found.item) is None:
        return Section("Inside", _unlisted(found, audit), remarks=[size])
    title, figures = f"{item_words.title(item, audit)}.", item_words.figures(item, audit)
    remarks = [size, _MEASURED.get(item.kind, ""), item_words.explained_sentence(item, audit)]
    return Section(
        "Inside", Answer("caution" if item.is_lead else "finding", title, figures), remarks=remarks
    )


def _who(found: Portrait) -> Section:
    clear = [each for each in found.traits if each.share - each.rest_share >= _TELLING]
    traits = (clear or found.traits)[:_MOST_TRAITS]
    telling = [
        f"{each.words} ({wording.percent(each.share)} against {wording.percent(each.rest_share)})"
        for each in clear
        if each.factor not in found.selection.factors
    ]
    said = "In the other factors, it is much like the rest of the book."
    if telling:
        said = f"More often than in the rest of the book, {wording.listed(telling[:3])}."
    shares = [each.share for each in traits], [each.rest_share for each in traits]
    kinds = {"Trait": TEXT, "This group": "percent", "The rest": "percent"}
    rows = ((each.words, each.share, each.rest_share) for each in found.traits)
    return Section(
        "Who is in it",
        remarks=[said],
        charts=[
            chart("What sets it apart", charts.traits_chart, [x.words for x in traits], *shares)
        ],
        tables=[exhibit("Shares of exposure", kinds, rows)],
    )


def _why(found: Portrait) -> list[Section]:
    item, gap, layers = found.item, found.claims - found.premium, found.layers
    if item and item.layers and not item.is_lead:
        gap, layers = item.gap, item.layers
    if layers is None:
        return []
    rows = [
        ("Number of claims", layers.number, layers.number_ratio),
        ("Size of ordinary claims", layers.size, layers.size_ratio),
        ("Large claims", layers.large, layers.large_ratio),
    ]
    kinds = {"Layer": TEXT, "Part of the gap": "amount", "Multiplier": "ratio"}
    note = "The parts add up to claims less premium, and the multipliers multiply to their ratio."
    return [
        Section(
            "Why",
            remarks=[
                item_words.layers_sentence(layers, gap),
                item_words.break_even_sentence(item.break_even) if item else "",
            ],
            charts=[chart("Where the gap comes from", charts.layers_chart, layers)],
            tables=[exhibit("The three layers", kinds, rows, note)],
        )
    ]


def _by_period(found: Portrait, name: str | None) -> Section:
    periods = found.periods
    if name is None or len(periods) < 2:
        return Section("By period", remarks=["The book has no column of periods to follow it by."])
    side = found.claims - found.premium
    alike = sum((each.claims - each.premium) * side > 0 for each in periods)
    said = (
        f"Claims are {'above' if side > 0 else 'below'} the premium in {alike} of {len(periods)} "
        "periods. Single periods are described, not tested."
    )
    own, rest = zip(
        *((x.actual_to_expected, x.rest_actual_to_expected) for x in periods), strict=True
    )
    kinds = {"Period": TEXT, "Rows": "count", "Claims": "amount", "Premium": "amount"}
    kinds |= {"A/E": "ratio", "A/E of the rest": "ratio"}
    labels = [each.label for each in periods]
    return Section(
        "By period",
        remarks=[said],
        charts=[chart("The gap by period", charts.periods_chart, name, labels, own, rest)],
        tables=[exhibit(f"By {name}", kinds, (vars(each).values() for each in periods))],
    )


def _largest(found: Portrait) -> Section:
    if not found.largest:
        return Section("Largest claims", remarks=["It has no claim."])
    first, said = found.largest[0], ""
    if found.claims > 0 and found.premium > 0 and found.selection.kind != "protected":
        said = (
            f"The largest makes {wording.percent(first.claims / found.claims)} of its cost. "
            f"Without it, claims are {_per_100((found.claims - first.claims) / found.premium)} "
            "per 100 of premium."
        )
    kinds = {"Line in the file": "count", "Policy": TEXT, "Claims": "amount", "Premium": "amount"}
    table = exhibit(
        "Rows with the largest claims", kinds, (vars(x).values() for x in found.largest)
    )
    if not first.policy:
        del kinds["Policy"]
        table = exhibit(table.title, kinds, table.frame[list(kinds)].to_numpy())
    return Section("Largest claims", remarks=[said], tables=[table])


def _correction(item: Item | None, audit: Audit) -> Section:
    title = "The correction"
    if item is None:
        return Section(title, remarks=["The audit finds no gap here that would justify one."])
    parent = audit.item(item.explained_by or "")
    if parent and not item.is_lead:
        said = f"Correct the stronger finding first. {item_words.title(parent, audit)}."
        return Section(title, remarks=[said, "Then audit again, to see whether a gap is left."])
    said = ""
    if not item.is_lead and item.kind not in ("slope", "protected") and item.premium > 0:
        said = (
            f"That is a factor of {item.correction:.2f}, which moves about "
            f"{wording.money(abs(item.correction - 1) * item.premium)}. It is shrunk to allow for "
            "chance, and assumes that the audit's other corrections are made too. Test it on new "
            "data before filing."
        )
    return Section(title, remarks=[item_words.advice(item), said])


def sections(found: Portrait, audit: Audit) -> list[Section]:
    """The first has the answer."""
    return [
        _opening(found, audit),
        *([_who(found)] if found.traits else []),
        *_why(found),
        _by_period(found, audit.period),
        _largest(found),
        _correction(found.item, audit),
    ]


def look_inside(book: Book, audit: Audit, selection: Selection) -> list[Section]:
    """Who is in the group, the three layers, the gap by period, its largest claims and the
    correction. The `audit` must be of this book. A group without a policy is an `InputError`."""
    return sections(portrait_of(book, audit, selection), audit)


def _added_columns(members: Members, item: Item | None) -> dict[str, np.ndarray]:
    ledger = members.ledger
    added = {"Claims (audit)": ledger.claims, "Premium (audit)": ledger.premium}
    if members.weights.dtype != bool:
        added["Chance of being in the group"] = members.weights
    if item and not item.is_lead and not item.explained_by and item.kind != "protected":
        leverage = leverage_of(ledger, members.coverage.rate) if item.kind == "slope" else None
        factor = item.correction if leverage is None else np.exp(item.slope * leverage)
        added["Correction factor"] = np.broadcast_to(factor, len(ledger.claims))
    return added


def policies_csv(book: Book, audit: Audit, selection: Selection) -> bytes:
    """The group's rows as the user wrote them, with the amounts that the audit compared."""
    members = members_of(book, audit, selection)
    inside, added = members.weights > 0, _added_columns(members, audit.item(selection.key))
    amounts = {f"added_{at}": values[inside] for at, values in enumerate(added.values())}
    wanted = pa.table({"source_row": members.rows.source_row[inside], **amounts})
    own, written = book.table.columns, io.StringIO()
    cells = ", ".join(f"coalesce({column.written}, '')" for column in own)
    writer = csv.writer(written)
    writer.writerow(["Line", *(spreadsheet_text(each.name) for each in own), *added])
    with book.database.cursor() as cursor:
        cursor.register("wanted", wanted)
        cursor.execute(
            f"SELECT source_line, {cells}, {', '.join(amounts)} FROM raw JOIN wanted "
            "USING (source_row) ORDER BY 1"
        )
        while batch := cursor.fetchmany(10_000):
            writer.writerows(
                [line, *map(spreadsheet_text, row[: len(own)]), *row[len(own) :]]
                for line, *row in batch
            )
    return written.getvalue().encode("utf-8-sig")
