"""How photographs are to be read, as the user says and as their data set does."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from spectralsim._base.errors import InputError
from spectralsim._base.settings import check_fields
from spectralsim._base.types import Count, NonNegative, Positive


def _split_channels(level: Any) -> Any:
    parts = level.split(",") if isinstance(level, str) and "," in level else level
    if isinstance(parts, list | tuple) and len(parts) != 3:
        raise InputError(f"Give one level, or three for R, G and B, but not {len(parts)}.")
    return parts


Gamma = Literal["linear", "srgb"] | Positive
BlackLevel = Annotated[
    Literal["auto"] | NonNegative | tuple[NonNegative, NonNegative, NonNegative],
    BeforeValidator(_split_channels),
]


@dataclass(frozen=True, kw_only=True)
class ImageOptions:
    """How to read photographs. A level above 1 is in the file's counts; else a share of its range.

    Attributes:
        gamma: the tone curve. "auto" follows the file's tags; untagged, 8 bits mean sRGB and
            anything deeper is linear.
        black_level: subtracted from every value: one level, or three for R, G and B, which may be
            written as "64,65,64". "auto" is the data set's own level, or else 0.
        clip_level: a pixel that reaches this is masked, with its eight neighbours. "auto" is the
            data set's own level, or else the top of an integer file's range and any plateau at
            which the values pile up.
        mask_zeros: whether to mask pixels that are zero in every channel, which is how data
            sets blank out their colour chart.
        reduce_to: the most pixels on the longer side. A larger photograph is averaged down after
            masking, so that no masked pixel leaks into the rest.
        encoding: the code page of a ground-truth table that is not Unicode, such as "cp1251".
    """

    gamma: Literal["auto"] | Gamma = "auto"
    black_level: BlackLevel = "auto"
    clip_level: Literal["auto"] | Positive | None = "auto"
    mask_zeros: bool = True
    reduce_to: Count | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass
class SetMetadata:
    """What a data set states about a photograph. Options that are not "auto" outrank it.

    Attributes:
        linear: whether an untagged file is linear, even at 8 bits.
        peak_scaled: whether it was scaled to fill its range, so that the top is not clipping.
        chart: the corners (x, y) of its colour chart, as shares of the width and the height.
        may_clip_lower: whether `clip_level` is only the camera's highest, at any ISO speed.
    """

    black_level: float | None = None
    clip_level: float | None = None
    linear: bool = False
    peak_scaled: bool = False
    chart: tuple[tuple[float, float], ...] = ()
    may_clip_lower: bool = field(default=False, repr=False)
