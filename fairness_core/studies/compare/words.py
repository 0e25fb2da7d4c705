"""A comparison of models in words."""

from collections.abc import Sequence
from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits.sections import Answer, Remedy, Tone
from fairness_core.inference.claim_profile import TOP_CLAIMS, ClaimProfile
from fairness_core.inference.comparison.dislocation import NOTICEABLE, Dislocation
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.settings import Settings
from fairness_core.studies.compare.pairs import Recommendation
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.coverages import is_rebalanced

METHOD = (
    "Every figure is on rates, weighted by exposure, and on the same rows for every model. Equal "
    "rates are pooled. Intervals come from a bootstrap of policies.",
    "The recommendation rests on a paired test: each policy's deviance under one model less that "
    "under the other. Large claims cancel out in part, so it can separate models whose own "
    "intervals overlap. Both the normal and the bootstrap-t test must agree, after correction for "
    "every pair of models.",
    "Expectation dependence asks whether a model ranks risks at least as well as another at every "
    "share of the book. Auto-calibration asks whether each price level pays for its own claims. "
    "Passing either test is no proof.",
    "Predictions for rows that a model was fitted on flatter it. Use out-of-sample predictions, "
    "or name the column that marks the test set.",
)
MONEY = "Scores are against expected claims, and a switch moves the premium as charged."
REBALANCE = Remedy("Rebalance", "rebalance", True)


def score_name(power: float) -> str:
    named = {0: "squared error", 1: "Poisson deviance", 2: "gamma deviance"}
    return named[int(power)] if power in named else f"Tweedie deviance ({power:g})"


def _findings(result: Comparison) -> dict[str, int]:
    return {
        name: sum(row.is_finding for row in judged.groups)
        for name, judged in zip(result.names, result.deciles, strict=True)
    }


def fairness_sentence(result: Comparison) -> str:
    """A flat rate passes any test of its price groups, since it has only one."""
    flat = [
        name
        for name, judged in zip(result.names, result.deciles, strict=True)
        if len(judged.groups) == 1
    ]
    found = {name: number for name, number in _findings(result).items() if name not in flat}
    flagged = [f"{n} with {name}" for name, n in found.items() if n]
    clean = [name for name, number in found.items() if not number]
    said = []
    if flagged:
        rest = f"; none with {wording.listed(clean)}" if clean else ""
        said += [f"Price groups that clearly overpay or underpay: {wording.listed(flagged)}{rest}."]
    elif clean:
        who = (
            f"No price group of {wording.listed(clean)}"
            if flat
            else "No model has a price group that"
        )
        said += [f"{who} clearly overpays or underpays."]
    if flat:
        said += [
            f"With a single price group, {wording.listed(flat)} cannot be tested that way, which "
            "is no sign of fairness."
        ]
    return " ".join(said)


def headline(result: Comparison) -> Answer:
    """Where the totals differ, the advice is that for one level, so no loading decides it."""
    if result.at_one_level is None:
        return _advice(result, result.recommendation, fairness_sentence(result))
    given = result.recommendation
    level = "As given, the models' totals differ, and the scoreboard counts that against them."
    if given.verdict == "best":
        level += f" It puts {given.order[0]} first."
    answer = _advice(result, result.at_one_level, level)
    sentence = f"{answer.sentence.removesuffix('.')}, once all are scaled to the claims' total."
    return replace(
        answer, sentence=sentence, tone="caution" if answer.tone == "clear" else answer.tone
    )


def _advice(result: Comparison, advice: Recommendation, more: str) -> Answer:
    leader, score, current = advice.order[0], score_name(advice.power), result.names[0]
    if advice.verdict == "no_difference":
        return Answer("neutral", "No difference: these models charge the same premiums.")
    if advice.verdict == "too_few_claims":
        detail = f"Fewer than {ENOUGH_CLAIMS} policies have a claim."
        return Answer("neutral", "There are too few claims to tell these models apart.", detail)
    if advice.verdict == "best":
        action = "Keep" if leader == current else "Prefer"
        detail = f"Its {score} is lower by more than chance allows. {more}"
        most = "more" if len(advice.order) == 2 else "most"
        tone: Tone = "caution" if _findings(result)[leader] else "neutral"
        return Answer(tone, f"{action} {leader}: it is the {most} precise model.", detail)
    beaten = [name for name in advice.order if name not in advice.contenders]
    detail = f"The gap in {score} is within chance. "
    if current in beaten:
        rivals = wording.listed([name for name in advice.contenders if name != leader])
        sentence = (
            f"{leader} is more precise than the current model, {current}, but cannot be told "
            f"apart from {rivals}."
        )
        detail = f"That last gap in {score} is within chance. "
        return Answer("neutral", sentence, detail + more)
    if beaten:
        detail += f"{leader} does clearly beat {wording.listed(beaten)}. "
    sentence = f"{wording.listed(advice.contenders)} cannot be told apart on precision."
    return Answer("neutral", sentence, detail + more)


