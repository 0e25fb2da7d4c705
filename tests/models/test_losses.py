import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fairness_core import InputError
from fairness_core.studies.losses.counts import CountLaw, CountTable, chi_square, ratios
from fairness_core.studies.losses.sections import sections
from fairness_core.studies.losses.sizes import aggregate_moments, fit_sizes
from fairness_core.studies.losses.study import losses
from tests.models.books import known_book
from tests.support import fairness, public_book

# C. Zhang (2021), table 7: trucks by their number of payments.
TRUCKS = dict(
    enumerate([15087, 2839, 1138, 574, 286, 168, 101, 72, 53, 27, 25, 19, 6, 8, 4, 6, 4, 3])
)
PAYMENTS = np.repeat([*TRUCKS, 19, 22, 26, 29], [*TRUCKS.values(), 1, 1, 1, 1])


def test_the_published_aggregate_and_a_likelier_fit():
    assert (len(PAYMENTS), PAYMENTS.sum()) == (20_424, 11_590)
    tally = CountTable.of(PAYMENTS, np.ones(len(PAYMENTS)))
    published = CountLaw(0.21142 * 2.59855, 0.21142, 15087 / 20424)
    size = stats.lognorm(0.9052144, scale=math.exp(5.759892)).stats()
    assert size[0] == pytest.approx(477.99, abs=0.005)
    assert aggregate_moments(published.moments(tally), size)[0] == pytest.approx(289.32, abs=0.005)
    result = losses(pd.DataFrame({"n": PAYMENTS, "y": 400.0 * PAYMENTS}), claim="y", count="n")
    best = result.counts[0]
    assert best.name == "zero_modified_negative_binomial" and result.ratios.b < 0 < result.ratios.a
    assert [best.parameters[name] for name in ("r", "beta")] == pytest.approx(
        [0.0210, 2.9298], abs=2e-4
    )
    assert best.log_likelihood > published.log_chance(PAYMENTS, np.ones(len(PAYMENTS))).sum()


def test_the_negative_binomial_agrees_with_statsmodels_under_unequal_exposure():
    import statsmodels.api as sm

    frame = known_book(5000)
    found = {each.name: each for each in losses(frame, claim="y", count="n", exposure="e").counts}
    peer = sm.NegativeBinomial(frame.n, np.ones(5000), exposure=frame.e).fit(disp=0)
    assert found["negative_binomial"].log_likelihood == pytest.approx(peer.llf)
    assert 1 / found["negative_binomial"].parameters["r"] == pytest.approx(
        peer.params["alpha"], rel=1e-3
    )
    assert found["poisson"].parameters["lambda"] == pytest.approx(
        frame.n.sum() / frame.e.sum(), rel=1e-5
    )
    assert found["poisson"].p < 0.001


@pytest.mark.parametrize(
    "law", [CountLaw(0.7), CountLaw(2, 0.5), CountLaw(2, p0=0.6), CountLaw(1, 3, 0.2)]
)
def test_chances_add_up_to_one_and_give_the_moments(law):
    counts, exposure = np.arange(400), np.array([0.3, 1.0])
    chances = np.exp([law.log_chance(k, exposure) for k in counts]).mean(axis=1)
    mean = chances @ counts
    assert chances.sum() == pytest.approx(1)
    assert law.moments(CountTable.of(np.zeros(2), exposure)) == pytest.approx(
        (mean, chances @ (counts - mean) ** 2)
    )


def test_the_diagnostic_recovers_a_and_b_and_the_test_pools_its_tail():
    found = ratios(1e9 * stats.nbinom.pmf(np.arange(8), 3, 1 / 1.5))  # r = 3, beta = 0.5
    assert (found.a, found.b) == pytest.approx((1 / 3, 2 / 3))
    peer = stats.chisquare([50, 38, 12], [55, 35, 10]).statistic
    assert chi_square([50, 38, 9, 3], [55, 35, 7, 2], 100) == pytest.approx((peer, 3))


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("lognormal", stats.lognorm(1.2, scale=300)),
        ("gamma", stats.gamma(0.8, scale=900)),
        ("pareto", stats.lomax(2.5, scale=800)),
    ],
)
def test_the_true_size_law_wins_with_scipys_likelihood(name, law):
    sizes = np.sort(law.rvs(4000, random_state=0))
    assert losses(pd.DataFrame({"y": sizes}), claim="y").sizes[0].name == name
    peer = law.dist(*law.dist.fit(sizes, *law.args, floc=0, scale=law.kwds["scale"]))
    found = fit_sizes(sizes, name)
    assert found.log_likelihood == pytest.approx(peer.logpdf(sizes).sum(), abs=1e-3)
    assert found.largest_gap == pytest.approx(stats.kstest(sizes, peer.cdf).statistic, abs=1e-4)


def test_the_command_and_the_aggregate_on_a_known_book(tmp_path):
    frame, path = known_book(20_000), tmp_path / "book.parquet"
    frame.to_parquet(path)
    flags = ("losses", path, "--claim", "y", "--count", "n", "--exposure", "e")
    found = fairness(*flags, "--json").json
    result = losses(path, **found["settings"])
    assert result.to_dict() == found and len(sections(result)) == 3
    best = result.aggregates[1]
    assert best.size == "gamma"
    assert (best.mean, best.variance) == pytest.approx((frame.y.mean(), frame.y.var()), rel=0.05)
    assert "Aggregate claims per row" in fairness(*flags).out
    with pytest.raises(InputError, match="whole number"):
        losses(frame, claim="y", count="e")
    with pytest.raises(InputError, match="too little to fit"):
        losses(frame.assign(y=0.0), claim="y")


def test_the_best_law_of_the_french_claims_is_said_to_miss_their_tail():
    result = losses(public_book("france_motor_claims"), claim="ClaimAmount")
    paid = pd.read_parquet(public_book("france_motor_claims"))["ClaimAmount"]
    best = result.sizes[0]
    (count,) = (each for each in best.tail if each.over == 100_000)
    assert count.observed == (paid > 100_000).sum() and count.expected < 1 and best.misses_tail
    answer = sections(result)[0].answer
    assert "misses the tail" in answer.sentence and f"there are {count.observed}" in answer.detail


def test_the_true_law_keeps_its_tail_and_a_lighter_one_misses_it():
    samples = [np.sort(np.random.default_rng(n).lognormal(7, 1.5, 2000)) for n in range(40)]
    assert sum(fit_sizes(sizes, "lognormal").misses_tail for sizes in samples) <= 2
    assert all(fit_sizes(sizes, "gamma").misses_tail for sizes in samples)
    law = fit_sizes(samples[0], "lognormal")
    mu, sigma = law.parameters.values()
    top = law.tail[-1]
    assert top.expected == pytest.approx(2000 * stats.norm.sf(math.log(top.over), mu, sigma))
