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
_WIDE_GAP = 0.1
METHOD = (
    "Each law is fitted by maximum likelihood, without rating factors, and ranked by AIC. A row's "
    "expected number of claims is in proportion to its exposure.",
    "In the (a, b) class, k times the ratio of the rows with k claims to those with k - 1 lies on "
    "a line. A flat line suggests the Poisson, and a rising one the negative binomial. A first "
    "point off the line suggests a zero-modified form. Unequal exposures make the line rise too.",
    "The ranking is ruled by the many small claims, so each law of sizes has its tail tested "
    "apart. It misses the tail where the number of claims over a round size is beyond chance, and "
    "out by a factor of 1.5 or more.",
    "The aggregate takes sizes to be independent of the number of claims: its mean is E[N] E[X], "
    "and its variance E[N] Var[X] + Var[N] E[X]².",
)


def law_words(name: str) -> str:
    return LAW_WORDS.get(name, name)


def _title(name: str) -> str:
    return wording.capitalised(law_words(name))


def _tail_sentence(losses: Losses) -> str:
    """At the highest size that is missed, by preference a power of ten."""
    best = losses.sizes[0]
    if not (missed := [each for each in best.tail if each.missed]):
        return ""
    at = max(missed, key=lambda each: (math.log10(each.over).is_integer(), each.over))
    expected = wording.money(float(f"{at.expected:.2g}")) if at.expected >= 0.001 else "almost no"
    sound = [law_words(each.name) for each in losses.sizes if not each.misses_tail]
    other = (
        f"The test does not reject the {wording.listed(sound)}, but it stops at "
        f"{wording.money(best.tail[-1].over)} and says nothing of far larger claims."
    ) * bool(sound)
    return (
        f"The {law_words(best.name)} expects {expected} claims over {wording.money(at.over)}, and "
        f"there are {at.observed:,}, so it would "
        f"{'understate' if at.observed > at.expected else 'overstate'} the cost of large claims. "
        f"{other or 'Every law tried misses the tail.'}"
    )


def _aggregate_sentence(losses: Losses) -> str:
    seen, fitted = losses.aggregates[:2]

    def shown(value: float) -> str:
        return wording.amount(value) if math.isfinite(value) else "no finite size"

    return (
        f"The fit gives a row a mean cost of {shown(fitted.mean)}, against {shown(seen.mean)} "
        f"observed, and a standard deviation of {shown(math.sqrt(fitted.variance))}, against "
        f"{shown(math.sqrt(seen.variance))}."
    )


def headline(losses: Losses) -> Answer:
    parts = [
        f"the {law_words(best.name)} comes closest to the claim counts but is rejected"
        if losses.settings.rejects(best.p)
        else f"the {law_words(best.name)} fits claim counts best"
        for best in losses.counts[:1]
    ]
    parts += [
        f"the {law_words(best.name)} comes closest to the claim sizes but misses the tail"
        if best.misses_tail
        else f"the {law_words(best.name)} fits claim sizes best"
        for best in losses.sizes[:1]
    ]
    in_doubt = any(losses.settings.rejects(best.p) for best in losses.counts[:1])
    detail = ""
    if losses.sizes:
        in_doubt |= losses.sizes[0].misses_tail
        detail = f"{_tail_sentence(losses)} {_aggregate_sentence(losses)}".strip()
    sentence = f"For {losses.coverage}, {', and '.join(parts)}."
    if losses.sizes_are_totals:
        cells = (
            "The rows look like tariff cells, so these are laws of totals, not of single claims."
        )
        return Answer("caution", sentence, f"{cells} {detail}")
    return Answer("caution" if in_doubt else "neutral", sentence, detail)


def _body_remarks(losses: Losses) -> list[str]:
    if not losses.sizes:
        return []
    best, found = losses.sizes[0], []
    # Kolmogorov's limit, which is cautious for a law that was fitted to the same claims.
    by_chance = math.sqrt(-math.log((1 - losses.settings.confidence) / 2) / 2 / losses.claims_sized)
    if best.largest_gap > max(by_chance, _WIDE_GAP):
        found.append(
            f"The {law_words(best.name)} misses the ordinary claims: at some size it is out by "
            f"{wording.percent(best.largest_gap)} of all claims. Fixed settlements, deductibles "
            "and limits pile claims up at one amount, which no smooth law can follow."
        )
    return found


def remarks(losses: Losses) -> list[str]:
    found = [
        f"Chi-square rejects even the {law_words(best.name)} (p {wording.p_value(best.p)})."
        for best in losses.counts[:1]
        if losses.settings.rejects(best.p)
    ]
    found += _body_remarks(losses)
    sized = wording.counted(losses.claims_sized, "row")
    if not losses.sizes:
        found.append(f"No sizes were fitted: that takes {FEWEST_SIZES} single claims that differ.")
    elif losses.options.count is None:
        found.append(
            f"Without a column of counts, each of the {sized} with a cost is taken as one claim, "
            "so a size may be the sum of several."
        )
    else:
        found.append(f"Sizes come from the {sized} with exactly one claim.")
    if losses.mismatched_rows:
        rows = wording.counted(losses.mismatched_rows, "row")
        found.append(
            f"In {rows} there is a count without a positive amount, or the reverse. The fit gives "
            "every counted claim a cost, so its mean need not match the observed, and may do so "
            "by luck."
        )
    if losses.settings.cap is not None:
        found.append("The laws describe the capped amounts, and say nothing of larger claims.")
    if losses.provenance.roles.reported is not None:
        found.append("Claims are fitted as reported so far, without development or trend.")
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
    note = (
        "In order of AIC. For chi-square, each law's cells are pooled until each expects 5 rows, "
        "so its order can differ. A small p rejects the law."
    )
    names = {"Claims": "count", "Observed": "count"}
    names |= {_title(each.name): "statistic" for each in losses.counts}
    seen = losses.observed_counts
    cells = zip(range(len(seen)), seen, *(each.expected for each in losses.counts), strict=True)
    return [
        exhibit("Laws for the number of claims", kinds, rows, note),
        exhibit("Rows by number of claims", names, cells),
    ]


def _tail_exhibit(losses: Losses) -> Exhibit:
    kinds = {"Claims over": "amount", "Observed": "count"}
    kinds |= {_title(law.name): "statistic" for law in losses.sizes} | {"Missed by": TEXT}
    rows = []
    for counts in zip(*(law.tail for law in losses.sizes), strict=True):
        missed = [_title(law.name) for law, c in zip(losses.sizes, counts, strict=True) if c.missed]
        expected = (each.expected for each in counts)
        rows.append((counts[0].over, counts[0].observed, *expected, ", ".join(missed)))
    note = "Each law's column has the number of claims that it expects."
    return exhibit("Large claims, seen and expected", kinds, rows, note)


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
    is_endless = any(math.isinf(each.variance) for each in losses.aggregates)
    return [
        exhibit("Laws for the size of a claim", kinds, rows, note),
        _tail_exhibit(losses),
        exhibit(
            "Aggregate claims per row",
            names,
            totals,
            "∞: the tail is too heavy for one." * is_endless,
        ),
    ]
