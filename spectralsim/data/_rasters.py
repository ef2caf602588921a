"""Image files as arrays, with every bit and in RGB order."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base import variables
from spectralsim._base.errors import InputError, naming, parsing
from spectralsim._base.files import atomic
from spectralsim._base.texts import check_size, read_bytes

MOST_IMAGE_BYTES = 4 * 2**30
_MOST_PIXELS = 175_000_000


@dataclass(frozen=True, eq=False)
class Raster:
    """A file's samples, (height, width, channels), and the gamma that it declares, if any."""

    samples: np.ndarray
    gamma: str | float | None = None

    @property
    def full_scale(self) -> float:
        dtype = self.samples.dtype
        return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def read_raster(path: Path) -> Raster:
    with naming(path):
        content = read_bytes(path, MOST_IMAGE_BYTES)
        if content.startswith(b"\x93NUMPY"):
            raster = Raster(variables.read_variables(content)[""])
        else:
            gamma = _declared_gamma(content)
            raster = Raster(_decoded(content), gamma)
        samples = raster.samples
        if samples.ndim not in (2, 3) or samples.dtype.kind not in "biuf" or not samples.size:
            raise InputError(
                f"An array of {samples.dtype}, shape {samples.shape}, is not an image."
            )
        return Raster(np.atleast_3d(samples), raster.gamma)


def write_raster(path: Path, rgb: np.ndarray) -> None:
    """Write (height, width, 3) in the format that the path's suffix names."""
    import cv2

    with atomic(path) as temporary, temporary.open("wb") as file:
        if path.suffix == ".npy":
            np.save(file, rgb, allow_pickle=False)
        else:
            file.write(cv2.imencode(path.suffix, rgb[..., ::-1])[1].tobytes())


def _decoded(content: bytes) -> np.ndarray:
    # Pillow would drop the low byte of 16-bit colour.
    import cv2

    if content.startswith((b"II", b"MM")):
        import tifffile

        with parsing("TIFF file"), tifffile.TiffFile(io.BytesIO(content)) as tiff:
            page = tiff.pages.first
            check_size(page.nbytes, MOST_IMAGE_BYTES)
            # OpenCV scrambles a file that stores its channels one after another.
            if page.axes == "SYX":
                return np.moveaxis(page.asarray(), 0, -1)
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    try:
        samples = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        samples = None
    if samples is None:
        raise InputError("This is not a sound PNG, TIFF, JPEG or .npy image.")
    if samples.ndim == 3 and samples.shape[2] >= 3:
        samples[..., [0, 2]] = samples[..., [2, 0]]
    return samples


def _declared_gamma(content: bytes) -> str | float | None:
    """Reads the header alone, which is also the place to refuse an absurd size."""
    from PIL import Image

    too_large = InputError(f"The image has more than the limit of {_MOST_PIXELS:,} pixels.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header = Image.open(io.BytesIO(content))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        return None
    if header.width * header.height > _MOST_PIXELS:
        raise too_large
    if profile := header.info.get("icc_profile"):
        text = profile.replace(b"\0", b"").lower()
        return "linear" if b"linear" in text or b"g10" in text else "srgb"
    if header.format == "JPEG" or "srgb" in header.info:
        return "srgb"
    exponent = header.info.get("gamma")
    return None if not exponent else "linear" if abs(exponent - 1) < 0.01 else 1 / exponent
