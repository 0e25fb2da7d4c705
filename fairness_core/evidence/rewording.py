"""Checks a report that another release wrote. Its words may differ from ours; its figures may not.

Each of its tables must be among those written again, number for number. A text counts as edited,
not reworded, where only its numbers or its verdict differ.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from fairness_core import wording
from fairness_core.earlier.versions import VERDICT_OPENINGS
from fairness_core.evidence.differences import (
    NUMBER,
    Difference,
    difference,
    differences,
    same_value,
)
from fairness_core.evidence.document import APPENDIX_KEY
from fairness_core.exhibits.tables import TEXT
from fairness_core.studies.catalogue import NAMES
from fairness_core.studies.publishing import Listed

_VERDICTS = re.compile(r"\b(over|under)pays?\b", re.IGNORECASE)
_CAPPED = re.compile(r"On claims capped at [^:]*: ")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z0-9])")
_FIXED_TEXT = ("methods", "limits", "index", "glossary")


def _skeleton(words: str) -> str:
    return _VERDICTS.sub("#", NUMBER.sub("#", words))


def _is_rounded_otherwise(old: str, new: str) -> bool:
    """Whether two texts differ only in how many digits they keep, of two or more."""

    def agree(*written: str) -> bool:
        short, long = sorted(
            (Decimal(each.replace(",", "")).normalize() for each in written),
            key=lambda value: len(value.as_tuple().digits),
        )
        unit = Decimal(1).scaleb(min(int(short.as_tuple().exponent), short.adjusted() - 1))
        return abs(short - long) <= unit / 2

    same_words = NUMBER.sub("#", old) == NUMBER.sub("#", new)
    return same_words and all(map(agree, NUMBER.findall(old), NUMBER.findall(new)))


def _sentences(texts: Iterable[str]) -> dict[str, set[str]]:
    found = defaultdict(set)
    for sentence in (each for text in texts for each in _SENTENCE_END.split(text)):
        found[_skeleton(sentence)].add(sentence)
    return found


def _renumbered(
    where: str, text: str, old: list[str], new: list[str], *, is_fitted: bool
) -> Iterator[Difference]:
    """A reworded paragraph may keep a sentence. If each report has just one of that form, the two
    are about the same thing, and must agree."""
    saved, fresh = _sentences(old), _sentences(new)
    for form in _sentences([text]):
        if len(saved[form]) == len(fresh[form]) == 1:
            (was,), (now,) = saved[form], fresh[form]
            if not (same_value(was, now, is_fitted=is_fitted) or _is_rounded_otherwise(was, now)):
                yield difference(where, was, now)


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _texts(item)]
    return [value] if isinstance(value, str) and value else []


def _columns(table: Mapping[str, Any], *, of_text: bool) -> dict[str, list[Any]]:
    return {
        column["name"]: [row[place] for row in table["rows"]]
        for place, column in enumerate(table["columns"])
        if (column["kind"] == TEXT) == of_text
    }


def _in_order_of(saved: Mapping[str, Any], fresh: Mapping[str, Any]) -> Mapping[str, Any]:
    """Rows that bear the same labels may have changed places."""
    old, new = ([*zip(*_columns(t, of_text=True).values(), strict=True)] for t in (saved, fresh))
    if not old or sorted(old) != sorted(new):
        return fresh
    rows = defaultdict(list)
    for labels, row in zip(new, fresh["rows"], strict=True):
        rows[labels].append(row)
    return {**fresh, "rows": [rows[labels].pop(0) for labels in old]}


def _within(chapters: Iterable[Mapping[str, Any]], kind: str) -> list[Any]:
    return [item for chapter in chapters for part in chapter["parts"] for item in part[kind]]


def _by_key(chapters: Iterable[Mapping[str, Any]]) -> dict[str, dict[str, list[Any]]]:
    """A study's appendix joins its chapter, since releases differ in what they put where."""
    joined: dict[str, dict[str, list[Any]]] = {}
    for chapter in chapters:
        if chapter["key"] not in _FIXED_TEXT:
            key = chapter["key"].removesuffix(APPENDIX_KEY)
            joined.setdefault(key, {"parts": []})["parts"] += chapter["parts"]
    return joined


