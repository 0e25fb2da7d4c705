"""A study: one question that can be put to a book, with all that a front end needs for it."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from fairness_core.execution import running
from fairness_core.exhibits.basis_words import with_basis
from fairness_core.exhibits.data_checks import with_money_left_out
from fairness_core.exhibits.sections import Section
from fairness_core.options import Option, Options
from fairness_core.reading.added_columns import refuse_to_overwrite
from fairness_core.reading.book import Book
from fairness_core.reading.files import Files
from fairness_core.reading.sources import Source
from fairness_core.settings import Roles, Running, Settings
from fairness_core.studies.coverages import book_under, settings_on
from fairness_core.studies.outline import Outline
from fairness_core.studies.privacy import Screen
from fairness_core.studies.publishing import Listed
from fairness_core.studies.reruns import Flag, Robustness
from fairness_core.studies.result import Result
from fairness_core.studies.standings import Standing

Chosen = TypeVar("Chosen", bound=Options)
Found = TypeVar("Found", bound=Result)
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class RowsFile(Generic[Chosen, Found]):
    """How to write one of an outline's `outputs`. `check` refuses before the work, not after."""

    check: Callable[[Path, Chosen], None]
    write: Callable[[Book, Found, Path], None]


@dataclass(frozen=True, kw_only=True)
class Study(Generic[Chosen, Found]):
    outline: Outline
    result: type[Found]
    method: Sequence[str]
    run: Callable[[Book, Settings, Chosen], Found]
    sections: Callable[[Found], Sequence[Section]]  # the first is the summary, and has an answer
    # The result without what describes a few policies, or None where too little would be left.
    screened: Callable[[Found, Screen], Found | None]
    published: Listed  # the fields of its JSON that a bundle may hold
    findings: Callable[[Found], list[Flag]] = lambda result: []
    reruns: Callable[[Book, Found], Robustness] | None = None
    # Each judged group, from the JSON in an earlier bundle.
    standings: Callable[[Mapping[str, Any]], Iterable[Standing]] = lambda figures: ()
    roles: Callable[[Roles, Chosen], Roles] = lambda roles, options: roles
    outputs: Mapping[str, RowsFile[Chosen, Found]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Every study runs on the book's basis. Its summary states that, and money left out."""
        run, sections, reruns = self.run, self.sections, self.reruns

        def on_the_basis(book: Book, settings: Settings, options: Chosen) -> Found:
            settings = settings_on(book, settings, options)
            return run(book_under(book, settings, options), settings, options)

        def stating_the_basis(result: Found) -> list[Section]:
            first, *rest = sections(result)
            first = with_money_left_out(first, result.provenance.checks)
            return [with_basis(first, result.provenance, result.settings), *rest]

        def rerun(book: Book, result: Found) -> Robustness:
            assert reruns
            return reruns(book_under(book, result.settings, result.options), result)

        object.__setattr__(self, "reruns", reruns and rerun)
        object.__setattr__(self, "run", on_the_basis)
        object.__setattr__(self, "sections", stating_the_basis)

    @property
    def name(self) -> str:
        return self.outline.name

    @property
    def title(self) -> str:
        return self.outline.title

    def checked(self, keywords: Mapping[str, Any]) -> tuple[Roles, Settings, Chosen]:
        """Every check that needs no data."""
        options = cast(Chosen, self.outline.options.among(keywords))
        stand_in = keywords.get(self.outline.claim_stand_in)
        if stand_in is not None and not keywords.get("claim"):
            is_rate = keywords.get("prediction_is_rate", False)
            keywords = {**keywords, "claim": stand_in, "claim_is_rate": is_rate}
        return self.roles(Roles.among(keywords), options), Settings.among(keywords), options

    def from_keywords(self, data: Source, keywords: Mapping[str, Any]) -> Found:
        """Read the book, run the study, and remove the book's temporary files."""
        declared = self.outline.keywords()
        if unknown := keywords.keys() - declared.keys():
            raise TypeError(f"Unknown keyword: {', '.join(sorted(unknown))}.")
        if missing := [k for k, each in declared.items() if each.required and k not in keywords]:
            raise TypeError(f"Missing keyword: {', '.join(missing)}.")
        roles, settings, options = self.checked(keywords)
        paths = {k: Path(keywords[k]) for k in self.outputs if keywords.get(k) is not None}
        for name, path in paths.items():
            self.outputs[name].check(path, options)
            refuse_to_overwrite(path, (data, keywords.get("claims_file")))
        with (
            running(**asdict(Running.among(keywords))),
            closing(Files(data, [roles], keywords)) as files,
        ):
            result = self.run(files.book(roles), settings, options)
            for name, path in paths.items():
                self.outputs[name].write(files.book(roles), result, path)
        return result


def with_keywords(groups: Mapping[str, Mapping[str, Option]]) -> Callable[[Function], Function]:
    """Spell out a function's `**keywords` in its signature and its docstring, for `help`."""

    def parameter(name: str, each: Option) -> inspect.Parameter:
        default = inspect.Parameter.empty if each.required else each.default
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(name, kind, default=default, annotation=each.kind.annotation)

    def decorate(function: Any) -> Any:
        every = {name: each for group in groups.values() for name, each in group.items()}
        own = inspect.signature(function)
        spelled = [own.parameters["data"], *(parameter(*item) for item in every.items())]
        function.__signature__ = own.replace(parameters=spelled)
        job, heading, example = inspect.cleandoc(function.__doc__ or "").partition("Example\n")
        lines = ["data", "    A path, or a pandas, polars or Arrow frame."]
        for name, each in every.items():
            lines += [name, textwrap.indent(textwrap.fill(each.help, 84), "    ")]
        listed = "\n".join(["Parameters", "----------", *lines])
        function.__doc__ = f"{job}{listed}\n\nBad input raises `InputError`.\n\n{heading}{example}"
        return function

    return decorate
