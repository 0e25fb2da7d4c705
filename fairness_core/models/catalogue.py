"""The challengers by name. Nothing heavy is imported until one is fitted."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from fairness_core.models.interface import Model


@dataclass(frozen=True)
class Entry:
    module: str
    description: str
    needs: str = ""  # an option without which the model does not apply


MODELS = {
    "constant": Entry("linear", "The same rate for everyone"),
    "linear": Entry("linear", "Ridge regression: each factor adds an amount"),
    "table": Entry("tables", "The mean of each cell of up to three crossed factors"),
    "greedy": Entry("tables", "One-way relativities, multiplied one factor at a time"),
    "glm": Entry("glm", "A multiplicative tariff: quasi-Poisson GLM with a log link"),
    "chaid": Entry("chaid", "A CHAID tree with a mean in each leaf"),
    "chaid-linear": Entry("chaid", "A small CHAID tree with a ridge regression in each leaf"),
    "nn": Entry("neural", "A neural network with a linear output"),
    "softplus-nn": Entry("neural", "A neural network whose premiums are always positive"),
    "svm": Entry("linear", "A support vector machine, which aims at the median"),
    "mixture": Entry("neural", "Networks for negative, small and large claims, and a gate"),
    "tweedie": Entry("tweedie", "A Tweedie GLM, with its power by maximum likelihood"),
    "stepwise": Entry("tweedie", "A Tweedie GLM of the factors that lower the AIC"),
    "pcr": Entry("components", "A Tweedie GLM of principal components"),
    "pls": Entry("components", "A Tweedie GLM of partial least squares components"),
    "gam": Entry("gam", "A multiplicative tariff with a smooth curve for each number"),
    "gbm": Entry("boosting", "Gradient-boosted trees"),
    "payment-class": Entry(
        "two_part", "Chances of each kind of claim, times its mean", "component"
    ),
    "lognormal": Entry("two_part", "Chance of a claim, times a lognormal regression of its size"),
    "gaussian-log": Entry("two_part", "Chance of a claim, times a normal GLM of its size"),
    "gamma": Entry("two_part", "Chance of a claim, times a gamma GLM of its size"),
    "frequency-severity": Entry("two_part", "Poisson claim counts, times gamma sizes", "count"),
}


def load(name: str) -> "Model":
    module = import_module(f"fairness_core.models.challengers.{MODELS[name].module}")
    return cast("Model", getattr(module, name.replace("-", "_")))
