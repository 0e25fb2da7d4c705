"""The fixes in words and tables."""

from fairness_core import wording
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.segments.fixes import Fixes, Trial

NAMES = {"credibility": "Correction factors", "isotonic": "Isotonic recalibration"}
METHOD = (
    "Each flagged segment gets the multiplier 1 + Z × (A/E − 1), where Z is its Bühlmann-Straub "
    "credibility. The factor with the strongest evidence is corrected first, and the next sees the "
    "corrected premium, so a fault is not mended twice. A last multiplier brings the total "
    "premium to the total claims. The isotonic recalibration keeps the "
    "model's order of risks and changes only the level of each premium rate.",
    "To judge them, the policies are split in two. The whole recipe, flagging included, is "
    "repeated on each half and scored on the other, by Poisson deviance. Each half has less to "
    "learn from than the whole book, so the score tends to understate the fix that you download.",
)
_OUTCOMES = {
    "better": "Better",
    "worse": "Worse",
    "unclear": "No clear change",
    "unchanged": "Nothing to change",
}


def _trial_sentence(fixes: Fixes, trial: Trial) -> str:
    name = NAMES[trial.method]
    if trial.outcome == "unchanged":
        return f"{name}: neither half of the book called for a change."
    worst = max(fixes.misallocated, key=fixes.misallocated.__getitem__)
    return (
        f"{name}: {_OUTCOMES[trial.outcome].lower()}; the money misallocated by {worst} goes from "
        f"{wording.money(fixes.misallocated[worst])} to {wording.money(trial.misallocated[worst])}."
    )


def answer(fixes: Fixes) -> Answer:
    detail = " ".join(_trial_sentence(fixes, trial) for trial in fixes.trials)
    better = [trial for trial in fixes.trials if trial.outcome == "better"]
    if not better:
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


def _scale_note(fixes: Fixes) -> str:
    if fixes.premium_scale == 1:
        return ""
    return f" Rebalance first: multiply every premium by {fixes.premium_scale:.6g}."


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
        "Multiply a policy's premium by every multiplier that applies to it. Premium and A/E "
        f"already carry the factors listed above them.{_scale_note(fixes)}"
    )
    return exhibit("Correction factors", kinds, cells, note)


def recalibration_exhibit(fixes: Fixes) -> Exhibit:
    kinds = {"Current rate": "amount", "New rate": "amount", "Rows": "count", "Exposure": "amount"}
    cells = [(knot.rate, knot.new_rate, knot.n, knot.exposure) for knot in fixes.recalibration]
    note = (
        "Rates are per unit of exposure. Interpolate between the lines; beyond the first or last, "
        f"keep its proportion.{_scale_note(fixes)}"
    )
    return exhibit("Isotonic recalibration", kinds, cells, note)
