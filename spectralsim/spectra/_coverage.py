"""Whether spectra were measured over enough of the range that a camera sees."""

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.spectra._spectra import Spectra

_MOST_MISSED = 0.2
# A channel with this share of its sensitivity in the infrared has no filter against it.
_BARE = 0.05


def check_coverage(spectra: Spectra, camera: Spectra) -> None:
    """Refuse spectra that would have to be extended over more than a fifth of a channel."""
    first, last = spectra.wavelengths[[0, -1]]
    outside = (camera.wavelengths < first) | (camera.wavelengths > last)
    sensitivity = np.maximum(camera.values, 0) * np.gradient(camera.wavelengths)
    missed = (sensitivity[:, outside].sum(axis=1) / sensitivity.sum(axis=1).clip(1e-300)).max()
    if missed > _MOST_MISSED:
        remedy = "Use spectra measured over its range."
        infrared = sensitivity[:, camera.wavelengths > max(last, 780)].sum(axis=1)
        if camera.kind == "camera" and (infrared > _BARE * sensitivity.sum(axis=1)).any():
            remedy = (
                "If this is a bare sensor, give it its infrared-cut filter, as in camera = "
                '{ source = "...", through = "short-pass:650" }, or cut it off with '
                "range = [400, 700]. Otherwise use spectra measured over its range."
            )
        raise InputError(
            f"{spectra.label} covers {first:g} to {last:g} nm, which misses {missed:.0%} of a "
            f"channel of {camera.label}. {remedy}"
        )
