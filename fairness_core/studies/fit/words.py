"""Sentences and tables that rank the challengers."""

import math
from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits.group_words import exposure_unit
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.models.cross_validation import FLOOR
from fairness_core.models.interface import Sampled
from fairness_core.models.profiles import describe
from fairness_core.studies.fit.results import Challenger, Fit

VERDICT_WORDS = {"better": "Better", "worse": "Worse", "no_evidence": "Within chance"}
METHOD = (
    "Every verdict comes from rows that the model did not see. All its tuning, and the treatment "
    "of rare levels and missing values, uses its training rows alone.",
    "Deviance measures how far premiums are from the claims that followed; lower is better. Most "
    "of it is chance that no model can remove, so a saving of 1% is large. A model is better or "
    "worse only when the interval for its saving, taken over policies and widened for the number "
    "of models, excludes zero.",
    "Gini says how well a model ranks risks. A/E is claims over premiums: above 1, the model "
    "charges too little.",
    "Coefficients, charts and the tariff come from one more fit, to all rows.",
)


def invitation(*, has_premiums: bool) -> Answer:
    how = "Choose factors and models. Each policy is priced by a model that has not seen it"
    if has_premiums:
        return Answer("neutral", "Was a better model within reach?", f"{how}.")
    then = "and you can then review those premiums on every other page"
    return Answer("neutral", "This book has no premiums yet. Fit some here.", f"{how}, {then}.")


def reference_words(fit: Fit) -> str:
    return "the current premiums" if fit.reference == "current" else "one rate for everyone"


def _saving(fit: Fit, model: Challenger) -> str:
    assert model.gain
    # The same policies may be in every year.
    unseen = "years" if fit.options.validation == "sequential" else "policies"

    def change(saved: float) -> str:
        return f"{abs(saved):.2%} {'less' if saved >= 0 else 'more'}"

    low, high = map(change, model.gain.interval)
    return (
        f"On {unseen} it had not seen, {model.name} makes {change(model.gain.share)} pricing "
        f"error (deviance) than {reference_words(fit)}. Allowing for chance: {low} to {high}."
    )


def _others_sentence(fit: Fit) -> str:
    better = [m.name for m in fit.ranked if m.gain and m.gain.verdict == "better"]
    if not (others := [name for name in better if name != fit.best]):
        return ""
    who, verb = wording.listed(others, 4), "beats" if len(others) == 1 else "beat"
    if fit.best in better:
        return f" Besides, {who} {verb} {reference_words(fit)}."
    return f" However, {who} {verb} {reference_words(fit)}."


def headline(fit: Fit) -> Answer:
    answer, cap = _verdict(fit), fit.settings.cap
    if cap is None:
        return answer
    learning = f"after learning from claims capped at {cap:,.15g}"
    return replace(answer, sentence=f"{answer.sentence.removesuffix('.')}, {learning}.")


def _verdict(fit: Fit) -> Answer:
    """Its first sentence is about the chosen model alone."""
    if fit.best is None:
        return Answer("caution", "No model could be fitted.", "The reasons follow.")
    best, reference = fit.model(fit.best), reference_words(fit)
    assert best.gain
    detail = _saving(fit, best) + _others_sentence(fit)
    if best is not fit.ranked[0]:
        detail += (
            f" The validation rows chose {best.name}. The test rows favour {fit.ranked[0].name}, "
            "but a choice made on them would flatter its score."
        )
    chosen = f"The best model of {fit.coverage} is {best.name}"
    if best.gain.verdict == "better":
        if fit.reference != "current":
            return Answer("clear", f"{chosen}: it beats {reference}.", detail)
        found = f"A better model of {fit.coverage} was within reach: {best.name} beats {reference}."
        return Answer("finding", found, detail)
    if _others_sentence(fit):
        return Answer("caution", f"{chosen}, but it is not shown to beat {reference}.", detail)
    sentence = f"No challenger is shown to price {fit.coverage} better than {reference}."
    return Answer(
        "neutral", sentence, f"The best is {best.name}. " * (len(fit.ranked) > 1) + detail
    )


def validation_sentence(fit: Fit) -> str:
    options, share = fit.options, wording.percent(fit.options.test_share)
    latest = "the latest" if options.gap_years == 1 else f"the latest {options.gap_years}"
    gap = f", without {latest} of them" * bool(options.gap_years)
    how = {
        "k-fold": f"Each policy is priced by a model fitted without it, in {options.folds} folds.",
        "holdout": f"{share} of the policies choose the best model, and another {share} test it.",
        "repeated": f"{wording.counted(options.repeats, 'stratified split')} each hold out {share} "
        "of the policies. A policy held out more than once gets the mean of its premiums.",
        "sequential": f"Each value of {options.year} is priced from those before it{gap}.",
    }[options.validation]
    return f"{how} {wording.counted(fit.rows_scored, 'row')} scored."


