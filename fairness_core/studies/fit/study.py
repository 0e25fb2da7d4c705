"""Challenger models: was a better model within reach?"""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from fairness_core.execution import parallel_map, report_progress
from fairness_core.models import tasks
from fairness_core.models.interface import Tuning
from fairness_core.models.profiles import check_level, profiles
from fairness_core.models.selection import DEFAULT_POWER
from fairness_core.reading.added_columns import check_destination, write_with_columns
from fairness_core.reading.book import Book
from fairness_core.reading.options import Names, names
from fairness_core.reading.sources import Source
from fairness_core.studies.common import Keywords, Provenance, Settings, opened
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.fit.options import Assignments, FitOptions, assigned
from fairness_core.studies.fit.results import Fit
from fairness_core.studies.fit.rows import fit_rows, splits_of
from fairness_core.studies.fit.scoring import Judge, best_of


def _run_new(
    wanted: dict[Hashable, tasks.Task], done: dict[Hashable, tasks.Outcome], step: str
) -> list[tasks.Outcome]:
    if new := [key for key in wanted if key not in done]:
        report_progress(step, 0)
        outcomes = parallel_map(tasks.run, [wanted[key] for key in new], step=step)
        done.update(zip(new, outcomes, strict=True))
    return [done[key] for key in wanted]


def fit_book(book: Book, settings: Settings, options: FitOptions) -> Fit:
    """The book keeps every finished fit, so a run that was stopped goes on where it left off."""
    report_progress("Reading the factors", 0)
    rows = fit_rows(book, options)
    data, splits = rows.data, splits_of(rows, options, settings.seed)
    base = options.by_factor(options.base)
    for name, level in base.items():
        check_level(data.factors, name, level)
    tariff = profiles(data, [options.by_factor(each) for each in options.profile], base)
    tuning = Tuning(settings.seed, options.power, options.depth, options.rank, options.gate, base)
    with tasks.steady():
        judge = Judge(rows, splits, settings, options.power or DEFAULT_POWER, len(options.model))
    shared = (settings.seed, settings.cap, replace(options, model=("constant",), profile=()))
    done: dict[Hashable, tasks.Outcome] = book.cached(("fits", shared), dict, rows=8 * len(data))
    models = []
    for place, name in enumerate(options.model):
        whole = tasks.Task(name, data, tuning, settings.cap, np.ones(len(data), bool), None, tariff)
        wanted: dict[Hashable, tasks.Task] = {(name, options.profile): whole}
        for split in splits:
            wanted[name, split.label] = replace(whole, train=split.train, price=split.held_out)
        step = f"Fitting {name}, model {place + 1} of {len(options.model)}"
        described, *held_out = _run_new(wanted, done, step)
        with tasks.steady():
            models.append(judge.challenger(name, held_out, described))
    return Fit(
        Provenance.of(book),
        settings,
        options,
        chosen_coverage(book, options.coverage, needs_premium=False).name,
        len(judge.rows),
        int((judge.rows.claims < 0).sum()),
        "constant" if rows.current is None else "current",
        judge.reference_score,
        best_of(models),
        tuple(models),
        tariff.iloc[:1].to_dict("records")[0],
        tuple(tariff.index),
        rows.source_row,
        book.database.row("SELECT max(source_row) + 1 FROM raw")[0],
    )


def fit(
    data: Source,
    *,
    claim: Names,
    factor: Names,
    model: Names,
    prediction: Names = None,
    coverage: str | None = None,
    count: str | None = None,
    component: Names = None,
    categorical: Names = None,
    base: Assignments = None,
    profile: Iterable[Assignments] = (),
    validation: str = FitOptions.validation,
    folds: int = FitOptions.folds,
    repeats: int = FitOptions.repeats,
    test_share: float = FitOptions.test_share,
    year: str | None = None,
    power: float | None = None,
    depth: int | None = None,
    rank: int | None = None,
    gate: str = FitOptions.gate,
    output: str | os.PathLike[str] | None = None,
    **keywords: Unpack[Keywords],
) -> Fit:
    """Fit pricing models to the claims, and score them on rows that they did not see.

    `data` is a path, or a pandas, polars or Arrow frame. The models are measured against
    `prediction` if it is given, or else against a constant rate. `premiums()` of the result has
    their out-of-sample premiums, and `output` writes those beside the input's columns. The other
    keywords are the flags of `fairness fit`. Bad input raises `InputError`.
    """
    options = FitOptions(
        names(factor),
        names(model),
        coverage,
        count,
        names(component),
        names(categorical),
        assigned(base),
        tuple(map(assigned, [profile] if isinstance(profile, str | dict) else profile or ())),
        validation,
        folds,
        repeats,
        test_share,
        year,
        power,
        depth,
        rank,
        gate,
    )
    if output is not None:
        for source in (data, keywords.get("claims_file")):
            check_destination(output, source)
    with opened(data, claim, prediction, keywords) as (book, settings):
        result = fit_book(book, settings, options)
        if output is not None:
            write_with_columns(book.table, result.premiums(), output)
        return result
