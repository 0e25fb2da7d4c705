"""The reviewer's answers, as a report files and prints them."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fairness_core import wording
from fairness_core.evidence.document import Part, part
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.responses import STANCE_WORDS, Response, standing
from fairness_core.exhibits.tables import TEXT, exhibit
from fairness_core.studies.audit import item_words
from fairness_core.studies.audit.privacy import screened
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.studies.privacy import Screen

_ON_FIRST_PAGE = 160  # characters of a note


def answer_key(item: Item) -> str:
    """An answer to overpaying is none to underpaying."""
    return f"{item.key}|{item.direction}"


def filed_key(item: Item, audit: Audit, min_size: int) -> str | None:
    """The key under the privacy screen, which rewords some labels. None if it hides the finding."""
    alone = replace(audit, findings=(replace(item, explains=()),), leads=())
    shown = screened(alone, Screen(min_size))
    return answer_key(shown.findings[0]) if shown and shown.findings else None


def keys_of(item: Item, audit: Audit, given: Sequence[Response], min_size: int) -> list[str]:
    """Its own key, and that of an answer which came from a bundle."""
    own = {answer_key(each) for each in audit.findings}
    has_others = any(each.finding not in own for each in given)
    filed = filed_key(item, audit, min_size) if has_others else None
    return [answer_key(item), filed] if filed else [answer_key(item)]


def to_file(audit: Audit, given: Sequence[Response], min_size: int) -> tuple[Response, ...]:
    """The standing answers, for the findings that a report shows and can tell apart."""
    if not given:
        return ()
    keys = [filed_key(item, audit, min_size) for item in audit.findings]
    uses, filed = Counter(keys), []
    for item, key in zip(audit.findings, keys, strict=True):
        if key and uses[key] == 1 and (response := standing(given, answer_key(item), key)):
            filed.append(replace(response, finding=key))
    return tuple(filed)


def beside(item: Item, given: Sequence[Response]) -> str:
    response = standing(given, answer_key(item))
    if response is None:
        return ""
    note = textwrap.shorten(response.note, _ON_FIRST_PAGE, placeholder="…")
    return f" Reviewer's answer: {replace(response, note=note).words}"


def parts(entries: Sequence[Entry], given: Sequence[Response]) -> list[Part]:
    """Every finding, answered or not, once any has an answer."""
    audits = [x.result for x in entries if isinstance(x.result, Audit) and not x.is_withheld]
    if not given or not audits:
        return []
    rows = []
    for place, item in enumerate(audits[0].findings, 1):
        said = standing(given, answer_key(item)) or Response("", "open", "", "")
        finding = f"{place}. {item_words.title(item, audits[0])}"
        verdict = wording.VERDICT_WORDS[item.verdict]
        rows.append((finding, verdict, STANCE_WORDS[said.stance], said.given[:10], said.note))
    kinds = dict.fromkeys(("Finding", "Verdict", "Answer", "Date", "Note"), TEXT)
    caution = "The answers are the reviewer's own. They change no verdict, and nothing checks them."
    return [part("Answers to the findings", [caution], exhibit("Answers", kinds, rows))]
