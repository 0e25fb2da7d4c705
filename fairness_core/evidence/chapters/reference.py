"""The report's fixed text: methods, limits, the index of requests and the glossary."""

from collections.abc import Iterable, Mapping
from typing import Any

from fairness_core.evidence.document import Chapter, part
from fairness_core.exhibits.group_words import VERDICT_METHOD
from fairness_core.exhibits.tables import TEXT, exhibit
from fairness_core.studies.interface import Study

_GROUPS = (
    "Unless a column was chosen, policies are ranked by their premium per unit of exposure and cut "
    "into groups of about equal exposure. Equal rates stay together. Where there is a policy id, a "
    "policy's rows in a group count as one observation.",
    "Each group's residuals are resampled with replacement, which gives percentile, bootstrap-t "
    "and BCa intervals beside the normal one. Corrected figures allow for the number of groups "
    "tested. The same data, settings and seed give the same figures, in any row order and with any "
    "number of threads.",
)
_LIMITS = (
    "Fair here means that a group's premiums match its claims. That is one meaning among several, "
    "and it says nothing of whether a rating factor is lawful. This report is not a statement of "
    "compliance with any law, regulation or standard of practice.",
    "Claims are taken as given. Development, trend, expenses and profit are allowed for only as "
    "the basis states, and its figures are taken as true. A model that was fitted on these same "
    "policies looks fairer than it will be on new ones.",
    "Policies are taken to be independent, apart from events that the basis names. Any other "
    "storm that strikes many at once makes the intervals too narrow. Where a few very large claims "
    "make much of the cost, false findings can be more frequent than the confidence level says.",
    "Each study holds its error rate on its own, and the audit's tests share one. The report does "
    "not correct across studies, and it cannot know which files, filters or settings were tried "
    "before these.",
)
_GLOSSARY = {
    "A/E": "Actual to expected: claims divided by premium. A fair group is near 1.",
    "Assurance": "The largest gap in any decile that the data leave possible.",
    "Audit": "All the tests of a book, which share one allowance for chance: the error budget.",
    "Basis": "What claims are measured against: premiums less loadings, for the share reported.",
    "BCa": "A bootstrap interval that is corrected for bias and for skewness.",
    "Book": "The policies under review.",
    "Bootstrap-t": "An interval from resampled t statistics. Verdicts rest on it.",
    "Cap": "An upper limit on each row's claims, which quiets the largest.",
    "Confidence": "At 95%, a fair model should be wrongly flagged in at most one review in twenty.",
    "Correction": "An allowance for testing many groups, which gives chance many tries.",
    "Coverage": "One kind of insured loss, with its own claims and premium.",
    "Decile": "A tenth of the exposure. Decile 1 has the lowest premium rates.",
    "Detectable gap": "The smallest gap that a group's data would show four times in five.",
    "Deviance": "A score of how far premiums lie from claims. Lower is better.",
    "Exposure": "The time insured, in policy-years.",
    "Finding": "A verdict of overpays or underpays.",
    "Gap": "Claims less premium, in money.",
    "Lead": "A gap in ordinary claims that all claims do not confirm. It is not a finding.",
    "No evidence": "The gap is within chance. This is not proof of fairness.",
    "Ordinary claims": "Claims up to about the 95th percentile of their size. The excess is large.",
    "Overpays": "The group's premiums exceed its claims by more than chance explains.",
    "p-value": "How often chance alone would give a gap as large as this one.",
    "QQ plot": "Sorted values against a normal distribution's. A bend shows skew or a heavy tail.",
    "Rebalancing": "Scaling all premiums by one factor, so that they add up to the claims.",
    "Residual": "One policy's claims less its premium.",
    "Seed": "The number that fixes the random resampling, so that it can be repeated.",
    "SHA-256": "A fingerprint of a file. Any change to the file changes it.",
    "Unconfirmed": "A signal that may be luck with large claims. It is not a finding.",
    "Underpays": "The group's claims exceed its premiums by more than chance explains.",
}
_NAIC, _NEW_YORK, _ASOP = "NAIC model review", "New York Circular Letter 7", "ASOP 56"
# The source, the request in our words, and the chapters that speak to it.
_REQUESTS = (
    (_NAIC, "The data used, what was left out, and its reconciliation", ("data",)),
    (_NAIC, "Actual against expected, by quantile of the prediction", ("review",)),
    (_NAIC, "Actual against expected, by rating variable and over time", ("audit", "segments")),
    (_NAIC, "Lift against the current model, and the effect on premiums", ("compare",)),
    (_NEW_YORK, "Actuarial validity: premiums against experience", ("audit", "review", "segments")),
    (_NEW_YORK, "Quantitative tests of effects on protected classes", ("protected",)),
    (_NEW_YORK, "Whether variables act as proxies for a protected class", ("protected",)),
    (_NEW_YORK, "The search for a less discriminatory alternative", ("protected",)),
    (_NEW_YORK, "A record of the tests, and their repetition", ("settings", "changes")),
    (_ASOP, "The model's intended purpose", ("summary",)),
    (_ASOP, "The data and assumptions", ("data", "methods", "settings")),
    (_ASOP, "Validation of the output against experience", ("audit", "review", "compare", "fit")),
    (_ASOP, "Sensitivity to settings and to large claims", ("robustness", "trust")),
    (_ASOP, "Known weaknesses and limits", ("limits",)),
)


def methods(studies: Iterable[Study[Any, Any]], min_size: int) -> Chapter:
    privacy = (
        f"This report holds no policy's row or id, and shows no group of under {min_size:,} "
        "policies. Small groups are pooled, and joined with the next smallest where the pool would "
        "still be too small, so that subtracting from a total does not recover them. A pool shows "
        "its totals and the verdict of its largest member, without tests. Two-way tables leave out "
        "small cells and enough others to hide them.",
        "Quantiles are averaged over neighbouring policies. Ranges are rounded, and left open at "
        "the book's extremes. A dash stands for a figure that is withheld or cannot be computed.",
    )
    parts = (
        part("Groups and intervals", _GROUPS),
        part("Verdicts", VERDICT_METHOD),
        *(part(study.title, study.method) for study in studies if study.method),
        part("Small groups", privacy),
    )
    return Chapter("methods", "Methods", parts)


def limits() -> Chapter:
    return Chapter("limits", "Limits", (part("", _LIMITS),))


def index(names: Mapping[str, str]) -> Chapter:
    """`names` has the number and title of each chapter in this report, by key."""
    cells = [
        (source, request, "; ".join(names[key] for key in keys if key in names) or "Not covered")
        for source, request, keys in _REQUESTS
    ]
    table = exhibit("Requests", dict.fromkeys(("Source", "Request", "Section"), TEXT), cells)
    said = (
        "Where to look for what reviewers commonly ask. The requests are paraphrased, and each "
        "source asks for more than this. The index is an aid to reading, not a claim of compliance."
    )
    return Chapter("index", "Index of common requests", (part("", [said], table),))


def glossary() -> Chapter:
    table = exhibit("Terms", {"Term": TEXT, "Meaning": TEXT}, _GLOSSARY.items())
    return Chapter("glossary", "Glossary", (part("", (), table),))
