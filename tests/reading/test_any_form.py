"""One table, saved in random combinations of the forms that users bring."""

import csv
import gzip
import io
import random
import zipfile

import openpyxl
import pandas as pd
import pytest

from fairness_core import InputError
from tests.reading.books import labels, read, saved, values

HEADER = ["Policy", "Région", "Exposure", "Claims", "Premium"]
LABELS = ["All", "Ergebnis", "Ensemble", "Yhteensä"]


def clean_rows(rng):
    return [
        [
            f"{place:05d}",
            ("Liège", "North East", "NA")[place % 3],
            rng.choice([0.125, 0.5, 1.0]),
            rng.choice([0.0, 0.0, -1200.5, 67349.0, round(rng.uniform(1, 9000), 2)]),
            None if place == 4 else round(rng.uniform(100, 3000), 2),
        ]
        for place in range(rng.choice([9, 30, 90]))
    ]


def number_writer(rng):
    decimal, groups = rng.choice([(".", ["", ",", "'"]), (",", ["", ".", " ", "\u00a0"])])
    group, money = rng.choice(groups), rng.choice(["{}", "${}", "{} €", "EUR {}"])
    negative, style = rng.choice(["-{}", "({})", "{}-"]), rng.choice(["plain", "dash", "exponent"])
    missing, percent = rng.choice(["", "NA", "#N/A", "NULL", "."]), rng.random() < 0.3

    def write(value, is_money):
        if value is None:
            return missing
        if style == "exponent":
            return f"{value:.9E}".replace(".", decimal)
        if not is_money:
            return (f"{value:.1%}" if percent else f"{value:g}").replace(".", decimal)
        if value == 0 and style == "dash":
            return "-"
        digits = f"{abs(value):,.2f}".translate({44: group, 46: decimal})
        return (negative if value < 0 else "{}").format(money.format(digits))

    return write


def laid_out(rows, rng):
    """The page, and how many of its rows are furniture."""
    write, furniture = number_writer(rng), 0

    def maybe():
        return rng.random() < 0.35

    def sums(part):
        return [write(round(sum(row[at] or 0 for row in part), 3), at > 2) for at in (2, 3, 4)]

    header = [rng.choice([str, str.upper, str.lower, " {} ".format])(name) for name in HEADER]
    body = [[a, b, write(e, False), write(y, True), write(p, True)] for a, b, e, y, p in rows]
    if maybe():
        body[1][1] = " north  EAST"
    if has_subtotals := maybe():
        size = len(rows) // 3
        for end in (3 * size, 2 * size, size):
            body.insert(end, [rng.choice(LABELS), "", *sums(rows[end - size : end])])
        furniture += 3
    if maybe():
        body.insert(5, header.copy())
        furniture += 1
    if maybe():
        body.insert(3, rng.choice([[], [""] * 5]))
    if maybe():
        label = rng.choice(LABELS if has_subtotals else [*LABELS, "Total", "Grand total", ""])
        body.append([label, "", *sums(rows)])
        furniture += 1
    if maybe():
        body.insert(0, ["", "", *rng.choice([("years", "EUR", "EUR"), ("[a]", "[€]", "[€ net]")])])
        furniture += 1
    if maybe():
        body += [*[[]] * maybe(), ["Source: pricing team, March 2024"]]
        furniture += 1
    if maybe():
        header += ["", "", ""]
        body[0] += ["", "Loss ratio", "0.7"]
    page = [*[["Motor book; draft, v2"], ["Year", "2024"], []] * maybe(), header, *body]
    if maybe():
        page = [row + [""] * (max(map(len, page)) - len(row)) for row in page]
    return page, furniture


def as_text(page, rng):
    delimiter, ending = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
    text, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text.write(f"sep={delimiter}{ending}" * (rng.random() < 0.2))
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(page)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    return text.getvalue().encode(encoding)


