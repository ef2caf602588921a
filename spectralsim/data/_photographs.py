"""Folders of photographs with their measured lights."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spectralsim._base.types import Bools, Floats


@dataclass(frozen=True, eq=False)
class Photograph:
    """Linear RGB, (height, width, 3) float32, with its mask and its measured light."""

    name: str
    image: Floats
    valid: Bools
    light: Floats
    group: str = ""


def load_photographs(folder: Path) -> list[Photograph]:
    photographs = []
    with (folder / "ground_truth.csv").open() as table:
        for row in csv.DictReader(table):
            image = np.load(folder / row["file"], allow_pickle=False).astype(np.float32)
            light = np.array([float(row[channel]) for channel in "rgb"])
            photographs.append(Photograph(row["file"], image, image.any(axis=2), light))
    return photographs
