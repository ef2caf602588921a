"""The named arrays in .npy, .npz and .mat files. Nothing is ever unpickled."""

import io
import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.texts import MAX_BYTES, check_size

_NPY, _ZIP, _MATLAB, _HDF5 = b"\x93NUMPY", b"PK\x03\x04", b"MATLAB", b"\x89HDF"
_MATLAB_HEADER, _MATLAB_COMPRESSED = 128, 15


def recognises(content: bytes) -> bool:
    is_matlab = content.startswith(_MATLAB) and content[126:128] in (b"IM", b"MI")
    return is_matlab or _is_matlab_4(content) or content.startswith((_NPY, _ZIP, _HDF5))


def _is_matlab_4(content: bytes) -> bool:
    """Version 4 has no signature. It starts with a type, two sizes, a flag, and a name's length."""
    name = re.match(rb"(?s).{20}([A-Za-z]\w{0,63}\0)", content)
    return name is not None and any(
        0 <= kind - base <= 52 and is_complex in (0, 1) and length == len(name[1])
        for order, base in (("<", 0), (">", 1000))
        for kind, _, _, is_complex, length in [struct.unpack_from(f"{order}5i", content)]
    )


def read_variables(content: bytes, most: int = MAX_BYTES) -> dict[str, np.ndarray]:
    """Each array by name; a structure's fields as "structure.field". `most` limits their bytes."""
    if content.startswith(_NPY):
        return {"": _npy(content)}
    if content.startswith(_ZIP):
        with parsing(".npz file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            if not names:
                raise InputError("This zip archive holds no arrays. Unpack it first.")
            return {name[:-4]: _npy(archive.read(name)) for name in names}
    if content.startswith((_HDF5, b"MATLAB 7.3")):
        return _hdf5(content, most)
    from scipy.io import loadmat

    with parsing(".mat file"):
        check_size(0 if _is_matlab_4(content) else _unpacked_matlab_size(content), most)
        return dict(flattened(loadmat(io.BytesIO(content), simplify_cells=True)))


def _npy(content: bytes) -> np.ndarray:
    stream, npy = io.BytesIO(content), np.lib.format
    with parsing(".npy file"):
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                "This holds pickled objects, which are never loaded. Save plain arrays."
            )
        # A view of the bytes that are there, however large the header says the array is.
        flat = np.frombuffer(content, dtype, math.prod(shape), stream.tell())
        return flat.reshape(shape, order="F" if by_columns else "C")


def _unpacked_matlab_size(content: bytes) -> int:
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    place, total = _MATLAB_HEADER, 0
    while place + tag.size <= len(content):
        kind, size = tag.unpack_from(content, place)
        place += tag.size
        if kind == _MATLAB_COMPRESSED:
            inner_tag = zlib.decompressobj().decompress(content[place : place + 4096], tag.size)
            total += tag.unpack(inner_tag)[1]
        place += size
    return total


def flattened(value: Any, name: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """The arrays and texts in nested structures and lists, as MATLAB or JSON files hold them."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        is_flat = not any(isinstance(cell, list | dict | np.ndarray) for cell in value[0].values())
        if is_flat and all(item.keys() == value[0].keys() for item in value):
            value = {key: [record[key] for record in value] for key in value[0]}
        else:
            value = {str(place): item for place, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from flattened(inner, f"{name}.{key}" if name else key)
        return
    array = np.asarray(value, None if isinstance(value, np.ndarray) else object)
    types = set(map(type, array.flat)) if array.dtype == object else {object}
    if isinstance(value, list) and types & {int, float} and types <= {int, float, str, type(None)}:
        # Text among numbers, such as "n/a", is a missing value.
        numbers = [None if isinstance(item, str) else item for item in array.flat]
        array = np.array(numbers, float).reshape(array.shape)
    yield name, array.astype(str) if all(issubclass(each, str) for each in types) else array


def _hdf5(content: bytes, most: int) -> dict[str, np.ndarray]:
    try:
        import h5py
    except ImportError:
        raise InputError('MATLAB v7.3 files need h5py. Install the "hdf5" extra.') from None
    datasets = {}

    def collect(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return
        if item.dtype.kind in "iuf" and not name.startswith("#"):
            datasets[name.replace("/", ".")] = item

    with parsing("MATLAB v7.3 file"), h5py.File(io.BytesIO(content)) as file:
        file.visititems(collect)
        check_size(sum(dataset.nbytes for dataset in datasets.values()), most)
        # MATLAB stores its axes in reverse.
        order = np.transpose if content.startswith(_MATLAB) else np.asarray
        found = {name: order(dataset[()]) for name, dataset in datasets.items()}
        for name, dataset in datasets.items():
            if dataset.attrs.get("MATLAB_class") == b"char":
                rows = np.atleast_2d(found[name]).astype("<u2")
                found[name] = np.array(
                    [row.tobytes().decode("utf-16-le", "ignore") for row in rows]
                )
        return found
