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
    return _numbered(labels, inner, smallest)


def region_sums(labels: Ints, values: Floats) -> Floats:
    """(regions, k): each region's sum of (height, width, k) values."""
    inside = labels >= 0
    columns = values[inside].T
    return np.array([np.bincount(labels[inside], column) for column in columns], float).T


def blocks(valid: Bools, side: int, smallest: int) -> Ints:
    """As `segment`, with squares of `side` pixels for regions."""
    rows, columns = np.indices(valid.shape) // side
    return _numbered(rows * (columns.max() + 1) + columns, valid, smallest)


def _numbered(labels: Ints, inside: Bools, smallest: int) -> Ints:
    kept = np.bincount(labels[inside], minlength=inside.size) >= smallest
    return np.where(inside & kept[labels], np.cumsum(kept)[labels] - 1, -1)
