"""Ids that have been through a program that took them for numbers."""

from collections.abc import Iterator, Sequence

from fairness_core.reading.checks import Caution
from fairness_core.reading.database import Database, text
from fairness_core.reading.table import Column, Table

KEY_PARTS = "chr(31)"
# In the id of a review that has taken later files. It joins their claims, and names no policy.
FILE_COLUMN = "File number (added)"
# Excel and SAS round a long number to fit its cell. R writes 1e+05 only where that is exact.
_SHORTENED = r"[1-9]([.,]\d{1,6}E\+?|E\+)(0?[89]|[12]\d)"
_EXACT_UP_TO = {"FLOAT": 2**24, "DOUBLE": 2**53}
_ENOUGH_IDS = 20


def policy_ids(names: Sequence[str]) -> list[str]:
    return [name for name in names if name != FILE_COLUMN]


def _value_sql(written: str, groups: str) -> str:
    """One spelling for 7, 007, 7.0, 7e+00 and ="007". `groups` are the marks for thousands."""
    bare = f"""regexp_replace({written}, '^(?:''|=")([^"]*)"?$', '\\1')"""
    marks = text(f"[{groups}'’ \u00a0\u202f]")
    is_grouped = rf"regexp_full_match({bare}, '[1-9]\d{{0,2}}(' || {marks} || '\d{{3}})+([.,]0+)?')"
    whole = rf"regexp_replace(regexp_replace({bare}, '[.,]0\d?$', ''), {marks}, '', 'g')"
    pointed = f"replace({bare}, ',', '.')"
    plain = (
        f"CASE WHEN {is_grouped} THEN {whole} "
        rf"WHEN regexp_full_match({bare}, '\d+([.,]\d*)?') THEN {pointed} "
        rf"WHEN regexp_full_match({bare}, '\d([.,]\d+[eE]\+?|[eE]\+)\d\d?') "
        f"AND NOT regexp_full_match({bare}, '{_SHORTENED}') "
        f"THEN TRY_CAST({pointed} AS DECIMAL(38, 6))::VARCHAR END"
    )
    trimmed = rf"regexp_replace({plain}, '^0*(\d+?)(?:\.0*|(\.\d*[1-9])0*)?$', '\1\2')"
    return f"coalesce({trimmed}, {bare})"


def match_by_value(database: Database, claims: str, policies: str) -> None:
    """Give a claim whose `key` no policy has the key of the one policy with the same value."""
    unmatched = f"SELECT DISTINCT key FROM {claims} ANTI JOIN {policies} USING (key)"
    # 1.000 is a thousand if other ids are written as 1.234, and otherwise one.
    is_dotted = r"regexp_matches(key, '(^|\x1f)\d{1,3}\.\d\d[1-9]')"
    keys = f"(SELECT key FROM {claims} UNION ALL SELECT key FROM {policies})"
    has_dots = database.rows(f"FROM {keys} WHERE {is_dotted} LIMIT 1")
    for groups in ".," if has_dots else ",.":
        if not database.rows(f"{unmatched} WHERE key IS NOT NULL LIMIT 1"):
            return
        # Most ids are plain already, or no numbers at all, and one pattern tells so.
        value = (
            r"CASE WHEN regexp_full_match(key, '[1-9]\d*|[^\x1f]*[A-DF-Za-df-z][^\x1f\x22]*') "
            f"AND key[1] <> '''' THEN key ELSE array_to_string(list_transform("
            f"string_split(key, {KEY_PARTS}), lambda part: {_value_sql('part', groups)}), "
            f"{KEY_PARTS}) END"
        )
        database.rows(
            f"UPDATE {claims} SET key = theirs FROM (SELECT ours, min(theirs) AS theirs FROM "
            f"(SELECT key AS ours, {value} AS value FROM ({unmatched})) JOIN "
            f"(SELECT key AS theirs, {value} AS value FROM {policies}) USING (value) "
            "GROUP BY ours HAVING min(theirs) = max(theirs)) WHERE key = ours"
        )


def _has_lost_digits(table: Table, column: Column) -> bool:
    cell, suspects = column.sql, "true"
    if column.type in _EXACT_UP_TO:
        test = f"bool_or(isfinite({cell}) AND abs({cell}) > {_EXACT_UP_TO[column.type]})"
    elif column.is_text:
        # Excel keeps 15 digits of a number, and writes zeros for the rest.
        is_long = rf"strlen({cell}) > 15 AND regexp_full_match({cell}, '[1-9]\d+|\d\.\d+e\+\d+')"
        is_cut = f"suffix({cell}, '0') OR contains({cell}, 'e')"
        test = (
            f"bool_or(contains({cell}, 'E') AND regexp_full_match(trim({cell}), '{_SHORTENED}')) "
            f"OR (count_if({is_long}) >= {_ENOUGH_IDS} AND bool_and({is_cut}) FILTER ({is_long}))"
        )
        suspects = f"contains({cell}, 'E') OR strlen({cell}) > 15"
    else:
        return False
    return bool(table.database.row(f"SELECT {test} FROM raw WHERE {suspects}")[0])


def rounded_ids(table: Table, names: Sequence[str], where: str = "") -> Iterator[Caution]:
    for column in map(table.column, names):
        if _has_lost_digits(table, column):
            yield Caution(
                "ids_rounded",
                f"Ids in column {column.name!r}{where} have lost their last digits, as when Excel "
                "saves a long number in a form like 1.23457E+11. Different policies may now share "
                "an id, or miss their claims. Export the file again with that column as text.",
            )
