"""The ordinary network, the softplus network and the mixture of experts."""

from collections.abc import Callable
from copy import deepcopy

import numpy as np
import pandas as pd

from fairness_core.models.challengers import network
from fairness_core.models.challengers.network import Examples, Trained
from fairness_core.models.cross_validation import (
    DEFAULT_POWER,
    inner_split,
    learning_curve,
    mean_loss,
)
from fairness_core.models.encoding import Encoder
from fairness_core.models.interface import DetailTables, Experience, Fitted, Tuning
from fairness_core.models.regression import Payments, balancing_factor

LARGE_CLAIM_QUANTILE = 0.9
_EXPERT_CLAIMS = 200  # with fewer, an expert is its class's mean


def nn(data: Experience, tuning: Tuning) -> Fitted:
    """One tanh layer and a linear output, by squared error, stopped early."""
    from sklearn.neural_network import MLPRegressor

    seen, held = inner_split(data, tuning.seed)
    encoder, unit = Encoder.learn(seen).varying(), float(seen.rate.std()) or 1.0
    parts = [(part, encoder.matrix(part.factors)) for part in (seen, held)]
    model = best = MLPRegressor(
        hidden_layer_sizes=(network.HIDDEN_UNITS,),
        activation="tanh",
        alpha=0.02 * (size := network.batch_size(len(seen))) * seen.exposure.mean(),
        batch_size=size,
        learning_rate_init=0.003,
        random_state=np.random.RandomState(np.random.MT19937(tuning.seed)),
    )
    inputs, target = np.ascontiguousarray(parts[0][1]), (seen.rate - seen.mean_rate) / unit
    training: list[float] = []
    validation: list[float] = []
    while len(validation) < network.MAX_PASSES and not network.has_stalled(validation):
        model.partial_fit(inputs, target, seen.exposure)
        for losses, (part, matrix) in zip((training, validation), parts, strict=True):
            rate = seen.mean_rate + unit * model.predict(matrix)
            losses.append(mean_loss(part.rate, rate, part.exposure, 0))
        if validation[-1] == min(validation):
            best = deepcopy(model)

    def spread(frame: pd.DataFrame) -> np.ndarray:
        return unit * best.predict(encoder.matrix(frame))

    level = data.mean_rate - np.average(spread(data.factors), weights=data.exposure)
    return Fitted(
        lambda frame: level + spread(frame),
        lambda: {"learning": learning_curve("pass", training, validation)},
        {"passes": int(np.argmin(validation)) + 1},
        encoder.notes,
        len(validation) < network.MAX_PASSES,
    )


def _learning(trained: Trained) -> pd.DataFrame:
    return learning_curve("pass", trained.training, trained.validation)


def softplus_nn(data: Experience, tuning: Tuning) -> Fitted:
    notes = Payments.of(data).notes
    seen, held = inner_split(data, tuning.seed)
    encoder = Encoder.learn(seen).varying()

    def examples(part: Experience) -> Examples:
        targets = np.maximum(part.rate, 0)[:, None] / seen.mean_rate
        return Examples(encoder.matrix(part.factors), targets, part.exposure)

    power = tuning.power or DEFAULT_POWER
    trained = network.train(examples(seen), examples(held), power, tuning.seed)

    def shape(frame: pd.DataFrame) -> np.ndarray:
        return trained.network(encoder.matrix(frame))[:, 0]

    level = balancing_factor(data, shape(data.factors))
    return Fitted(
        lambda frame: level * shape(frame),
        lambda: {"learning": _learning(trained)},
        {"passes": int(np.argmin(trained.validation)) + 1, "weight_decay": trained.decay},
        (*encoder.notes, *notes),
        trained.converged,
    )


def _classes(claims: np.ndarray, large: float) -> dict[str, np.ndarray]:
    return {
        "negative": claims < 0,
        "small": (claims > 0) & (claims <= large),
        "large": claims > large,
    }


def _expert(
    parts: list[Examples], members: list[np.ndarray], seed: int
) -> tuple[Callable[[np.ndarray], np.ndarray], bool]:
    """The expected claim in one class, and whether it converged. `parts` hold the claims."""
    claims = [part.targets[rows] for part, rows in zip(parts, members, strict=True)]
    mean = float(np.concatenate(claims).mean())
    if len(claims[0]) < _EXPERT_CLAIMS or not len(claims[1]):
        return lambda matrix: np.full(len(matrix), mean), True
    seen, held = (
        Examples(part.inputs[rows], sizes / mean, np.ones(len(sizes)))
        for part, rows, sizes in zip(parts, members, claims, strict=True)
    )
    trained = network.train(seen, held, 2.0, seed)
    level = mean / trained.network(np.vstack([seen.inputs, held.inputs])).mean()
    return lambda matrix: level * trained.network(matrix)[:, 0], trained.converged


def _gate(parts: list[Examples], members: list[np.ndarray], seed: int) -> Trained:
    """How often each class occurs for a unit of exposure, relative to the class that is most
    common. The rest of the probability is that of no claim."""
    unit = members[0].sum(axis=0).max() / parts[0].weight.sum()
    seen, held = (
        Examples(part.inputs, rows / (unit * part.weight[:, None]), part.weight)
        for part, rows in zip(parts, members, strict=True)
    )
    return network.train(seen, held, 1.0, seed)


def mixture(data: Experience, tuning: Tuning) -> Fitted:
    """The sum, over negative, small and large claims, of the gate's chance x the expert's size."""
    halves = inner_split(data, tuning.seed)
    encoder = Encoder.learn(halves[0]).varying()
    parts = [Examples(encoder.matrix(h.factors), h.claims[:, None], h.exposure) for h in halves]
    large = float(np.quantile(data.claims[data.claims > 0], LARGE_CLAIM_QUANTILE))
    classes = {name: rows for name, rows in _classes(data.claims, large).items() if rows.any()}
    members = [np.column_stack([_classes(h.claims, large)[n] for n in classes]) for h in halves]
    experts = [
        _expert(parts, [rows[:, place] for rows in members], tuning.seed)
        for place in range(len(classes))
    ]
    gate = _gate(parts, members, tuning.seed) if tuning.gate == "learned" else None

    def shape(matrix: np.ndarray) -> np.ndarray:
        return gate.network(matrix) if gate else np.ones((len(matrix), len(classes)))

    counts = np.array([rows.sum() for rows in classes.values()])
    levels = counts / (data.exposure @ shape(encoder.matrix(data.factors)))

    def rate(frame: pd.DataFrame) -> np.ndarray:
        matrix = encoder.matrix(frame)
        sizes = np.column_stack([expert(matrix) for expert, _ in experts])
        return (levels * shape(matrix) * sizes).sum(axis=1)

    def details() -> DetailTables:
        shown = {"zero": data.claims == 0} | classes
        rows = [(n, int(r.sum()), data.claims[r].mean()) for n, r in shown.items() if r.any()]
        found = {"classes": pd.DataFrame(rows, columns=["class", "rows", "mean_claim"])}
        return found | ({"learning": _learning(gate)} if gate else {})

    converged = all(done for _, done in experts) and (gate is None or gate.converged)
    return Fitted(rate, details, {"large_claim": large}, encoder.notes, converged)
