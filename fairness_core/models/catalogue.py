"""The challengers by name. Nothing heavy is imported until one is fitted."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from fairness_core.models.interface import Model


@dataclass(frozen=True)
class ModelEntry:
    module: str
    description: str
    needs: str = ""  # an option without which the model does not apply


MODELS = {
    "constant": ModelEntry("linear", "The same rate for everyone"),
    "linear": ModelEntry("linear", "Ridge regression: each factor adds an amount"),
    "table": ModelEntry("tables", "The mean of each cell of up to three crossed factors"),
    "greedy": ModelEntry("tables", "One-way relativities, multiplied one factor at a time"),
    "glm": ModelEntry("glm", "A multiplicative tariff: quasi-Poisson GLM with a log link"),
    "chaid": ModelEntry("chaid", "A CHAID tree with a mean in each leaf"),
    "chaid-linear": ModelEntry("chaid", "A small CHAID tree with a ridge regression in each leaf"),
    "nn": ModelEntry("neural", "A neural network with a linear output"),
    "softplus-nn": ModelEntry("neural", "A neural network whose premiums are always positive"),
    "svm": ModelEntry("linear", "A support vector machine, which aims at the median"),
    "mixture": ModelEntry("neural", "Networks for negative, small and large claims, and a gate"),
    "tweedie": ModelEntry("tweedie", "A Tweedie GLM, with its power by maximum likelihood"),
    "stepwise": ModelEntry("tweedie", "A Tweedie GLM of the factors that lower the AIC"),
    "pcr": ModelEntry("components", "A Tweedie GLM of principal components"),
    "pls": ModelEntry("components", "A Tweedie GLM of partial least squares components"),
    "gam": ModelEntry("gam", "A multiplicative tariff with a smooth curve for each number"),
    "gbm": ModelEntry("boosting", "Gradient-boosted trees"),
    "payment-class": ModelEntry(
        "two_part", "Chances of each kind of claim, times its mean", "component"
    ),
    "lognormal": ModelEntry(
        "two_part", "Chance of a claim, times a lognormal regression of its size"
    ),
    "gaussian-log": ModelEntry("two_part", "Chance of a claim, times a normal GLM of its size"),
    "gamma": ModelEntry("two_part", "Chance of a claim, times a gamma GLM of its size"),
    "frequency-severity": ModelEntry(
        "two_part", "Poisson claim counts, times gamma sizes", "count"
    ),
}


def load(name: str) -> "Model":
    module = import_module(f"fairness_core.models.challengers.{MODELS[name].module}")
    return cast("Model", getattr(module, name.replace("-", "_")))
