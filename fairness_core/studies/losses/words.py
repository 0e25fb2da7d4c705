"""Sentences and tables for loss distributions."""

import math

from fairness_core import wording
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.losses.analysis import FEWEST_SIZES
from fairness_core.studies.losses.results import Losses

LAW_WORDS = {
    "poisson": "Poisson",
    "negative_binomial": "negative binomial",
    "zero_modified_poisson": "zero-modified Poisson",
    "zero_modified_negative_binomial": "zero-modified negative binomial",
    "bernoulli": "claim or no claim",
    "pareto": "Pareto",
}
METHOD = (
    "Each law is fitted by maximum likelihood, without rating factors, and ranked by AIC. A row's "
    "expected number of claims is in proportion to its exposure.",
    "In the (a, b) class, k times the ratio of the rows with k claims to those with k - 1 lies on "
    "a line. A flat line suggests the Poisson, and a rising one the negative binomial. A first "
    "point off the line suggests a zero-modified form. Unequal exposures make the line rise too.",
    "The aggregate takes sizes to be independent of the number of claims: its mean is E[N] E[X], "
    "and its variance E[N] Var[X] + Var[N] E[X]².",
)


def law_words(name: str) -> str:
    return LAW_WORDS.get(name, name)


def _title(name: str) -> str:
    return wording.capitalised(law_words(name))


def headline(losses: Losses) -> Answer:
    parts = [f"the {law_words(each.name)} fits claim counts best" for each in losses.counts[:1]]
    parts += [f"the {law_words(each.name)} fits claim sizes best" for each in losses.sizes[:1]]
    detail = ""
    if losses.sizes:
        seen, fitted = losses.aggregates[:2]
        detail = (
            f"That gives a mean cost of {wording.amount(fitted.mean)} a row, against "
            f"{wording.amount(seen.mean)} observed, and a standard deviation of "
            f"{wording.amount(math.sqrt(fitted.variance))}, against "
            f"{wording.amount(math.sqrt(seen.variance))}."
        )
    return Answer("neutral", f"For {losses.coverage}, {', and '.join(parts)}.", detail)


def remarks(losses: Losses) -> list[str]:
    found = [
        f"Chi-square rejects even the {law_words(best.name)} (p {wording.p_value(best.p)})."
        for best in losses.counts[:1]
        if best.p < 1 - losses.settings.confidence
    ]
    sized = wording.counted(losses.claims_sized, "row")
    if not losses.sizes:
        found.append(f"No sizes were fitted: that takes {FEWEST_SIZES} single claims that differ.")
    elif losses.options.count is None:
        found.append(f"Without a column of counts, each of the {sized} with a cost is one claim.")
    else:
        found.append(f"Sizes come from the {sized} with exactly one claim.")
    if losses.mismatched_rows:
        rows = wording.counted(losses.mismatched_rows, "row")
        found.append(f"In {rows} there is a count without a positive amount, or the reverse.")
    if losses.settings.cap is not None:
        found.append(f"Amounts are capped at {wording.money(losses.settings.cap)}.")
    notes = [(each.name, each.note) for each in losses.counts]
    notes += [(each.name, each.note) for each in losses.sizes]
    return found + [f"{_title(name)}: {note}" for name, note in notes if note]


def _parameters(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.5g}" for name, value in values.items())


def count_exhibits(losses: Losses) -> list[Exhibit]:
    if not losses.counts:
        return []
    kinds = {"Law": TEXT, "Parameters": TEXT, "AIC": "statistic", "Chi-square": "statistic"}
    kinds |= {"Degrees of freedom": "count", "p": "p"}
    rows = [
        (_title(c.name), _parameters(c.parameters), c.aic, c.chi_square, c.degrees_of_freedom, c.p)
        for c in losses.counts
    ]
    note = "Cells are pooled until each expects 5 rows. A small p rejects the law."
    names = {"Claims": "count", "Observed": "count"}
    names |= {_title(each.name): "amount" for each in losses.counts}
    seen = losses.observed_counts
    cells = zip(range(len(seen)), seen, *(each.expected for each in losses.counts), strict=True)
    return [
        exhibit("Laws for the number of claims", kinds, rows, note),
        exhibit("Rows by number of claims", names, cells),
    ]


def size_exhibits(losses: Losses) -> list[Exhibit]:
    if not losses.sizes:
        return []
    moments = {"Mean": "amount", "Standard deviation": "amount"}
    kinds = {
        "Law": TEXT,
        "Parameters": TEXT,
        "AIC": "statistic",
        **moments,
        "Largest gap": "percent",
    }
    rows = [
        (_title(s.name), _parameters(s.parameters), s.aic, s.mean, s.variance**0.5, s.largest_gap)
        for s in losses.sizes
    ]
    note = "The largest gap is between the fitted and the observed share of claims below a size."
    totals = [
        (_title(each.count), _title(each.size), each.mean, each.variance**0.5, each.variance)
        for each in losses.aggregates
    ]
    names = {"Number": TEXT, "Size": TEXT, **moments, "Variance": "amount"}
    return [
        exhibit("Laws for the size of a claim", kinds, rows, note),
        exhibit("Aggregate claims per row", names, totals, "∞: the tail is too heavy for one."),
    ]
