"""Checking each further capture against RGB: its exposure, a flash's strength, and what moved."""

from dataclasses import replace

import numpy as np

from spectralsim._base.types import Bools, Floats
from spectralsim.estimators._candidates import posterior
from spectralsim.estimators._spectral.model import Model, Sensors
from spectralsim.estimators._spectral.samples import Samples, starts_of

#: The captures that are taken at another moment than the RGB.
LATER = ("filtered", "flash")
# A capture had another exposure if no plausible light predicts its level to within this factor.
_SAME_EXPOSURE, _PLAUSIBLE = 1.15, 0.01
# A sample has moved if a channel is this far, in its logarithm, from what the others suggest.
_MOVED = 0.25
# This share of a capture's mean, and three times its noise, is added before ratios are taken.
_PEDESTAL = 0.1
_MAX_RESCALING = 1e6


def screened(
    model: Model,
    sensors: dict[str, Sensors],
    samples: Samples,
    scores: Floats,
    noise: dict[str, Floats],
) -> tuple[Samples, Bools]:
    """The samples with far-off captures rescaled and what moved left out; and which were rescaled.

    `scores` is what RGB says of the lights, and `noise` is each capture's read noise by scene.
    """
    chances, counts = posterior(scores), samples.counts
    others, ambient, complete = samples.others.copy(), samples.ambient.copy(), samples.complete
    is_rescaled, end = np.zeros(len(counts), bool), 0
    for name, sensor in sensors.items():
        start, end = end, end + len(sensor.curves)
        if name == "extra":  # It shares the camera's exposure and moment.
            continue
        maps = _linear_maps(model, sensor)
        if name == "ambient":
            mean = _totals(samples.colours * samples.areas, samples) + samples.rest
            ratios = _ratios(ambient.sum(axis=0), mean, maps, chances)
            ambient /= ratios
            is_rescaled |= ratios != 1
            continue
        readings = others[start:end]
        usual = np.repeat(np.tensordot(chances, maps, 1), counts, axis=0)
        predicted = np.einsum("sec,cs->es", usual, samples.colours)
        if name == "flash":
            added, expected = (each - samples.colours for each in (readings, predicted))
            strengths = _quotients(
                *(_totals(v.sum(0) * complete, samples) for v in (added, expected))
            )
            readings[:] = samples.colours + added / np.repeat(strengths, counts)
        else:
            seen = _totals(readings.sum(axis=0) * complete, samples)
            ratios = _ratios(seen, _totals(samples.colours * complete, samples), maps, chances)
            readings /= np.repeat(ratios, counts)
            is_rescaled |= ratios != 1
        complete = complete * ~_has_moved(readings, predicted, samples, noise[name])
    return replace(samples, others=others, ambient=ambient, complete=complete), is_rescaled


def _linear_maps(model: Model, sensor: Sensors) -> Floats:
    """(lights, channels, 3): the best linear prediction of the channels from RGB."""
    spectra = model.candidates.spectra[:, None] * sensor.curves + sensor.added
    return spectra @ model.prior.basis.T @ model.regressions


def _totals(values: Floats, samples: Samples) -> Floats:
    return np.add.reduceat(values, starts_of(samples.counts), axis=-1)


def _quotients(seen: Floats, expected: Floats) -> Floats:
    """One where either is too dark to compare."""
    is_lit = (seen * _MAX_RESCALING > expected) & (expected * _MAX_RESCALING > seen)
    return np.divide(seen, expected, out=np.ones_like(expected), where=is_lit)


def _ratios(seen: Floats, colours: Floats, maps: Floats, chances: Floats) -> Floats:
    """Each scene's exposure relative to RGB's, or exactly one if it may well be the same."""
    logs = np.log(_quotients(seen[:, None], colours.T @ maps.sum(axis=1).T))
    is_plausible = chances >= _PLAUSIBLE * chances.max(axis=1, keepdims=True)
    is_same = (is_plausible & (np.abs(logs) < np.log(_SAME_EXPOSURE))).any(axis=1)
    return np.where(is_same, 1.0, np.exp((chances * logs).sum(axis=1)))


def _has_moved(readings: Floats, predicted: Floats, samples: Samples, noise: Floats) -> Bools:
    counts = samples.counts
    levels = _totals(np.abs(predicted).mean(axis=0), samples) / counts
    pedestal = np.repeat(_PEDESTAL * levels + 3 * noise + 1e-12, counts)
    logs = np.log((readings.clip(0) + pedestal) / (predicted.clip(0) + pedestal))
    has_moved = np.zeros(counts.sum(), bool)
    for start, count in zip(starts_of(counts), counts, strict=True):
        rows = start + np.flatnonzero(samples.complete[start : start + count])
        if len(rows):
            own = logs[:, rows]
            has_moved[rows] = np.abs(own - np.median(own, axis=1)[:, None]).max(axis=0) > _MOVED
    return has_moved
