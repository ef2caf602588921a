"""Finding cubes, and reading them as their files have them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base import variables
from spectralsim._base.errors import InputError, naming, unknown
from spectralsim._base.texts import read_bytes
from spectralsim._base.types import Floats
from spectralsim.data import _paths
from spectralsim.data._formats import tiff
from spectralsim.data._formats.raster import MOST_IMAGE_BYTES
from spectralsim.data._rasters import read_raster
from spectralsim.spectra.internal import arrays, envi, is_axis

LARGEST_FRACTION = 2.0
_TIFF_SUFFIXES = (".tif", ".tiff")
_BAND_SUFFIXES = (".png", *_TIFF_SUFFIXES)
_ARRAY_SUFFIXES = (".mat", ".npy", ".npz", ".h5", ".hdf5")
_ICVL_WHITE = 4095.0


@dataclass(frozen=True, eq=False)
class StoredCube:
    """A cube as its file has it; `full_scale` is the value that the format says stands for 1."""

    values: np.ndarray
    wavelengths: Floats | None = None
    full_scale: float | None = None
    knows_band_axis: bool = False
    is_paged: bool = False
    is_radiance: bool = False
    envi_fields: dict[str, str] | None = None
    notes: tuple[str, ...] = ()


def cubes_at(path: Path, above: tuple[Path, ...] = ()) -> list[Path]:
    """The files and folders of bands under a path. Previews beside them are passed over."""
    if not path.is_dir() or _is_band_folder(path):
        return [path] if path.exists() else []
    if path.resolve() in above:
        return []
    inside = _paths.contents(path)
    # ICVL gives each scene both as a .mat file and at full resolution in ENVI.
    mats = {each.stem for each in inside if each.suffix.lower() == ".mat"}
    stacks = [each for each in inside if _is_stack(each)]
    described = mats | {name for each in stacks for name in (each.stem, each.name)}
    return [
        cube
        for each in inside
        if each.is_dir()
        or each in stacks
        or each.suffix.lower() in _ARRAY_SUFFIXES
        or (each.suffix.lower() == ".hdr" and each.stem not in described)
        for cube in cubes_at(each, (*above, path.resolve()))
    ]


def _band_files(folder: Path) -> list[Path]:
    images = [path for path in _paths.contents(folder) if path.suffix.lower() in _BAND_SUFFIXES]
    return [path for path in images if re.search(r"\d\D{0,3}$", path.stem)]


def _is_band_folder(folder: Path) -> bool:
    files = _band_files(folder)
    return len(files) >= 3 and any(
        not _is_stack(file) and _is_grey(read_raster(file).samples) for file in files[:3]
    )


def _is_grey(samples: np.ndarray) -> bool:
    return samples.shape[2] < 3 or not (samples[..., :3] != samples[..., :1]).any()


def _is_stack(path: Path) -> bool:
    if path.suffix.lower() not in _TIFF_SUFFIXES or not path.is_file():
        return False
    with naming(path):
        return tiff.is_stack(read_bytes(path, MOST_IMAGE_BYTES))


def read_cube_file(path: Path, stated: Floats | None, variable: str | None) -> StoredCube:
    if path.is_dir():
        return _read_bands(_band_files(path))
    if path.suffix.lower() not in _ARRAY_SUFFIXES + _TIFF_SUFFIXES and envi.header_of(path):
        return _with_header(*envi.read_image(path, MOST_IMAGE_BYTES))
    content = read_bytes(path, MOST_IMAGE_BYTES)
    if content.startswith(tiff.SIGNATURES):
        return _read_stack(content, envi.header_of(path))
    if not variables.recognises(content):
        raise InputError("A cube is a folder of bands, or a .mat, .npy, .npz, TIFF or ENVI file.")
    return _from_variables(variables.read_variables(content, MOST_IMAGE_BYTES), stated, variable)


def _with_header(values: np.ndarray, fields: dict[str, str]) -> StoredCube:
    wavelengths, scale = envi.numbers(fields, "wavelength"), envi.full_scale(fields)
    return StoredCube(values, wavelengths, scale, knows_band_axis=True, envi_fields=fields)


def _read_stack(content: bytes, header: Path | None) -> StoredCube:
    values, labels, no_data = tiff.read_stack(content)
    if values.dtype.kind not in "iuf" or values.ndim != 3:
        raise InputError(f"An array of {values.dtype}, shape {values.shape}, is not a cube.")
    # GDAL's no-data tag means the same as ENVI's "data ignore value".
    fields = {"data ignore value": no_data} if no_data else {}
    if header is not None:
        return _with_header(values, fields | envi.read_fields(header))
    return StoredCube(values, _wavelengths_in(labels), is_paged=True, envi_fields=fields)


def _from_variables(
    found: dict[str, np.ndarray], stated: Floats | None, variable: str | None
) -> StoredCube:
    """The variable that is named, or the only one with a band for each wavelength."""
    numeric = {name: array for name, array in found.items() if array.dtype.kind in "iuf"}
    cubes = {name: array for name, array in numeric.items() if array.ndim == 3}
    if not cubes:
        raise InputError("There is no three-dimensional array in this file.")
    if variable is not None:
        if variable not in cubes:
            raise unknown("variable", variable, cubes)
        cubes = {variable: cubes[variable]}
    sides = {side for cube in cubes.values() for side in cube.shape}
    vectors = {name: a.ravel().astype(float) for name, a in numeric.items() if a.size in sides}
    wavelengths = arrays.stored_wavelengths(vectors)
    if (known := stated if wavelengths is None else wavelengths) is not None:
        last, first = (
            {name: cube for name, cube in cubes.items() if cube.shape[axis] == len(known)}
            for axis in (2, 0)
        )
        # A preview can have as many rows as there are bands, but has at most four channels.
        cubes = (last | {name: a for name, a in first.items() if a.shape[2] > 4}) or first or cubes
    values = arrays.the_only(cubes)
    is_icvl = "rad" in cubes and "bands" in found
    has_counts = is_icvl and values.size > 0 and values.max() > LARGEST_FRACTION
    scale = max(_ICVL_WHITE, float(values.max())) if has_counts else None
    is_radiance = has_counts or ("cube" in cubes and "norm_factor" in found)
    notes = ("radiance used as reflectance",) if is_radiance else ()
    return StoredCube(values, wavelengths, scale, is_radiance=is_radiance, notes=notes)


def _read_bands(files: list[Path]) -> StoredCube:
    rasters = [read_raster(file) for file in files]
    for file, raster in zip(files, rasters, strict=True):
        samples, first = raster.samples, rasters[0].samples
        if (samples.shape[:2], samples.dtype) != (first.shape[:2], first.dtype):
            raise InputError(f"{file.name} differs from {files[0].name} in size or bit depth.")
        if not _is_grey(samples):
            raise InputError(f"{file.name} is a colour image, not one band. Move it elsewhere.")
    return StoredCube(
        np.stack([raster.samples[..., 0] for raster in rasters], axis=-1),
        _wavelengths_in([file.stem for file in files]),
        rasters[0].full_scale if rasters[0].samples.dtype.kind == "u" else None,
        knows_band_axis=True,
    )


def _wavelengths_in(names: list[str]) -> Floats | None:
    """The last number in each band's name, unless those only count the bands."""
    found = [re.findall(r"\d+(?:\.\d+)?", name) for name in names]
    numbers = np.array([each[-1] for each in found] if all(found) else [], float)
    return numbers if is_axis(numbers) and np.diff(numbers).min() > 1 else None
