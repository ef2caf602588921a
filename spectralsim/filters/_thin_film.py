"""The transmittance of lossless thin films, and its gradient, by characteristic matrices."""

import numpy as np

from spectralsim._base.types import Floats


def transmittance(
    nm: Floats, indices: Floats, substrate: Floats, thicknesses: Floats, sines: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """From air into the substrate, for unpolarised light; and its slope for each layer, per nm.

    `indices` and `thicknesses` have a first axis of layers, from the air side. Their other axes
    broadcast with `nm`, `substrate` and `sines`, the squared sine of the angle in air.

    >>> quarter_wave = np.array([550 / 4 / 1.5**0.5])
    >>> float(transmittance(np.array(550.0), np.array([1.5**0.5]), 1.5, quarter_wave)[0].round(9))
    1.0
    """
    normals = [np.sqrt(index**2 - sines) for index in (1.0, *indices, substrate)]
    waves = [2 * np.pi * normal / nm for normal in normals[1:-1]]
    phases = [wave * thickness for wave, thickness in zip(waves, thicknesses, strict=True)]
    turns = [(np.cos(phase), 1j * np.sin(phase)) for phase in phases]
    polarised = [normals]
    if np.any(sines):
        polarised.append([(normal**2 + sines) / normal for normal in normals])

    values, slopes = [], []
    for air, *admittances, last in polarised:
        # The electric and magnetic fields at the top of each layer, from the substrate up.
        fields = [(np.ones_like(last), last)]
        for (cos, sin), admittance in zip(turns[::-1], admittances[::-1], strict=True):
            e, h = fields[-1]
            fields.append((cos * e + sin * h / admittance, sin * admittance * e + cos * h))
        incident = air * fields[-1][0] + fields[-1][1]
        value = 4 * air * last / np.abs(incident) ** 2

        # How the incident wave depends on each of those fields, from the air down.
        of_e, of_h, changes = air / incident, 1 / incident, []
        for (cos, sin), y, wave, (e, h) in zip(
            turns, admittances, waves, fields[:0:-1], strict=True
        ):
            changes.append(2 * value * wave * (of_e * h / y + of_h * y * e).imag)
            of_e, of_h = cos * of_e + sin * y * of_h, sin * of_e / y + cos * of_h
        values.append(value)
        slopes.append(changes)
    return np.mean(values, axis=0), np.mean(slopes, axis=0)
