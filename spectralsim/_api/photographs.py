"""Estimating the light of a user's own photographs, and correcting them."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.colours import unit
from spectralsim._base.errors import InputError, InputWarning, naming
from spectralsim._base.types import Floats
from spectralsim.data import ImageOptions, read_image
from spectralsim.data.internal import develop, encoded, gamma_of, read_raster, write_raster
from spectralsim.estimators import Estimator, Status, make_estimator
from spectralsim.scenes import Observation


def estimate_lights(
    images: str | Path | Sequence[str | Path],
    method: Any,
    *,
    train: Any = None,
    options: ImageOptions | None = None,
    mask: str | Path | None = None,
    corrected: str | Path | None = None,
) -> pd.DataFrame:
    """A row an image: `file`, its light as `r`, `g`, `b` of length one, and `status`.

    `method` is anything that `make_estimator` takes. One that learns takes its training data from
    the study `train`. With `corrected`, each image divided by its light is written to that folder.
    """
    paths = [Path(images)] if isinstance(images, str | Path) else [Path(each) for each in images]
    options = options or ImageOptions()
    outputs = _outputs(paths, Path(corrected)) if corrected is not None else {}
    estimator = _trained(make_estimator(method), train)
    rows = []
    for path in paths:
        light, status = _estimate(estimator, path, options, mask)
        rows.append((str(path), *unit(light), status.label))
        if outputs and status <= Status.EMPTY:
            _write_corrected(path, outputs[path], light, options)
    return pd.DataFrame(rows, columns=["file", "r", "g", "b", "status"])


def _estimate(
    estimator: Estimator, path: Path, options: ImageOptions, mask: str | Path | None
) -> tuple[Floats, Status]:
    image, valid = read_image(path, options, mask)
    image[~valid] = 0
    # Built in place, because a large photograph should not be held twice.
    seen = Observation(
        responses=image.reshape(1, -1, 3), valid=valid.reshape(1, -1), shape=valid.shape
    )
    estimates = estimator.predict(seen)
    return estimates.lights[0], Status(estimates.status[0])


def _trained(estimator: Estimator, train: Any) -> Estimator:
    if unmet := estimator.needs & {"filtered", "flash", "surfaces"}:
        raise InputError(
            f"This method needs {' and '.join(sorted(unmet))} captures, not one photograph."
        )
    if "training" not in estimator.needs:
        return estimator
    if train is None:
        raise InputError(
            "This method learns. Name a study file with --train; its [data] should be photographs "
            "or spectra for the same camera."
        )
    from spectralsim.study import Study, load_study

    study = train if isinstance(train, Study) else load_study(train)
    with naming(study.name):
        return estimator.fit(study._plan.supply.whole_training(estimator.needs))


def _outputs(paths: list[Path], folder: Path) -> dict[Path, Path]:
    kept = (".png", ".tif", ".tiff", ".npy")
    outputs = {
        path: folder
        / f"{path.stem}-corrected{path.suffix.lower() if path.suffix.lower() in kept else '.png'}"
        for path in paths
    }
    if len(set(outputs.values())) < len(outputs):
        raise InputError("Two images have the same name, so their corrections would collide.")
    for output in filter(Path.exists, outputs.values()):
        raise InputError(f"{output} exists. Remove it, or choose another folder.")
    return outputs


def _write_corrected(path: Path, output: Path, light: Floats, options: ImageOptions) -> None:
    """In the file's own depth and encoding, less the black level, with green's gain left at one."""
    raster = read_raster(path)
    dtype, full_scale, gamma = raster.samples.dtype, raster.full_scale, gamma_of(raster, options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        image = develop(raster, options, None)[0]
    del raster
    divisor = np.maximum(light, 1e-6)
    image *= (divisor[1] / divisor).astype(np.float32)
    if dtype.kind in "iu":
        image = (encoded(image.clip(0, 1, out=image), gamma) * full_scale).round()
        write_raster(output, image.astype(dtype))
    else:
        write_raster(output, encoded(image, gamma))
