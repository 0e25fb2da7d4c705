"""Challenger models: was a better model within reach?"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from fairness_core.earlier.lightgbm_trees import NO_LIGHTGBM, is_lightgbm_lacking
from fairness_core.execution import parallel_map, report_progress
from fairness_core.inference.comparison.rows import Rows
from fairness_core.models import tasks
from fairness_core.models.cross_validation import DEFAULT_POWER
from fairness_core.models.factors import described
from fairness_core.models.interface import Tuning
from fairness_core.models.profiles import check_level, profiles
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.compare.analysis import claim_profile
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.fit.options import FitOptions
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
    """Fit and score each model. The book keeps finished fits, so a stopped run can go on."""
    report_progress("Reading the factors", 0)
    rows = fit_rows(book, options)
    data, splits = rows.data, splits_of(rows, options, settings.seed)
    base = options.by_factor(options.base)
    for name, level in base.items():
        check_level(data.factors, name, level)
    tariff = profiles(data, [options.by_factor(each) for each in options.profile], base)
    choices = options.power, options.depth, options.rank, options.gate
    tuning = Tuning(settings.seed, *choices, base, options.weight_decay)
    with tasks.steady():
        judge = Judge(rows, splits, settings, options.power or DEFAULT_POWER, len(options.model))
    shared = (settings.seed, settings.cap, replace(options, model=("glm",), profile=()))
    done: dict[Hashable, tasks.Outcome] = book.cached(("fits", shared), dict, rows=8 * len(data))
    models = []
    for place, name in enumerate(options.model):
        whole = tasks.Task(name, data, tuning, settings.cap, np.ones(len(data), bool), None, tariff)
        wanted: dict[Hashable, tasks.Task] = {(name, options.profile): whole}
        for split in splits:
            wanted[name, split.label] = replace(
                whole, train=split.train, price=split.held_out, trainings=judge.trainings
            )
        step = f"Fitting {name}, model {place + 1} of {len(options.model)}"
        if name == "gbm" and is_lightgbm_lacking():
            done.update(dict.fromkeys(wanted, tasks.Outcome(NO_LIGHTGBM)))
        on_all, *held_out = _run_new(wanted, done, step)
        with tasks.steady():
            models.append(judge.challenger(name, held_out, on_all))
    factors = book.cached(
        ("factors", options.coverage, options.factor, options.categorical),
        lambda: described(data.factors, rows.full_exposure),
    )
    units = np.unique(judge.rows.policy, return_inverse=True)[1]
    scored = Rows(judge.rows.claims, judge.rows.exposure, (judge.reference_premium,), units)
    return Fit(
        Provenance.of(book),
        settings,
        options,
        chosen_coverage(book, options.coverage, needs_premium=False).name,
        len(judge.rows),
        int((judge.rows.claims < 0).sum()),
        "constant" if rows.current is None else "current",
        judge.reference_score,
        judge.level,
        judge.is_levelled,
        claim_profile(scored),
        best_of(models),
        tuple(models),
        tariff.iloc[:1].to_dict("records")[0],
        tuple(tariff.index),
        judge.stages,
        factors,
        rows.source_row,
        book.database.row("SELECT max(source_row) + 1 FROM raw")[0],
    )
