"""BISG and BIFSG: against surgeo, on untidy input, and with no name in any output."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import surgeo

from fairness_core import InputError, report, verify
from fairness_core.reading.files import read_book
from fairness_core.studies.protected.names import census
from fairness_core.studies.protected.names.scoring import places_in, posterior
from tests.protected.books import proxy_book, study
from tests.support import fairness, page_app, page_text

COLUMNS = [titles[0] for titles in census.RACES.values()]
SURNAMES = ["Yoder", "Washington", "Nguyen", "Xochitiotzi-Qqq", "Hernández Jr.", "Begay"]
ZIPS = ["63144", "60619", "02134", "78521", "94108", "86515"]
CLUES = {"surname": "who", "zip": "where"}


def scored(**values):
    tables = {clue: census.race_table(clue) for clue in values}
    return posterior(tables, {x: places_in(tables[x], x, list(values[x])) for x in values})


def named_book(rows=2400):
    rng = np.random.default_rng(3)
    return proxy_book(rows).assign(who=rng.choice(SURNAMES, rows), where=rng.choice(ZIPS, rows))


def test_the_figure_in_surgeos_manual():
    white, _, hispanic, *_ = scored(surname=["GARCIA"], zip=["63144"])[0]
    assert (white, hispanic) == pytest.approx((0.294, 0.615), abs=0.0005)


def test_it_agrees_with_surgeo_and_also_scores_the_rows_that_surgeo_leaves():
    rng, peer = np.random.default_rng(0), surgeo.BIFSGModel()
    drawn = {
        clue: pd.Series(rng.choice([*census.race_table(clue).places], 3000))
        for clue in ("first_name", "surname", "zip")
    }
    # surgeo takes the end of Nasr and Rajiv for a suffix, and looks up Na and Raj.
    plain = ~(drawn["surname"] + " " + drawn["first_name"]).str.contains(r"(?:JR|SR|III|IV)\b")
    theirs = peer.get_probabilities(*drawn.values())[COLUMNS].to_numpy()
    ours, answered = scored(**drawn), plain & ~np.isnan(theirs).any(axis=1)
    assert 2500 < answered.sum() < plain.sum()
    assert ours[answered] == pytest.approx(theirs[answered], abs=1e-12)
    assert ours[plain].sum(axis=1) == pytest.approx(1)
    alone = surgeo.GeocodeModel().get_probabilities(drawn["zip"])[COLUMNS].to_numpy()
    assert scored(surname=["Qqqzzz"] * 3000, zip=drawn["zip"]) == pytest.approx(alone, abs=1e-8)


@pytest.mark.parametrize(
    ("clue", "plain", "spellings"),
    [
        ("surname", "MUNOZ", ["Muñoz", " muñoz, Jr.", "MUNOZ III", "MunozJr", "Muñoz-Qqqzzz"]),
        ("surname", "OBRIEN", ["O'Brien", "O’Brien", "o brien"]),
        ("surname", "DELACRUZ", ["de la Cruz", "De-La-Cruz Sr"]),
        ("surname", "SORENSEN", ["Sørensen", "van Qqqzzz Sørensen"]),
        ("surname", "NASR", ["Nasr", "Nasr Jr"]),
        ("first_name", "JOSE", ["José", "José Qqqzzz", "Mr. Jose A."]),
        ("zip", "02134", ["2134", "2134.0", "02134-1234", "021341234", "21341234", "2134-1234"]),
        ("zip", "00601", ["601", "6011234"]),
    ],
)
def test_untidy_spellings_find_their_row(clue, plain, spellings):
    table = census.race_table(clue)
    assert set(places_in(table, clue, spellings)) == {table.places[plain]}


def test_the_shares_matched_are_reported_and_row_order_plays_no_part():
    book = named_book().assign(who="Garcia", where=63144.0)
    book.loc[:239, "who"], book.loc[120:599, "where"] = "N/A", np.nan
    result = study(book, attribute=None, **CLUES, reference="white")
    found = result.inference
    assert [each.matched for each in found.clues] == pytest.approx([0.9, 0.8])
    assert (found.method, found.fully_matched, found.unscored) == ("BISG", 0.75, 0.05)
    each = scored(surname=["", "Garcia", "Garcia"], zip=["63144", "", "63144"])
    sizes = [*np.array([120, 360, 1800]) @ each, 120]
    assert [group.n for group in result.groups] == pytest.approx(sizes, abs=0.51)
    shuffled = study(
        book.sample(frac=1, random_state=0), attribute=None, **CLUES, reference="White"
    )
    assert shuffled.to_dict()["undiluted"] == result.to_dict()["undiluted"]


def test_newer_tables_replace_the_packaged_ones(tmp_path, monkeypatch):
    monkeypatch.setenv(census.FOLDER, str(tmp_path))
    with pytest.raises(InputError, match="must name a folder with any of"):
        census.race_table("zip")
    (tmp_path / "surnames.csv").write_text(
        "name,count,pctwhite,pctblack,pctapi,pctaian,pct2prace,pcthispanic\n"
        "Núñez,100,40,(S),0,0,(S),50\n",
        encoding="utf-8",
    )
    (tmp_path / "zips.csv").write_text(f"zip,{','.join(COLUMNS)}\n501,1,1,3,1,1,1\n2,3,1,1,1,1,1\n")
    by_hand = np.array([40 / 4, 5 / 2, 50 * 3 / 4, 0, 0, 5 / 2])
    assert scored(surname=["nunez"], zip=["00501"])[0] == pytest.approx(by_hand / by_hand.sum())
    assert census.race_table("first_name").source.startswith("surgeo")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"attribute": "who"}, "no result may show"),
        ({"expected_cost": "who"}, "no result may show"),
        ({"probability": "chance"}, "one or the other"),
        ({"surname": "where", "zip": "who"}, "No value of column 'where' is a surname"),
        ({"first_name": "who"}, "named twice"),
    ],
)
def test_bad_input_is_explained_without_a_name(keywords, message):
    with pytest.raises(InputError, match=message) as raised:
        study(named_book(300), **CLUES | keywords)
    assert not leaked(str(raised.value))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(census, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\[names\]"):
        study(named_book(300), **CLUES)


def leaked(text):
    """A ZIP code's digits may turn up inside any long number."""
    secrets = ("yoder", "washington", "nguyen", "xochitiotzi", "begay", "ndez jr")
    secrets += tuple(mark.format(each) for each in ZIPS for mark in ('"{}"', ">{}<", " {} "))
    return [each for each in secrets if each in text.lower()]


