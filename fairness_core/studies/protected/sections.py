"""The protected-groups study written up."""

import math
from collections.abc import Callable
from functools import partial

from fairness_core import wording
from fairness_core.exhibits import group_words
from fairness_core.exhibits.charts.intervals import interval_chart
from fairness_core.exhibits.sections import Chart, Section, chart
from fairness_core.inference.disparities import Figure
from fairness_core.studies.protected import chance_words, charts, margin_words, tables, words
from fairness_core.studies.protected import further_sections as further
from fairness_core.studies.protected import proxy_words as proxies
from fairness_core.studies.protected.headline import headline
from fairness_core.studies.protected.results import Protected

_MOST_DRIVER_CHARTS, _MOST_SPREADS = 3, 4


def _gap_charts(result: Protected, what: str, gaps: list[Figure]) -> list[Chart]:
    """None where it would hold a single point."""
    unit = group_words.exposure_unit(result.provenance)
    draw = partial(
        charts.dot_chart,
        [words.name(result, each.label) for each in result.comparisons],
        {what: gaps},
        f"Difference per {unit}",
    )
    return [Chart(f"{what} against {words.name(result, result.reference)}", draw)] * (len(gaps) > 1)


def _spread_chart(result: Protected) -> Chart:
    bands = result.price_bands
    exposure = [
        dict(zip(x.members, (row.exposure for row in x.groups), strict=True)) for x in bands
    ]
    largest = sorted(result.groups, key=lambda group: -group.exposure)[:_MOST_SPREADS]
    series = {
        words.name(result, group.label): [
            Figure(each.get(group.label, math.nan) / group.exposure) for each in exposure
        ]
        for group in result.groups
        if group in largest
    }
    titles = "Price band, from the lowest rates", "Share of the group's exposure"
    labels = [band.band for band in bands]
    whose = "each group's" if len(largest) == len(result.groups) else "the largest groups'"
    return chart(f"Where {whose} prices lie", charts.bars_chart, labels, series, titles, ".0%")


def _price(result: Protected) -> Section:
    gaps = _gap_charts(result, "Premium", [each.price.difference for each in result.comparisons])
    return Section(
        "Price",
        words.price_answer(result),
        charts=(_spread_chart(result), *gaps),
        tables=(tables.profile_exhibit(result), tables.price_exhibit(result)),
    )


def _rates_chart(result: Protected) -> Chart:
    claims = []
    for group, row in zip(result.groups, result.mispricing.groups, strict=True):
        limits = row.interval().over(1, plus=group.claim_rate - row.mean_residual)
        is_judged = row.verdict != "too_few_claims"
        claims.append(Figure(group.claim_rate, limits) if is_judged else Figure(group.claim_rate))
    return chart(
        "What each group pays and costs",
        charts.bars_chart,
        [words.name(result, group.label) for group in result.groups],
        {"Premium": [Figure(group.premium_rate) for group in result.groups], "Claims": claims},
        ("", f"Per {group_words.exposure_unit(result.provenance)}"),
    )


def _risk(result: Protected) -> Section:
    gaps = _gap_charts(result, "Claims", [each.risk.difference for each in result.comparisons])
    return Section(
        "Risk",
        words.risk_answer(result),
        charts=(_rates_chart(result), *gaps),
        tables=(tables.risk_exhibit(result),),
    )


def _mispricing(result: Protected) -> Section:
    rows = tables.named_rows(result)
    draw = partial(interval_chart, rows, x_title=wording.listed(result.options.subjects))
    evidence = group_words.evidence_exhibit("Evidence on mispricing", rows, result.settings)
    return Section(
        "Mispricing",
        words.mispricing_answer(result),
        charts=(Chart("A/E of each group", draw),),
        tables=(tables.mispricing_exhibit(result), tables.relative_exhibit(result), evidence),
    )


def _price_bands(result: Protected) -> Section:
    bands = result.price_bands
    series = {group.label: [Figure()] * len(bands) for group in result.groups}
    for place, band in enumerate(bands):
        for label, row in zip(band.members, band.groups, strict=True):
            if row.verdict != "too_few_claims":
                limits = row.interval(scale="actual_to_expected")
                series[label][place] = Figure(row.actual_to_expected, limits)
    named = {words.name(result, label): figures for label, figures in series.items()}
    draw = partial(charts.bands_chart, [band.band for band in bands], named)
    shown = Chart("A/E of each group within price bands", draw)
    return Section(
        "Price bands",
        words.bands_answer(result),
        charts=(shown,),
        tables=(tables.bands_exhibit(result),),
    )


