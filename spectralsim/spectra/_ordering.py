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


def with_edges(wavelengths: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Like `averaged`, but a jump at a repeated wavelength between distant points stays a step."""
    steps = np.diff(wavelengths) / wavelengths[1:]
    before, after = np.r_[0, steps[:-1]], np.r_[steps[1:], 0]
    is_jump = (steps == 0) & (np.abs(np.diff(values)) > 0.25 * np.nanmax(np.abs(values), initial=0))
    is_edge = is_jump & (before * after > 0) & (np.abs(before + after) > 0.02)
    return averaged(wavelengths * np.r_[1, 1 + 1e-6 * np.sign(after) * is_edge], values)


def has_few_values(numbers: Floats) -> bool:
    """Whether numbers repeat as much as a sample's number or a setting does."""
    return len(np.unique(numbers)) <= len(numbers) / 4


def variation(values: Floats) -> Floats:
    """The total rise and fall down each column. A zigzag has much of it."""
    return np.asarray(np.nansum(np.abs(np.diff(values, axis=0)), axis=0))


def is_scattered(nm: Floats, values: Floats) -> bool:
    """Whether these are points in no order across the visible, which sorting makes a curve of."""
    is_visible = len(nm) >= 8 and 250 <= nm.min() < 450 and 650 < nm.max() <= 1200
    if not is_visible or variation(nm) < 0.2 * len(nm) * np.ptp(nm):
        return False
    return bool((variation(values[np.argsort(nm)]) < 0.4 * variation(values)).all())
