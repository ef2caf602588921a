"""Folders of photographs with their measured lights."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming
from spectralsim._base.types import Bools, Floats
from spectralsim.data._images import ImageOptions, read_image
from spectralsim.data._records import Records

GROUND_TRUTH = "ground_truth.csv"


@dataclass(frozen=True, eq=False)
class Photograph:
    """Linear RGB, (height, width, 3) float32, with its mask and its measured light."""

    name: str
    image: Floats
    valid: Bools
    light: Floats
    group: str = ""

    @property
    def samples(self) -> int:
        """Its number of pixels."""
        return int(self.valid.size)

    def checksum(self) -> str:
        """SHA-256 of all that decides its pixels, its mask and its light."""
        digest = hashlib.sha256(str(self.valid.shape).encode())
        for array in (self.image, self.valid, self.light):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()


def portable(photograph: Photograph) -> Photograph:
    """The same photograph in a form that a machine without its file can use."""
    return photograph


def load_photographs(
    folder: str | Path, options: ImageOptions | None = None, group: str | None = None
) -> list[Photograph]:
    """The photographs that the folder's ground_truth.csv lists, in its order.

    Its columns are file, r, g, b and, if wanted, mask. `group` names a further column whose
    equal values mark photographs that cross-validation must keep together.
    """
    folder = Path(folder)
    if not (folder / GROUND_TRUTH).is_file():
        raise InputError(f"{folder} has no {GROUND_TRUTH}. Add one with the columns file, r, g, b.")
    with naming(folder / GROUND_TRUTH):
        records = Records.read(folder / GROUND_TRUTH)
        names, lights = records.texts("file"), records.numbers("r", "g", "b")
        _check(records, names, lights, folder)
        blank = [""] * len(names)
        masks = records.texts("mask") if "mask" in records.columns else blank
        groups = blank if group is None else records.texts(group)
    return [
        Photograph(
            name, *read_image(folder / name, options, folder / mask if mask else None), light, of
        )
        for name, light, mask, of in zip(names, lights, masks, groups, strict=True)
    ]


def _check(records: Records, names: list[str], lights: Floats, folder: Path) -> None:
    if not names:
        raise InputError("No photographs are listed.")
    seen = set()
    for row, name, light in zip(records.rows, names, lights, strict=True):
        if not (np.isfinite(light) & (light > 0)).all():
            raise InputError(f"line {row.line}: a light's r, g and b must all be above zero.")
        if not (folder / name).is_file():
            raise InputError(f"line {row.line}: there is no file {name!r} in the folder.")
        if name in seen:
            raise InputError(f"line {row.line}: {name!r} is listed twice. Remove one.")
        seen.add(name)
