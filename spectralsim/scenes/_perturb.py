"""From the light that reaches the camera to the numbers that it records.

In order: offsets, exposure, shot and read noise, clipping, quantisation.
"""

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import largest_channel
from spectralsim._base.types import Floats, Ints
from spectralsim.scenes._fields import smooth_field
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._settings import SceneSettings

_OFFSET_CYCLES = 0.5


def record(
    responses: Floats, settings: SceneSettings, seed: int, scenes: Ints, capture: str
) -> Observation:
    """One capture. The captures of a pair share offsets and exposure, but not noise."""
    responses = _offset(responses, settings, seed, scenes)
    responses = _expose(responses, settings, seed, scenes)
    if settings.read_noise or settings.shot_noise:
        variance = settings.read_noise**2 + settings.shot_noise**2 * np.maximum(responses, 0)
        noise = seeds.normal(seed, f"{capture} noise", scenes, *responses.shape[1:])
        responses = responses + np.sqrt(variance) * noise

    valid = np.ones(responses.shape[:2], bool)
    if settings.clip is not None and settings.clip_mode == "drop":
        valid = largest_channel(responses) <= settings.clip
        responses = responses * valid[..., None]
    elif settings.clip is not None:
        responses = np.minimum(responses, settings.clip)
    if settings.bits is not None:
        levels = 2**settings.bits - 1
        responses = np.round(np.maximum(responses, 0) * levels) / levels

    return Observation(
        responses=responses if settings.shape is None else responses.astype(np.float32),
        valid=valid,
        shape=settings.shape,
        edges=settings.edges,
        read_noise=settings.read_noise,
        shot_noise=settings.shot_noise,
        known_exposure=settings.exposure == 1 and not settings.exposure_stops,
    )


def _offset(responses: Floats, settings: SceneSettings, seed: int, scenes: Ints) -> Floats:
    """Gijsenij 2010: eq. 7 with the offsets of eq. 19 to 21, and the local offset of eq. 8."""
    if not (settings.offset or settings.local_offset):
        return responses
    share = settings.offset * (2 * seeds.uniform(seed, "offset", scenes, 1, 3) - 1)
    if settings.local_offset and settings.shape is not None:
        fields = [
            smooth_field(seed, f"offset {channel}", scenes, settings.shape, _OFFSET_CYCLES)
            for channel in "rgb"
        ]
        share = share + settings.local_offset * np.stack(fields, axis=-1).reshape(responses.shape)
    return responses + share * responses.mean(axis=1, keepdims=True)


def _expose(responses: Floats, settings: SceneSettings, seed: int, scenes: Ints) -> Floats:
    if settings.exposure_stops:
        stops = settings.exposure_stops * (2 * seeds.uniform(seed, "exposure", scenes, 1, 1) - 1)
        responses = responses * 2**stops
    return responses if settings.exposure == 1 else responses * settings.exposure
