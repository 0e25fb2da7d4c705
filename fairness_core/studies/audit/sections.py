"""The audit written up."""

from collections.abc import Sequence

from fairness_core import wording
from fairness_core.exhibits.charts.intervals import interval_chart
from fairness_core.exhibits.charts.verdict_map import coverage_map
from fairness_core.exhibits.group_words import verdict_exhibit
from fairness_core.exhibits.sections import Chart, Remedy, Section, chart
from fairness_core.studies.audit import charts, item_words, tables, words
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.studies.protected import band_gaps

MOST_FINDINGS, MOST_LEADS = 8, 3  # told in words; the tables have them all
_LOADED = "Rebalancing takes the level as a loss ratio, and leaves the gaps between groups."


def paragraph(item: Item, audit: Audit) -> str:
    said = (item_words.sentence(item, audit), item_words.why(item))
    more = (item_words.explained_sentence(item, audit), item_words.advice(item))
    return " ".join(filter(None, said if item.is_lead else (*said, *more)))


def _told(items: Sequence[Item], most: int, noun: str, audit: Audit) -> list[str]:
    said = [f"{noun} {at}. {paragraph(x, audit)}" for at, x in enumerate(items[:most], 1)]
    more = wording.counted(len(items) - most, f"smaller {noun.lower()}")
    return said + [f"The table has {more} too."] * (len(items) > most)


def deciles_chart(audit: Audit) -> Chart:
    x_title = f"{'Decile' if audit.settings.groups == 10 else 'Price band'}, cheapest first"
    note = "A fair group is at 100, give or take chance. Below, it overpays; above, it underpays."
    if len(audit.coverages) > 1:
        title = "Claims per 100 of premium"
        return chart(title, coverage_map, audit.coverages, x_title=x_title, note=note)
    return chart(
        "Actual against expected", interval_chart, audit.coverages[0].groups, x_title=x_title
    )


def summary(audit: Audit) -> Section:
    money = [chart("The money in each finding", charts.findings_chart, audit)]
    return Section(
        "Audit",
        words.answer(audit),
        remarks=[
            *_told(audit.findings, MOST_FINDINGS, "Finding", audit),
            *(words.crossing_sentence(each, audit) for each in audit.thresholds_crossed),
            band_gaps.aside(audit.band_gaps),
            words.data_sentence(audit),
            *audit.basis,
            *([_LOADED] if words.loading_sentence(audit) else []),
        ],
        charts=[*(money if len(audit.findings) > 1 else []), deciles_chart(audit)],
        tables=[tables.items_exhibit("Findings", audit.findings, audit)],
        details=[_behind_the_findings(audit)] if audit.findings else [],
        method=[words.method_sentence(audit)],
        remedies={_LOADED: Remedy("Rebalance premiums", "rebalance", True)},
    )


def _behind_the_findings(audit: Audit) -> Section:
    explained = [
        tables.items_exhibit(f"Gaps that finding {place} explains", each.explains, audit)
        for place, each in enumerate(audit.findings, 1)
    ]
    return Section("Behind the findings", tables=[tables.layers_exhibit(audit), *explained])


def _leads(audit: Audit) -> Section:
    caution = (
        "A lead is a gap that shows in ordinary claims, but not in all claims. It is no finding. "
        "Before repricing, ask whether the group's large claims are known to differ."
    )
    return Section(
        "Leads",
        remarks=[caution, *_told(audit.leads, MOST_LEADS, "Lead", audit)],
        tables=[tables.items_exhibit("Gaps in ordinary claims", audit.leads, audit)],
    )


def _scope(audit: Audit) -> Section:
    return Section(
        "What was not tested",
        remarks=[*audit.not_tested, words.factors_sentence(audit)],
    )


def _figures(audit: Audit) -> Section:
    deciles = [
        verdict_exhibit(f"{x.name}, within the audit's budget", x.rows) for x in audit.coverages
    ]
    details = [
        Section("The budget and the deciles", tables=[tables.budget_exhibit(audit), *deciles])
    ]
    return Section("The audit's tests", details=details, in_appendix=True)


def sections(audit: Audit) -> list[Section]:
    shown = [words.assurance_sentence(audit)] if audit.has_finding else []
    return [
        summary(audit),
        *([_leads(audit)] if audit.leads else []),
        Section("Assurance", remarks=shown, tables=[tables.assurance_exhibit(audit)]),
        _scope(audit),
        _figures(audit),
    ]
