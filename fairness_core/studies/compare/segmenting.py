"""The figures of a comparison that depend on its segments: the criterion and the dislocation."""

from collections.abc import Sequence
from dataclasses import replace

from fairness_core.earlier.versions import Change
from fairness_core.grouping.groupings import Grouping, by_column
from fairness_core.grouping.rivals import (
    covered_part,
    judged_rows,
    rival_coverages,
    rival_prices,
    rival_rows,
)
from fairness_core.grouping.subsets import split_book
from fairness_core.inference.comparison import scores
from fairness_core.inference.comparison.dislocation import Dislocation, dislocation
from fairness_core.inference.comparison.rows import Rows
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.compare.scoreboard import ModelScore
from fairness_core.studies.coverages import is_rebalanced


def _rows(book: Book, by: str, settings: Settings) -> Rows:
    return judged_rows(book, settings, by_column(book, by, settings.groups))


def switches(
    book: Book, rows: Rows, names: Sequence[str], settings: Settings, by: Grouping | None = None
) -> dict[int, Dislocation]:
    """By challenger. Customers feel the premium as charged, and the double lift tests the claims
    that it expects, which are in `rows`."""
    labels, found = by.labels if by else (), {}
    prices, expected = rival_prices(book), [each.premium for each in rival_coverages(book)]
    differs = Change.SWITCH_ON_CHARGED.applies and (is_rebalanced(settings) or prices != expected)
    for model in range(1, len(names)):
        move = tested = dislocation(rows, model, names, settings.groups, labels)
        if differs:
            move = dislocation(rival_rows(book, by, prices), model, names, settings.groups, labels)
        if move and tested:
            found[model] = replace(move, double_lift=tested.double_lift)
    return found


def _rescored(rows: Rows, models: tuple[ModelScore, ...], rule: Settings) -> tuple[ModelScore, ...]:
    assert rows.segment is not None
    found = []
    for model, score in enumerate(models):
        noise, interval = scores.criterion_noise(rows, model, rows.segment, rule)
        found.append(
            replace(
                score,
                fairness_criterion=scores.fairness_criterion(rows, model, rows.segment),
                fairness_noise=noise,
                intervals=score.intervals | {"fairness_criterion": interval},
            )
        )
    return tuple(found)


def with_segments(book: Book, result: Comparison, by: str) -> Comparison:
    settings, split, names = result.settings, result.options.split, result.names
    book = covered_part(book)
    parts = {} if split is None else split_book(book, split)
    judged = book if result.judged_on is None else parts[result.judged_on]
    rows = _rows(judged, by, settings)
    moves = switches(judged, rows, names, settings, by_column(judged, by, settings.groups))
    return replace(
        result,
        options=replace(result.options, by=by),
        models=_rescored(rows, result.models, settings),
        splits=tuple(
            replace(
                each,
                models=_rescored(_rows(parts[each.label], by, settings), each.models, settings),
            )
            for each in result.splits
        ),
        dislocation=tuple(moves.values()),
    )
