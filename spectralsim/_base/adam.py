"""Gradient descent by Adam (Kingma and Ba, 2015), in the order and precision of scikit-learn's."""

import numpy as np

from spectralsim._base.compiled import compiled
from spectralsim._base.types import Floats


class Adam:
    """Moves `values`, a contiguous array, in place.

    `floor` adds that share of the mean second moment to each, so that values that hardly matter
    do not move as far as those that do.
    """

    def __init__(
        self, values: Floats, betas: tuple[float, float] = (0.9, 0.999), floor: float = 0.0
    ) -> None:
        self.values, self._betas, self._floor, self._steps = values, betas, floor, 0
        self._moments = np.zeros((2, values.size), values.dtype)

    def step(self, gradient: Floats, rate: float, count: int = 1, penalty: float = 0.0) -> None:
        """`gradient` is summed over `count` examples, and `penalty` weighs the values' squares."""
        self._steps += 1
        (beta_1, beta_2), floor = self._betas, self._floor
        if floor:
            floor *= beta_2 * self._moments[1].mean() + (1 - beta_2) * np.mean(gradient**2)
        rate = rate * np.sqrt(1 - beta_2**self._steps) / (1 - beta_1**self._steps)
        constants = (beta_1, 1 - beta_1, beta_2, 1 - beta_2, floor, 1e-8, count, penalty)
        flat, (first, second) = self.values.reshape(-1), self._moments
        _update(flat, gradient.reshape(-1), first, second, np.array(constants, flat.dtype), rate)

    def scales(self) -> Floats:
        """How far each value moves for the same gradient, up to a common factor."""
        second = self._moments[1].reshape(self.values.shape)
        return (second + self._floor * second.mean() + 1e-30) ** -0.5


@compiled()
def _update(
    values: Floats, gradient: Floats, first: Floats, second: Floats, constants: Floats, rate: float
) -> None:
    beta_1, rest_1, beta_2, rest_2, floor, epsilon, count, penalty = constants
    for place in range(len(values)):
        slope = (gradient[place] + penalty * values[place]) / count
        mean = beta_1 * first[place] + rest_1 * slope
        square = beta_2 * second[place] + rest_2 * (slope * slope)
        first[place], second[place] = mean, square
        values[place] += -rate * mean / (np.sqrt(square + floor) + epsilon)