def level_sentence(fit: Fit) -> str:
    if not fit.is_levelled:
        return ""
    return (
        f"Claims are {wording.percent(fit.current_level)} of the current premiums. These are "
        "scaled to the claims before they are scored, so that a loading does not count against "
        "them. The challengers' premiums carry no loading."
    )


def _trend_sentence(fit: Fit) -> str:
    score = fit.model(fit.best).score if fit.best and fit.options.year is not None else None
    if score is None or not abs(score.actual_to_expected - 1) > fit.settings.tolerance:
        return ""
    return (
        f"The later years' claims come to {wording.percent(score.actual_to_expected)} of the "
        f"premiums of {fit.best}. No model projects a trend."
    )


def caveats(fit: Fit) -> list[str]:
    found, roles = [level_sentence(fit), _trend_sentence(fit)], fit.provenance.roles
    if roles.reported is not None:
        found.append(
            "Models allow for the share reported, so their premiums are for the full cost."
        )
    if roles.rebalance_by is not None:
        found.append(
            f"Each {roles.rebalance_by} is taken at its own level of claims, so the models' "
            "premiums are at the book's mean level."
        )
    if fit.settings.cap is not None:
        found.append(
            f"Models learn from claims capped at {wording.money(fit.settings.cap)}, and are scaled "
            "up to the full cost. They are scored on the full claims."
        )
    if fit.negative_claims:
        negative = wording.counted(fit.negative_claims, "negative claim")
        found.append(f"The deviance takes {negative} as zero.")
    return found


def problems(fit: Fit) -> list[str]:
    found = [
        f"{each.name} {'failed' if each.status == 'failed' else 'is in doubt'}. {each.notes[0]}"
        for each in fit.models
        if each.status != "fitted"
    ]
    scores = {each.name: each.score for each in fit.models}
    scores["The current model"] = fit.reference_score if fit.reference == "current" else None
    if low := [
        f"{n} ({wording.counted(s.floored, 'row')})" for n, s in scores.items() if s and s.floored
    ]:
        found.append(
            f"Some premiums are zero or negative: {wording.listed(low)}. The deviance takes them "
            f"as {FLOOR:.0%} of the mean."
        )
    return found


def samples(fit: Fit) -> list[str]:
    return [
        f"{each.name}: {note}"
        for each in fit.models
        for note in each.notes
        if isinstance(note, Sampled)
    ]


def ranking_exhibit(fit: Fit) -> Exhibit:
    kinds = {"Model": TEXT, "Result": TEXT, "Deviance": "ratio", "Saved (%)": "statistic"}
    kinds |= {"From (%)": "statistic", "To (%)": "statistic", "Gini": "ratio", "A/E": "ratio"}
    kinds |= {"RMSE": "amount"}
    rows = []
    entries = [(f"({fit.reference})", "Reference", fit.reference_score, [math.nan] * 3)]
    for each in fit.ranked:
        assert each.gain and each.score
        verdict = VERDICT_WORDS[each.gain.verdict] + (each.status != "fitted") * ", not converged"
        entries.append((each.name, verdict, each.score, [each.gain.share, *each.gain.interval]))
    for name, verdict, score, saved in entries:
        figures = (score.gini, score.actual_to_expected, math.sqrt(score.mse))
        rows.append((name, verdict, score.deviance, *(100 * each for each in saved), *figures))
    rows += [(each.name, "Failed", *[math.nan] * 7) for each in fit.models if not each.score]
    note = (
        f"Tweedie deviance at power {fit.power:g}, per {exposure_unit(fit.provenance)}, with "
        f"{wording.level(fit.settings.confidence)} intervals for the share saved."
    )
    is_flat = fit.reference == "constant" or "constant" in fit.options.model
    if is_flat and fit.options.validation != "holdout":
        note += " One rate for everyone differs a little between splits, so its Gini is not 0."
    return exhibit("Challengers, out of sample", kinds, rows, note)


def splits_exhibit(fit: Fit) -> Exhibit:
    labels = next((list(each.split_deviances) for each in fit.ranked), [])
    kinds = {"Model": TEXT} | dict.fromkeys(map(wording.capitalised, labels), "ratio")
    rows = [(each.name, *each.split_deviances.values()) for each in fit.ranked]
    note = "Compare within a column: the columns hold different claims."
    return exhibit("Deviance by split", kinds, rows, note)


def tariff_exhibit(fit: Fit) -> Exhibit:
    kinds = {"Profile": TEXT} | {each.name: "amount" for each in fit.ranked}
    rows = zip(fit.profiles, *(each.tariff for each in fit.ranked), strict=True)
    note = (
        f"Premium per {exposure_unit(fit.provenance)}. Each row changes only what it names in the "
        f"typical policy: {describe(fit.typical_policy)}."
    )
    return exhibit("Tariff", kinds, rows, note)
