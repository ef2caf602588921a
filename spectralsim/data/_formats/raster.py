"""An image file's samples and tags, and the decoder that several formats share."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim.data._tone_curves import ToneCurve, curve_of_profile

MOST_IMAGE_BYTES = 4 * 2**30
ORIENTATION_TAG = 274
_MOST_PIXELS = 175_000_000
TOO_LARGE = f"The image has more than the limit of {_MOST_PIXELS:,} pixels."


@dataclass(eq=False)
class Raster:
    """An image file's tags, and its samples, which are decoded when they are first wanted.

    Attributes:
        shape: (height, width, channels), as stored.
        decode: gives the samples as stored, in RGB order.
        curve: the tone curve that tags other than the profile declare.
        profile: its ICC profile, which outranks `curve`.
        orientation: how to turn it upright, as Exif numbers the eight ways.
        bits: how many bits of each sample are used, if not all.
    """

    shape: tuple[int, ...]
    decode: Callable[[], np.ndarray]
    curve: ToneCurve | None = None
    profile: bytes | None = None
    orientation: int = 1
    bits: int | None = None

    def __post_init__(self) -> None:
        if min(self.shape) < 1:
            raise InputError("The image is empty.")
        if self.shape[0] * self.shape[1] > _MOST_PIXELS:
            raise InputError(TOO_LARGE)

    @classmethod
    def of_samples(cls, samples: np.ndarray) -> "Raster":
        return cls(np.atleast_3d(samples).shape, lambda: samples)

    @property
    def size(self) -> tuple[int, int]:
        """The upright height and width."""
        height, width = self.shape[:2]
        return (width, height) if self.orientation > 4 else (height, width)

    @cached_property
    def samples(self) -> np.ndarray:
        """Upright, (height, width, channels), in the file's own type."""
        stored = np.atleast_3d(self.decode())
        del self.decode  # This frees the file's bytes.
        self.shape, native = stored.shape, stored.dtype.newbyteorder("=")
        return np.ascontiguousarray(upright(stored, self.orientation), native)

    @cached_property
    def full_scale(self) -> float:
        """The value that stands for 1."""
        if self.bits and self.samples.max() < 2**self.bits:
            return 2.0**self.bits - 1
        return float(np.iinfo(self.samples.dtype).max) if self.samples.dtype.kind in "iu" else 1.0

    @cached_property
    def profile_curve(self) -> ToneCurve | None:
        return None if self.profile is None else curve_of_profile(self.profile)

    def loaded(self) -> "Raster":
        """Decode it now, so that an error can be given the file's name."""
        self.samples  # noqa: B018
        return self


def upright(samples: np.ndarray, orientation: int) -> np.ndarray:
    """Turned as Exif's orientation says."""
    if orientation > 4:
        samples = samples.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return samples[::down, ::across]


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
