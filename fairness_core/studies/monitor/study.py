"""The study as the front ends see it, and its public function."""

from collections.abc import Iterator, Mapping
from typing import Any

from fairness_core.reading.sources import Source
from fairness_core.studies.interface import Study, with_keywords
from fairness_core.studies.monitor import privacy, sections, words
from fairness_core.studies.monitor.analysis import monitor_book
from fairness_core.studies.monitor.options import OUTLINE
from fairness_core.studies.monitor.results import Monitor
from fairness_core.studies.reruns import Flag
from fairness_core.studies.standings import Standing, standing_of


def _findings(result: Monitor) -> list[Flag]:
    policies = {(t.kind, t.label): sum(each.policies for each in t.periods) for t in result.tracks}
    return [
        Flag(
            *(privacy.scope_of(result, each.kind), each.label, each.verdict),
            policies[each.kind, each.label],
            is_overall=each.kind == "book",
        )
        for each in result.alarms
    ]


def _standings(study: Mapping[str, Any]) -> Iterator[Standing]:
    raised = {(each["kind"], each["label"]): each["verdict"] for each in study["alarms"]}
    for track in study["tracks"]:
        kind, label = track["kind"], track["label"]
        totals = {key: sum(each[key] for each in track["periods"]) for key in ("claims", "premium")}
        where = f"Monitoring: {study['factor'] if kind == 'segment' else study['coverage']}"
        yield standing_of(where, totals, raised.get((kind, label), "no_evidence"), label)


STUDY = Study(
    outline=OUTLINE,
    result=Monitor,
    method=words.METHOD,
    run=monitor_book,
    sections=sections.sections,
    screened=privacy.screened,
    published=privacy.PUBLISHED,
    findings=_findings,
    standings=_standings,
)


@with_keywords(OUTLINE.keyword_groups())
def monitor(data: Source, **keywords: Any) -> Monitor:
    """Follow the book, its deciles and a factor through the periods.

    The result's `alarms` say who is mispriced, and since when. A fair model raises one with a
    chance of at most 1 - `confidence`, however many periods it is followed for.

    Example
    -------
    >>> from fairness_core import monitor, sample_book
    >>> book = sample_book().assign(year=[2022, 2023, 2024, 2025] * 5000)
    >>> book.loc[book["year"] >= 2024, "claims"] *= 1.5
    >>> alarm = monitor(book, claim="claims", prediction="true_cost", period="year").alarms[0]
    >>> alarm.period, alarm.label, alarm.verdict
    ('2024', 'overall', 'underpays')
    """
    return STUDY.from_keywords(data, keywords)
