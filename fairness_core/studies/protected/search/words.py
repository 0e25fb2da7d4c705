"""Sentences and tables for the search for alternatives."""

from fairness_core import wording
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.search.choosing import (
    LEAST_NARROWING,
    LEAST_SHARE,
    AlternativeSearch,
    Candidate,
)
from fairness_core.studies.protected.search.impact import NOTICEABLE
from fairness_core.studies.protected.words import name, quoted, subject

METHOD = (
    "The search halves or drops each factor's effect on the premium, as a GLM of the premium "
    "measures it, and blends toward the discrimination-free price. One change is chosen on half "
    "the policies, and tested on the other half. It must clearly narrow the group's gap, by "
    f"{LEAST_SHARE:.0%} of it and {100 * LEAST_NARROWING:g} point at least, push no other group's "
    "gap past it, and be shown to keep its accuracy. Accuracy is Poisson deviance.",
)
_WELL_EXPLAINED = 0.8


def _change(pick: Candidate) -> str:
    return pick.name[0].lower() + pick.name[1:]


def _narrowing(result: Protected, search: AlternativeSearch, pick: Candidate) -> str:
    return (
        f"{'weighted ' * result.options.has_chances}premium gap between "
        f"{quoted(result, search.group)} and {quoted(result, result.reference)} from "
        f"{search.candidates[0].gap.value:+z.1%} to {pick.gap.value:+z.1%}"
    )


def found_sentence(result: Protected) -> str:
    """Empty unless the search confirmed an alternative."""
    search = result.search
    if not (search and search.verdict == "found" and search.pick):
        return ""
    return (
        f"A less disparate price was found: {_change(search.pick)}. That takes the "
        f"{_narrowing(result, search, search.pick)}, and is "
        f"{'more' if search.pick.deviance_change.side(0) < 0 else 'about as'} accurate."
    )


def _impact_sentence(result: Protected, search: AlternativeSearch) -> str:
    if (impact := search.impact) is None:
        return ""
    changes = wording.listed(
        [
            f"{each.change:+z.1%} for {quoted(result, each.label)}"
            for each in impact.groups
            if each.label in (search.group, result.reference)
        ]
    )
    return (
        f"The book's total would stay, and {wording.money(impact.moved)} would move between "
        f"policies: premiums change by {changes}. Rises of over {NOTICEABLE:.0%} would reach "
        f"{impact.share_rising:.0%} of the book, and such falls {impact.share_falling:.0%}."
    )


def search_answer(result: Protected) -> Answer:
    if (search := result.search) is None:
        why = "See the notes." if result.factors else "Choose rating factors first."
        return Answer("neutral", "No search for alternatives could be made.", why)
    if search.verdict == "found":
        return Answer("caution", found_sentence(result), _impact_sentence(result, search))
    if search.verdict == "no_gap":
        return Answer("neutral", "No group has a clear premium gap for an alternative to narrow.")
    tried = wording.counted(len(search.candidates) - 1, "candidate")
    lead = f"None of {tried} is shown to be less disparate at about the same accuracy."
    if pick := search.pick:
        doubt = (
            "the claims do not show that it keeps its accuracy"
            if pick.is_less_disparate
            else "that is not a clear enough gain"
        )
        why = (
            f"The most promising was to {_change(pick)}. On the other half of the policies it "
            f"takes the {_narrowing(result, search, pick)}, but {doubt}."
        )
    else:
        why = (
            "On the half of the policies used for choosing, each either left the gap of "
            f"{subject(result, search.group)} much as it is, or lost too much accuracy."
        )
    return Answer("neutral", lead, f"{why} That does not prove that no alternative exists.")


def search_remarks(result: Protected, search: AlternativeSearch) -> list[str]:
    said = [
        f"The choice was made on {search.choosing_policies:,} policies, and the figures are from "
        f"the other {search.reporting_policies:,}. About the same accuracy means losing at most "
        f"{wording.level(result.options.accuracy_loss)} of what the current premium gains over one "
        "flat rate. If the current premium was fitted to these claims, it has a head start."
    ]
    if search.pick and search.pick.kind == "blend":
        said.append(
            "This discrimination-free price was fitted to the first half's claims alone, so it "
            "differs from the one under Alternative price. A refit to all the claims will move "
            "its gap."
        )
    if search.premium_explained < _WELL_EXPLAINED:
        said.append(
            f"The model of the premium follows only {search.premium_explained:.0%} of its "
            "variation, so dropping a factor is approximate. Name all the price's factors."
        )
    return said


def candidates_exhibit(result: Protected, search: AlternativeSearch) -> Exhibit:
    def outcome(each: Candidate) -> str:
        if each.name == search.chosen:
            return "Chosen, confirmed" if search.verdict == "found" else "Chosen, not confirmed"
        if each.kind == "current":
            return ""
        return ("Narrower" if each.is_less_disparate else "Not narrower") + (
            ", as accurate" if each.is_as_accurate else ""
        )

    kinds = {"Candidate": TEXT, "Outcome": TEXT}
    kinds |= dict.fromkeys(("Gap", "Gap low", "Gap high"), "percent")
    kinds |= dict.fromkeys(("Accuracy", "Accuracy low", "Accuracy high"), "ratio")
    cells = [
        (
            *(each.name, outcome(each), each.gap.value, *each.gap.interval),
            *(
                0.0 - 100 * x
                for x in (each.deviance_change.value, *each.deviance_change.interval[::-1])
            ),
        )
        for each in search.candidates
    ]
    note = (
        f"The gap is how much more {name(result, search.group)} pays than "
        f"{name(result, result.reference)}. Accuracy is the deviance saved against the current "
        f"premium, in per cent of one flat rate's; the current one saves {search.lift:.2%} of "
        f"that. Each limit is one-sided at {wording.level(result.settings.confidence)}. Only the "
        "chosen line is a test: among many others, one may look good by luck."
    )
    return exhibit("Disparity and accuracy of each candidate", kinds, cells, note)


def impact_exhibit(result: Protected, search: AlternativeSearch) -> Exhibit:
    impact = search.impact
    groups = impact.groups if impact else ()
    cells = [(name(result, x.label), x.n, x.premium_rate, x.change) for x in groups]
    kinds = {"Group": TEXT, "Rows": "count", "New premium rate": "amount", "Change": "percent"}
    note = (
        f"{search.chosen}, on the whole book. Nine tenths of it would change by "
        f"{impact.low:+z.0%} to {impact.high:+z.0%}."
        if impact
        else ""
    )
    return exhibit("Each group's premium under the chosen candidate", kinds, cells, note)
