"""Whether numbers are in order and evenly spaced, as wavelengths are and values seldom are."""

import numpy as np

from spectralsim._base.types import Floats


def is_in_order(numbers: Floats) -> bool:
    if len(numbers) < 3 or not np.isfinite(numbers).all():
        return False
    return bool((numbers[1:] > numbers[:-1]).all() or (numbers[1:] < numbers[:-1]).all())


def forward_steps(numbers: Floats) -> Floats:
    """The differences, signed so that most of them are positive."""
    steps = np.diff(numbers)
    return steps if (steps > 0).sum() >= (steps < 0).sum() else -steps


def is_mostly_ordered(numbers: Floats, share: float = 0.7) -> bool:
    moves = np.sign(forward_steps(numbers))
    return bool(np.count_nonzero(moves) > 1 and (moves[moves != 0] > 0).mean() > share)


def is_even(numbers: Floats, tolerance: float = 1e-4, share: float = 1.0) -> bool:
    """Whether `share` of the steps are the median step, to within a relative tolerance."""
    steps = np.diff(numbers)
    step = float(np.median(steps)) if len(steps) > 1 else 0.0
    return bool(step and (np.abs(steps - step) < tolerance * abs(step)).mean() >= share)


def is_nearly_even(numbers: Floats) -> bool:
    return is_even(numbers, 0.5, 0.901)


def averaged(wavelengths: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Points in ascending order, with the mean of those that share a wavelength."""
    unique, places = np.unique(wavelengths, return_inverse=True)
    if len(unique) == len(wavelengths):
        return unique, values[np.argsort(wavelengths)]
    known = np.isfinite(values)
    sums, counts = np.bincount(places, np.where(known, values, 0)), np.bincount(places, known)
    return unique, np.divide(sums, counts, out=np.full(len(unique), np.nan), where=counts > 0)
