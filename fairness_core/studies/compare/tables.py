"""The tables of a comparison."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

from fairness_core import wording
from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.exhibits.group_words import exposure_unit
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.comparison.dislocation import NOTICEABLE, Dislocation, Movement
from fairness_core.reading.book import Book
from fairness_core.studies.compare.pairs import worst_gini
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.compare.scoreboard import ModelScore
from fairness_core.studies.compare.words import score_name, undefined_sentences

_ROUNDED_OFF = ("miscalibration", "discrimination")  # of a flat rate, only rounding is left


def _measures(model: ModelScore) -> dict[str, tuple[str, str]]:
    """Each figure's name, and which way is better."""
    deviances = {
        f"deviance_{power}": (wording.capitalised(score_name(float(power))), "Lower")
        for power in model.deviance
    }
    return {
        "mse": ("Mean squared error", "Lower"),
        **deviances,
        "balance": ("Balance (A/E)", "Near 1"),
        "gini": ("Gini", "Higher"),
        "icc": ("ICC", "Lower"),
        "abc": ("ABC", "Near 0"),
        "fairness_criterion": ("Fairness criterion", "Lower"),
        "miscalibration": ("Miscalibration", "Lower"),
        "discrimination": ("Resolution", "Higher"),
        "uncertainty": ("Uncertainty", "Same for all"),
    }


def _with_interval(model: ModelScore, key: str) -> str:
    """Models often differ only in a score's fifth digit."""
    value, (low, high) = model.figure(key), model.intervals[key]
    if not math.isfinite(value):
        return wording.UNKNOWN
    if key in _ROUNDED_OFF and abs(value) < 1e-15 * model.mse and Change.FAIR_CRITERION.applies:
        return "0"
    write = wording.ratio if key in ("balance", "gini", "icc", "abc") else wording.amount
    is_score = key == "mse" or key.startswith("deviance")
    shown = f"{value:,.6g}" if is_score and value < 1e5 else write(value)
    return shown if math.isnan(low) else f"{shown} ({write(low)} to {write(high)})"


def _by_model(names: Sequence[str], fixed: dict[str, str], kind: str) -> dict[str, str]:
    return fixed | {f"{name} (model)" if name in fixed else name: kind for name in names}


def _criterion_rows(models: Sequence[ModelScore], by: str | None) -> list[tuple[str, ...]]:
    if not Change.FAIR_CRITERION.applies:
        return []
    rows = [("Criterion by chance alone", "", *(wording.amount(m.fairness_noise) for m in models))]
    if by is None and math.isfinite(models[0].shared_criterion):
        shared = (wording.amount(model.shared_criterion) for model in models)
        rows.append(("Fairness criterion, same groups", "Lower", *shared))
    return rows


def scoreboard(result: Comparison, part: str | None = None) -> Exhibit:
    """Of the rows that are judged, or of one part of the split."""
    part = result.judged_on if part is None else part
    models = next((each.models for each in result.splits if each.label == part), result.models)
    by, rows = result.options.by, []
    for key, (name, better) in _measures(models[0]).items():
        if any(math.isfinite(model.figure(key)) for model in models):
            is_criterion = key == "fairness_criterion"
            extra = _criterion_rows(models, by) if is_criterion else []
            aim = "Near chance" if extra and by is None else better
            rows += [(name, aim, *(_with_interval(model, key) for model in models)), *extra]
    groups = by or (
        "its own price groups, which hide what it ignores, and a flat rate has none. To rank the "
        "models, read the row for the same groups: those of every model"
    )
    note = (
        f"In brackets, {wording.level(result.settings.confidence)} intervals. The fairness "
        f"criterion adds up a model's squared biases over {groups}. Squared error is "
        "miscalibration less resolution plus uncertainty."
    )
    return exhibit(
        "Scoreboard" if part is None else f"Scoreboard: {part}",
        _by_model(result.names, {"Measure": TEXT, "Better": TEXT}, TEXT),
        rows,
        " ".join([note, *undefined_sentences(result)]),
    )


def unrounded_scoreboard(result: Comparison) -> Exhibit:
    parts = [(part.label, part.models) for part in result.splits] or [("all", result.models)]
    figures = dict.fromkeys(("Value", "Low", "High"), "amount")
    return exhibit(
        "Scoreboard figures",
        {"Rows": TEXT, "Model": TEXT, "Measure": TEXT} | figures,
        (
            (label, model.name, name, model.figure(key), *model.intervals[key])
            for label, models in parts
            for model in models
            for key, (name, _) in _measures(model).items()
        ),
    )


def paired_tests(result: Comparison) -> Exhibit:
    """Each model against the best, and against the next better one."""
    order, power = result.recommendation.order, result.recommendation.power
    matches = dict.fromkeys([*((order[0], name) for name in order[1:]), *pairwise(order)])
    rows = []
    for ahead, behind in matches:
        pair = result.pair(ahead, behind)
        test, sign = pair.score, 1 if pair.first == behind else -1
        verdict = "Worse" if pair.better else "Cannot tell"
        limits = sorted(sign * limit for limit in test.interval)
        figures = (sign * test.difference, *limits, sign * test.z, test.p_one_sided)
        tail = (test.p_adjusted, sign * pair.mse.z) if power else (test.p_adjusted,)
        rows.append(
            (behind, ahead, "No difference" if pair.identical else verdict, *figures, *tail)
        )
    return exhibit(
        f"Paired tests of {score_name(power)}",
        dict.fromkeys(("Model", "Against", "Result"), TEXT)
        | dict.fromkeys(("Excess", "Low", "High"), "amount")
        | {"Z": "statistic", "One-sided p": "p", "Corrected p": "p"}
        | ({"Z, MSE": "statistic"} if power else {}),
        rows,
        "Each model faces the best and the next better one. The one-sided p is normal and "
        "uncorrected. The corrected p is two-sided, allows for every pair, and cannot fall below "
        "what the number of resamples allows.",
    )


