"""Cutting an image into regions of one surface."""

import numpy as np
from scipy import ndimage, sparse

from spectralsim._base.colours import unit
from spectralsim._base.types import Bools, Floats, Ints


def segment(image: Floats, valid: Bools, degrees: float, smallest: int, inset: int = 0) -> Ints:
    """Each pixel's region, numbered from 0; -1 where it has none.

    Neighbours join if their colours are within `degrees`, so shading does not split a surface.
    A region loses `inset` pixels at its border, where blur mixes surfaces, and is dropped if it
    then has fewer than `smallest`.
    """
    directions, pixels = unit(image), np.arange(valid.size).reshape(valid.shape)
    links = []
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        step = np.linalg.norm(directions[here] - directions[there], axis=2)
        joined = (step < np.radians(degrees)) & valid[here] & valid[there]
        links.append(np.stack([pixels[here][joined], pixels[there][joined]]))
    ends = np.concatenate(links, axis=1)
    graph = sparse.coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(valid.size,) * 2)
    labels = sparse.csgraph.connected_components(graph, directed=False)[1].reshape(valid.shape)

    window = 2 * inset + 1
    inner = valid & (
        ndimage.minimum_filter(labels, window) == ndimage.maximum_filter(labels, window)
    )
    kept = np.bincount(labels[inner], minlength=valid.size) >= smallest
    return np.where(inner & kept[labels], np.cumsum(kept)[labels] - 1, -1)


def region_sums(labels: Ints, values: Floats) -> Floats:
    """(regions, k): each region's sum of (height, width, k) values."""
    inside = labels >= 0
    columns = values[inside].T
    return np.array([np.bincount(labels[inside], column) for column in columns], float).T
