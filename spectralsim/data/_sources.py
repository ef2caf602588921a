"""From what a user wrote to spectra."""

import gzip
import os
from pathlib import Path
from typing import Any

import numpy as np

from spectralsim._base.errors import unknown
from spectralsim.spectra import Kind, Spectra

_BARNARD_FILES = {
    "sfu": "reflect_db.reflect.gz",
    "sfu-87": "train.illum.gz",
    "sfu-287": "test.illum.gz",
    "sony-dxc-930": "sensors.spect.gz",
}


def load_spectra(source: Any, kind: Kind, *, base: Path | None = None) -> Spectra:
    """The spectra that `source` names. Relative paths start at `base`."""
    if isinstance(source, Spectra):
        return source
    if source not in _BARNARD_FILES:
        raise unknown("data set", source, _BARNARD_FILES)
    path = Path(os.environ["SPECTRALSIM_DATA"], "sfu", _BARNARD_FILES[source])
    with gzip.open(path, "rt") as text:
        values = np.loadtxt(text).reshape(-1, 101)
    return Spectra(np.arange(380.0, 781, 4), values, kind, label=source)


def load_camera(source: Any, *, base: Path | None = None) -> Spectra:
    """One camera: three rows, R, G and B."""
    return load_spectra(source, "camera", base=base)


def load_filter(source: Any, *, base: Path | None = None) -> Spectra:
    """One filter: one row of transmittances."""
    return load_spectra(source, "filter", base=base)
