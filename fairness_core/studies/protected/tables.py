"""Tables for protected groups. Every row about a group carries its number of rows."""

from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits import group_words
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.words import against_note, name

_GAP_WORDS = wording.VERDICT_WORDS | {
    "higher": "Higher",
    "lower": "Lower",
    "too_small": "Too small",
}
_GROUP = {"Group": TEXT, "Rows": "count"}
# The dashboard sizes columns by a table's first and last rows, so the longest title comes last.
_PRICE_MEASURES = {
    "ratio": "Premium rate ratio",
    "difference": "Premium rate difference",
    "adverse_impact_ratio": "Adverse impact ratio",
    "standardised_mean_difference": "Standardised mean difference",
    "odds_ratio": "Odds ratio of an unfavourable price",
}


def _with_limits(title: str, kind: str) -> dict[str, str]:
    return dict.fromkeys((title, f"{title} low", f"{title} high"), kind)


def named_rows(result: Protected) -> list[GroupResult]:
    return [replace(row, label=name(result, row.label)) for row in result.mispricing.groups]


def profile_exhibit(result: Protected) -> Exhibit:
    kinds = _GROUP | {"Exposure": "amount", "Premium rate": "amount", "Claims rate": "amount"}
    kinds |= {"Favourable share": "percent"}
    cells = [
        (name(result, g.label), g.n, g.exposure, g.premium_rate, g.claim_rate, g.favourable_share)
        for g in result.groups
    ]
    note = (
        f"Rates are per {group_words.exposure_unit(result.provenance)}. A price is favourable at "
        "or "
        f"below {wording.amount(result.favourable_rate)}."
    )
    expected = " Rows are expected counts." if result.options.has_chances else ""
    return exhibit("The groups", kinds, cells, note + expected)


def price_exhibit(result: Protected) -> Exhibit:
    kinds = _GROUP | {"Measure": TEXT, "Value": "ratio", "Low": "ratio", "High": "ratio"}
    kinds |= {"p": "p", "Threshold": TEXT}
    options = result.options
    wide = f"gap of {wording.level(options.gap_threshold)} or more"
    low = f"under {options.impact_threshold:g}"
    cells = []
    for field, title in _PRICE_MEASURES.items():
        for each in result.comparisons:
            got = getattr(each.price, field)
            flag = {
                "ratio": wide * each.price.beyond_gap_threshold,
                "adverse_impact_ratio": low * each.price.below_impact_threshold,
            }.get(field, "")
            group = name(result, each.label)
            cells.append((group, each.n, title, got.value, *got.interval, got.p, flag))
    return exhibit("Price", kinds, cells, f"{against_note(result)} p-values are uncorrected.")


def _claim_gap_exhibit(result: Protected, title: str, field: str, kind: str, note: str) -> Exhibit:
    kinds = _GROUP | {title: TEXT, "Ratio": "ratio"} | _with_limits("Difference", kind)
    cells = [
        (
            *(name(result, each.label), each.n, _GAP_WORDS[gap.verdict], gap.ratio),
            *(gap.difference.value, *gap.difference.interval),
        )
        for each in result.comparisons
        for gap in [getattr(each, field)]
    ]
    return exhibit(f"{title} against the reference", kinds, cells, f"{note} {against_note(result)}")


def risk_exhibit(result: Protected) -> Exhibit:
    note = f"Claims per {group_words.exposure_unit(result.provenance)}."
    return _claim_gap_exhibit(result, "Risk", "risk", "amount", note)


def relative_exhibit(result: Protected) -> Exhibit:
    note = "A lower A/E gets less back for its premium."
    return _claim_gap_exhibit(result, "A/E", "actual_to_expected", "ratio", note)


def _corrected(result: Protected, tests: int) -> str:
    settings = result.settings
    across = "uncorrected" if settings.correction == "none" else f"corrected for {tests} groups"
    return f"Bootstrap-t {wording.level(settings.confidence)} intervals, {across}."


def mispricing_exhibit(result: Protected) -> Exhibit:
    rows = [*named_rows(result), result.mispricing.overall]
    note = f"{_corrected(result, len(result.groups))} The overall row is never rebalanced."
    return group_words.verdict_exhibit("Mispricing", rows, note=note)


def bands_exhibit(result: Protected) -> Exhibit:
    rows = [
        replace(row, label=f"Band {band.band}: {name(result, label)}")
        for band in result.price_bands
        for label, row in zip(band.members, band.groups, strict=True)
    ]
    note = f"Band 1 has the lowest premium rates. {_corrected(result, len(rows))}"
    return group_words.verdict_exhibit("A/E within price bands", rows, note=note)


def control_exhibit(result: Protected) -> Exhibit:
    kinds = _GROUP | {"Ratio before": "ratio"} | _with_limits("Ratio after", "ratio")
    cells = [
        (name(result, gap.label), gap.n, gap.before, gap.after.value, *gap.after.interval)
        for gap in result.controlled
    ]
    note = f"{against_note(result)} Controlled for {wording.listed(result.factors, 50)}."
    return exhibit("Premium gap before and after control", kinds, cells, note)


def drivers_exhibit(result: Protected) -> Exhibit:
    cells = [
        (name(result, gap.label), gap.n, factor, effect)
        for gap in result.controlled
        for factor, effect in sorted(gap.drivers.items(), key=lambda item: -abs(item[1] - 1))
    ]
    note = "A group's multipliers, times its ratio after control, give its ratio before."
    kinds = _GROUP | {"Factor": TEXT, "Multiplier": "ratio"}
    return exhibit("What drives the premium gap", kinds, cells, note)