def test_no_name_or_zip_code_reaches_the_terminal_a_file_of_premiums_or_a_bundle(tmp_path):
    named_book().drop(columns=["chance", "zone"]).to_parquet(path := tmp_path / "book.parquet")
    flags = "--claim y --prediction p --surname who --zip where --factor where --factor car "
    flags += f"--resamples 99 --confidence 0.8 --details --alternatives --output {tmp_path}/new.csv"
    printed = fairness("protected", path, *flags.split())
    assert "must not be used to price or to label a person" in " ".join(printed.out.split())
    assert not leaked(printed.out + printed.err)
    assert not {"who", "where"} & {*pd.read_csv(tmp_path / "new.csv")}
    asked = {"claim": "y", "prediction": "p", "resamples": 99, "confidence": 0.8, "groups": 3}
    asked |= {"segments": True, "robustness": False}
    assert leaked(str(report(path, **asked).to_dict()).replace("'", '"'))
    bundle = report(path, **asked, **CLUES).to_bytes("zip")
    with zipfile.ZipFile(io.BytesIO(bundle)) as held:
        texts = [held.read(name).decode() for name in held.namelist() if name.endswith(".json")]
    assert texts and not leaked(" ".join(texts))
    assert verify(io.BytesIO(bundle), path).matches
    with pytest.raises(InputError, match="no result may show"):
        report(path, **asked, **CLUES, by="where")


def test_the_page_infers_race_and_no_page_offers_the_names_as_factors():
    frame = named_book().rename(columns={"who": "LastName"})
    book = read_book(frame, claim="y", prediction="p")
    assert "LastName" not in [column.name for column in book.factors]
    app = page_app("protected", book)
    for label, column in {"Surname": "LastName", "ZIP code": "where"}.items():
        next(box for box in app.selectbox if box.label == label).select(column)
    app.run().session_state["protected_tab"] = "Undiluted gaps"
    assert not app.run().exception
    assert "inferred by BISG" in page_text(app) and "The truth lies between" in page_text(app)
    assert "where" not in [column.name for column in book.factors]
    assert app.session_state["results"]["protected"].options.attribute == ()
