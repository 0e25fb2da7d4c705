"""Gradient-boosted trees, by LightGBM."""

from typing import Any

import numpy as np
import pandas as pd

from fairness_core.earlier.lightgbm_trees import NO_LIGHTGBM
from fairness_core.models.cross_validation import DEFAULT_POWER, inner_split, learning_curve
from fairness_core.models.encoding import Categorical, Encoder, side_by_side
from fairness_core.models.interface import DetailTables, Experience, FitError, Fitted, Tuning
from fairness_core.models.regression import Payments, balancing_factor

DEFAULT_DEPTH = 2
MAX_TREES = 2000
PATIENCE = 50
_LEAF_CLAIMS = 50  # a leaf has the rows for this many claims, where the book is large enough


def tree_inputs(encoder: Encoder, frame: pd.DataFrame) -> np.ndarray:
    columns = [
        factor.codes(frame) if isinstance(factor, Categorical) else factor.values(frame)
        for factor in encoder.factors
    ]
    return side_by_side(columns, len(frame))


def parameters(data: Experience, tuning: Tuning) -> dict[str, Any]:
    power, depth = tuning.power or DEFAULT_POWER, tuning.depth or DEFAULT_DEPTH
    leaf = len(data) * min(_LEAF_CLAIMS / np.count_nonzero(data.claims), 0.05)
    return {
        "objective": "tweedie",
        "tweedie_variance_power": power,
        "metric": "poisson" if power == 1 else "tweedie",
        "learning_rate": 0.05,
        "max_depth": depth,
        "num_leaves": 2**depth,
        "min_data_in_leaf": max(int(leaf), 5),
        "bagging_fraction": 0.5,
        "bagging_freq": 1,
        "max_bin": 63,
        "seed": tuning.seed % 2**31,
        "num_threads": 1,
        "deterministic": True,
        "force_col_wise": True,
        "verbosity": -1,
    }


def _library() -> Any:
    try:
        import lightgbm
    except (ImportError, OSError) as error:  # its wheel for the Mac lacks OpenMP
        raise FitError(NO_LIGHTGBM) from error
    return lightgbm


def gbm(data: Experience, tuning: Tuning) -> Fitted:
    """A fifth of the policies choose the number of trees. Then all are used to grow them."""
    lightgbm = _library()
    notes, encoder = Payments.of(data).notes, Encoder.learn(data).varying()
    settings = parameters(data, tuning)
    levels = [i for i, factor in enumerate(encoder.factors) if isinstance(factor, Categorical)]

    def dataset(part: Experience, reference: Any = None) -> Any:
        return lightgbm.Dataset(
            tree_inputs(encoder, part.factors),
            np.maximum(part.rate, 0) / data.mean_rate,
            reference,
            part.exposure / data.exposure.mean(),
            categorical_feature=levels,
        )

    seen, held = inner_split(data, tuning.seed)
    history: dict[str, Any] = {}
    lightgbm.train(
        settings,
        training := dataset(seen),
        MAX_TREES,
        valid_sets=[training, dataset(held, training)],
        valid_names=["training", "validation"],
        callbacks=[
            lightgbm.early_stopping(PATIENCE, verbose=False),
            lightgbm.record_evaluation(history),
        ],
    )
    curves = [history[part][settings["metric"]] for part in ("training", "validation")]
    losses = curves[1]
    trees = int(np.argmin(losses)) + 1
    booster = lightgbm.train(settings, dataset(data), trees)

    def shape(frame: pd.DataFrame) -> np.ndarray:
        return np.asarray(booster.predict(tree_inputs(encoder, frame), num_threads=1))

    def details() -> DetailTables:
        gains = booster.feature_importance("gain")
        importance = pd.DataFrame(
            {"factor": list(data.factors), "share": gains / (gains.sum() or 1)}
        )
        return {
            "importance": importance.sort_values("share", ascending=False, kind="stable"),
            "learning": learning_curve("trees", *curves),
        }

    level = balancing_factor(data, shape(data.factors))
    return Fitted(
        lambda frame: level * shape(frame),
        details,
        {
            "trees": trees,
            "depth": settings["max_depth"],
            "power": settings["tweedie_variance_power"],
        },
        (*encoder.notes, *notes),
        len(losses) < MAX_TREES,
    )
