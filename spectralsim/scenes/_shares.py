"""Drawing some families of lights, or classes of surfaces, more often than the rest."""

from collections.abc import Mapping, Sequence

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Floats
from spectralsim.data.internal import in_families

_ROUNDING = 1e-6


def chances(shares: Mapping[str, float], families: Sequence[str], names: Sequence[str]) -> Floats:
    """Each item's chance of being drawn. What the named groups leave goes to the other items.

    >>> chances({"leaf*": 0.8}, ["leaf", "leaf", "paint", "paint"], []).round(2)
    array([0.4, 0.4, 0.1, 0.1])
    """
    found, named = np.zeros(len(families)), np.zeros(len(families), bool)
    for pattern, share in shares.items():
        rows = in_families(families, pattern) or in_families(names, pattern)
        if not rows:
            raise unknown("family or name", pattern, dict.fromkeys([*families, *names]))
        if named[rows].any():
            raise InputError(f"{pattern!r} names spectra that have a share already.")
        found[rows], named[rows] = share / len(rows), True
    rest = 1 - found.sum()
    if rest < -_ROUNDING or (rest > _ROUNDING and named.all()):
        raise InputError(f"The shares add up to {found.sum():g}. Make them add up to 1.")
    if rest > _ROUNDING:
        found[~named] = rest / (~named).sum()
    return found / found.sum()
