"""Estimating the light of a user's own photographs, and correcting them."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.colours import angle_between, unit
from spectralsim._base.errors import InputError, naming, warn
from spectralsim._base.files import file_checksum
from spectralsim._base.types import Floats
from spectralsim.data import ImageOptions
from spectralsim.data.internal import (
    LinearImage,
    corrected_suffix,
    images_in,
    read_linear,
    write_corrected,
)
from spectralsim.estimators import Estimator, Status, load_estimator, make_estimator
from spectralsim.estimators.internal import Provenance, warn_of_mismatches
from spectralsim.scenes import Observation

# A correction of less than this is hard to see.
_BALANCED_DEGREES = 2.0


def estimate_lights(
    images: str | Path | Sequence[str | Path],
    method: Any = None,
    *,
    train: Any = None,
    model: str | Path | Estimator | None = None,
    options: ImageOptions | None = None,
    mask: str | Path | None = None,
    corrected: str | Path | None = None,
) -> pd.DataFrame:
    """Estimate each image's light. Its row has `file`, `r`, `g`, `b` at unit length, and `status`.

    Args:
        images: files or folders. One that cannot be read is named in a warning, and has NaN and the
            status "unreadable"; if none can be read, that is an error.
        method, train: anything that `make_estimator` takes, and the study whose data it learns on.
        model: in place of both, a trained estimator or the file that `train_model` saved.
        options, mask: as for `read_image`.
        corrected: a folder in which to write each image divided by its light.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     np.save(f"{folder}/a.npy", np.full((8, 8, 3), [0.2, 0.3, 0.6]))
    ...     print(estimate_lights(folder, "grey-world")[["r", "g", "b"]].round(2).to_numpy())
    [[0.29 0.43 0.86]]
    """
    paths = _listed([images] if isinstance(images, str | Path) else images, mask)
    options = options or ImageOptions()
    outputs = _outputs(paths, Path(corrected)) if corrected is not None else {}
    estimator = _trained(method, train, model)
    rows: list[tuple[Any, ...]] = []
    faults, tinted, used_on = [], {}, []
    for path in paths:
        try:
            linear = read_linear(path, options, mask)
        except InputError as error:
            faults.append(str(error))
            rows.append((str(path), np.nan, np.nan, np.nan, "unreadable"))
            continue
        light, status = _estimate(estimator, linear)
        if linear.colour_encoding == "display" and _cast(light) > _BALANCED_DEGREES:
            tinted[path] = _cast(light)
        if "training" in estimator.needs:
            used_on.append(Provenance.of_image(linear, file_checksum(path)))
        del linear
        rows.append((str(path), *unit(light), status.label))
        if outputs and status <= Status.EMPTY:
            write_corrected(path, outputs[path], light, options)
    if faults and len(faults) == len(paths):
        raise InputError("\n".join(faults))
    for fault in faults:
        warn(fault)
    if used_on:
        name = f"The model {model}" if isinstance(model, str | Path) else "The model"
        warn_of_mismatches(estimator, name, [Provenance.of_images(used_on)])
    _warn_of_tint(tinted)
    return pd.DataFrame(rows, columns=["file", "r", "g", "b", "status"])


def _cast(light: Floats) -> float:
    return float(angle_between(light, np.ones(3)))


def _warn_of_tint(casts: dict[Path, float]) -> None:
    if casts:
        path = max(casts, key=lambda path: casts[path])
        others = f" The same goes for {len(casts) - 1} more." if len(casts) > 1 else ""
        warn(
            f"{path} is a finished picture, so it is probably white-balanced already, yet its "
            f"estimate is {casts[path]:.1f} degrees from white. Unless it has a visible cast, that "
            f"is the scene's own colour, and correcting would tint it.{others}"
        )


def _estimate(estimator: Estimator, linear: LinearImage) -> tuple[Floats, Status]:
    image, valid = linear.image, linear.valid
    image[~valid] = 0
    # Built in place, because a large photograph should not be held twice.
    seen = Observation(
        responses=image.reshape(1, -1, 3), valid=valid.reshape(1, -1), shape=valid.shape
    )
    estimates = estimator.predict(seen)
    return estimates.lights[0], Status(estimates.status[0])


def _trained(method: Any, train: Any, model: str | Path | Estimator | None) -> Estimator:
    if (method is None) == (model is None) or (model is not None and train is not None):
        raise InputError("Give a method, or else a model, which has its own settings and training.")
    if model is None:
        estimator = make_estimator(method)
    else:
        estimator = model if isinstance(model, Estimator) else load_estimator(model)
    if unmet := estimator.needs - {"training", "spectra", "image"}:
        raise InputError(
            f"This method needs {' and '.join(sorted(unmet))} captures, not one photograph."
        )
    if "training" not in estimator.needs or model is not None:
        return estimator
    if train is None:
        raise InputError(
            "This method learns. Name a study file with --train; its [data] should be photographs "
            "or spectra for the same camera. Or give a --model."
        )
    from spectralsim.study import Study, load_study

    study = train if isinstance(train, Study) else load_study(train)
    with naming(study.name):
        return estimator.fit(study._plan.scene_source.whole_training(estimator.needs))


def _listed(images: Sequence[str | Path], mask: str | Path | None) -> list[Path]:
    """Files as they are named, and for a folder its images but for the mask."""
    left_out = None if mask is None else Path(mask).resolve()
    paths = []
    for path in map(Path, images):
        if path.is_dir():
            paths += [image for image in images_in(path) if image.resolve() != left_out]
        else:
            paths.append(path)
    return paths


def _outputs(paths: list[Path], folder: Path) -> dict[Path, Path]:
    names = {path: f"{path.stem}-corrected{corrected_suffix(path)}" for path in paths}
    counts = Counter(name.casefold() for name in names.values())
    # A raw file and its JPEG differ only in their suffix.
    outputs = {
        path: folder / name
        if counts[name.casefold()] == 1
        else folder / f"{path.stem}-{path.suffix[1:]}-corrected{corrected_suffix(path)}"
        for path, name in names.items()
    }
    if len(set(outputs.values())) < len(outputs):
        raise InputError("Two images have the same name, so their corrections would collide.")
    for output in filter(Path.exists, outputs.values()):
        raise InputError(f"{output} exists. Remove it, or choose another folder.")
    return outputs
