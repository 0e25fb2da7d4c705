"""Rival models: which is more precise, which is fairer, and what a switch would do."""

from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fairness_core.errors import InputError
from fairness_core.execution import report_progress
from fairness_core.grouping.groupings import by_column, by_rate
from fairness_core.grouping.rivals import adjusted_rows, most_affected, rival_rows
from fairness_core.grouping.subsets import holdout_label, split_book
from fairness_core.inference.claim_profile import TOP_CLAIMS, ClaimProfile, profile_claims
from fairness_core.inference.comparison.curves import Curves, model_curves, murphy_thresholds
from fairness_core.inference.comparison.dislocation import Dislocation, dislocation
from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.deviance import check_power, why_undefined
from fairness_core.inference.families import judge
from fairness_core.inference.results import JudgedPartition
from fairness_core.reading.book import Book
from fairness_core.reading.options import Names
from fairness_core.reading.sources import Source
from fairness_core.studies.common import Keywords, Provenance, Settings, opened, plain
from fairness_core.studies.compare.pairs import (
    AdjustedTest,
    Pair,
    Recommendation,
    judge_calibration,
    judge_pairs,
    recommend,
)
from fairness_core.studies.compare.scoreboard import POWERS, ModelScore, score_model
from fairness_core.studies.coverages import split_by

MAX_MODELS = 20
_LARGEST_COUNT = 50
# Half the review's threshold: false alarms here come from books that were spared their largest
# claims, and so look lighter than they are.
_HEAVY_SHARE = 0.05
_CHART_ONLY = {"chart_only": True}


