"""How far each scene's further channels are from what each shortlisted light predicts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from spectralsim._base.types import Floats, Ints
from spectralsim.estimators._spectral.colours import Components, Noise
from spectralsim.estimators._spectral.matrices import applied, dot, inverted, outer, product
from spectralsim.estimators._spectral.samples import Samples, starts_of


@dataclass(frozen=True, eq=False)
class Shortlist:
    """The lights that RGB leaves possible. An entry is a light and a scene, in order of light."""

    samples: Samples
    colours: Components
    lights: Ints
    scenes: Ints
    probabilities: Floats

    @cached_property
    def counts(self) -> Ints:
        return self.samples.counts[self.scenes]

    @cached_property
    def rows(self) -> Ints:
        """Every entry's samples, concatenated."""
        return self.samples.rows_of(self.scenes)

    @cached_property
    def by_light(self) -> list[tuple[int, slice]]:
        """Each light's part of `rows`."""
        lights, firsts = np.unique(self.lights, return_index=True)
        edges = [*starts_of(self.counts)[firsts], len(self.rows)]
        return [(k, slice(*ends)) for k, ends in zip(lights, pairwise(edges), strict=True)]

    def summed(self, values: Floats) -> Floats:
        """From rows to entries, along the last axis."""
        return np.add.reduceat(values, starts_of(self.counts), axis=-1).astype(np.float64)

    def spread(self, values: Floats, dtype: np.dtype) -> Floats:
        """From entries to rows, along the last axis."""
        return np.repeat(values.astype(dtype), self.counts, axis=-1)


@dataclass(frozen=True, eq=False)
class Misfit:
    """Each entry's -2 log p(channels | gains g) = constant + square - 2 linear.g + g.quadratic g.

    `readings` counts the numbers that it was made from.
    """

    constant: Floats
    square: Floats
    linear: Floats
    quadratic: Floats
    readings: Floats


def misfit_of(
    shortlist: Shortlist, tables: Floats, noise: Noise, flash: Floats, *, ambient: bool
) -> tuple[Misfit, Callable[[Misfit], tuple[Floats, Floats]]]:
    """The misfit of `others` or of `ambient`. The pullback gives (tables, readings).

    `flash`, (channels, 3), is the deviation of its strength where a channel repeats one of RGB with
    a flash added, and otherwise zero. The pullback takes it as zero.
    """
    samples, rows, dtype = shortlist.samples, shortlist.rows, tables.dtype
    readings = (samples.ambient if ambient else samples.others).astype(dtype)
    means, covariances, to_tables = _predicted(shortlist, tables, len(readings), ambient)
    if ambient:
        areas, places = samples.areas[rows].astype(dtype), shortlist.scenes
        means, covariances = (shortlist.summed(v) for v in (means * areas, covariances * areas**2))
        counted = np.ones(len(places))
    else:
        places, counted = rows, samples.complete[rows].astype(dtype)
    np.einsum("iin->in", covariances)[:] += noise.variance(means)
    if flash.any():
        added = flash.sum(axis=1)[:, None] * means - flash @ samples.colours.take(rows, axis=1)
        covariances += outer(added, added)
    precisions, log_dets = inverted(covariances)
    precisions *= counted
    errors = readings.take(places, axis=1) - means
    scaled = applied(precisions, errors)
    terms = (
        log_dets * counted,
        dot(errors, scaled),
        means * scaled,
        precisions * outer(means, means),
        counted * len(readings),
    )

    def pullback(d: Misfit) -> tuple[Floats, Floats]:
        d_constant, d_square, d_linear, d_quadratic = (
            each if ambient else shortlist.spread(each, dtype)
            for each in (d.constant, d.square, d.linear, d.quadratic)
        )
        solved = applied(precisions, d_linear * means)
        d_errors = 2 * d_square * scaled + solved
        d_means = d_linear * scaled + 2 * applied(d_quadratic * precisions, means) - d_errors
        d_covariances = d_constant * precisions - outer(d_square * scaled + solved, scaled)
        d_covariances -= product(product(precisions, d_quadratic * outer(means, means)), precisions)
        d_means += (noise.shot**2 * (means > 0) * np.einsum("iin->in", d_covariances)).astype(dtype)
        if ambient:
            d_means = shortlist.spread(d_means, dtype) * areas
            d_covariances = shortlist.spread(d_covariances, dtype) * areas**2
        d_readings = [np.bincount(places, each, readings.shape[1]) for each in d_errors]
        return to_tables(d_means, d_covariances), np.array(d_readings)

    return Misfit(*(terms if ambient else map(shortlist.summed, terms))), pullback


def joined(first: Misfit, second: Misfit) -> Misfit:
    """The misfit of both sets of channels, whose noise is independent."""
    linear, size = np.vstack([first.linear, second.linear]), len(first.linear)
    quadratic = np.zeros((len(linear), *linear.shape))
    quadratic[:size, :size], quadratic[size:, size:] = first.quadratic, second.quadratic
    constant, square = first.constant + second.constant, first.square + second.square
    return Misfit(constant, square, linear, quadratic, first.readings + second.readings)


def _predicted(
    shortlist: Shortlist, tables: Floats, channels: int, ambient: bool
) -> tuple[Floats, Floats, Callable[[Floats, Floats], Floats]]:
    """Each row's mean and covariance: the components', weighted by how well they fit its RGB."""
    samples = shortlist.samples
    inputs = colours = samples.colours.astype(tables.dtype).take(shortlist.rows, axis=1)
    if ambient:  # The sensor also sees the pixels that no sample holds; use the same regression.
        inputs = colours + shortlist.spread(samples.rest[:, shortlist.scenes], tables.dtype)

    def memberships(light: int, part: slice) -> Floats:
        return shortlist.colours.memberships(light, colours[:, part])

    blended: Floats = np.empty((tables.shape[1], colours.shape[1]), tables.dtype)
    for light, part in shortlist.by_light:
        blended[:, part] = tables[light] @ memberships(light, part)
    blended = blended.reshape(channels, 4 + channels, -1)

    def pullback(d_means: Floats, d_covariances: Floats) -> Floats:
        parts = [outer(d_means, inputs), d_means[:, None], d_covariances]
        d_blended = np.concatenate(parts, axis=1).reshape(tables.shape[1], -1)
        d_tables = np.zeros_like(tables)
        for light, part in shortlist.by_light:
            d_tables[light] = d_blended[:, part] @ memberships(light, part).T
        return d_tables

    return applied(blended[:, :3], inputs) + blended[:, 3], blended[:, 4:], pullback
