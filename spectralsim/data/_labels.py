"""Label images, which say what each pixel of a photograph shows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming
from spectralsim._base.types import Ints
from spectralsim.data._rasters import decoded
from spectralsim.data._streaming import Source, _File

# The column of a ground truth that names them.
COLUMN = "label_image"
_LOSSY = (".jpg", ".jpeg", ".avif")


@dataclass(frozen=True)
class LabelImage:
    """A file that is read when it is wanted, at the `shape` of the photograph as it is used."""

    file: _File
    shape: tuple[int, int]

    @classmethod
    def of(cls, path: Path, photograph: Source) -> "LabelImage":
        file, header = _File.opened(path)
        (height, width), wanted = header.upright_size, photograph.stored_size
        if path.suffix.lower() in _LOSSY:
            raise InputError(f"{path} is compressed with loss, which invents labels. Use PNG.")
        if (height, width) != wanted:
            raise InputError(
                f"The label image {path} is {width} x {height}, but the photograph is "
                f"{wanted[1]} x {wanted[0]}."
            )
        return cls(file, photograph.shape)

    def read(self) -> Ints:
        """A grey pixel's label is its value, and every other colour has a number of its own."""
        header = self.file.reopened()
        with naming(self.file.path):
            samples = decoded(header).samples
            if (samples % 1 != 0).any() or samples.min() < 0 or samples.max() >= 2**16:
                raise InputError("Labels must be whole numbers from 0 to 65535, or colours.")
        rows, columns = (
            ((np.arange(new) + 0.5) * old / new).astype(int)
            for old, new in zip(samples.shape, self.shape, strict=False)
        )
        values = samples[np.ix_(rows, columns)].astype(np.int64)
        if values.shape[2] < 3:
            return values[..., 0]
        red, green, blue = values[..., 0], values[..., 1], values[..., 2]
        return red | (green ^ red) << 16 | (blue ^ red) << 32