@dataclass(frozen=True)
class CompareOptions:
    by: str | None = None
    split: str | None = None
    holdout: str | None = None
    power: float | None = None

    def __post_init__(self) -> None:
        for name in ("by", "split"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be one column's name; got {value!r}.")
        if self.holdout is not None:
            if self.split is None:
                raise InputError("--holdout names a value of the split column. Add --split COL.")
            object.__setattr__(self, "holdout", str(self.holdout))
        if self.power is not None:
            object.__setattr__(self, "power", check_power(self.power))


@dataclass(frozen=True)
class Split:
    label: str
    n: int
    models: tuple[ModelScore, ...]


@dataclass(frozen=True)
class Comparison:
    """All but `splits` rests on the `judged_on` part of the book, or on all of it where that is
    None. The first model is the current one."""

    provenance: Provenance
    settings: Settings
    options: CompareOptions
    judged_on: str | None
    rows_judged: int
    recommendation: Recommendation
    models: tuple[ModelScore, ...]
    splits: tuple[Split, ...]
    pairs: tuple[Pair, ...]
    auto_calibration: dict[str, AdjustedTest]
    deciles: tuple[JudgedPartition, ...]
    dislocation: tuple[Dislocation, ...]
    claim_profile: ClaimProfile
    curves: dict[str, Curves] = field(compare=False, repr=False, metadata=_CHART_ONLY)
    most_affected: dict[str, pd.DataFrame] = field(compare=False, repr=False, metadata=_CHART_ONLY)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(model.name for model in self.models)

    def pair(self, one: str, other: str) -> Pair:
        return next(pair for pair in self.pairs if {pair.first, pair.second} == {one, other})

    def table(self) -> pd.DataFrame:
        """The scoreboard with its intervals: a row for each model, in each part of a split."""
        if not self.splits:
            return pd.DataFrame([model.to_row() for model in self.models])
        return pd.DataFrame(
            [{"split": part.label} | each.to_row() for part in self.splits for each in part.models]
        )

    def to_dict(self) -> dict[str, Any]:
        body = {
            name: plain(value)
            for name, value in vars(self).items()
            if name not in ("provenance", "settings", "options", "curves", "most_affected")
        }
        return self.provenance.to_dict(self.settings, self.options) | body


def check_one_claim(book: Book) -> None:
    if len(book.roles.claim) != 1:
        raise InputError(
            f"Models are compared on one claims column; got {len(book.roles.claim)}. "
            "Give --claim once, and take the coverages one at a time."
        )


def _model_names(book: Book) -> list[str]:
    check_one_claim(book)
    given = book.roles.prediction
    if not 2 <= len(given) <= MAX_MODELS:
        raise InputError(
            f"A comparison needs from 2 to {MAX_MODELS} models; got {len(given)}. "
            "Repeat --prediction for each, the current model first."
        )
    return [
        f"{name} ({place + 1})" if name in given[:place] else name
        for place, name in enumerate(given)
    ]


def usual_power(rows: Rows) -> float:
    """Poisson for claim counts, and Tweedie 1.5 for amounts."""
    counts = rows.claims.max() <= _LARGEST_COUNT and (rows.claims == rows.claims.round()).all()
    return 1.0 if counts else 1.5


def _deciding_power(rows: Rows, wanted: float | None) -> float:
    """Squared error, where some model's deviance does not exist."""
    power = usual_power(rows) if wanted is None else wanted
    undefined = any(why_undefined(rows.claims, premium, power) for premium in rows.premiums)
    return 0.0 if undefined else power


def _scored(
    book: Book, names: list[str], settings: Settings, options: CompareOptions
) -> tuple[Rows, list[Ranking], tuple[ModelScore, ...]]:
    segments = None if options.by is None else by_column(book, options.by, settings.groups)
    original = rival_rows(book, segments)
    rows = adjusted_rows(book, original, rebalance=settings.rebalance, cap=settings.cap)
    powers = sorted({*POWERS, options.power or POWERS[0]})
    rankings, models = [], []
    for model, name in enumerate(names):
        report_progress(f"Scoring {name}", model / len(names))
        rankings.append(ranking := rows.ranking(model))
        models.append(
            score_model(name, original, rows, model, ranking, powers=powers, settings=settings)
        )
    return rows, rankings, tuple(models)


def _deciles(book: Book, settings: Settings) -> tuple[JudgedPartition, ...]:
    partitions = [
        split_by(book, coverage, by_rate(book, coverage, settings.groups), settings)
        for coverage in book.coverages
    ]
    return judge(partitions, settings)


def claim_profile(rows: Rows) -> ClaimProfile:
    claims = rows.per_policy(rows.claims)
    profile = profile_claims(np.sort(claims[claims != 0]), len(claims))
    even_share = TOP_CLAIMS / max(1, int(np.count_nonzero(claims > 0)))
    return replace(profile, dominated=bool(profile.top_share >= max(_HEAVY_SHARE, 3 * even_share)))


def compare_book(book: Book, settings: Settings, options: CompareOptions) -> Comparison:
    names = _model_names(book)
    parts = {} if options.split is None else split_book(book, options.split)
    holdout = holdout_label(parts, options.holdout)
    judged = book if holdout is None else parts[holdout]
    rows, rankings, models = _scored(judged, names, settings, options)
    splits = tuple(
        Split(
            label,
            part.rows_used,
            models if part is judged else _scored(part, names, settings, options)[2],
        )
        for label, part in parts.items()
    )
    power = _deciding_power(rows, options.power)
    calibration = judge_calibration(rows, rankings, settings)
    pairs = judge_pairs(rows, names, rankings, calibration, power, settings)
    labels = () if options.by is None else by_column(judged, options.by, settings.groups).labels
    moves = {
        model: found
        for model in range(1, len(names))
        if (found := dislocation(rows, model, names, settings.groups, labels))
    }
    thresholds = murphy_thresholds(rankings)
    return Comparison(
        Provenance.of(book),
        settings,
        options,
        holdout,
        judged.rows_used,
        recommend(rows, {model.name: model.score(power) for model in models}, pairs, power),
        models,
        splits,
        pairs,
        dict(zip(names, calibration, strict=True)),
        _deciles(judged, settings),
        tuple(moves.values()),
        claim_profile(rows),
        {name: model_curves(rows, i, rankings[i], thresholds) for i, name in enumerate(names)},
        {names[model]: most_affected(judged, model) for model in moves},
    )


def compare(
    data: Source,
    *,
    claim: Names,
    prediction: Names,
    by: str | None = None,
    split: str | None = None,
    holdout: str | None = None,
    power: float | None = None,
    **keywords: Unpack[Keywords],
) -> Comparison:
    """Score two or more models on the same rows, and test their differences.

    `prediction` lists the models, the current one first. `split` is a column that says train,
    validation or test, and `holdout` the value to judge on. `by` gives the segments for
    dislocation and the fairness criterion. `power` is that of the deviance that decides. The
    other keywords are the flags of `fairness compare`. Bad input raises `InputError`.
    """
    options = CompareOptions(by, split, holdout, power)
    with opened(data, claim, prediction, keywords) as (book, settings):
        return compare_book(book, settings, options)
