"""Hyperspectral reflectance images."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, naming, warn
from spectralsim._base.settings import build, check_fields
from spectralsim._base.types import Floats, Positive
from spectralsim.data import _paths
from spectralsim.data._cube_files import LARGEST_FRACTION, StoredCube, cubes_at, read_cube_file
from spectralsim.data._envi_cubes import apply_envi_header
from spectralsim.spectra.internal import (
    Scale,
    arrays,
    in_nanometres,
    stated_scale,
    stated_wavelengths,
    unit_named,
)


@dataclass(frozen=True, eq=False)
class Cube:
    """A hyperspectral image of reflectances.

    Attributes:
        values: (height, width, bands), float32.
        wavelengths: the bands' wavelengths in nm, ascending.
        name, notes: its file's name, and what was done to it in reading.
    """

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
class _CubeOptions:
    source: str | Path
    wavelengths: list[Positive] | None = None
    scale: Scale | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        check_fields(self)


def load_cubes(source: Any, *, base: Path | None = None) -> list[Cube]:
    """Read hyperspectral cubes.

    Args:
        source: a file, a folder of bands, a folder of cubes, a pattern, or a list of those. Each
            may be a table with `source` and any of `wavelengths`, `scale` and `variable`.
        base: the folder that relative paths start at.
    """
    if isinstance(source, Cube):
        return [source]
    if isinstance(source, list | tuple):
        return [cube for each in source for cube in load_cubes(each, base=base)]
    table = source if isinstance(source, Mapping) else {"source": source}
    options = build(_CubeOptions, table, "cube option")
    paths = [cube for path in _paths.matching(options.source, base) for cube in cubes_at(path)]
    if not paths:
        raise InputError(f"There is no cube at {_paths.resolve(options.source, base)}.")
    return [_read(path, options) for path in paths]


def _read(path: Path, options: _CubeOptions) -> Cube:
    with naming(path), np.errstate(over="ignore", invalid="ignore"):
        stated = None if options.wavelengths is None else stated_wavelengths(options.wavelengths)
        stored = read_cube_file(path, stated, options.variable)
        notes = list(stored.notes)
        wavelengths = stated if stored.wavelengths is None else stored.wavelengths
        if wavelengths is None:
            raise InputError(arrays.NO_WAVELENGTHS)
        values = _bands_last(stored, len(wavelengths), notes)
        if stored.envi_fields is not None:
            values, wavelengths = apply_envi_header(values, wavelengths, stored.envi_fields, notes)
        if len(set(wavelengths)) < len(wavelengths):
            raise InputError("A wavelength is repeated.")
        wavelengths = in_nanometres(wavelengths, notes, _stated_unit(stored))
        order = np.argsort(wavelengths)
        fractions = values[..., order].astype(np.float32)
        if np.isfinite(fractions).all():
            fractions /= _full_scale(values, stored, options, notes)
        if not np.isfinite(fractions).all():
            raise InputError("Some values are NaN or infinite. Fill them, or crop the cube.")
    np.maximum(fractions, 0, out=fractions)
    return Cube(np.ascontiguousarray(fractions), wavelengths[order], path.stem, tuple(notes))


def _stated_unit(stored: StoredCube) -> str | None:
    """The unit that an ENVI header gives for its own wavelengths."""
    fields = stored.envi_fields or {}
    text = fields.get("wavelength units", "") if fields.get("wavelength") else ""
    if text.casefold() in ("ghz", "mhz", "index"):
        raise InputError(f"The ENVI wavelength units are {text}. Give the wavelengths in nm.")
    return unit_named(text)


def _bands_last(stored: StoredCube, bands: int, notes: list[str]) -> np.ndarray:
    values = stored.values
    if not values.size:
        raise InputError("The cube is empty.")
    if values.shape[2] == bands:
        return values
    if stored.is_paged and values.shape[1] == bands:
        # A TIFF writer that is handed (height, width, bands) makes a page of each row.
        return np.moveaxis(values, 2, 0)
    if stored.knows_band_axis or stored.is_paged:
        raise InputError(f"This has {values.shape[2]} bands, but {bands} wavelengths.")
    if values.shape[0] != bands:
        raise InputError(f"A cube of shape {values.shape} does not have {bands} bands.")
    notes.append("bands are on the first axis")
    return np.moveaxis(values, 0, -1)


def _full_scale(
    values: np.ndarray, stored: StoredCube, options: _CubeOptions, notes: list[str]
) -> float:
    scale = stored.full_scale if options.scale is None else stated_scale(options.scale)
    if scale is None and values.dtype.kind == "u":
        # The scale only sets the exposure, so the type's range is a safe reading of it.
        scale = float(np.iinfo(values.dtype).max)
        if values.max() < scale / 10:
            warn(
                f"{options.source} reaches only {values.max()} of {scale:g}. If these are "
                "raw counts they are not reflectances; if not, set scale to the value of white."
            )
    if scale is None and (peak := np.quantile(values[::4, ::4], 0.99)) > LARGEST_FRACTION:
        raise InputError(
            f'The values reach {peak:.4g}, so they are not fractions. Set scale = "percent", or '
            "the value that stands for 1."
        )
    if scale not in (None, 1):
        notes.append(f"divided by {scale:g}")
    if stored.is_radiance:
        warn(
            f"{options.source} holds radiance, which is used as reflectance. The light that it "
            "was taken in then tints every surface, and counts against the estimators."
        )
    return scale or 1.0
