"""The fixes in words and tables."""

from fairness_core import wording
from fairness_core.earlier.versions import Change
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.segments.fixes import Fixes, Trial

NAMES = {"credibility": "Correction factors", "isotonic": "Isotonic recalibration"}
METHOD = (
    "Both fixes change who pays what, and keep the total premium. Each flagged segment gets the "
    "multiplier 1 + Z × (A/E − 1), where Z is its Bühlmann-Straub credibility and A/E is measured "
    "against the book's own level. Along an ordered factor every level is corrected, by a smooth "
    "curve through the levels' A/E. The factor with the strongest evidence is corrected first, and "
    "the next sees the corrected premium, so a fault is not mended twice. The isotonic "
    "recalibration keeps the model's order of risks and changes only how far apart its rates are.",
    "To judge them, the policies are split in two. The whole recipe, flagging included, is "
    "repeated on each half and scored on the other, by Poisson deviance. Each half has less to "
    "learn from than the whole book, so the score tends to understate the fix that you download.",
)
_NOTHING = 1e-6  # of premium: no more than rounding
_OUTCOMES = {
    "better": "Better",
    "worse": "Worse",
    "unclear": "No clear change",
    "unchanged": "Nothing to change",
}


def _trial_sentence(fixes: Fixes, trial: Trial) -> str:
    name = NAMES[trial.method]
    if trial.outcome == "unchanged":
        untested = ", so those of the whole book are untested" * (trial.premium_moved > _NOTHING)
        return f"{name}: neither half of the book called for changes{untested}."
    worst = max(fixes.misallocated, key=fixes.misallocated.__getitem__)
    return (
        f"{name}: {_OUTCOMES[trial.outcome].lower()}; the claims misallocated by {worst} go from "
        f"{wording.money(fixes.misallocated[worst])} to {wording.money(trial.misallocated[worst])}."
    )


def remarks(fixes: Fixes) -> list[str]:
    moves = [
        f"{wording.money(trial.premium_moved)} under the {NAMES[trial.method].lower()}"
        for trial in fixes.trials
        if trial.premium_moved > _NOTHING
    ]
    found = []
    if moves and Change.RELATIVE_FIXES.applies:
        found.append(
            "The total premium, with its loadings, stays as charged: whether that level is right "
            "is another question. The premium that moves between customers is "
            f"{wording.listed(moves)}."
        )
    if not fixes.corrections:
        return [*found, "No segment stands out from the book's level, so none is corrected."]
    return [*found, "Before you use a correction, check that the law lets you rate on its factor."]


def answer(fixes: Fixes) -> Answer:
    detail = " ".join(_trial_sentence(fixes, trial) for trial in fixes.trials)
    better = [trial for trial in fixes.trials if trial.outcome == "better"]
    if not better:
        if any(trial.premium_moved > _NOTHING for trial in fixes.trials):
            detail += " The tables may follow these claims' luck, so do not adopt them as they are."
        return Answer("neutral", "Neither fix is shown to price held-out policies better.", detail)
    if len(better) == 1:
        lead = (
            f"Only one fix prices held-out policies better: the {NAMES[better[0].method].lower()}."
        )
    else:
        best = NAMES[max(better, key=lambda trial: trial.deviance_saved).method].lower()
        lead = f"Both fixes price held-out policies better, the {best} by more."
    return Answer("neutral", lead, detail)


def misallocated_by_premium(fixes: Fixes) -> dict[str, dict[str, float]]:
    tried = {NAMES[trial.method]: trial.misallocated for trial in fixes.trials}
    return {"Current premium": fixes.misallocated} | tried


def trials_exhibit(fixes: Fixes) -> Exhibit:
    kinds = {"Fix": TEXT, "On held-out policies": TEXT, "Deviance saved": "percent"}
    kinds |= {"Saved low": "percent", "Saved high": "percent", "Total premium change": "percent"}
    cells = [
        (
            *(NAMES[each.method], _OUTCOMES[each.outcome], each.deviance_saved),
            *(*each.deviance_saved_interval, each.premium_change),
        )
        for each in fixes.trials
    ]
    note = (
        "Most deviance is the luck of claims, so even a real fix saves a small share of it. The "
        "limits are normal ones, corrected for the two fixes."
    )
    return exhibit("Fixes on held-out policies", kinds, cells, note)


def corrections_exhibit(fixes: Fixes) -> Exhibit:
    kinds = {"Factor": TEXT, "Segment": TEXT, "Rows": "count", "Claims": "amount"}
    kinds |= {"Premium": "amount", "A/E": "ratio", "Credibility": "ratio", "Multiplier": "ratio"}
    cells = [
        (
            *(each.factor, each.label, each.n, each.claims, each.premium),
            *(each.actual_to_expected, each.credibility, each.multiplier),
        )
        for each in fixes.corrections
    ]
    note = (
        "Multiply a policy's premium, less any flat fee, by every multiplier that applies to it. "
        "The Premium column is scaled to the claims' total, and carries the factors listed above. "
        "Along an ordered factor, Credibility is a level's own weight beside its neighbours'."
    )
    return exhibit("Correction factors", kinds, cells, note)


def recalibration_exhibit(fixes: Fixes) -> Exhibit:
    kinds = {"Current rate": "amount", "New rate": "amount", "Rows": "count", "Exposure": "amount"}
    cells = [(knot.rate, knot.new_rate, knot.n, knot.exposure) for knot in fixes.recalibration]
    note = (
        "Rates are per unit of exposure, without any flat fee. Interpolate between the lines; "
        "beyond the first or last, keep its proportion."
    )
    return exhibit("Isotonic recalibration", kinds, cells, note)
