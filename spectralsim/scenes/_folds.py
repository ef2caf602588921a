"""Keeping test data apart from training data."""

from collections import Counter
from collections.abc import Hashable, Iterable

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import unit
from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.data.internal import in_families
from spectralsim.scenes._world import World

# Spectra whose shapes differ by less than this are copies, give or take rounding.
_SAME_SHAPE = 1e-4


def assign_folds(groups: Iterable[Hashable], count: int, seed: int) -> Ints:
    """Each item's fold. A group stays together, and the folds are about equal in size."""
    groups = list(groups)
    sizes = Counter(groups)
    if len(sizes) < 2:
        raise InputError("Cross-validation needs at least two images, lights or groups to split.")
    shuffled = list(sizes)
    seeds.generator(seed, "folds").shuffle(shuffled)
    filled, fold_of = np.zeros(min(count, len(sizes)), int), {}
    for group in sorted(shuffled, key=lambda group: -sizes[group]):
        fold_of[group] = int(filled.argmin())
        filled[fold_of[group]] += sizes[group]
    return np.array([fold_of[group] for group in groups])


def split_surfaces(reflectances: Floats, seed: int) -> Bools:
    """True for the half that is trained on. Duplicates fall on the same side."""
    groups = np.unique(reflectances.round(6), axis=0, return_inverse=True)[1]
    return assign_folds(groups.tolist(), 2, seeds.derive(seed, "holdout")) == 0


def unseen_lights(test: Floats, training: Floats) -> Bools:
    """Which test lights are not a training light at some brightness."""
    cosines = (unit(test) @ unit(training).T).max(axis=1)
    return np.asarray(2 - 2 * cosines > _SAME_SHAPE**2)


def held_out_lights(test: World, training: World, rule: bool | str, seed: int) -> Bools:
    """Which test lights to test under. Training must then give up its copies of them.

    With a family's name or pattern as the `rule`, that family. Otherwise the lights that are not
    training lights, and half of each family that has no such lights.
    """
    families = np.array(test.light_families)
    # The canonical light is in every training.
    may_be_held = unseen_lights(test.lights, training.canonical[None])
    if isinstance(rule, str):
        if not (rows := in_families(test.light_families, rule)):
            raise unknown("family of test lights", rule, dict.fromkeys(test.light_families))
        return np.isin(np.arange(len(families)), rows) & may_be_held
    held = unseen_lights(test.lights, training.lights)
    for family in dict.fromkeys(test.light_families):
        members = np.flatnonzero((families == family) & may_be_held)
        if len(members) and not held[members].any():
            shapes = unit(test.lights[members])
            copies = (2 - 2 * shapes @ shapes.T <= _SAME_SHAPE**2).argmax(axis=1).tolist()
            if len(set(copies)) > 1:
                halves = assign_folds(copies, 2, seeds.derive(seed, "holdout", family))
                held[members[halves == 1]] = True
    return held
