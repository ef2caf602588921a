"""Training a perceptron of rectified units on binary inputs, by Adam on the squared error.

Step for step this is scikit-learn's `MLPRegressor`, in the same precision and order, and a test
holds it to that. Nearly all of the time goes on the first layer, which is compiled here.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._histograms import sums_of_rows

Layer = tuple[Floats, Floats]

_PENALTY, _BETA_1, _BETA_2, _EPSILON = 1e-4, 0.9, 0.999, 1e-8
# A stage ends once more than this many epochs in a row have gained less than this.
_PATIENCE, _GAIN = 10, 1e-4


def trained_layers(
    inputs: sparse.csr_array,
    targets: Floats,
    hidden: Sequence[int],
    rates: Sequence[float],
    epochs: int,
    batch: int,
    random: np.random.RandomState,
) -> list[Layer]:
    """Weights and biases, after a stage of at most `epochs` at each of the learning `rates`."""
    layers = []
    for before, after in pairwise([inputs.shape[1], *hidden, targets.shape[1]]):
        reach = np.sqrt(6 / (before + after))
        weights, biases = (random.uniform(-reach, reach, n) for n in ((before, after), after))
        layers.append((weights.astype(np.float32), biases.astype(np.float32)))
    least, stalled = np.inf, 0
    for rate in rates:
        adam, order = _Adam(layers, rate), np.arange(len(targets))
        for _ in range(epochs):
            order, loss = order[random.permutation(len(order))], 0.0
            for start in range(0, len(order), batch):
                rows = order[start : start + batch]
                # With few epochs the loss decides nothing, and its penalty is slow to add up.
                if len(rates) * epochs > _PATIENCE:
                    loss += _PENALTY / 2 * sum(np.vdot(weights, weights) for weights, _ in layers)
                loss += _step(layers, inputs, rows, targets[rows], adam)
            loss /= len(order)
            least, stalled = min(least, loss), (stalled + 1) * (loss > least - _GAIN)
            if stalled > _PATIENCE:
                break
    return layers


class _Adam:
    def __init__(self, layers: list[Layer], rate: float) -> None:
        self._rate, self._steps = rate, 0
        self._parameters = [each.reshape(-1) for layer in layers for each in layer]
        self._moments = [np.zeros((2, len(each)), np.float32) for each in self._parameters]

    def step(self, sums: list[Floats], count: int) -> None:
        """`sums` are the gradients over `count` examples: each layer's weights, then its biases."""
        self._steps += 1
        rate = self._rate * np.sqrt(1 - _BETA_2**self._steps) / (1 - _BETA_1**self._steps)
        for place, (values, moments) in enumerate(
            zip(self._parameters, self._moments, strict=True)
        ):
            penalty = 0.0 if place % 2 else _PENALTY
            _update(values, sums[place].reshape(-1), moments[0], moments[1], penalty, count, rate)


def _step(
    layers: list[Layer], inputs: sparse.csr_array, rows: Ints, targets: Floats, adam: _Adam
) -> float:
    """Learn from some rows, and return the sum of their losses."""
    signals = [sums_of_rows(layers[0][0], inputs.indptr, inputs.indices, rows) + layers[0][1]]
    for weights, biases in layers[1:]:
        signals.append(np.maximum(signals[-1], 0, out=signals[-1]) @ weights + biases)
    blame = misses = signals.pop() - targets
    sums: list[Floats] = []
    for (weights, _), signal in zip(layers[:0:-1], signals[::-1], strict=True):
        sums[:0] = signal.T @ blame, blame.sum(axis=0)
        blame = (blame @ weights.T) * (signal != 0)
    first = _scattered(blame, inputs.indptr, inputs.indices, rows, inputs.shape[1])
    adam.step([first, blame.sum(axis=0), *sums], len(rows))
    return float(np.vdot(misses, misses)) / 2 / misses.shape[1]


@compiled()
def _scattered(blame: Floats, starts: Ints, columns: Ints, rows: Ints, count: int) -> Floats:
    """`inputs[rows].T @ blame`."""
    sums = np.zeros((count, blame.shape[1]), np.float32)
    for place, row in enumerate(rows):
        for column in columns[starts[row] : starts[row + 1]]:
            for unit in range(blame.shape[1]):
                sums[column, unit] += blame[place, unit]
    return sums


@compiled()
def _update(
    values: Floats,
    sums: Floats,
    means: Floats,
    squares: Floats,
    penalty: float,
    count: int,
    rate: float,
) -> None:
    single = np.float32
    for place in range(len(values)):
        slope = (sums[place] + single(penalty) * values[place]) / single(count)
        mean = single(_BETA_1) * means[place] + single(1 - _BETA_1) * slope
        square = single(_BETA_2) * squares[place] + single(1 - _BETA_2) * (slope * slope)
        means[place], squares[place] = mean, square
        values[place] += -rate * mean / (np.sqrt(square) + single(_EPSILON))
