"""LightGBM, as `verify` needs it. Version 1 grew the search's trees and the proxies' with it, and
a bundle may come from a machine on which it cannot load."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from fairness_core.errors import InputError

_Path = tuple[tuple[int, np.ndarray], ...]
_STEADY = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "verbose": -1}
_CURE = "On a Mac, run “brew install libomp”; elsewhere, “pip install --force-reinstall lightgbm”."
NO_LIGHTGBM = f"It needs LightGBM, which cannot load here. {_CURE} The other models do not need it."
_is_lacking = ContextVar("LightGBM is lacking", default=False)


class NeedsLightGBM(InputError):
    """This machine cannot check a bundle, which says nothing about the bundle."""


def load_lightgbm() -> Any:
    try:
        import lightgbm
    except (ImportError, OSError) as error:
        message = f"This bundle was made with LightGBM, which cannot load here. {_CURE}"
        raise NeedsLightGBM(message) from error
    return lightgbm


@contextmanager
def as_for_gbm(models: Sequence[Any]) -> Iterator[None]:
    """Compute with LightGBM or without it, as the machine did that filed these challengers."""
    filed = [each for each in models if isinstance(each, dict) and each.get("name") == "gbm"]
    was_lacking = any("LightGBM, which cannot load" in str(each.get("notes")) for each in filed)
    if filed and not was_lacking:
        load_lightgbm()
    token = _is_lacking.set(was_lacking)
    try:
        yield
    finally:
        _is_lacking.reset(token)


def is_lightgbm_lacking() -> bool:
    return _is_lacking.get()


def _paths(node: dict[str, Any], sizes: Sequence[int], above: _Path) -> Iterator[_Path]:
    if "split_feature" not in node:
        return
    factor = node["split_feature"]
    places = np.arange(sizes[factor])
    if node["decision_type"] == "==":
        left = np.isin(places, [int(code) for code in str(node["threshold"]).split("||")])
    else:
        left = places <= node["threshold"]
    for child, allowed in (("left_child", left), ("right_child", ~left)):
        yield (path := (*above, (factor, allowed)))
        yield from _paths(node[child], sizes, path)


def search_paths(
    codes: np.ndarray,
    sizes: Sequence[int],
    ordered: Sequence[bool],
    paid: np.ndarray,
    expected: np.ndarray,
    smallest: float,
    seed: int,
) -> list[_Path]:
    lightgbm = load_lightgbm()
    parameters = _STEADY | {
        "objective": "l2",
        "max_depth": 3,
        "num_leaves": 8,
        "learning_rate": 0.4,
        "feature_fraction": 0.8,
        "min_sum_hessian_in_leaf": smallest / expected.mean(),
        "seed": seed % 2**31,
        "feature_pre_filter": False,
    }
    data = lightgbm.Dataset(
        codes.T.astype(np.float32),
        paid / expected,
        weight=expected / expected.mean(),
        categorical_feature=[place for place, rises in enumerate(ordered) if not rises],
    )
    trees = lightgbm.train(parameters, data, 12).dump_model()["tree_info"]
    return [path for tree in trees for path in _paths(tree["tree_structure"], sizes, ())]


def proxy_scores(
    matrix: np.ndarray, labelled: list[int], train: np.ndarray, member: np.ndarray
) -> np.ndarray:
    lightgbm = load_lightgbm()
    parameters = _STEADY | {
        "objective": "cross_entropy",
        "learning_rate": 0.2,
        "num_leaves": 12,
        "min_data_in_leaf": 40,
    }
    learning = lightgbm.Dataset(matrix[train], member[train], categorical_feature=labelled)
    model = lightgbm.train(parameters, learning, num_boost_round=40)
    return np.asarray(model.predict(matrix[~train], num_threads=1))
