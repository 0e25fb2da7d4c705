"""Rival models: which is more precise, which is fairer, and what a switch would do."""

from dataclasses import replace

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.execution import report_progress
from fairness_core.grouping.groupings import by_rate
from fairness_core.grouping.rivals import (
    adjusted_rows,
    covered_part,
    judged_rows,
    most_affected,
    risk_premium_rivals,
    rival_coverages,
    rival_rows,
)
from fairness_core.grouping.subsets import holdout_label, split_book
from fairness_core.inference.claim_profile import TOP_CLAIMS, ClaimProfile, profile_claims
from fairness_core.inference.claim_scales import scales_of
from fairness_core.inference.comparison.curves import model_curves, murphy_thresholds
from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.comparison.scores import deviance_figure
from fairness_core.inference.deviance import why_undefined
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import JudgedPartition
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.compare.options import CompareOptions
from fairness_core.studies.compare.pairs import (
    AdjustedTest,
    Recommendation,
    has_enough_claims,
    judge_calibration,
    judge_pairs,
    recommend,
)
from fairness_core.studies.compare.results import Comparison, ScoredPart
from fairness_core.studies.compare.scoreboard import (
    POWERS,
    ModelScore,
    score_model,
    with_shared_criterion,
)
from fairness_core.studies.compare.segmenting import switches, with_segments
from fairness_core.studies.coverages import split_by

MAX_MODELS = 20
_LARGEST_COUNT = 50
_LEVEL_GAP = 0.05
# Half the review's threshold: false alarms here come from books that were spared their largest
# claims, and so look lighter than they are.
_HEAVY_SHARE = 0.05


def check_one_claim(book: Book) -> None:
    if len(book.roles.claim) != 1:
        raise InputError(
            f"Models are compared on one claims column; got {len(book.roles.claim)}. "
            f"Give {named('claim')} once, and take the coverages one at a time."
        )


def _model_names(book: Book) -> list[str]:
    check_one_claim(book)
    given = book.roles.prediction
    if not 2 <= len(given) <= MAX_MODELS:
        raise InputError(
            f"A comparison needs from 2 to {MAX_MODELS} models; got {len(given)}. "
            f"Repeat {named('prediction')} for each, the current model first."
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
    rows = judged_rows(book, settings)
    original = rival_rows(
        book, None, [each.premium for each in rival_coverages(book, settings.cap)]
    )
    powers = sorted({*POWERS, options.power or POWERS[0]})
    rankings, models = [], []
    for model, name in enumerate(names):
        report_progress(f"Scoring {name}", model / len(names))
        rankings.append(ranking := rows.ranking(model))
        models.append(
            score_model(name, original, rows, model, ranking, powers=powers, settings=settings)
        )
    return rows, rankings, with_shared_criterion(rows, rankings, models, settings)


def _deciles(book: Book, settings: Settings) -> tuple[JudgedPartition, ...]:
    partitions = [
        split_by(book, coverage, by_rate(book, coverage, settings.groups), settings)
        for coverage in rival_coverages(book)
    ]
    return judge(partitions, settings)


def claim_profile(rows: Rows) -> ClaimProfile:
    """A large tariff cell is no large claim: among cells, only what exceeds the premium weighs."""
    amounts = (rows.claims, rows.premiums[0], rows.exposure)
    claims, premium, exposure = map(rows.per_policy, amounts)
    profile = profile_claims(np.sort(claims[claims != 0]), len(claims))
    even_share = TOP_CLAIMS / max(1, int(np.count_nonzero(claims > 0)))
    is_heavy = profile.top_share >= max(_HEAVY_SHARE, 3 * even_share)
    if is_heavy and premium.sum() > 0:
        scales = scales_of(np.zeros(len(claims), np.int16), claims, premium, exposure)
        if scales and scales.are_cells:
            excess = np.sort(claims - premium * claims.sum() / premium.sum())[-TOP_CLAIMS:]
            is_heavy = excess.sum() >= _HEAVY_SHARE * claims.sum()
    return replace(profile, dominated=bool(is_heavy))


def _at_one_level(
    book: Book,
    rows: Rows,
    names: list[str],
    calibration: list[AdjustedTest],
    power: float,
    rule: Settings,
) -> Recommendation | None:
    """The advice without the models' levels. None where their totals are alike."""
    totals = [float(premium.sum()) for premium in rows.premiums]
    can_scale = min(*totals, rows.total_claims) > 0 and has_enough_claims(rows)
    if not can_scale or max(totals) <= (1 + _LEVEL_GAP) * min(totals):
        return None
    rows = adjusted_rows(book, rows, rebalance=True, cap=None)
    scores = {n: deviance_figure(rows, rows.rate(i), power).value for i, n in enumerate(names)}
    rankings = [rows.ranking(model) for model in range(len(names))]
    pairs = judge_pairs(rows, names, rankings, calibration, power, rule)
    return recommend(rows, scores, pairs, power)


def _unsegmented(book: Book, settings: Settings, options: CompareOptions) -> Comparison:
    names = _model_names(book)
    covered = covered_part(book)
    parts = {} if options.split is None else split_book(covered, options.split)
    holdout = holdout_label(parts, options.holdout)
    judged = covered if holdout is None else parts[holdout]
    rows, rankings, models = _scored(judged, names, settings, options)
    splits = tuple(
        ScoredPart(
            label,
            part.rows_used,
            models if part is judged else _scored(part, names, settings, options)[2],
        )
        for label, part in parts.items()
    )
    power = _deciding_power(rows, options.power)
    calibration = judge_calibration(rows, rankings, settings)
    pairs = judge_pairs(rows, names, rankings, calibration, power, settings)
    moves = switches(judged, rows, names, settings)
    thresholds = murphy_thresholds(rankings)
    return Comparison(
        Provenance.of(book),
        settings,
        options,
        holdout,
        judged.rows_used,
        recommend(rows, {model.name: model.score(power) for model in models}, pairs, power),
        _at_one_level(judged, rows, names, calibration, power, settings),
        models,
        splits,
        pairs,
        dict(zip(names, calibration, strict=True)),
        _deciles(judged, settings),
        tuple(moves.values()),
        claim_profile(rows),
        tuple(names[place] for place in risk_premium_rivals(book)),
        {name: model_curves(rows, i, rankings[i], thresholds) for i, name in enumerate(names)},
        {names[model]: most_affected(judged, model) for model in moves},
    )


def compare_book(book: Book, settings: Settings, options: CompareOptions) -> Comparison:
    """Score and test the models. Segments change no test, so a new `by` resamples nothing."""
    if options.by is not None:
        book.column(options.by)  # a misspelt name should not wait for the resampling
    whole = replace(options, by=None)
    result = book.cached(
        ("comparison", settings, whole), lambda: _unsegmented(book, settings, whole)
    )
    return result if options.by is None else with_segments(book, result, options.by)
