"""What an image file says of itself, and the decoder that several formats share."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.data._curves import Curve

MOST_IMAGE_BYTES = 4 * 2**30
ORIENTATION_TAG = 274
_MOST_PIXELS = 175_000_000
TOO_LARGE = f"The image has more than the limit of {_MOST_PIXELS:,} pixels."


@dataclass(frozen=True, eq=False)
class Header:
    """An image that has not been decoded yet.

    Attributes:
        shape: (height, width, channels), as stored.
        decode: gives the samples as stored, in RGB order.
        gamma: the curve that tags other than the profile declare.
        profile: its ICC profile, which outranks `gamma`.
        orientation: how to turn it upright, as Exif numbers the eight ways.
        bits: how many bits of each sample are used, if not all.
    """

    shape: tuple[int, int, int]
    decode: Callable[[], np.ndarray]
    gamma: Curve | None = None
    profile: bytes | None = None
    orientation: int = 1
    bits: int | None = None

    def __post_init__(self) -> None:
        if min(self.shape) < 1:
            raise InputError("The image is empty.")
        if self.shape[0] * self.shape[1] > _MOST_PIXELS:
            raise InputError(TOO_LARGE)

    @classmethod
    def of_samples(cls, samples: np.ndarray) -> "Header":
        height, width, channels = np.atleast_3d(samples).shape
        return cls((height, width, channels), lambda: samples)

    @property
    def upright_size(self) -> tuple[int, int]:
        height, width = self.shape[:2]
        return (width, height) if self.orientation > 4 else (height, width)


def orientation_in(value: object) -> int:
    """A tag's value, or upright if it is none of the eight."""
    return int(value) if isinstance(value, int) and 1 <= value <= 8 else 1


def exif_orientation(block: bytes) -> int:
    from PIL import Image

    exif = Image.Exif()
    try:
        with warnings.catch_warnings(action="ignore"):
            exif.load(block)
            return orientation_in(exif.get(ORIENTATION_TAG))
    except Exception:  # Viewers too show a picture as stored if its Exif is damaged.
        return 1


def decoded_by_opencv(content: bytes | bytearray) -> np.ndarray:
    # Pillow would drop the low byte of 16-bit colour.
    import cv2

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
