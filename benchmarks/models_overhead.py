"""A library-backed fit against the bare library calls: `python -m benchmarks.models_overhead`.

Both sides start from the same data frame and fit the same models, tuning included, to the Belgian
book. The bare side encodes the factors once, with pandas. Times are CPU seconds on one thread.
"""

import time
from collections.abc import Callable

import lightgbm
import numpy as np
import pandas as pd
from glum import GeneralizedLinearRegressor, TweedieDistribution
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import SplineTransformer
from sklearn.svm import SVR

from benchmarks.common import public_book
from benchmarks.models import BELGIUM, FACTORS
from fairness_core.models import catalogue, tasks
from fairness_core.models.challengers import boosting, gam, linear, network
from fairness_core.models.cross_validation import inner_split, sample
from fairness_core.models.interface import Experience, Fitted, Tuning

TARGET = 1.5


def _matrix(rows: Experience) -> np.ndarray:
    frame = pd.get_dummies(rows.factors, drop_first=True, dtype=float)
    return ((frame - frame.mean()) / frame.std()).to_numpy()


def _glum(power: float, **settings: object) -> GeneralizedLinearRegressor:
    family = TweedieDistribution(power)
    return GeneralizedLinearRegressor(family=family, link="log", gradient_tol=1e-7, **settings)


class Bare:
    """Each method is what a user of the library would write for the model of that name."""

    def __init__(self, data: Experience) -> None:
        self.data, (self.seen, self.held) = data, inner_split(data, 0)
        self.sample, self.claimed = sample(data, linear.SVM_ROWS, 0), data.take(data.claims > 0)

    def glm(self, ours: Fitted) -> None:
        _glum(1).fit(_matrix(self.data), self.data.rate / self.data.mean_rate, self.data.exposure)

    def frequency_severity(self, ours: Fitted) -> None:
        data, rows = self.data, self.claimed
        _glum(1).fit(_matrix(data), data.count / data.exposure, data.exposure)
        _glum(2).fit(_matrix(rows), rows.claims / rows.count / rows.claims.mean(), rows.count)

    def linear(self, ours: Fitted) -> None:
        seen, held = _matrix(self.seen), _matrix(self.held)
        for penalty in linear.PENALTIES:
            model = Ridge(penalty * len(seen)).fit(seen, self.seen.rate, self.seen.exposure)
            model.score(held, self.held.rate, self.held.exposure)
        Ridge(1.0).fit(_matrix(self.data), self.data.rate, self.data.exposure)

    def svm(self, ours: Fitted) -> None:
        rows = self.sample
        SVR(epsilon=0.05).fit(_matrix(rows), rows.rate / rows.mean_rate, rows.exposure)

    def nn(self, ours: Fitted) -> None:
        passes = int(ours.details()["learning"]["pass"].max())
        model = MLPRegressor(
            hidden_layer_sizes=(network.HIDDEN_UNITS,),
            activation="tanh",
            batch_size=network.batch_size(len(self.seen)),
            early_stopping=True,
            validation_fraction=0.2,
            max_iter=passes,
            n_iter_no_change=passes,
        )
        model.fit(_matrix(self.data), self.data.rate / self.data.rate.std(), self.data.exposure)

    def gam(self, ours: Fitted) -> None:
        numbers = self.data.factors.select_dtypes(float)
        splines = SplineTransformer(n_knots=7).fit(numbers)

        def design(rows: Experience) -> np.ndarray:
            levels = pd.get_dummies(rows.factors.select_dtypes("category"), drop_first=True)
            return np.hstack([levels, splines.transform(rows.factors[list(numbers)])])

        seen, held, unit = design(self.seen), design(self.held), self.data.mean_rate
        model = _glum(1.5, l1_ratio=0, warm_start=True)
        for penalty in gam.PENALTIES:
            model.set_params(alpha=penalty).fit(seen, self.seen.rate / unit, self.seen.exposure)
            model.score(held, self.held.rate / unit, self.held.exposure)
        final = _glum(1.5, l1_ratio=0, alpha=ours.figures["penalty"])
        final.fit(design(self.data), self.data.rate / unit, self.data.exposure)

    def gbm(self, ours: Fitted) -> None:
        settings, trees = boosting.parameters(self.data, Tuning()), int(ours.figures["trees"])

        def dataset(rows: Experience, reference: object = None) -> lightgbm.Dataset:
            target = rows.rate / self.data.mean_rate
            return lightgbm.Dataset(rows.factors, target, reference, rows.exposure)

        seen = dataset(self.seen)
        lightgbm.train(settings, seen, trees + boosting.PATIENCE, [dataset(self.held, seen)])
        lightgbm.train(settings, dataset(self.data), trees)


def _seconds(work: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(2):
        start = time.process_time()
        work(*arguments)
        times.append(time.process_time() - start)
    return min(times)


def main() -> bool:
    book = pd.read_parquet(public_book(BELGIUM))
    kinds = {name: "category" if book[name].dtype == "str" else float for name in FACTORS}
    columns = (book[name].to_numpy(float) for name in ("amount", "expo", "id", "nclaims"))
    data = Experience(book[FACTORS].astype(kinds), *columns)
    bare, ratios = Bare(data), []
    print(f"{'model':20}{'ours':>8}{'bare':>8}{'ratio':>8}")
    for name in ("glm", "frequency-severity", "linear", "svm", "nn", "gam", "gbm"):
        model = catalogue.load(name)
        with tasks.steady():
            ours = _seconds(model, data, Tuning())
            peer = _seconds(getattr(bare, name.replace("-", "_")), model(data, Tuning()))
        ratios.append(ours / peer)
        print(f"{name:20}{ours:8.2f}{peer:8.2f}{ours / peer:8.2f}", flush=True)
    return max(ratios) <= TARGET


if __name__ == "__main__":
    raise SystemExit(not main())
