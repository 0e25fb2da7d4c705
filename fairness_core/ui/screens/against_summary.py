"""Why a page's figures differ from the Summary's, said beside them."""

from fairness_core import wording
from fairness_core.settings import Settings
from fairness_core.studies.audit import item_words
from fairness_core.studies.audit.results import Audit, CoverageAudit
from fairness_core.studies.review.results import CoverageReview, Review
from fairness_core.studies.segments.results import Segments
from fairness_core.ui import show, state


def _seen(settings: Settings, coverage: str) -> tuple[Audit, CoverageAudit] | None:
    """What the Summary showed of this coverage, unless a setting has changed since."""
    audit = state.latest_results().get("audit")
    if not isinstance(audit, Audit) or audit.settings != settings:
        return None
    return next(((audit, each) for each in audit.coverages if each.name == coverage), None)


def _level(audit: Audit, audited: CoverageAudit) -> str:
    level = wording.count(100 * audited.loss_ratio)
    if not audited.is_relative or audit.settings.rebalance or level == "100":
        return ""
    return (
        "This page takes the premiums as they are. The Summary scales them to the book's claims "
        f"({level} per 100), so its amounts differ."
    )


def _stricter(audit: Audit) -> str:
    return f"it allows for all its {wording.counted(audit.tests, 'test')} at once"


def _listed(audit: Audit, coverage: str, *kinds: str) -> str:
    found = [x for x in audit.findings if x.coverage == coverage and x.kind in kinds]
    return wording.listed([f"“{item_words.title(each, audit)}”" for each in found], 3)


def deciles(review: Review, coverage: CoverageReview) -> None:
    if review.options.by is not None or not (seen := _seen(review.settings, coverage.name)):
        return
    audit, audited = seen
    there = {row.label for row in audited.rows if row.is_finding}
    here = {row.label for row in coverage.rows if row.is_finding}
    said = [_level(audit, audited)]
    if here - there:
        said.append(f"The Summary flags fewer of these groups, since {_stricter(audit)}.")
    if not here and (
        listed := _listed(audit, coverage.name, "decile", "slope", "segment", "hidden")
    ):
        said.append(
            f"The Summary finds {listed}. This page tests each decile alone, which can miss a gap "
            "that is spread over several."
        )
    show.note(*said)


def segments(result: Segments) -> None:
    if not (seen := _seen(result.settings, result.coverage)):
        return
    audit, audited = seen
    said = [_level(audit, audited)]
    if listed := _listed(audit, result.coverage, "segment", "hidden"):
        said.append(
            f"The Summary finds {listed}. It also tests ranges and combinations of levels, which "
            "can be clear where no single level is. This tab tests each level alone."
        )
    elif result.has_finding:
        stronger = _listed(audit, result.coverage, "book", "slope", "decile")
        said.append(
            f"The Summary lists none of these segments: {_stricter(audit)}"
            + (f", and sets aside gaps that follow from {stronger}." if stronger else ".")
        )
    show.note(*said)


def search(result: Segments) -> None:
    seen = _seen(result.settings, result.coverage)
    if seen and (result.discovered or _listed(seen[0], result.coverage, "hidden")):
        show.note(
            "The Summary makes a search of its own, and tests on another half of the policies. So "
            "its rules and amounts can differ from these."
        )


def fixes(result: Segments) -> None:
    seen = _seen(result.settings, result.coverage)
    if seen and any(each.coverage == result.coverage for each in seen[0].findings):
        show.note(
            "The Summary's corrections each mend one finding. These are tried on the whole "
            "coverage, by a cautious test in which a real but small gain may not show."
        )
