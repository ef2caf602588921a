"""TIFF files: the main picture among thumbnails, or a stack of bands."""

import contextlib
import io
import logging
import math
import struct
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.texts import check_size
from spectralsim.data._formats import raw
from spectralsim.data._formats.raster import (
    MOST_IMAGE_BYTES,
    ORIENTATION_TAG,
    Raster,
    decoded_by_opencv,
    orientation_in,
)
from spectralsim.data._tone_curves import ToneCurve, curve_of_table, linearised

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MOST_PAGES = 4096
_TRANSFER_TAG = 301
_PROFILE_TAG, _DNG_TAG, _EXTRA_SAMPLES_TAG, _NO_DATA_TAG = 34675, 50706, 338, 42113
# Photometric interpretations: grey and RGB; a mosaic and linear raw.
_PLAIN, _RAW = (1, 2), (32803, 34892)
# None, fax, LZW, JPEG, Deflate and PackBits. For others OpenCV may give black in silence.
_OPENCV_CODECS = (1, 2, 3, 4, 5, 7, 8, 32773, 32946)


def opened(content: bytes) -> Raster:
    with _opened(content) as tiff:
        pages = _pages(tiff)
        if _DNG_TAG in pages[0].tags or any(page.photometric in _RAW for page in pages):
            return raw.opened(content)
        page = max(pages, key=_area)
        _check_whole(page, content)
        profile, orientation = (
            page.tags.valueof(tag) or pages[0].tags.valueof(tag)
            for tag in (_PROFILE_TAG, ORIENTATION_TAG)
        )
        is_packed = page.bitspersample in range(9, 16) and _is_plain(page)
        channels = 3 if page.photometric in (3, 5) else page.samplesperpixel
        shape, place = (page.imagelength, page.imagewidth, channels), pages.index(page)

        def decode() -> np.ndarray:
            with _opened(content) as again:
                return _samples(again, _pages(again)[place], content)

        profile = profile if isinstance(profile, bytes) else None
        bits = page.bitspersample if is_packed else None
        return Raster(shape, decode, _curve(page), profile, orientation_in(orientation), bits)


def _curve(page: Any) -> ToneCurve | None:
    """TransferFunction lists the linear value of each code, for all channels or for each."""
    if (values := page.tags.valueof(_TRANSFER_TAG)) is None:
        return None
    table = np.reshape(values, (-1, 2**page.bitspersample)) / 65535
    return curve_of_table(np.broadcast_to(table, (3, table.shape[1])))


def write(
    file: BinaryIO, samples: np.ndarray, curve: ToneCurve | None, profile: bytes | None
) -> None:
    import tifffile

    tags = []
    if profile is None and curve is not None and samples.dtype in (np.uint8, np.uint16):
        codes = np.linspace(np.zeros(3), 1, 256**samples.itemsize)
        table = (linearised(codes, curve).T.ravel() * 65535).round().astype(np.uint16)
        tags.append((_TRANSFER_TAG, "H", len(table), table, True))
    alpha = ["unassalpha"] * (samples.shape[2] - 3)
    options: Any = {
        "compression": "zlib",
        "iccprofile": profile,
        "extratags": tags,
        "metadata": None,
    }
    tifffile.imwrite(file, samples, photometric="rgb", extrasamples=alpha, **options)


def is_stack(content: bytes) -> bool:
    """Whether it has more bands than a picture, as pages or as samples in a pixel."""
    with _opened(content) as tiff:
        pages = _full_pages(tiff)
        samples, is_grey = pages[0].samplesperpixel, pages[0].photometric == 1
        return bool(len(pages) > 2 if samples == 1 else samples > (3 if is_grey else 4))


