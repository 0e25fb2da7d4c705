"""Turns declared options into flags, and the flags that were given into keywords."""

import argparse
from collections.abc import Mapping
from typing import Any

from fairness_core.errors import flag
from fairness_core.options import Option

_FORMS: dict[str, dict[str, Any]] = {
    "value": {},
    "repeated": {"action": "append"},
    "pair": {"nargs": 2},
    "rows": {"action": "append", "nargs": "+"},
}
_NOT_KEYWORDS = ("command", "file", "json", "details", "fail_on_finding")


def add_flags(
    parser: argparse.ArgumentParser,
    groups: Mapping[str, Mapping[str, Option]],
    *,
    has_findings: bool,
) -> None:
    """No flag has a default: the study holds those, or an earlier bundle does."""
    add = parser.add_argument
    add("file", metavar="FILE", help="The book: one row for each policy and period.")
    add("--json", action="store_true", help="Print every figure as JSON.")
    if has_findings:
        add("--fail-on-finding", action="store_true", help="Exit with 1 if there is a finding.")
    for title, options in groups.items():
        add = parser.add_argument_group(title).add_argument
        for name, each in options.items():
            kind, help = each.kind, each.help_with_default.replace("%", "%%")
            if kind.form == "switch":
                spelled = flag(f"no_{name}" if each.default else name)
                help = f"Skip this: {each.help}" if each.default else help
                add(spelled, dest=name, action="store_const", const=not each.default, help=help)
            else:
                help += " May repeat." * ("action" in _FORMS[kind.form])
                add(
                    flag(name),
                    type=kind.parse,
                    metavar=kind.metavar,
                    required=each.required,
                    help=help,
                    **_FORMS[kind.form],
                )


def keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    given = vars(arguments).items()
    return {name: value for name, value in given if value is not None and name not in _NOT_KEYWORDS}
