"""Writes docs/reference.md from the options' declarations: `python -m tests.manual.reference`."""

from fairness_core.errors import flag
from fairness_core.evidence.options import keyword_groups as report_groups
from fairness_core.settings import SHARED, SHARED_OPTIONS
from fairness_core.studies.catalogue import OUTLINES
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference.md"
_OPENING = """\
# Flags and keywords

Each flag is also a keyword of the [function](library.md) of the same name: `--claims-file` is
`claims_file=`. A flag marked ... may repeat, and its keyword takes a list. `fairness NAME --help`
and `help(fairness_core.NAME)` list the same. `python -m tests.manual.reference` writes this page.

## Output and exit status

These three are flags only.

| Flag | Does |
|---|---|
| `--json` | Prints every figure |
| `--details` | Prints every table, and the methods |
| `--fail-on-finding` | Exits with 1 on a finding. For {judging} and `report` |

| Exit status | Meaning |
|---|---|
| 0 | Done |
| 1 | A finding under `--fail-on-finding`, or a bundle that does not match |
| 2 | A file or an option cannot be used |
| 3 | An unexpected error, whose traceback `FAIRNESS_TRACEBACK=1` prints |

Messages and warnings go to standard error. Redirected output is UTF-8 on every machine.
`fairness app` is in [server.md](server.md#options), and `fairness verify` in
[evidence.md](evidence.md#verifying).

## Every study

Repeat `--claim` and `--prediction` in pairs for several coverages. Their sum is then studied last,
as `total`. Claims may be counts, with predictions to match. [files.md](files.md) and
[basis.md](basis.md) explain these flags."""


def _row(name, option):
    kind, default = option.kind, option.default
    spelled, help = flag(name), option.help
    if kind.form != "switch":
        spelled += f" {kind.metavar}" * (2 if kind.form == "pair" else 1)
        spelled += " ..." * (kind.form in ("repeated", "rows"))
    elif default:
        spelled, help = flag(f"no_{name}"), f"As a keyword, `{name}=False`. Skips this: {help}"
    if kind.form == "switch" or default in (None, (), ""):
        default = "Required" if option.required else ""
    elif isinstance(default, tuple):
        default = ", ".join(map(str, default))
    cells = f"`{spelled}`", str(default), help.replace("*", r"\*")
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(options):
    rows = (_row(name, option) for name, option in options.items())
    return "\n".join(["| Flag | Default | Meaning |", "|---|---|---|", *rows])


def _study(outline):
    own = {
        name: option
        for name, option in outline.keywords().items()
        if name not in SHARED_OPTIONS or option.help != SHARED_OPTIONS[name].help
    }
    return [f"## {outline.name}", outline.job, *([_table(own)] if own else [])]


def _report():
    added = [
        f"| `{name}` | {', '.join(f'`{flag(each)}`' for each in outline.asked_by) or 'Always'} | "
        + ", ".join(f"`{flag(a)}` is `{flag(b)}`" for a, b in outline.renamed_in_report.items())
        + " |"
        for name, outline in OUTLINES.items()
    ]
    return [
        "## report",
        "Write studies up as HTML, a PDF, a workbook or an [evidence bundle](evidence.md).",
        _table(report_groups()["the report"]),
        "It takes each study's flags too.",
        "\n".join(["| Study | Added by | Renamed in a report |", "|---|---|---|", *added]),
    ]


def text():
    judging = ", ".join(f"`{name}`" for name, each in OUTLINES.items() if each.has_findings)
    parts = [_OPENING.format(judging=judging)]
    for title, part in SHARED.items():
        parts += [f"### {title.capitalize()}", _table(part.declared())]
    parts += [each for outline in OUTLINES.values() for each in _study(outline)]
    return "\n\n".join([*parts, *_report()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
