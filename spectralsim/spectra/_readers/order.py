"""Wavelengths that repeat or step back: several tables, a digitised curve, or damage."""

from collections.abc import Sequence

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats, Ints
from spectralsim.spectra._ordering import averaged, forward_steps, is_even, variation
from spectralsim.spectra._readers.cells import out_of_order

_INFRARED_NM = 780


def tables_in(
    nm: Floats, values: Floats, lines: Ints, labels: Sequence[str], notes: list[str]
) -> list[Ints]:
    """The rows of each table; usually there is one. `values` has a row for each of `nm`."""
    label = np.unique(labels, return_inverse=True)[1]
    is_same = (np.diff(nm) == 0) & (np.diff(label) == 0) & (values[1:] == values[:-1]).all(axis=1)
    if is_same.any():
        notes.append(f"ignored {is_same.sum()} repeated row(s)")
    places = np.flatnonzero(np.r_[True, ~is_same])
    steps = forward_steps(nm[places])
    tables: list[Ints] = list(np.split(places, np.flatnonzero(steps <= 0) + 1))
    if all(np.array_equal(nm[table], nm[tables[0]]) for table in tables):
        return tables

    ordered = places[np.argsort(label[places], kind="stable")]
    groups: list[Ints] = list(np.split(ordered, np.flatnonzero(np.diff(label[ordered])) + 1))
    groups.sort(key=lambda group: int(group[0]))
    if len(groups) == 1 or min(map(len, groups)) < 3:
        ends = {(nm[table[0]], nm[table[-1]]) for table in tables}
        if len(ends) == 1 and len(tables) == 2 and _same_shape(nm, values, *tables):
            notes.append("the spectrum is given at two resolutions; used the finer")
            return [max(tables, key=len)]
        groups = [places] if is_even(np.sort(nm[places])) else _stacked(nm, lines, places)
    return [group[rows_to_keep(nm[group], values[group], lines[group], notes)] for group in groups]


def _same_shape(nm: Floats, values: Floats, first: Ints, second: Ints) -> bool:
    coarse, fine = sorted((first, second), key=len)
    fine = fine[np.argsort(nm[fine])]
    difference = np.interp(nm[coarse], nm[fine], values[fine, 0]) - values[coarse, 0]
    return bool(np.abs(difference).mean() < 0.05 * np.abs(values[coarse, 0]).mean())


def _stacked(nm: Floats, lines: Ints, places: Ints) -> list[Ints]:
    """Split curves that follow a separating line, or that each span nearly the whole range."""
    span = np.ptp(nm[places])
    breaks = np.flatnonzero(forward_steps(nm[places]) < -0.2 * span) + 1
    parts = np.split(places, breaks)
    is_set_off = (np.diff(lines[places])[breaks - 1] > np.median(np.diff(lines[places]))).all()
    is_wide = all(
        len(part) > 4 and np.ptp(nm[part]) > max(0.8 * span, np.abs(np.diff(nm[part])).max() / 0.3)
        for part in parts
    )
    return parts if min(map(len, parts)) >= 3 and (is_set_off or is_wide) else [places]


def rows_to_keep(nm: Floats, values: Floats, lines: Ints | None, notes: list[str]) -> Ints:
    """The rows to keep of one curve, whose repeated wavelengths are then to be averaged."""
    steps, everything = forward_steps(nm), np.arange(len(nm))
    wrong = np.flatnonzero(steps <= 0)
    if not len(wrong):
        return everything
    if is_even(np.sort(nm)):
        notes.append("rows sorted by wavelength")
        return np.argsort(nm)
    if nm[0] < nm[-1] and nm[wrong + 1].min() > _INFRARED_NM:
        notes.append("where two infrared detectors overlap, the first is used")
        return np.flatnonzero(np.r_[True, nm[1:] > np.maximum.accumulate(nm)[:-1]])
    if _is_one_curve(nm, values, steps):
        notes.append(f"{len(wrong)} point(s) repeat or step back; sorted, and repeats averaged")
        return everything
    place = wrong[0] + 1
    raise InputError(out_of_order(nm, place, None if lines is None else lines[place]))


def _is_one_curve(nm: Floats, values: Floats, steps: Floats) -> bool:
    """Whether points were clicked by hand or rounded, as opposed to mistyped or interleaved."""
    unique, places, counts = np.unique(nm, return_inverse=True, return_counts=True)
    if len(unique) < 3 or counts.min() > 1:
        return False
    values = np.nan_to_num(values)
    order = np.argsort(nm if nm[0] < nm[-1] else -nm, kind="stable")
    # Sorting two curves into one, or a point to a wrong place, makes a zigzag.
    if (variation(values[order]) > 1.2 * variation(values)).any():
        return False
    is_rare = (counts > 1).mean() < 0.3
    if np.isclose(steps, np.median(steps), rtol=0.02).mean() > 0.5 and not is_even(unique):
        # Among even steps, a mistyped wavelength repeats its neighbour and leaves a double step.
        around = np.pad(steps, 2)[np.argwhere(steps == 0) + np.array([0, 1, 3, 4], np.intp)]
        is_double = np.isclose(around[:, 1:3], 2 * around[:, ::3], 0.02) & (around[:, 1:3] > 0)
        return bool(is_rare and not is_double.any() and steps.min() > -0.5 * np.median(steps))
    means = np.array([averaged(nm, column)[1] for column in values.T]).T
    # Along a steep edge the values only rise or only fall, so averaging removes no variation.
    is_edge = (variation(values[order]) <= 1.05 * variation(means)).all()
    is_small = np.abs(means[places] - values).max() <= 0.05 * np.abs(values).max()
    return bool(is_small or is_edge or (is_rare and not is_even(unique)))
