"""Roles are guessed from names and values, so that most books need only a confirmation."""

import numpy as np
import pandas as pd
import pytest

from fairness_core.reading.guessing.roles import guess_roles
from fairness_core.reading.sources import open_table
from tests.support import HEALTH_COVERAGES, fair_book, public_book

BOOK = fair_book(400)
Y, P, E = BOOK.y, BOOK.p, BOOK.e


def guessed(book, claims=None):
    return guess_roles(open_table(book), None if claims is None else open_table(claims))


@pytest.mark.parametrize(
    ("columns", "pairs"),
    [
        (
            {"Windscreen": Y, "Damage": 2 * Y, "PremWindscreen": P, "PremDamAll": P},
            [("Windscreen", "PremWindscreen"), ("Damage", "PremDamAll")],
        ),
        (
            {"claims_a": Y, "claims_b": Y[::-1].to_numpy(), "claims": Y + Y[::-1].to_numpy()}
            | {"premium_a": P, "premium_b": 2 * P, "premium": 3 * P},
            [("claims_a", "premium_a"), ("claims_b", "premium_b")],
        ),
        (
            {"loss_fire": Y, "pred_fire_glm": P, "pred_fire_gbm": P},
            [("loss_fire", "pred_fire_glm")],
        ),
        ({"Schaden Glas": Y, "Prämie Glas": P}, [("Schaden Glas", "Prämie Glas")]),
        (
            {"claim_count": Y > 0, "avg_claim": Y, "pred_freq": P / 1000, "pred_sev": 1000},
            [("claim_count*avg_claim", "pred_freq*pred_sev")],
        ),
        ({"age": 40, "szkoda": Y, "skladka": P, "okres": E}, [("szkoda", "skladka")]),
    ],
)
def test_a_wide_file(columns, pairs):
    assert list(guessed(pd.DataFrame(columns)).pairs) == pairs


def test_a_row_for_each_policy_and_coverage_is_no_level_of_cover():
    frame = pd.DataFrame({"policy": np.arange(400) // 2, "paid": Y, "premium": P})
    frame["cover"] = ["Fire", "Theft"] * 200
    found = guessed(frame)
    assert (found.coverage_column, found.split) == (
        "cover",
        (("Fire", "premium"), ("Theft", "premium")),
    )
    assert guessed(frame.assign(policy=range(400))).coverage_column is None
    assert guessed(frame.assign(cover=np.repeat(["Basic", "Full"], 200))).coverage_column is None


def test_the_french_coverages_and_their_premiums():
    found = guessed(*(public_book(f"france_coverages_{each}") for each in ("premiums", "claims")))
    assert (found.coverage_column, found.pairs) == ("Guarantee", (("Payment", "PremTot"),))
    assert dict(found.split) == {
        "Damage": "PremDamAll",
        "Fire": "PremFire",
        "Theft": "PremTheft",
        "TPL": "PremTPLM+PremTPLV",
        "Windscreen": "PremWindscreen",
    }
    assert (found.id, found.period, found.claim_date) == ("IDpol", "Year", "OccurDate")


def test_the_other_public_books():
    health = guessed(public_book("health_five_coverages"))
    assert set(health.pairs) == {(f"amt_{each}", f"pred_{each}") for each in HEALTH_COVERAGES}
    belgium = guessed(public_book("belgium_motor"))
    assert (belgium.pairs, belgium.coverage_column) == ((("amount", "premium_tariff"),), None)
