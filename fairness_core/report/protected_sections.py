"""The protected-groups study written up in full. The page and the command show the same parts."""

from collections.abc import Callable
from dataclasses import dataclass

from fairness_core import wording
from fairness_core.charts import protected as charts
from fairness_core.charts.intervals import interval_chart
from fairness_core.inference.disparities import Figure
from fairness_core.report import groups
from fairness_core.report import protected as words
from fairness_core.report import protected_exhibits as tables
from fairness_core.report import protected_proxies as proxies
from fairness_core.report.exhibits import Answer, Chart, Exhibit, Section
from fairness_core.studies.protected import Protected

_MOST_DRIVER_CHARTS = 3


@dataclass(frozen=True, eq=False)
class Part:
    answer: Answer
    charts: tuple[Chart, ...] = ()
    exhibits: tuple[Exhibit, ...] = ()


def _gap_chart(result: Protected, what: str, gaps: list[Figure]) -> Chart:
    unit = groups.exposure_unit(result.provenance)
    figure = charts.dot_chart(
        [words.name(result, each.label) for each in result.comparisons],
        {what: gaps},
        f"{what} per {unit}: difference from {words.name(result, result.reference)}",
    )
    return Chart(f"{what} against the reference group", figure)


def _price(result: Protected) -> Part:
    chart = _gap_chart(result, "Premium", [each.price.difference for each in result.comparisons])
    exhibits = (tables.profile_exhibit(result), tables.price_exhibit(result))
    return Part(words.price_answer(result), (chart,), exhibits)


def _risk(result: Protected) -> Part:
    chart = _gap_chart(result, "Claims", [each.risk.difference for each in result.comparisons])
    return Part(words.risk_answer(result), (chart,), (tables.risk_exhibit(result),))


def _mispricing(result: Protected) -> Part:
    rows = tables.named_rows(result)
    figure = interval_chart(rows, x_title=wording.listed(result.options.columns))
    evidence = groups.evidence_exhibit("Evidence on mispricing", rows, result.settings)
    return Part(
        words.headline(result),
        (Chart("A/E of each group", figure),),
        (tables.mispricing_exhibit(result), tables.relative_exhibit(result), evidence),
    )


def _price_bands(result: Protected) -> Part:
    bands = result.price_bands
    series = {group.label: [Figure()] * len(bands) for group in result.groups}
    for place, band in enumerate(bands):
        for label, row in zip(band.members, band.groups, strict=True):
            if row.verdict != "too_few_claims":
                limits = row.interval(scale="actual_to_expected")
                series[label][place] = Figure(row.actual_to_expected, limits)
    named = {words.name(result, label): figures for label, figures in series.items()}
    figure = charts.bands_chart([band.band for band in bands], named)
    chart = Chart("A/E of each group within price bands", figure)
    return Part(words.bands_answer(result), (chart,), (tables.bands_exhibit(result),))


def _drivers(result: Protected) -> Part:
    if not result.controlled:
        return Part(words.control_answer(result))
    widest = sorted(result.controlled, key=lambda gap: -abs(gap.before - 1))
    return Part(
        words.control_answer(result),
        tuple(
            Chart(f"Drivers for {words.name(result, gap.label)}", charts.drivers_chart(gap))
            for gap in widest[:_MOST_DRIVER_CHARTS]
        ),
        (tables.control_exhibit(result), tables.drivers_exhibit(result)),
    )


def _proxies(result: Protected) -> Part:
    if not result.proxies:
        return Part(proxies.proxy_answer(result))
    figure = charts.dot_chart(
        [proxies.factor_name(proxy) for proxy in result.proxies],
        {"AUC": [Figure(proxy.auc, proxy.interval) for proxy in result.proxies]},
        "Chance of picking a member from a non-member (AUC); 50% is a guess",
        neutral=0.5,
        tick_format=".1~%",
    )
    by_group = (proxies.group_proxy_exhibit(result),) if len(result.groups) > 2 else ()
    return Part(
        proxies.proxy_answer(result),
        (Chart("How well the factors reveal the attribute", figure),),
        (proxies.proxy_exhibit(result), *by_group),
    )


def _alternative(result: Protected) -> Part:
    if not result.alternatives:
        return Part(proxies.alternative_answer(result))
    figure = charts.dot_chart(
        [words.name(result, group.label) for group in result.groups],
        {
            proxies.PRICE_WORDS[price.name]: [Figure(group.change) for group in price.groups]
            for price in result.alternatives[1:]
        },
        "Change from the current premium",
        tick_format="+.2~%",
    )
    return Part(
        proxies.alternative_answer(result),
        (Chart("Change in each group's premium", figure),),
        (proxies.measures_exhibit(result), proxies.premiums_exhibit(result)),
    )


GROUP_PARTS: dict[str, Callable[[Protected], Part]] = {
    "Price": _price,
    "Risk": _risk,
    "Mispricing": _mispricing,
    "Price bands": _price_bands,
}
FACTOR_PARTS: dict[str, Callable[[Protected], Part]] = {
    "Drivers": _drivers,
    "Proxies": _proxies,
    "Alternative price": _alternative,
}


def sections(result: Protected) -> list[Section]:
    """The first section is the summary."""
    headline = words.headline(result)
    summary = (
        headline.sentence,
        headline.detail,
        words.price_answer(result).sentence,
        words.risk_answer(result).sentence,
        words.shared_gap_sentence(result),
        words.adjustment_sentence(result),
        words.probability_sentence(result),
        words.dominance_warning(result),
        *result.notes,
        words.NOT_LEGAL_ADVICE,
    )
    title = f"Protected groups: {wording.listed(result.options.columns)}, on {result.coverage}"
    written = [Section(title, tuple(filter(None, summary)))]
    for heading, make in (GROUP_PARTS | (FACTOR_PARTS if result.factors else {})).items():
        part = make(result)
        sentences = tuple(filter(None, (part.answer.sentence, part.answer.detail)))
        written.append(Section(heading, sentences, part.charts, part.exhibits))
    return written
