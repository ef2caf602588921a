"""The statistics of an image that natural scenes are fitted to."""

import numpy as np
from scipy import ndimage

from spectralsim._base.colours import largest_channel
from spectralsim._base.types import Bools, Floats
from spectralsim.scenes._natural.choices import chroma

CLIP_LEVEL = 0.95
_FLOOR = 0.01
_LAGS = (1, 4, 16)
# Neighbours are in one region if their log brightness differs by less than this.
_FLAT, _SMALLEST_REGION = 0.15, 4


def measure(image: Floats, shown: Bools, light: Floats) -> dict[str, float]:
    """`image` has its clipped pixels in; `shown` is false where a chart is hidden."""
    image = image / image[shown].max()
    clipped = (largest_channel(image) >= CLIP_LEVEL) & shown
    valid = shown & ~ndimage.maximum_filter(clipped, 3)
    if valid.mean() < 0.1:
        valid = shown
    mean_level = largest_channel(image)[shown].mean()
    image = np.maximum(image, 0) / light
    image = (image / image[valid].mean() + _FLOOR).astype(np.float32)
    logs, colours = np.log(image @ np.ones(3, np.float32)), chroma(image)
    return {
        "clipping: share of pixels": np.log(clipped.sum() / shown.sum()),
        "clipping: mean over peak": np.log(mean_level),
        **_brightness(logs[valid]),
        **_steps(logs, colours, valid),
        **_regions(logs, valid),
        **_colour(image[valid], logs[valid], colours[valid]),
        **_edges(image, valid),
    }


def _ranked(values: Floats, *shares: float) -> Floats:
    return np.sort(values)[(np.array(shares) * (len(values) - 1)).astype(int)]


def _brightness(logs: Floats) -> dict[str, float]:
    dark, middle, bright, top = _ranked(logs, 0.05, 0.5, 0.9, 0.995)
    return {
        "shading: spread": np.log(logs.std()),
        "shading: median over darkest": np.log(middle - dark + 0.01),
        "shading: bright over median": np.log(bright - middle + 0.01),
        "highlights: brightest over bright": np.log(top - bright + 0.01),
    }


def _steps(logs: Floats, colours: Floats, valid: Bools) -> dict[str, float]:
    found = {}
    for lag in _LAGS:
        down, across = valid[lag:] & valid[:-lag], valid[:, lag:] & valid[:, :-lag]
        planes = {"brightness": logs, "warmth": colours[..., 0], "greenness": colours[..., 1]}
        for name, plane in planes.items():
            steps = (plane[lag:] - plane[:-lag])[down], (plane[:, lag:] - plane[:, :-lag])[across]
            usual, large = np.log(_ranked(np.abs(np.concatenate(steps)), 0.5, 0.95) + 1e-3)
            group = "texture" if lag == 1 else "regions"
            found[f"{group}: usual step in {name} over {lag}"] = usual
            found[f"{group}: large step in {name} over {lag}"] = large
    return found


def _regions(logs: Floats, valid: Bools) -> dict[str, float]:
    smooth = ndimage.uniform_filter(logs, 2)
    steps = np.maximum(np.abs(np.diff(smooth, axis=0))[:, 1:], np.abs(np.diff(smooth, axis=1))[1:])
    labels, _ = ndimage.label((steps < _FLAT) & valid[1:, 1:])
    sizes = np.bincount(labels.ravel())[1:]
    return {
        "regions: number": np.log1p((sizes >= _SMALLEST_REGION).sum()),
        "regions: share of the largest": sizes.max(initial=0) / valid.sum(),
    }


def _colour(pixels: Floats, logs: Floats, colours: Floats) -> dict[str, float]:
    least, usual, most = np.log(_ranked(np.hypot(*colours.T), 0.05, 0.5, 0.98) + 0.01)
    dark, bright = _ranked(logs, 0.25, 0.95)
    return {
        "saturation: least": least,
        "saturation: median": usual,
        "saturation: most": most,
        "saturation: spread of warmth": np.log(colours[:, 0].std()),
        "saturation: spread of greenness": np.log(colours[:, 1].std()),
        **_cast("cast: mean", pixels.mean(axis=0)),
        **_cast("cast: darkest", pixels[logs <= dark].mean(axis=0)),
        **_cast("highlights: brightest", pixels[logs >= bright].mean(axis=0)),
        **_cast("highlights: maxima", np.array([channel.max() for channel in pixels.T])),
    }


def _edges(image: Floats, valid: Bools) -> dict[str, float]:
    steps = np.abs(image[:, 2:] - image[:, :-2])[valid[:, 2:] & valid[:, :-2]]
    return _cast("cast: edges", steps.mean(axis=0) + 1e-6)


def _cast(name: str, colour: Floats) -> dict[str, float]:
    warmth, greenness = chroma(colour)
    return {
        f"{name}, warmth": warmth,
        f"{name}, greenness": greenness,
        f"{name}, saturation": np.sqrt(np.hypot(warmth, 2 * greenness)),
    }