class Rewording:
    """Collects the `differences`, and the texts that only one of the two releases has."""

    def __init__(self) -> None:
        self.differences: list[Difference] = []
        self.unconfirmed: list[str] = []
        self.missing_tables: list[str] = []
        self._old_cells: set[str] = set()
        self._new_cells: set[str] = set()

    def prose(self, where: str, saved: Any, fresh: Any, *, is_fitted: bool = False) -> list[str]:
        """Returns what only today's wording has."""
        old, new = _texts(saved), _texts(fresh)
        by_skeleton = defaultdict(list)
        for text in new:
            by_skeleton[_skeleton(text)].append(text)
        for text in old:
            alike = by_skeleton[_skeleton(text)]
            if any(same_value(text, each, is_fitted=is_fitted) for each in alike):
                continue
            if not alike or any(_is_rounded_otherwise(text, each) for each in alike):
                self.unconfirmed.append(text)
                self.differences += _renumbered(where, text, old, new, is_fitted=is_fitted)
            else:
                closest = next((each for each in alike if each not in old), alike[0])
                self.differences.append(difference(where, text, closest))
        return [text for text in new if text not in old]

    def _numbers(self, where: str, saved: Any, fresh: Any, rule: Listed) -> list[Difference]:
        """A column may have been renamed, and others added."""
        found, new = [], _columns(fresh, of_text=False)
        for name, cells in _columns(saved, of_text=False).items():
            rivals = [new[name]] if name in new else new.values() or [None]
            tried = ([*differences(cells, each, f"{where}.{name}", rule)] for each in rivals)
            found += min(tried, key=lambda each: len(each))
        return found

    def _cells(self, where: str, saved: Any, fresh: Any, rule: Listed) -> list[Difference]:
        """A rewording is one for one. A cell that takes another's words was edited."""
        found, new = [], _columns(fresh, of_text=True)
        for name, cells in _columns(saved, of_text=True).items():
            if len(new.get(name, ())) != len(cells):
                self.prose(where, cells, [*new.values()], is_fitted=rule.is_fitted)
                continue
            for old, now in zip(cells, new[name], strict=True):
                if same_value(old, now, is_fitted=rule.is_fitted):
                    continue
                if (
                    old in self._new_cells
                    or now in self._old_cells
                    or _skeleton(old) == _skeleton(now)
                ):
                    found.append(difference(f"{where}.{name}", old, now))
                else:
                    self.unconfirmed.append(old)
        return found

    def _tables(self, where: str, saved: list[Any], fresh: list[Any], rule: Listed) -> None:
        left = list(fresh)
        for table in saved:
            place = f"{where}.tables[{table['title']}]"
            titled = [each for each in left if each["title"] == table["title"]]
            if not titled and not _columns(table, of_text=False):
                self.prose(place, table["rows"], [each["rows"] for each in fresh])
                continue
            tried = [
                (self._numbers(place, table, _in_order_of(table, each), rule), each)
                for each in titled or left
            ]
            found, match = min(tried, key=lambda pair: len(pair[0]), default=([], None))
            if match is None or (found and not titled):
                self.differences.append(difference(place, "a table", "no table with its figures"))
                continue
            left.remove(match)
            if (more := len(match["columns"]) - len(table["columns"])) > 0:
                self.missing_tables.append(f"{table['title']}, with {more} more columns")
            self.differences += found + self._cells(place, table, _in_order_of(table, match), rule)
            self.prose(place, table["note"], match["note"])
        self.missing_tables += [each["title"] for each in left]

    def _verdict(self, saved: Mapping[str, str], fresh: Mapping[str, str], found: bool) -> None:
        capped = _CAPPED.match(fresh["sentence"])
        opening = saved["sentence"].removeprefix(capped[0] if capped else "")
        is_known = wording.capitalised(opening).startswith(VERDICT_OPENINGS[found])
        same_side = (saved["tone"] == "finding") == (fresh["tone"] == "finding")
        if not same_side or not (is_known or saved["sentence"] == fresh["sentence"]):
            self.differences.append(difference("report.json: verdict", saved, fresh))
        self.prose("report.json: verdict", [saved["sentence"], saved["detail"]], fresh)

    def report(
        self, saved: Any, fresh: Any, rule_for: Callable[[str], Listed], has_finding: bool
    ) -> None:
        """Both are a `Document.to_dict()`. `rule_for` gives a chapter's tolerance."""
        for key in ("details", "created", "source"):
            old = saved[key]
            new = {name: fresh[key].get(name) for name in old} if key == "details" else fresh[key]
            self.differences += differences(old, new, f"report.json: {key}")
        self._verdict(saved["verdict"], fresh["verdict"], has_finding)
        chapters = [_by_key(each["chapters"]) for each in (saved, fresh)]
        self._old_cells, self._new_cells = (
            set(_texts([table["rows"] for table in _within(each.values(), "tables")]))
            for each in chapters
        )
        for key in chapters[1] | chapters[0]:
            old, new = ([each[key]] if key in each else [] for each in chapters)
            where, rule = f"report.json: chapters[{key}]", rule_for(key)
            if _within(new, "sentences") and old and not _within(old, "sentences"):
                self.differences.append(difference(where, "no words", "the chapter's sentences"))
            if not old and key in NAMES:
                self.differences.append(difference(where, "(absent)", "the study's chapter"))
            self.prose(
                where,
                _within(old, "sentences"),
                _within(new, "sentences"),
                is_fitted=rule.is_fitted,
            )
            self._tables(where, _within(old, "tables"), _within(new, "tables"), rule)
        elsewhere = set(_within(fresh["chapters"], "sentences"))
        self.unconfirmed = [text for text in self.unconfirmed if text not in elsewhere]