def _matrix(result: Comparison, cell: Callable[[str, str], object], same: object) -> list[list]:
    names = result.names
    return [
        [row, *(same if row == other else cell(row, other) for other in names)] for row in names
    ]


def dependence_matrix(result: Comparison) -> Exhibit:
    return exhibit(
        "Expectation dependence: corrected p-values",
        _by_model(result.names, {"Model": TEXT}, "p"),
        _matrix(result, lambda a, b: result.pair(a, b).dependence[a].p_adjusted, math.nan),
        "A small p says that the row's model ranks risks worse than the column's somewhere in "
        "the book. A large one does not prove that it ranks better.",
    )


def mean_below(result: Comparison) -> Exhibit:
    found = result.mean_claim_below
    return exhibit(
        "Mean claim below each rank",
        _by_model(result.names, {"Cheapest share": "percent"}, "amount"),
        (
            (float(share), *(each[share] for each in found.values()))
            for share in found[result.names[0]]
        ),
        f"Claims per {exposure_unit(result.provenance)} in the share of the exposure that each "
        "model ranks cheapest. Lower is better. Expectation dependence tests these gaps.",
    )


def gini_matrix(result: Comparison) -> Exhibit:
    def cell(base: str, challenger: str) -> str:
        found = result.pair(base, challenger).ordered_gini[base]
        return f"{wording.ratio(found.gini)} ({wording.ratio(found.se)})"

    rows = [
        [base, worst_gini(result.pairs, base), *cells]
        for base, *cells in _matrix(result, cell, wording.UNKNOWN)
    ]
    return exhibit(
        "Ordered Lorenz Gini",
        _by_model(result.names, {"Base": TEXT, "Largest": "ratio"}, TEXT),
        rows,
        "How much of the row's mispricing the column's model finds, with its standard error. "
        "The minimax choice is the base whose largest index is smallest. A base with negative "
        "premiums has none.",
    )


def calibration(result: Comparison) -> Exhibit:
    return exhibit(
        "Auto-calibration",
        {"Model": TEXT, "Result": TEXT, "Largest gap": "percent", "At share of exposure": "percent"}
        | {"p": "p", "Corrected p": "p"},
        (
            (
                name,
                "Rejected" if t.rejected else "Not rejected",
                t.gap,
                t.at_share,
                t.p,
                t.p_adjusted,
            )
            for name, t in result.auto_calibration.items()
        ),
        "The gap is between the shares of claims and of premium in the cheapest part of the "
        "book. The test cannot see a wrong overall level: the balance shows that.",
    )


def dominance(result: Comparison) -> Exhibit:
    rows = []
    for pair in result.pairs:
        cells = [wording.UNKNOWN] * 4
        if found := pair.dominance:
            orders = (found.lower_deviance, found.psi_order, found.laplace_order)
            cells = [order.capitalize() for order in orders]
            cells.append("Not rejected" if found.auto_calibrated else "Rejected")
        rows.append((pair.first, pair.second, *cells))
    headings = ("Lower at every power", "ψ order", "Laplace order", "Auto-calibration")
    return exhibit(
        "Tweedie dominance",
        dict.fromkeys(("First", "Second", *headings), TEXT),
        rows,
        "Deviances at powers from 1 to 3, in this sample and with no test. If both models are "
        "auto-calibrated, leading in the ψ order means dominance, and leading in the Laplace "
        "order is enough for it. A dash means that some prediction is zero or negative.",
    )


def movements(title: str, heading: str, rows: Sequence[Movement], move: Dislocation) -> Exhibit:
    kinds = {heading: TEXT, "Rows": "count", "Share of exposure": "percent"}
    kinds |= dict.fromkeys(("Current premium", "New premium", "Claims"), "amount")
    spread = [f"Up over {NOTICEABLE:.0%}", f"Down over {NOTICEABLE:.0%}"]
    kinds |= dict.fromkeys(["Change", *spread * (rows is not move.bands)], "percent")
    lines = [
        (
            *(row.label, row.n, row.exposure / move.overall.exposure),
            *(row.current, row.challenger, row.claims, row.change, row.share_up, row.share_down),
        )[: len(kinds)]
        for row in rows
    ]
    note = f"The new premiums are scaled by {move.scale:.4f}, to the current total."
    return exhibit(f"{title}: {move.challenger}", kinds, lines, note)


def bands(move: Dislocation) -> Exhibit:
    return movements("Dislocation", "Band", move.bands, move)


def segments(move: Dislocation) -> Exhibit:
    return movements("Dislocation by segment", "Segment", move.segments, move)


def double_lift(move: Dislocation) -> Exhibit:
    return movements("Double lift", "Group", move.double_lift, move)


def most_affected(result: Comparison, challenger: str) -> Exhibit:
    """Row-level data: for download, never for a filed report."""
    frame = result.most_affected[challenger]
    kinds = {name: "total" if frame[name].dtype == float else TEXT for name in frame}
    kinds["Relative change"] = "percent"
    blanks = {name: "" for name, kind in kinds.items() if kind == TEXT}
    return Exhibit(f"Most affected policies: {challenger}", frame.fillna(blanks), kinds)


TESTS = (paired_tests, dependence_matrix, mean_below, gini_matrix, calibration, dominance)


def write_affected(_: Book, result: Comparison, path: Path) -> None:
    """For the most precise of the challengers."""
    name = next((n for n in result.recommendation.order if n in result.most_affected), None)
    if name is None:
        raise InputError(
            f"{named('affected')} needs two models whose premiums add up to more than zero."
        )
    try:
        path.write_bytes(most_affected(result, name).to_csv())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
