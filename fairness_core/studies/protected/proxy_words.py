"""Sentences and tables for proxies and for the discrimination-free price."""

from fairness_core import wording
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.protected.factors import Proxy
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.words import answer, name, subject

TOGETHER = "All factors together"
PRICE_WORDS = {
    "current": "Current premium",
    "unaware": "Unaware refit",
    "discrimination_free": "Discrimination-free",
}
METHOD = (
    "A proxy's strength is the AUC: the chance that the factor ranks a member of a group above a "
    "non-member, averaged over the groups by size. It is learned on half the policies and "
    "measured on the other half. Boosted trees combine the factors.",
    "The cost model is a GLM of claims on the factors and the attribute. The discrimination-free "
    "price averages it over the whole book's mix of groups, so no factor can stand in for the "
    "attribute. The unaware refit just leaves the attribute out. UF, PD and this price follow "
    "Lindholm, Richman, Tsanakas and Wüthrich.",
)
_WORTH_NAMING = 0.55


def _strength(auc: float) -> str:
    return "strongly" if auc >= 0.8 else "partly" if auc >= 0.6 else "weakly"


def _missing(result: Protected, what: str) -> Answer:
    why = "See the notes." if result.factors else "Choose rating factors first."
    return Answer("neutral", f"{what} cannot be shown.", why)


def factor_name(proxy: Proxy) -> str:
    return TOGETHER if proxy.factor is None else proxy.factor


def proxy_answer(result: Protected) -> Answer:
    if not result.proxies:
        return _missing(result, "Proxies")
    attribute = wording.listed(result.options.subjects)
    best = max(result.proxies, key=lambda proxy: proxy.interval.low)
    if not best.interval.low > 0.5:
        return Answer("neutral", f"The factors are not shown to reveal {attribute}.")
    named = [
        f"{proxy.factor} ({wording.percent(proxy.auc)})"
        for proxy in result.proxies[1:]
        if proxy.interval.low > 0.5 and proxy.auc >= _WORTH_NAMING
    ]
    together = result.proxies[0]
    low, high = map(wording.percent, together.interval)
    return Answer(
        "caution" if best.auc >= 0.6 else "neutral",
        f"The factors {_strength(best.auc)} reveal {attribute}.",
        f"Together they pick a member from a non-member {wording.percent(together.auc)} of the "
        f"time ({low} to {high}), where guessing gives 50%. "
        + (f"Strongest alone: {wording.listed(named)}." if named else "None does much alone."),
    )


def alternative_answer(result: Protected) -> Answer:
    if not result.alternatives:
        return _missing(result, "A discrimination-free price")
    current, unaware, free = result.alternatives
    moved = max(free.groups, key=lambda group: abs(group.change) if group.change else 0.0)
    change = free.deviance_change
    accuracy = {
        1: f"be less accurate ({wording.percent(change.value)} more deviance)",
        -1: f"be more accurate ({wording.percent(-change.value)} less deviance)",
        0: "show no clear change in accuracy",
    }[change.side(0)]
    sentences = [
        f"A discrimination-free price would change the premium of {subject(result, moved.label)} "
        f"by {moved.change:+z.1%}, and {accuracy}.",
        "Refitting alone, without the attribute, changes the deviance by "
        f"{unaware.deviance_change.value:+z.1%}.",
        f"The groups account for {current.unfairness:.1%} of the variation in the current premium "
        f"(UF), and {free.unfairness:.1%} in that price.",
        f"PD is {current.proxy_discrimination:.1%} for the current premium, which counts all that "
        f"the cost model lacks, and {unaware.proxy_discrimination:.1%} for a refit on the same "
        "factors without the attribute, which counts proxy effects alone.",
    ]
    return answer("neutral", sentences)


def proxy_exhibit(result: Protected) -> Exhibit:
    kinds = {"Factor": TEXT, "AUC": "ratio", "AUC low": "ratio", "AUC high": "ratio"}
    cells = [(factor_name(proxy), proxy.auc, *proxy.interval) for proxy in result.proxies]
    note = "On held-out policies. 0.5 is a guess, and 1 gives membership away."
    return exhibit("Strength of proxies", kinds, cells, note)


def group_proxy_exhibit(result: Protected) -> Exhibit:
    kinds = {"Group": TEXT, "Rows": "count", "Factor": TEXT, "AUC": "ratio"}
    cells = [
        (name(result, group.label), group.n, factor_name(proxy), group.auc)
        for proxy in result.proxies
        for group in proxy.groups
    ]
    return exhibit("Proxies for each group", kinds, cells, "Each group against all the rest.")


def measures_exhibit(result: Protected) -> Exhibit:
    kinds = {"Price": TEXT, "UF": "percent", "PD": "percent", "Deviance": "amount"}
    kinds |= dict.fromkeys(("Change", "Change low", "Change high"), "percent")
    cells = [
        (
            *(PRICE_WORDS[each.name], each.unfairness, round(each.proxy_discrimination, 12)),
            *(each.deviance, each.deviance_change.value, *each.deviance_change.interval),
        )
        for each in result.alternatives
    ]
    note = (
        "UF is the share of a price's variance that lies between the groups. PD is the share that "
        "no fixed blend of the groups' costs explains. Poisson deviance is out of fold for the "
        "refits, and lower is better; the current premium may have been fitted to these claims."
    )
    return exhibit("Unfairness and accuracy of each price", kinds, cells, note)


def premiums_exhibit(result: Protected) -> Exhibit:
    kinds = {"Group": TEXT, "Rows": "count", "Price": TEXT, "Premium rate": "amount"}
    kinds |= {"Change": "percent", "A/E": "ratio"}
    cells = [
        (
            *(name(result, group.label), group.n, PRICE_WORDS[price.name]),
            *(group.premium_rate, group.change, group.actual_to_expected),
        )
        for same_group in zip(*(price.groups for price in result.alternatives), strict=True)
        for price, group in zip(result.alternatives, same_group, strict=True)
    ]
    note = "Every price collects the current total. A/E is after rebalancing that to the claims."
    return exhibit("Each group's premium under each price", kinds, cells, note)
