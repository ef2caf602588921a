"""The perturbations. Each is one file, and one line of `PERTURBATIONS`."""

from spectralsim._base.lazy import load
from spectralsim.scenes._perturbations.base import Perturbation

PERTURBATIONS: list[type[Perturbation]] = [
    load(f"{__name__}.{location}")
    for location in (
        "specular:Specular",
        "relight:Relight",
        "second_light:SecondLight",
        "offset:Offset",
        "exposure:Exposure",
        "exposure_error:ExposureError",
        "noise:Noise",
        "clipping:Clipping",
        "quantisation:Quantisation",
    )
]