def split_sentence(result: Comparison) -> str:
    if result.options.split is None:
        return ""
    if result.judged_on is None:
        return (
            f"No value of {result.options.split} is named like a test or validation set, so the "
            "tests use every row. Name the holdout to judge on it alone."
        )
    return (
        f"Tests, charts and dislocation use the {wording.counted(result.rows_judged, 'row')} "
        f"where {result.options.split} is {result.judged_on}."
    )


def adjustment_sentence(settings: Settings) -> str:
    if settings.cap is None and not settings.rebalance:
        return ""
    capped = "" if settings.cap is None else f"claims are capped at {settings.cap:,.15g} a row and "
    return wording.capitalised(f"{capped}every model is rebalanced to the claims' total.")


def risk_premium_sentence(names: Sequence[str]) -> str:
    if not names:
        return ""
    return (
        f"The stated loadings are not taken off {wording.listed(names)}, whose total is nearer the "
        "claims than the prices."
    )


def undefined_sentences(result: Comparison) -> list[str]:
    scores: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for power in result.models[0].deviance:
        reasons = {model.name: model.deviance_undefined.get(power) for model in result.models}
        for reason in filter(None, dict.fromkeys(reasons.values())):
            models = tuple(name for name, own in reasons.items() if own == reason)
            scores.setdefault((reason, models), []).append(score_name(float(power)))
    sentences = []
    for (reason, models), names in scores.items():
        whose = "" if models == result.names else f" for {wording.listed(models)}"
        missing = wording.capitalised(wording.listed(names))
        sentences.append(f"{missing} cannot be computed{whose}, because {reason}.")
    if result.recommendation.power == 0 and result.options.power != 0:
        sentences.append("Squared error decides instead.")
    return sentences


def large_claims_warning(profile: ClaimProfile) -> str:
    if not profile.dominated:
        return ""
    return (
        f"Large claims weigh heavily: the {TOP_CLAIMS} largest make "
        f"{wording.percent(profile.top_share)} of the cost. Tests can then give more false "
        "alarms than their level, and intervals be too narrow. Treat a close result as unproven "
        "until another period's claims agree."
    )


def balance_warning(result: Comparison) -> str:
    settings = result.settings
    off = [
        f"{wording.count(100 * model.balance)} with {model.name}"
        for model in result.models
        if abs(model.balance - 1) > settings.tolerance
        and (model.intervals["balance"].low > 1 or model.intervals["balance"].high < 1)
    ]
    if not off or is_rebalanced(settings):
        return ""
    return (
        f"Claims per 100 of premium are {wording.listed(off)}. Deviance and the price groups "
        "punish a wrong level, so rebalance if the premiums carry loadings."
    )


def ranking_sentences(result: Comparison) -> list[str]:
    worse = [
        f"{name} than by {pair.second if name == pair.first else pair.first}"
        for pair in result.pairs
        for name, test in pair.dependence.items()
        if test.rejected
    ]
    off = [name for name, test in result.auto_calibration.items() if test.rejected]
    minimax = result.recommendation.minimax
    return [
        f"Somewhere in the book, risks are ranked worse by {wording.listed(worse)}."
        if worse
        else "No model is shown to rank risks worse than another.",
        f"Not auto-calibrated, so some price levels subsidise others: {wording.listed(off)}."
        if off
        else "Auto-calibration is not rejected for any model.",
        f"By the ordered Lorenz Gini, {minimax} is least open to being picked off by a rival. "
        "That is a ranking, not a test."
        if minimax
        else "",
    ]


def dislocation_sentence(move: Dislocation) -> str:
    if not move.moved:
        return f"At the same total, a switch to {move.challenger} changes no premium."
    return (
        f"At the same total, a switch to {move.challenger} moves {wording.money(move.moved)} of "
        f"premium between customers: {wording.percent(move.overall.share_up)} of the exposure pays "
        f"over {NOTICEABLE:.0%} more, and {wording.percent(move.overall.share_down)} over "
        f"{NOTICEABLE:.0%} less."
    )
