"""The audit's tables."""

from collections.abc import Iterable

from fairness_core import wording
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.audit import item_words
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.studies.audit.selection import ItemKind

FAMILY_WORDS: dict[ItemKind, str] = {
    "book": "Levels",
    "slope": "Spread of premiums",
    "decile": "Deciles and their ranges",
    "segment": "Segments and their ranges",
    "hidden": "Hidden segments",
    "protected": "Protected groups",
}


def _name(item: Item, audit: Audit) -> str:
    name = item_words.who(item.selection, audit).removeprefix("policies where ")
    return name if len(audit.coverages) == 1 else f"{item.coverage}: {name}"


def items_exhibit(title: str, items: Iterable[Item], audit: Audit) -> Exhibit:
    kinds = {"Who": TEXT, "Verdict": TEXT, "Policies": "count", "A/E": "ratio", "Gap": "amount"}
    kinds |= {"Gap low": "amount", "Gap high": "amount", "p corrected": "p"}
    rows = (
        (
            _name(each, audit),
            f"May {each.direction[:-1]}" if each.is_lead else wording.VERDICT_WORDS[each.verdict],
            *(each.policies, each.actual_to_expected, each.gap, *each.gap_interval),
            each.p_adjusted,
        )
        for each in items
    )
    note = "The gap is claims less premium. Its limits allow for every test that the audit made."
    return exhibit(title, kinds, rows, note)


def layers_exhibit(audit: Audit) -> Exhibit:
    kinds = {"Who": TEXT, "Gap": "amount", "Number of claims": "amount"}
    kinds |= {"Size of ordinary claims": "amount", "Large claims": "amount"}
    rows = (
        (_name(each, audit), each.gap, each.layers.number, each.layers.size, each.layers.large)
        for each in audit.findings
        if each.layers
    )
    return exhibit("Where each gap comes from", kinds, rows, "The three parts add up to the gap.")


def assurance_exhibit(audit: Audit) -> Exhibit:
    kinds = {"Coverage": TEXT, "Claims ÷ premium": "ratio", "Worst gap, at most": "percent"}
    kinds |= {"On ordinary claims": "percent", "Data needed": "statistic"}
    kinds |= {"For ordinary claims": "statistic"}
    rows = (
        (
            *(each.coverage, coverage.loss_ratio, each.all_claims, each.ordinary_claims),
            *(each.data_needed, each.ordinary_data_needed),
        )
        for each, coverage in zip(audit.assurance, audit.coverages, strict=True)
    )
    note = (
        "Data needed is the multiple of this book that would give a fair model an 80% chance of "
        f"being shown within {wording.level(audit.settings.tolerance)} in every decile."
    )
    return exhibit("What has been shown", kinds, rows, note)


def budget_exhibit(audit: Audit) -> Exhibit:
    kinds = {"Family": TEXT, "Share of the budget": "percent", "Tests": "count"}
    rows = ((FAMILY_WORDS[each.kind], each.share, each.tests) for each in audit.budget)
    note = f"The budget is a {wording.percent(1 - audit.settings.confidence)} chance of any false "
    return exhibit("The error budget", kinds, rows, f"{note}finding in a fair book.")
