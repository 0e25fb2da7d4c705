"""The risk-sharing pool and adverse selection, in words and tables."""

import math

from fairness_core import wording
from fairness_core.exhibits.sections import Answer, Tone
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.grouping.prices import LOADED_BELOW
from fairness_core.studies.compare.words import large_claims_warning
from fairness_core.studies.pool.picking import Selection
from fairness_core.studies.pool.results import Pool, ProfitCurve

METHOD = (
    "Risks are ranked by the challenger's premium over the current one. The pool takes the "
    "highest first, and a competitor the lowest. Risks that tie are taken in proportion.",
    "Ceding a risk saves its claims and costs the pool's price. The actual profit uses the claims "
    "that happened; the projected profit uses the challenger's premium in their place. The share "
    "to cede is chosen from the projection, without looking at the claims. The price is a share "
    "of the gross premium, which rebalancing does not change.",
    "The surplus on a lost customer is the current pure premium less the claims: the money that "
    "was paying for underpriced customers. The competitor is taken to have the same loadings, and "
    "every customer who is undercut by enough is taken to leave.",
    "Intervals are bootstrap-t, for one share at a time, and need ten claims.",
)
MONEY = "The pool's price is on the gross premium, and a surplus is against expected claims."
_NO_DIFFERENCE = "No difference: the two models charge the same premiums."


def _range(result: Pool, curve: ProfitCurve, gain: str, loss: str) -> str:
    """In words, since a minus sign after "would have lost" reads as a gain."""

    def signed(amount: float) -> str:
        if not math.isfinite(amount):
            return f"a {gain if amount > 0 else loss} of any size"
        return f"a {gain if amount >= 0 else loss} of {wording.money(abs(amount))}"

    point = curve.chosen
    projected = f"The challenger projects {signed(point.projected)}"
    if curve.verdict == "too_few_claims":
        return f"There are too few claims for an interval. {projected}."
    if point.projected > point.interval.high:
        projected += ", which is more than the claims bear out"
    low, high = map(signed, point.interval)
    chance = ", so this may be chance" if curve.verdict == "no_evidence" else ""
    level = wording.level(result.settings.confidence)
    return f"The {level} interval runs from {low} to {high}{chance}. {projected}."


def _outcome(point: Selection, gain: str, loss: str) -> str:
    return f"{gain if point.actual >= 0 else loss} {wording.money(abs(point.actual))}"


def ceding_answer(result: Pool) -> Answer:
    curve, point = result.ceding, result.ceding.chosen
    if curve.verdict == "nothing":
        reason = (
            f"{result.challenger} prices no risk above {wording.ratio(result.terms.break_even)} "
            "times its current premium, where ceding starts to pay."
        )
        return Answer(
            "neutral", "No risk is worth ceding.", _NO_DIFFERENCE if result.identical else reason
        )
    sentence = (
        f"Ceding the {wording.percent(point.share)} of premium that {result.challenger} "
        f"finds most underpriced would have {_outcome(point, 'earned', 'lost')}."
    )
    detail = (
        f"The pool would have paid claims of {wording.money(point.claims)}, for a price of "
        f"{wording.money(point.claims - point.actual)}. {_range(result, curve, 'profit', 'loss')}"
    )
    tones: dict[str, Tone] = {"positive": "clear", "negative": "caution"}
    return Answer(tones.get(curve.verdict, "neutral"), sentence, detail)


