"""Many small matrices at once. The batch is the last axis, where numpy is fastest."""

import numpy as np

from spectralsim._base.types import Floats


def inverted(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and log-determinants of positive definite (n, n, batch), by Gauss-Jordan."""
    result, pivots = matrices.copy(), np.empty_like(matrices[0])
    for place in range(len(result)):
        # Rounding must not make a nearly singular matrix indefinite.
        pivots[place] = np.maximum(result[place, place], 1e-6 * matrices[place, place])
        column = result[:, place].copy()
        result[:, place], result[place, place], column[place] = 0, 1, 0
        result[place] /= pivots[place]
        for row in range(len(result)):
            if row != place:
                result[row] -= column[row] * result[place]
    return result, np.log(pivots).sum(axis=0)


def applied(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("ijn,jn->in", matrices, vectors)


def product(first: Floats, second: Floats) -> Floats:
    return np.einsum("ijn,jkn->ikn", first, second)


def outer(first: Floats, second: Floats) -> Floats:
    return first[:, None] * second


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("in,in->n", first, second)
