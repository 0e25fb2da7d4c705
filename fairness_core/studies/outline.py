"""What a front end must know of a study before it loads the study's arithmetic."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fairness_core.options import Option, Options
from fairness_core.settings import SHARED

COVERAGE_HELP = "Which of several coverages; otherwise their total."


@dataclass(frozen=True)
class Outline:
    name: str  # of its folder, its command and its function
    title: str
    job: str  # one sentence, for `--help`
    options: type[Options]
    result: str  # the name of its result's class, which `fairness_core` exports
    # Keywords of `report` that add the study. One that is no option of the study becomes a switch.
    asked_by: tuple[str, ...] = ()
    renamed_in_report: Mapping[str, str] = field(default_factory=dict)
    # Keywords that the study needs in a report, worked out from the report's own.
    in_report: Callable[[Mapping[str, Any]], dict[str, Any]] | None = None
    prediction_help: str = ""
    needs_prediction: bool = True
    claim_stand_in: str = ""  # an option whose column serves where no claims are named
    has_findings: bool = False
    # Keywords for files of rows. They are no settings, so a bundle can never name a file.
    outputs: Mapping[str, Option] = field(default_factory=dict)

    def keyword_groups(self) -> dict[str, dict[str, Option]]:
        """Every keyword of the study, under the headings of `--help`."""
        shared = {title: part.declared() for title, part in SHARED.items()}
        columns = shared.pop("columns")
        columns = {k: each for k, each in columns.items() if k not in self.options.declared()}
        usual = columns["prediction"]
        help = self.prediction_help or usual.help
        columns["prediction"] = replace(usual, help=help, required=self.needs_prediction)
        columns["claim"] = replace(columns["claim"], required=not self.claim_stand_in)
        return {
            "columns": columns,
            self.title.lower(): {**self.options.declared(), **self.outputs},
        } | shared

    def keywords(self) -> dict[str, Option]:
        return {k: each for group in self.keyword_groups().values() for k, each in group.items()}
