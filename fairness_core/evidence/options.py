"""The keywords of `report`: its own, and those that it borrows from the studies."""

from dataclasses import dataclass, replace

from fairness_core.errors import InputError, flag, named
from fairness_core.options import FILE, SWITCH, Kind, Option, Options, option, whole
from fairness_core.settings import SHARED
from fairness_core.studies.catalogue import OUTLINES
from fairness_core.studies.outline import Outline


def _text(most: int) -> Kind:
    def check(name: str, value: object) -> str:
        if not isinstance(value, str) or len(value) > most:
            raise InputError(f"{named(name)} must be text of at most {most:,} characters.")
        # A command line in another encoding arrives with characters that cannot be saved.
        return value.encode(errors="replace").decode()

    return Kind(check, str, "TEXT", bounds=(0, most))


@dataclass(frozen=True)
class Details(Options):
    """What the reviewer wrote. A blank field prints as a line to fill in."""

    model_name: str = option("", _text(200), "The model under review.", "Model's name")
    purpose: str = option("", _text(600), "What the model is for.", "Purpose of the model")
    reviewer: str = option("", _text(200), "Who made the review.", "Reviewer")
    comments: str = option("", _text(20_000), "The reviewer's comments.", "Comments")


@dataclass(frozen=True)
class ReportOptions(Options):
    min_size: int = option(
        10, whole(1, 10**6), "Groups of fewer policies are not shown.", "Smallest group shown"
    )
    robustness: bool = option(
        True, SWITCH, "Rerun under other settings.", "Try other group counts, seeds and a cap"
    )


_FILES = {
    "output": Option(
        replace(FILE, form="repeated"),
        "Names that end in .html, .pdf, .xlsx or .zip (the evidence bundle).",
    ),
    "settings_from": Option(
        replace(FILE, metavar="BUNDLE"),
        "Repeat an earlier bundle's studies, and show what changed.",
    ),
}


def borrowed(outline: Outline) -> dict[str, str]:
    """The study's own name for each keyword of `report` that it takes."""
    return {outline.renamed_in_report.get(name, name): name for name in outline.options.declared()}


def keyword_groups() -> dict[str, dict[str, Option]]:
    """A keyword that several studies take is listed under the first."""
    groups = {"the report": _FILES | Details.declared() | ReportOptions.declared()}
    groups |= {title: part.declared() for title, part in SHARED.items()}
    every = {name for outline in OUTLINES.values() for name in borrowed(outline)}
    for outline in OUTLINES.values():
        declared, taken = outline.options.declared(), {k for g in groups.values() for k in g}
        own = {key: declared[name] for key, name in borrowed(outline).items()}
        own |= {k: Option(SWITCH, outline.job, False) for k in outline.asked_by if k not in every}
        title = outline.title.lower()
        title += f", added by {' or '.join(map(flag, outline.asked_by))}" * bool(outline.asked_by)
        groups[title] = {name: each for name, each in own.items() if name not in taken}
    return {
        title: {name: replace(each, required=False) for name, each in group.items()}
        for title, group in groups.items()
    }