def read_stack(content: bytes) -> tuple[np.ndarray, list[str], str]:
    """(height, width, bands), ImageJ's labels for the bands, and GDAL's value for no data."""
    with _opened(content) as tiff:
        pages = _full_pages(tiff)
        check_size(sum(page.nbytes for page in pages), MOST_IMAGE_BYTES)
        for page in pages:
            _check_whole(page, content)
        if len(pages) > 1 and any(page.samplesperpixel > 1 for page in pages):
            raise InputError("These pages are colour images, not bands.")
        if len({(page.shape, page.dtype) for page in pages}) > 1:
            raise InputError("The pages differ in size or bit depth.")
        bands = [np.atleast_3d(_samples(tiff, page, content)) for page in pages]
        labels = (tiff.imagej_metadata or {}).get("Labels", [])
        no_data = str(pages[0].tags.valueof(_NO_DATA_TAG, ""))
        stack = np.concatenate(bands, axis=2) if len(bands) > 1 else bands[0]
        return stack, [str(label) for label in labels], no_data


@contextlib.contextmanager
def _opened(content: bytes) -> Iterator[Any]:
    import tifffile

    log = logging.getLogger("tifffile")
    was_disabled, log.disabled = log.disabled, True
    try:
        with (
            parsing("TIFF file"),
            np.errstate(all="ignore"),
            tifffile.TiffFile(io.BytesIO(content)) as tiff,
        ):
            yield tiff
    finally:
        log.disabled = was_disabled


def _pages(tiff: Any) -> list[Any]:
    pages = _chain(tiff.pages)
    if not pages:
        raise InputError("This TIFF file holds no picture, or is cut short.")
    return pages + _chain(pages[0].pages)


def _chain(linked: Any) -> list[Any]:
    """In a damaged file the pages can link back to an earlier one."""
    pages = {}
    for page in islice(() if linked is None else linked, _MOST_PAGES):
        if page.offset in pages:
            break
        pages[page.offset] = page.aspage()
    return list(pages.values())


def _full_pages(tiff: Any) -> list[Any]:
    pages = _pages(tiff)
    largest = max(map(_area, pages))
    return [page for page in pages if _area(page) == largest]


def _area(page: Any) -> int:
    return int(page.imagelength * page.imagewidth)


def _check_whole(page: Any, content: bytes) -> None:
    """The decoders would fill what is missing with zeros."""
    check_size(max(page.nbytes, math.prod(page.chunks)), MOST_IMAGE_BYTES)
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    stored = sum(size for _, size in pieces)
    if (
        len(pieces) < math.prod(page.chunked)
        or any(start + size > len(content) for start, size in pieces)
        or (page.compression == 1 and stored < page.size * np.min(page.bitspersample) // 8)
    ):
        raise InputError("This TIFF file is cut short. Copy it again.")


def _is_plain(page: Any) -> bool:
    """Whether tifffile, with the codecs that are installed, gives its grey or RGB values."""
    import tifffile

    return page.photometric in _PLAIN and page.compression in tifffile.TIFF.DECOMPRESSORS


def _samples(tiff: Any, page: Any, content: bytes) -> np.ndarray:
    is_planar = page.axes == "SYX"
    if _is_plain(page):
        try:
            samples = page.asarray(maxworkers=1)
            return np.moveaxis(samples, 0, -1) if is_planar else samples
        except (ImportError, NotImplementedError, ValueError) as error:
            if not isinstance(error, ImportError) and "imagecodecs" not in str(error):
                raise
    # OpenCV has the common codecs and palettes, but scrambles planes and knows no more channels.
    if not is_planar and page.samplesperpixel <= 4 and page.compression in _OPENCV_CODECS:
        with contextlib.suppress(InputError):
            return decoded_by_opencv(_for_opencv(tiff, page, content))
    raise InputError(
        f"This TIFF file is damaged, or its compression ({getattr(page.compression, 'name', '?')}) "
        'needs imagecodecs. Install the "codecs" extra, or save it uncompressed.'
    )


def _for_opencv(tiff: Any, page: Any, content: bytes) -> bytearray:
    """A copy that starts at the page, and lacks the tags that make OpenCV turn or premultiply."""
    copy = bytearray(content)
    struct.pack_into(tiff.tiff.offsetformat, copy, 8 if tiff.is_bigtiff else 4, page.offset)
    for code in (ORIENTATION_TAG, _EXTRA_SAMPLES_TAG):
        if code in page.tags:
            struct.pack_into(f"{tiff.byteorder}H", copy, page.tags[code].valueoffset, 1)
    return copy