def as_workbook(page):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in page:
        book.active.append([cell.replace("#N/A", "N/A") for cell in row])
    book.save(content)
    return content.getvalue()


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/book.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize("seed", range(60))
def test_any_form_gives_the_clean_result(tmp_path, seed):
    rng = random.Random(seed)
    rows = clean_rows(rng)
    page, furniture = laid_out(rows, rng)
    content = as_workbook(page) if rng.random() < 0.2 else as_text(page, rng)
    path = saved(tmp_path, rng.choice([bytes, bytes, gzip.compress, zipped])(content))
    book = read(path, "claims", "premium", exposure="exposure", id="policy")
    found = values(book, "(policy[1], exposure, claims_0, premium_0)")
    used = [row for row in rows if row[4] is not None]
    assert found == [(row[0], *row[2:]) for row in used]
    assert labels(book, "region") == [row[1] for row in used]
    assert book.rows_read == len(rows) + furniture


@pytest.mark.parametrize("delimiter", ";\t|")
@pytest.mark.parametrize("mark", ".,")
def test_a_truly_ambiguous_form_gets_a_message(tmp_path, delimiter, mark):
    with pytest.raises(InputError, match="`decimal"):
        read(saved(tmp_path, f"y{delimiter}p\n0{delimiter}950\n12{mark}500{delimiter}1{mark}100\n"))


def as_ledger(frame, rng):
    """Some policies are charged in full and then refunded, and some claims get a row apart."""
    rows = []
    for row in frame.to_dict("records"):
        if rng.random() < 0.4:
            rows.append(row | {"e": 2 * row["e"], "p": 2 * row["p"]})
            row = row | {"e": -row["e"], "p": -row["p"], "y": 0.0}
        elif row["y"] and rng.random() < 0.5:
            rows.append(row | {"y": 0.0})
            row = row | {"e": 0.0, "p": 0.0}
        rows.append(row)
    return pd.DataFrame(rows)


def by_another_program(frame, rng, folder):
    program = rng.choice(["R", "merged cells", "Parquet", "CSV"])
    if program == "R":
        names = frame.set_axis([str(1 + at) for at in range(len(frame))])
        how = {"sep": rng.choice(" ,\t"), "index_label": False, "quoting": csv.QUOTE_NONNUMERIC}
        names.to_csv(folder / "book", **how)
    elif program == "merged cells":
        with (folder / "book").open("wb") as file:
            frame.sort_values(["zone", "id"]).set_index(["zone", "id"]).to_excel(file)
    else:
        (frame.to_parquet if program == "Parquet" else frame.to_csv)(folder / "book", index=False)
    return folder / "book"


@pytest.mark.parametrize("seed", range(24))
def test_any_way_of_keeping_the_amounts_gives_the_clean_result(tmp_path, seed):
    rng = random.Random(seed)
    clean = pd.DataFrame(clean_rows(rng), columns=["id", "zone", "e", "y", "p"]).dropna()
    clean["id"] = 1000 * (1 + clean["id"].astype(int))
    frame, roles = clean.copy(), {"claim": "y", "prediction": "p", "exposure": "e", "id": "id"}
    form = ("ledger", "rates", "claims file")[seed % 3]
    if form == "ledger":
        frame = as_ledger(frame, rng)
    elif form == "rates":
        frame["y"], roles["claim_is_rate"] = frame["y"] / frame["e"], True
    else:
        spell = rng.choice(["{:08d}", "{:.1f}", "{:,}", "{:.1e}"]).format
        roles["claims_file"] = clean[["y"]].assign(id=clean["id"].map(spell))
        del frame["y"]
    if rng.random() < 0.5:
        frame = frame.assign(often=frame["p"] / 4000, much=4000).drop(columns="p")
        roles["prediction"] = "often * much"
    book = read(by_another_program(frame, rng, tmp_path), **roles)
    zone = book.column("zone").label
    found = sorted(values(book, f"(policy[1]::INTEGER, {zone}, exposure, claims_0, premium_0)"))
    assert found == [pytest.approx(tuple(row)) for row in clean.to_numpy()]
