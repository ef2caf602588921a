"""The perturbations. Each is one file, and one line of `PERTURBATIONS`."""

from spectralsim._base.lazy import load
from spectralsim.scenes._perturbations.base import Perturbation

PERTURBATIONS: list[type[Perturbation]] = [
    load(f"{__name__}.{location}")
    for location in (
        "specular:Specular",
        "relight:Relight",
        "second_light:SecondLight",
        "flash_strength:FlashStrength",
        "motion:Motion",
        "misregistration:Misregistration",
        "offset:Offset",
        "colour_shading:ColourShading",
        "exposure:Exposure",
        "exposure_error:ExposureError",
        "exposure_mismatch:ExposureMismatch",
        "shared_time:SharedTime",
        "photons:Photons",
        "noise:Noise",
        "clipping:Clipping",
        "quantisation:Quantisation",
    )
]
