"""TIFF files: the main picture among thumbnails, or a stack of bands."""

import contextlib
import io
import logging
import math
import struct
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO, Literal

import numpy as np

from spectralsim._base.errors import InputError, parsing
from spectralsim._base.texts import check_size
from spectralsim.data._formats.colour_codes import matrix_of_primaries
from spectralsim.data._formats.exif import ORIENTATION_TAG, Exif
from spectralsim.data._formats.raster import MOST_IMAGE_BYTES, Raster, decoded_by_opencv
from spectralsim.data._tone_curves import ToneCurve, curve_of_table, linearised

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MOST_PAGES = 4096
_TRANSFER_TAG, _PRIMARIES_TAG, _ASSOCIATED_ALPHA = 301, 319, 1
_PROFILE_TAG, _DNG_TAG, _EXTRA_SAMPLES_TAG, _NO_DATA_TAG = 34675, 50706, 338, 42113
# Make, model, orientation and profile may be given only with a thumbnail that comes first.
_SHARED_TAGS = (271, 272, ORIENTATION_TAG, _PROFILE_TAG)
# Photometric interpretations: grey and RGB; a mosaic and linear raw.
_PLAIN, RAW = (1, 2), (32803, 34892)
# None, fax, LZW, JPEG, Deflate and PackBits. For others OpenCV may give black in silence.
_OPENCV_CODECS = (1, 2, 3, 4, 5, 7, 8, 32773, 32946)


def raw_kind(content: bytes) -> Literal["dng", "other"] | None:
    """Most raw files are also TIFFs, whose first picture is a white-balanced preview."""
    with parsed(content) as tiff:
        pages = pages_of(tiff)
        if _DNG_TAG in pages[0].tags:
            return "dng"
        return "other" if any(page.photometric in RAW for page in pages) else None


def opened(content: bytes) -> Raster:
    with parsed(content) as tiff:
        pages = pages_of(tiff)
        page = max(pages, key=area)
        check_whole(page, content)
        channels = 3 if page.photometric in (3, 5) else page.samplesperpixel
        shape, index = (page.imagelength, page.imagewidth, channels), pages.index(page)
        extra = page.extrasamples[0] if page.photometric == 2 and page.extrasamples else None

        def decode() -> np.ndarray:
            with parsed(content) as again:
                samples = _samples(again, pages_of(again)[index], content)
                is_premultiplied = extra == _ASSOCIATED_ALPHA and channels == 4
                return _straightened(samples, maximum) if is_premultiplied else samples

        tags = {
            code: page.tags.valueof(code) or pages[0].tags.valueof(code) for code in _SHARED_TAGS
        }
        exif, profile = Exif.of_tags(tags), tags[_PROFILE_TAG]
        is_packed = page.bitspersample in range(9, 16) and _is_plain(page)
        maximum = 2**page.bitspersample - 1 if is_packed else None
        raster = Raster(shape, decode, _curve(page), None, exif.orientation, maximum, exif.camera)
        raster.profile = profile if isinstance(profile, bytes) else None
        raster.exposure = Exif.of_block(content).exposure
        if not extra:
            raster.fourth_channel = "undeclared" if extra is None else "unspecified"
        if _PRIMARIES_TAG in page.tags:
            raster.colour_matrix = matrix_of_primaries(numbers(page.tags[_PRIMARIES_TAG]).tolist())
        return raster


def numbers(tag: Any) -> np.ndarray:
    """A tag's values as a flat array. tifffile gives bytes as such, and ratios as two numbers."""
    values = np.ravel(list(tag.value) if isinstance(tag.value, bytes) else tag.value).astype(float)
    return values[::2] / values[1::2] if tag.dtype in (5, 10) else values


def _straightened(samples: np.ndarray, maximum: int | None) -> np.ndarray:
    """RGBA whose colour is no longer multiplied by its alpha."""
    is_float = samples.dtype.kind == "f"
    opaque = 1 if is_float else maximum or np.iinfo(samples.dtype).max
    alpha = samples[..., 3:] / np.float32(opaque)
    colour = samples[..., :3] / np.where(alpha > 0, alpha, 1)
    samples[..., :3] = colour if is_float else colour.round().clip(0, opaque)
    return samples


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
    with parsed(content) as tiff:
        pages = _full_pages(tiff)
        samples, is_grey = pages[0].samplesperpixel, pages[0].photometric == 1
        return bool(len(pages) > 2 if samples == 1 else samples > (3 if is_grey else 4))


def read_stack(content: bytes) -> tuple[np.ndarray, list[str], str]:
    """(height, width, bands), ImageJ's labels for the bands, and GDAL's value for no data."""
    with parsed(content) as tiff:
        pages = _full_pages(tiff)
        check_size(sum(page.nbytes for page in pages), MOST_IMAGE_BYTES)
        for page in pages:
            check_whole(page, content)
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
def parsed(content: bytes) -> Iterator[Any]:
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


def pages_of(tiff: Any) -> list[Any]:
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
    pages = pages_of(tiff)
    largest = max(map(area, pages))
    return [page for page in pages if area(page) == largest]


def area(page: Any) -> int:
    return int(page.imagelength * page.imagewidth)


def check_whole(page: Any, content: bytes) -> None:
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