def _drivers(result: Protected) -> Section:
    if not result.controlled:
        return Section("Drivers", words.control_answer(result))
    widest = sorted(result.controlled, key=lambda gap: -abs(gap.before - 1))
    return Section(
        "Drivers",
        words.control_answer(result),
        charts=tuple(
            Chart(
                f"Drivers for {words.name(result, gap.label)}", partial(charts.drivers_chart, gap)
            )
            for gap in widest[:_MOST_DRIVER_CHARTS]
        ),
        tables=(tables.control_exhibit(result), tables.drivers_exhibit(result)),
    )


def _proxies(result: Protected) -> Section:
    if not result.proxies:
        return Section("Proxies", proxies.proxy_answer(result))
    draw = partial(
        charts.dot_chart,
        [proxies.factor_name(proxy) for proxy in result.proxies],
        {"AUC": [Figure(proxy.auc, proxy.interval) for proxy in result.proxies]},
        "Chance of picking a member from a non-member (AUC); 50% is a guess",
        neutral=0.5,
        tick_format=".1~%",
    )
    by_group = (proxies.group_proxy_exhibit(result),) if len(result.groups) > 2 else ()
    return Section(
        "Proxies",
        proxies.proxy_answer(result),
        charts=(Chart("How well the factors reveal the attribute", draw),),
        tables=(proxies.proxy_exhibit(result), *by_group),
    )


def _alternative(result: Protected) -> Section:
    if not result.alternatives:
        return Section("Alternative price", proxies.alternative_answer(result))
    draw = partial(
        charts.dot_chart,
        [words.name(result, group.label) for group in result.groups],
        {
            proxies.PRICE_WORDS[price.name]: [Figure(group.change) for group in price.groups]
            for price in result.alternatives[1:]
        },
        "Change from the current premium",
        tick_format="+.2~%",
    )
    return Section(
        "Alternative price",
        proxies.alternative_answer(result),
        charts=(Chart("Change in each group's premium", draw),),
        tables=(proxies.measures_exhibit(result), proxies.premiums_exhibit(result)),
    )


SectionWriters = dict[str, Callable[[Protected], Section]]
SEARCH = "Search for alternatives"
FACTOR_SECTIONS: SectionWriters = {
    "By level": further.levels,
    "Drivers": _drivers,
    "Proxies": _proxies,
    "Alternative price": _alternative,
}


def group_sections(result: Protected) -> SectionWriters:
    """Those that need no factors, though the margins gain from them."""
    on_claims = {"Risk": _risk, "Mispricing": _mispricing, "Price bands": _price_bands}
    return {
        "Price": _price,
        **(on_claims if result.has_claims else {}),
        **({"Undiluted gaps": further.undiluted} if result.options.has_chances else {}),
        **({"Margins": further.margins} if result.margins else {}),
    }


def summary(result: Protected) -> Section:
    claims = result.has_claims
    shared_gap, dominance = words.shared_gap_sentence(result), words.dominance_warning(result)
    return Section(
        f"Protected groups: {wording.listed(result.options.subjects)}, on {result.coverage}",
        headline(result),
        [dominance * claims, chance_words.match_warning(result)],
        [
            shared_gap,
            words.adjustment_sentence(result) if claims else margin_words.NO_CLAIMS,
            margin_words.COST_IS_TRUE * bool(result.margins),
            chance_words.inference_sentence(result),
            chance_words.probability_sentence(result),
            *result.notes,
            words.NOT_LEGAL_ADVICE,
        ],
        remedies=group_words.remedies(result.claim_profile, dominance, shared_gap),
    )


def sections(result: Protected) -> list[Section]:
    writers = group_sections(result)
    writers |= FACTOR_SECTIONS if result.factors else {"By level": further.levels}
    writers |= {SEARCH: further.search} if result.options.alternatives else {}
    return [summary(result), *(write(result) for write in writers.values())]
