import numpy as np
import pandas as pd

import fairness_core
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings
from fairness_core.studies.review.analysis import review_book
from fairness_core.studies.review.findings import reruns
from fairness_core.studies.review.options import ReviewOptions
from tests.evidence.bundles import ROLES, faulty_book, table_of


def tried(frame, **settings):
    book = read_book(frame, claim="y", prediction="p")
    return reruns(book, review_book(book, Settings(**settings), ReviewOptions()))


def steady_book(rows=4000):
    premium = np.linspace(100, 200, rows)
    return pd.DataFrame({"p": premium, "y": premium * np.resize([0.0, 2.0], rows)})


def test_a_real_fault_holds_under_every_rerun(made):
    table = table_of(made.document, "Segments: does each finding survive?").set_index("Group")
    assert list(table)[2:] == [
        "2 groups",
        "8 groups",
        "Seed 1",
        "Seed 2",
        "Capped claims",
        "Default settings",
    ]
    assert set(table.loc["east"][2:]) == {"Holds"}


def test_a_finding_made_of_large_claims_is_lost_under_the_cap():
    book = steady_book()
    book.loc[3600:3636:2, "y"] = 50_000
    result = tried(book)
    (place,) = (n for n, flag in enumerate(result.findings) if flag.label == "10")
    outcomes = {variant.name: variant.outcomes[place] for variant in result.variants}
    assert outcomes.pop("Capped claims") == "lost" and set(outcomes.values()) == {"holds"}
    assert not result.survives(place)


def test_a_clean_verdict_bought_with_one_group_is_exposed():
    book = steady_book()
    book.loc[:399, "y"] *= 1.6
    book.loc[400:799, "y"] *= 0.45
    result = tried(book, groups=1)
    assert result.findings == ()
    assert {variant.name: variant.new for variant in result.variants}["Default settings"] == (
        "y",
        "y",
    )


def test_a_rerun_is_the_study_under_that_setting(made):
    reruns = {each["name"]: each for each in made.to_dict()["robustness"]["review"]["variants"]}
    cap = reruns["Capped claims"]["caps"]["y"]
    for name, keywords in (
        ("8 groups", {"groups": 8}),
        ("Capped claims", {"groups": 4, "cap": cap}),
    ):
        alone = fairness_core.review(faulty_book(), **ROLES, **keywords)
        assert reruns[name]["findings"] == len(alone.headline.findings)
