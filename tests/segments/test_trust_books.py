"""The simulated books are fair, resemble the real one, and are judged as it is."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from fairness_core import trust
from fairness_core.inference.families import judge
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings
from fairness_core.studies.coverages import split_by
from fairness_core.studies.segments.factors import required_factor
from fairness_core.studies.trust.likeness import books_like, real_book
from fairness_core.studies.trust.simulation import Experiment
from fairness_core.studies.trust.study import STUDY

ROLES = {"claim": "y", "prediction": "p"}


def commercial_book(policies=1200):
    """Claims grow with the premium, a policy's four years go together, and storms hit one zone."""
    rng = np.random.default_rng(0)
    size, zone = rng.lognormal(5, 1, policies).repeat(4), rng.integers(0, 4, policies).repeat(4)
    prone = (rng.random(policies) < 0.25).repeat(4)
    book = pd.DataFrame({"id": np.arange(len(size)) // 4, "zone": zone, "p": size})
    book["year"] = np.arange(len(book)) % 4
    book["y"] = prone * size * rng.gamma(2, 2, len(book))
    storm = rng.integers(0, 120, len(book))
    book["storm"] = np.where(prone & (storm < 12), 3 * zone + storm % 3, np.nan)
    return book


def simulated(frame, *, own_sizes=False, are_cells=False, **roles):
    with closing(read_book(frame, **ROLES, **roles)) as book:
        coverage = book.coverages[0]
        real = real_book(book, coverage, required_factor(book, coverage, "zone", 10))
    books, rng = (
        books_like(real, own_sizes=own_sizes, are_cells=are_cells),
        np.random.default_rng(1),
    )
    return real, [books.draw(rng) for _ in range(300)]


@pytest.mark.parametrize(
    "roles", [{}, {"id": "id", "own_sizes": True}, {"id": "id", "event": "storm"}]
)
def test_every_kind_of_row_costs_its_premium_and_claims_grow_with_it(roles):
    real, draws = simulated(commercial_book(), **roles)
    mean, premium = np.mean([claims for claims, _ in draws], axis=0), real.rows.premium
    for part in (real.rows.members, np.argsort(np.argsort(premium)) // 1200):
        assert np.bincount(part, mean) == pytest.approx(np.bincount(part, premium), rel=0.04)
    claims = draws[0][0]
    slope = np.polyfit(np.log(premium[claims > 0]), np.log(claims[claims > 0]), 1)[0]
    assert slope == pytest.approx(1, abs=0.15)


def test_a_policys_rows_stay_together_only_when_it_is_named():
    def claimants(**roles):
        real, draws = simulated(commercial_book(), **roles)
        _, policy = np.unique(real.rows.premium, return_inverse=True)
        return np.mean([(np.bincount(policy, claims) > 0).mean() for claims, _ in draws])

    assert claimants(id="id") == pytest.approx(0.25, abs=0.03) and claimants() > 0.6


def test_storms_fall_anywhere_and_count_once():
    real, draws = simulated(commercial_book(), event="storm")
    struck = [unit != np.arange(len(unit)) for _, unit in draws]
    assert np.mean([each.sum() for each in struck]) == pytest.approx(12, abs=1)
    assert np.std([np.count_nonzero(real.rows.members[each] == 0) for each in struck]) > 1.3


def test_cells_keep_their_spread():
    rng = np.random.default_rng(0)
    premium = 100.0 * rng.integers(100, 6000, 400)
    cells = pd.DataFrame({"p": premium, "y": 500.0 * rng.poisson(premium / 500)})
    cells["zone"] = np.arange(400) % 4
    real, draws = simulated(cells, are_cells=True)
    spread = np.mean([(claims - real.rows.premium) ** 2 / real.rows.premium for claims, _ in draws])
    assert spread == pytest.approx(500, rel=0.2)
    result = trust(cells, **ROLES, by="zone", books=10, resamples=199)
    summary = STUDY.sections(result)[0]
    assert result.methods[-1].power == 1 and "tariff cells" in summary.remarks[0]


@pytest.mark.parametrize(
    ("roles", "settings"),
    [
        ({"id": "id"}, Settings()),
        ({"id": "id", "event": "storm"}, Settings(rebalance=True)),
        ({"rebalance_by": "year"}, Settings(rebalance=True, cap=2000)),
    ],
)
def test_the_real_claims_get_the_reviews_own_figures(roles, settings):
    frame = commercial_book()
    frame["p"] *= frame["y"].sum() / frame["p"].sum()
    with closing(read_book(frame, **ROLES, **roles)) as book:
        coverage = book.coverages[0]
        factor = required_factor(book, coverage, "zone", 10)
        real, reviewed = (
            real_book(book, coverage, factor),
            split_by(book, coverage, factor.grouping, settings),
        )
    books = books_like(real, own_sizes=False, are_cells=False)
    experiment = Experiment(real.rows, books, 0, 0.2, settings, "event" in roles)
    ours = experiment.partition(real.claims, real.rows.unit, real.rows.premium)
    assert ours.scales.slopes == reviewed.scales.slopes
    for mine, theirs in zip(
        *(judge([x], settings)[0].groups for x in (ours, reviewed)), strict=True
    ):
        assert mine.verdict == theirs.verdict and mine.claim_count == theirs.claim_count
        assert (mine.t, *mine.interval()) == pytest.approx((theirs.t, *theirs.interval()))
