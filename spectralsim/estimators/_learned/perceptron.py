"""Training a perceptron of rectified units on binary inputs, by Adam on the squared error.

Step for step this is scikit-learn's `MLPRegressor`, in the same precision and order, and a test
holds it to that. Nearly all of the time goes on the first layer, which is compiled here.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from spectralsim._base.adam import Adam
from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._histograms import sums_of_rows

Layer = tuple[Floats, Floats]

_PENALTY = 1e-4
# A stage ends after more than _PATIENCE epochs in a row that each gain less than _GAIN.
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
        bound = np.sqrt(6 / (before + after))
        weights, biases = (random.uniform(-bound, bound, n) for n in ((before, after), after))
        layers.append((weights.astype(np.float32), biases.astype(np.float32)))
    least, stalled = np.inf, 0
    for rate in rates:
        optimisers = [Adam(values) for layer in layers for values in layer]
        order = np.arange(len(targets))
        for _ in range(epochs):
            order, loss = order[random.permutation(len(order))], 0.0
            for start in range(0, len(order), batch):
                rows = order[start : start + batch]
                # The loss serves only to stop early, which takes more epochs than the patience.
                if len(rates) * epochs > _PATIENCE:
                    loss += _PENALTY / 2 * sum(np.vdot(weights, weights) for weights, _ in layers)
                batch_loss, gradients = _backpropagate(layers, inputs, rows, targets[rows])
                loss += batch_loss
                for adam, gradient in zip(optimisers, gradients, strict=True):
                    adam.step(gradient, rate, len(rows), _PENALTY if gradient.ndim == 2 else 0.0)
            loss /= len(order)
            least, stalled = min(least, loss), (stalled + 1) * (loss > least - _GAIN)
            if stalled > _PATIENCE:
                break
    return layers


def _backpropagate(
    layers: list[Layer], inputs: sparse.csr_array, rows: Ints, targets: Floats
) -> tuple[float, list[Floats]]:
    """The loss over some rows, and its gradient in each layer's weights and biases."""
    activations = [sums_of_rows(layers[0][0], inputs.indptr, inputs.indices, rows) + layers[0][1]]
    for weights, biases in layers[1:]:
        activations.append(np.maximum(activations[-1], 0, out=activations[-1]) @ weights + biases)
    delta = residuals = activations.pop() - targets
    gradients: list[Floats] = []
    for (weights, _), activation in zip(layers[:0:-1], activations[::-1], strict=True):
        gradients[:0] = activation.T @ delta, delta.sum(axis=0)
        delta = (delta @ weights.T) * (activation != 0)
    first = _input_gradient(delta, inputs.indptr, inputs.indices, rows, inputs.shape[1])
    loss = float(np.vdot(residuals, residuals)) / 2 / residuals.shape[1]
    return loss, [first, delta.sum(axis=0), *gradients]


@compiled()
def _input_gradient(delta: Floats, starts: Ints, columns: Ints, rows: Ints, count: int) -> Floats:
    """`inputs[rows].T @ delta`."""
    sums = np.zeros((count, delta.shape[1]), np.float32)
    for place, row in enumerate(rows):
        for column in columns[starts[row] : starts[row + 1]]:
            for unit in range(delta.shape[1]):
                sums[column, unit] += delta[place, unit]
    return sums
