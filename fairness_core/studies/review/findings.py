"""Its findings: whether they survive other settings, and how they stood in an earlier bundle."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fairness_core.grouping.groupings import by_column, by_rate
from fairness_core.inference.families import judge
from fairness_core.reading.book import Book
from fairness_core.studies.coverages import split_by
from fairness_core.studies.reruns import Flag, Rerun, Robustness, flag_of, try_other_settings
from fairness_core.studies.review.results import Headline, Review
from fairness_core.studies.standings import Standing, standing_of


def _headline_flags(headline: Headline) -> list[Flag]:
    return [flag_of(f.coverage, f.group, is_overall=f.is_overall) for f in headline.findings]


def findings(review: Review) -> list[Flag]:
    return _headline_flags(review.headline)


def reruns(book: Book, review: Review) -> Robustness:
    """Each coverage gets a cap of its own: one that suits injuries would never touch glass."""

    def rerun(trial: Rerun) -> list[Flag]:
        rule, by = trial.settings, review.options.by
        shared = None if by is None else by_column(book, by, rule.groups)
        partitions = [
            split_by(
                book,
                each,
                shared or by_rate(book, each, rule.groups),
                replace(
                    rule,
                    cap=trial.caps.get(each.name, rule.cap_for(each.name)),
                    cap_by_coverage=None,
                ),
            )
            for each in book.coverages
        ]
        if rule.correction == "none":
            rule = replace(rule, correction=review.headline.correction)
        return _headline_flags(
            Headline(rule.correction, judge(partitions, rule, scope="everything"))
        )

    caps = {each.name: each.claim_profile.suggested_cap for each in review.coverages}
    return try_other_settings(findings(review), review.settings, caps, rerun)


def standings(review: Mapping[str, Any]) -> Iterator[Standing]:
    for table, head in zip(review["coverages"], review["headline"]["coverages"], strict=True):
        where = f"Review: {table['name']}"
        yield standing_of(where, table["overall"], head["overall"]["verdict"], "Whole book")
        for group, judged in zip(table["groups"], head["groups"], strict=True):
            yield standing_of(where, group, judged["verdict"])
