"""Hyperspectral reflectance images."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spectralsim._base import variables
from spectralsim._base.errors import InputError, naming, unknown, warn
from spectralsim._base.settings import build, check_fields
from spectralsim._base.texts import read_bytes
from spectralsim._base.types import Floats, Positive
from spectralsim.data import _paths
from spectralsim.data._rasters import MOST_IMAGE_BYTES, read_raster
from spectralsim.spectra.internal import (
    Scale,
    arrays,
    envi,
    in_nanometres,
    is_axis,
    stated_scale,
    stated_wavelengths,
)

_BAND_SUFFIXES = (".png", ".tif", ".tiff")
_CUBE_SUFFIXES = (".mat", ".npy", ".npz", ".hdr")
_LARGEST_FRACTION = 2.0


@dataclass(frozen=True, eq=False)
class Cube:
    """Reflectances of shape (height, width, bands), float32, at ascending `wavelengths` in nm."""

    values: Floats
    wavelengths: Floats
    name: str
    notes: tuple[str, ...] = ()

    def checksum(self) -> str:
        """SHA-256 of the numbers, whatever file they came from."""
        digest = hashlib.sha256(self.wavelengths.tobytes())
        digest.update(np.ascontiguousarray(self.values).data)
        return digest.hexdigest()


@dataclass(frozen=True, kw_only=True)
class _Options:
    source: str | Path
    wavelengths: list[Positive] | None = None
    scale: Scale | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, eq=False)
class _Stored:
    """A cube as its file has it; `full_scale` is the value that the format says stands for 1."""

    values: np.ndarray
    wavelengths: Floats | None = None
    full_scale: float | None = None


def load_cubes(source: Any, *, base: Path | None = None) -> list[Cube]:
    """The cubes in a file, a folder of bands, a folder of cubes, a pattern, or a list of those.

    A source may be a table with `source` and any of `wavelengths`, `scale` and `variable`.
    """
    if isinstance(source, Cube):
        return [source]
    if isinstance(source, list | tuple):
        return [cube for each in source for cube in load_cubes(each, base=base)]
    table = source if isinstance(source, Mapping) else {"source": source}
    options = build(_Options, table, "cube option")
    paths = [cube for path in _paths.matching(options.source, base) for cube in _cubes_at(path)]
    if not paths:
        raise InputError(f"There is no cube at {_paths.resolve(options.source, base)}.")
    return [_read(path, options) for path in paths]


def _band_files(folder: Path) -> list[Path]:
    images = [path for path in _paths.contents(folder) if path.suffix.lower() in _BAND_SUFFIXES]
    return [path for path in images if re.search(r"\d\D{0,3}$", path.stem)]


def _cubes_at(path: Path) -> list[Path]:
    if path.is_file() or len(_band_files(path)) >= 3:
        return [path]
    inside = [p for p in _paths.contents(path) if p.is_dir() or p.suffix.lower() in _CUBE_SUFFIXES]
    return [cube for each in inside for cube in _cubes_at(each)]


def _read(path: Path, options: _Options) -> Cube:
    notes: list[str] = []
    with naming(path):
        stored = _read_stored(path, options)
        wavelengths = stored.wavelengths
        if wavelengths is None and options.wavelengths is not None:
            wavelengths = stated_wavelengths(options.wavelengths)
        if wavelengths is None:
            raise InputError(arrays.NO_WAVELENGTHS)
        if len(set(wavelengths)) < len(wavelengths):
            raise InputError("A wavelength is repeated.")
        order = np.argsort(wavelengths)
        values = _bands_last(stored.values, len(wavelengths), notes)[..., order].astype(np.float32)
        if not np.isfinite(values).all():
            raise InputError("Some values are NaN or infinite. Fill them, or crop the cube.")
        values /= _full_scale(stored, options, notes)
        wavelengths = in_nanometres(wavelengths[order], notes)
    return Cube(np.ascontiguousarray(np.maximum(values, 0)), wavelengths, path.stem, tuple(notes))


def _read_stored(path: Path, options: _Options) -> _Stored:
    if path.is_dir():
        return _read_bands(_band_files(path))
    if path.suffix.lower() not in _CUBE_SUFFIXES[:-1] and envi.header_of(path):
        values, fields = envi.read_image(path, MOST_IMAGE_BYTES)
        scale = envi.numbers(fields, "reflectance scale factor")
        return _Stored(
            values, envi.numbers(fields, "wavelength"), None if scale is None else scale[0]
        )
    content = read_bytes(path, MOST_IMAGE_BYTES)
    if not variables.recognises(content):
        raise InputError("A cube is a folder of bands, or a .mat, .npy, .npz or ENVI file.")
    found = variables.read_variables(content, MOST_IMAGE_BYTES)
    numeric = {name: array for name, array in found.items() if array.dtype.kind in "iuf"}
    cubes = {name: array for name, array in numeric.items() if array.ndim == 3}
    if not cubes:
        raise InputError("There is no three-dimensional array in this file.")
    if options.variable is not None and options.variable not in cubes:
        raise unknown("variable", options.variable, cubes)
    values = arrays.the_only(cubes) if options.variable is None else cubes[options.variable]
    vectors = {
        name: a.ravel().astype(float) for name, a in numeric.items() if a.size in values.shape
    }
    return _Stored(values, arrays.stored_wavelengths(vectors))


def _read_bands(files: list[Path]) -> _Stored:
    rasters = [read_raster(file) for file in files]
    for file, raster in zip(files, rasters, strict=True):
        samples, first = raster.samples[..., :3], rasters[0].samples
        if (samples.shape[:2], samples.dtype) != (first.shape[:2], first.dtype):
            raise InputError(f"{file.name} differs from {files[0].name} in size or bit depth.")
        if (samples != samples[..., :1]).any():
            raise InputError(f"{file.name} is a colour image, not one band. Move it elsewhere.")
    numbers = np.array([re.findall(r"\d+(?:\.\d+)?", file.stem)[-1] for file in files], float)
    return _Stored(
        np.stack([raster.samples[..., 0] for raster in rasters], axis=-1),
        numbers if is_axis(numbers) and np.diff(numbers).min() > 1 else None,
        rasters[0].full_scale if rasters[0].samples.dtype.kind == "u" else None,
    )


def _bands_last(values: np.ndarray, bands: int, notes: list[str]) -> np.ndarray:
    if values.shape[2] == bands:
        return values
    if values.shape[0] != bands:
        raise InputError(f"A cube of shape {values.shape} does not have {bands} bands.")
    notes.append("bands are on the first axis")
    return np.moveaxis(values, 0, -1)


def _full_scale(stored: _Stored, options: _Options, notes: list[str]) -> float:
    scale = stored.full_scale if options.scale is None else stated_scale(options.scale)
    if scale is None and stored.values.dtype.kind == "u":
        # The scale only sets the exposure, so the type's range is a safe reading of it.
        scale = float(np.iinfo(stored.values.dtype).max)
        if stored.values.max() < scale / 10:
            warn(
                f"{options.source} reaches only {stored.values.max()} of {scale:g}. If these are "
                "raw counts they are not reflectances; if not, set scale to the value of white."
            )
    if scale is None and (peak := np.quantile(stored.values[::4, ::4], 0.99)) > _LARGEST_FRACTION:
        raise InputError(
            f'The values reach {peak:.4g}, so they are not fractions. Set scale = "percent", or '
            "the value that stands for 1."
        )
    if scale not in (None, 1):
        notes.append(f"divided by {scale:g}")
    return scale or 1.0