def adverse_answer(result: Pool) -> Answer:
    curve, undercut = result.adverse_selection, wording.level(result.options.undercut)
    rival = f"A competitor pricing with {result.challenger}"
    if curve.verdict == "nothing":
        sentence = f"{rival} would undercut no customer by over {undercut}."
        return Answer("neutral", sentence, _NO_DIFFERENCE if result.identical else "")
    taken = f"{rival} could take {wording.percent(curve.chosen.share)} of the premium"
    if level_warning(result) and result.challenger_premium < result.expected_claims:
        sentence = f"{taken}, but its whole level is lower, so that does not measure mispricing."
        return Answer("caution", sentence, "Rebalance to compare the two at one level.")
    sentence = f"{taken}, and with it {_outcome(curve.chosen, 'a surplus of', 'a deficit of')}."
    before, after = result.loss_ratio(), result.loss_ratio(curve.chosen)
    detail = (
        f"These are the customers it undercuts by over {undercut}, and the amount is their "
        f"expected claims under {result.current} less their real ones. "
        f"{_range(result, curve, 'surplus', 'deficit')} On the gross premium, those who stay had "
        f"a loss ratio of {wording.percent(after)}, against {wording.percent(before)} for the book."
    )
    return Answer("caution" if curve.verdict == "positive" else "neutral", sentence, detail)


def terms_sentence(result: Pool) -> str:
    terms, share = result.terms, result.terms.loss_ratio
    gross = (
        "the gross premium, as charged"
        if share == 1
        else f"{wording.level(share)} of the gross premium"
    )
    return (
        f"The pool takes up to {wording.level(terms.max_share)} of the book's premium, for "
        f"{wording.level(terms.pool_price)} of the gross premium. {result.current} is taken to be "
        f"{gross}, so ceding pays where the true cost is over {wording.ratio(terms.break_even)} "
        "times it."
    )


def level_warning(result: Pool) -> str:
    level = result.challenger_premium / result.expected_claims
    if abs(level - 1) <= result.settings.tolerance:
        return ""
    return (
        f"The challenger's premiums add up to {wording.percent(level)} of the current ones. "
        "If either carries loadings, rebalance both to the claims."
    )


def _gross_warning(result: Pool) -> str:
    level, roles = result.claims / result.premium, result.provenance.roles
    if result.terms.loss_ratio >= 1 or level >= LOADED_BELOW or roles.expected_loss_ratio:
        return ""
    return (
        f"Claims are only {wording.percent(level)} of {result.current}. If that is already the "
        "price charged, the pool's price is overstated here: rebalance, or state the expected "
        "loss ratio."
    )


def maturity_warning(result: Pool) -> str:
    roles = result.provenance.roles
    if roles.reported is not None:
        return "The pool's price is counted only for the share of claims reported so far."
    return (
        "Rebalancing within periods leaves the pool's price whole. If some periods are not fully "
        "reported, the profit is understated: state the share reported instead."
    ) * (roles.rebalance_by is not None)


def warnings(result: Pool) -> list[str]:
    found = [
        level_warning(result),
        _gross_warning(result),
        maturity_warning(result),
        large_claims_warning(result.claim_profile),
    ]
    if result.rows_without_premium:
        rows = wording.counted(result.rows_without_premium, "row")
        found.append(f"Neither ceded nor lost: {rows} with a current premium of zero or less.")
    return list(filter(None, found))


def _table(title: str, curve: ProfitCurve, note: str) -> Exhibit:
    amounts = ("Premium", "Claims", "Projected", "Actual", "Low", "High")
    rows = (
        (
            *(p.share, p.premium, p.claims, p.projected, p.actual, *p.interval),
            "◆" if p.share == curve.chosen.share else "",
        )
        for p in curve.points
        if p.share
    )
    kinds = {"Share of premium": "percent"} | dict.fromkeys(amounts, "amount") | {"Chosen": TEXT}
    return exhibit(title, kinds, rows, note)


def ceding_table(result: Pool) -> Exhibit:
    note = "Profit is claims less the pool's price."
    note += " That is on the gross premium, so it can exceed the premium shown." * (
        result.terms.break_even > 1
    )
    return _table("Profit by share ceded", result.ceding, note)


def adverse_table(result: Pool) -> Exhibit:
    note = "Surplus is expected claims under the current model, less claims."
    return _table("Surplus by share lost", result.adverse_selection, note)
