"""A network with one tanh layer and softplus outputs, which scikit-learn does not offer."""

from dataclasses import dataclass

import numpy as np

from fairness_core.models.cross_validation import mean_loss

HIDDEN_UNITS = 16
MAX_PASSES = 200
PATIENCE = 6
_STEP = 0.01
_BATCHES_A_PASS, _SMALLEST_BATCH, _LARGEST_BATCH = 40, 32, 1024
_DECAYS = (1e-3, 1e-2)


@dataclass(frozen=True, eq=False)
class Examples:
    """`targets` has a column for each output."""

    inputs: np.ndarray
    targets: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True, eq=False)
class Network:
    """`weights` holds both layers, each with a last row of biases."""

    weights: np.ndarray
    outputs: int

    @classmethod
    def initial(cls, inputs: int, outputs: int, rng: np.random.Generator) -> "Network":
        """It starts by giving 1 everywhere."""
        size = (inputs + 1) * HIDDEN_UNITS + (HIDDEN_UNITS + 1) * outputs
        network = cls(np.zeros(size), outputs)
        first, second = network.layers
        first[:] = rng.normal(0, 1 / np.sqrt(inputs + 1), first.shape)
        second[-1] = np.log(np.e - 1)
        return network

    @property
    def layers(self) -> tuple[np.ndarray, np.ndarray]:
        cut = (HIDDEN_UNITS + 1) * self.outputs
        first, second = self.weights[:-cut], self.weights[-cut:]
        return first.reshape(-1, HIDDEN_UNITS), second.reshape(-1, self.outputs)

    def _forward(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, second = self.layers
        hidden = np.tanh(inputs @ first[:-1] + first[-1])
        return hidden, np.logaddexp(0, np.maximum(hidden @ second[:-1] + second[-1], -30))

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return self._forward(inputs)[1]

    def gradient(self, batch: Examples, power: float, decay: float) -> np.ndarray:
        """Of half the mean weighted deviance, plus decay / 2 x the squares of all but biases."""
        first, second = self.layers
        hidden, mean = self._forward(batch.inputs)
        # The slope of softplus is 1 - exp(-softplus).
        outer = (mean - batch.targets) / mean**power * -np.expm1(-mean)
        outer *= batch.weight[:, None] / len(mean)
        inner = outer @ second[:-1].T * (1 - hidden**2)
        parts = (
            batch.inputs.T @ inner + decay * first[:-1],
            inner.sum(axis=0),
            hidden.T @ outer + decay * second[:-1],
            outer.sum(axis=0),
        )
        return np.concatenate([part.ravel() for part in parts])

    def loss(self, rows: Examples, power: float) -> float:
        """The mean deviance, summed over the outputs."""
        pairs = zip(rows.targets.T, self(rows.inputs).T, strict=True)
        return sum(mean_loss(target, mean, rows.weight, power) for target, mean in pairs)


@dataclass(frozen=True, eq=False)
class Trained:
    network: Network
    decay: float
    training: list[float]
    validation: list[float]

    @property
    def converged(self) -> bool:
        return len(self.validation) < MAX_PASSES


def has_stalled(losses: list[float]) -> bool:
    """Whether the last few passes gained next to nothing on those before."""
    return len(losses) > PATIENCE and min(losses[-PATIENCE:]) > min(losses[:-PATIENCE]) * (1 - 1e-4)


def batch_size(rows: int) -> int:
    return min(rows, int(np.clip(rows // _BATCHES_A_PASS, _SMALLEST_BATCH, _LARGEST_BATCH)))


def _descend(seen: Examples, held: Examples, power: float, decay: float, seed: int) -> Trained:
    """Adam. Each pass is judged by its mean weights, which a single large claim cannot jolt."""
    rng = np.random.default_rng(seed)
    network = best = Network.initial(seen.inputs.shape[1], seen.targets.shape[1], rng)
    inputs, weight = np.ascontiguousarray(seen.inputs), seen.weight / seen.weight.mean()
    momentum, scale = np.zeros((2, len(network.weights)))
    training: list[float] = []
    validation: list[float] = []
    steps = 0
    while len(validation) < MAX_PASSES and not has_stalled(validation):
        batches = np.array_split(
            rng.permutation(len(inputs)), len(inputs) // batch_size(len(inputs))
        )
        total = np.zeros_like(momentum)
        for rows in batches:
            batch = Examples(inputs[rows], seen.targets[rows], weight[rows])
            gradient, steps = network.gradient(batch, power, decay), steps + 1
            momentum += 0.1 * (gradient - momentum)
            scale += 0.001 * (gradient**2 - scale)
            size = _STEP * np.sqrt(1 - 0.999**steps) / (1 - 0.9**steps)
            network.weights[:] -= size * momentum / (np.sqrt(scale) + 1e-8)
            total += network.weights
        mean = Network(total / len(batches), network.outputs)
        training.append(mean.loss(seen, power))
        validation.append(mean.loss(held, power))
        if validation[-1] == min(validation):
            best = mean
    return Trained(best, decay, training, validation)


def train(seen: Examples, held: Examples, power: float, seed: int) -> Trained:
    """The held rows choose the weight decay and when to stop. Targets should be near 1."""
    trials = (_descend(seen, held, power, decay, seed) for decay in _DECAYS)
    return min(trials, key=lambda trial: min(trial.validation))
