"""The figures of a comparison that depend on its segments: the criterion and the dislocation."""

from dataclasses import replace

from fairness_core.grouping.groupings import by_column
from fairness_core.grouping.rivals import adjusted_rows, rival_rows
from fairness_core.grouping.subsets import split_book
from fairness_core.inference.comparison import scores
from fairness_core.inference.comparison.dislocation import dislocation
from fairness_core.inference.comparison.rows import Rows
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.compare.scoreboard import ModelScore


def _rows(book: Book, by: str, settings: Settings) -> Rows:
    rows = rival_rows(book, by_column(book, by, settings.groups))
    return adjusted_rows(book, rows, rebalance=settings.rebalance, cap=settings.cap)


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
    parts = {} if split is None else split_book(book, split)
    judged = book if result.judged_on is None else parts[result.judged_on]
    rows, labels = _rows(judged, by, settings), by_column(judged, by, settings.groups).labels
    moves = (dislocation(rows, i, names, settings.groups, labels) for i in range(1, len(names)))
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
        dislocation=tuple(filter(None, moves)),
    )
