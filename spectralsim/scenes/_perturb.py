"""From the light that reaches the camera to the numbers that it records.

In order: offsets, exposure, shot and read noise, clipping, quantisation.
"""

from dataclasses import replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.colours import largest_channel
from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.scenes._fields import smooth_field
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._settings import SceneSettings

# The keys that `record` applies to any set of responses.
RECORDING = (
    "offset",
    "exposure",
    "exposure_stops",
    "shot_noise",
    "read_noise",
    "clip",
    "clip_mode",
    "bits",
)
_OFFSET_CYCLES = 0.5


def record(
    responses: Floats,
    settings: SceneSettings,
    seed: int,
    scenes: Ints,
    capture: str,
    unclipped: Bools | None = None,
) -> Observation:
    """One capture. All share their exposure, and the RGB ones their offsets; none shares noise.

    `unclipped` is the mask of a scene that does its own clipping.
    """
    responses = _offset(responses, settings, seed, scenes, capture)
    responses = with_noise(
        exposed(responses, settings, seed, scenes), settings, seed, scenes, capture
    )

    valid = np.ones(responses.shape[:2], bool)
    ends = None
    if settings.clip is not None and "one-edge" in settings.clip_mode:
        is_clamped = settings.clip_mode.endswith("clamped")
        ends = _quantised(np.minimum(responses, settings.clip if is_clamped else np.inf), settings)
    if unclipped is not None:
        valid, responses = unclipped, responses * unclipped[..., None]
    elif settings.clip is not None and settings.clip_mode != "clamp":
        peaks = responses.max(axis=2) if capture == "extra" else largest_channel(responses)
        valid = peaks <= settings.clip
        responses = responses * valid[..., None]
    elif settings.clip is not None:
        responses = np.minimum(responses, settings.clip)
    responses = _quantised(responses, settings)

    if settings.shape is not None:
        responses = responses.astype(np.float32)
    observation = _observation(responses, valid, settings.shape, settings, capture)
    return observation if ends is None else replace(observation, edge_ends=ends)


def _quantised(responses: Floats, settings: SceneSettings) -> Floats:
    if settings.bits is None:
        return responses
    levels = 2**settings.bits - 1
    return np.round(np.maximum(responses, 0) * levels) / levels


def record_average(
    responses: Floats, settings: SceneSettings, seed: int, scenes: Ints
) -> Observation:
    """The ambient sensor's capture. It is outside the lens, so it has only exposure and noise."""
    average = exposed(responses.mean(axis=1, keepdims=True), settings, seed, scenes)
    noisy = with_noise(average, settings, seed, scenes, "ambient")
    return _observation(noisy, np.ones(noisy.shape[:2], bool), None, settings, "ambient")


def with_noise(
    responses: Floats, settings: SceneSettings, seed: int, scenes: Ints, capture: str
) -> Floats:
    read, shot = settings.noise_of(capture)
    if not (read or shot):
        return responses
    noise = seeds.normal(seed, f"{capture} noise", scenes, *responses.shape[1:])
    return responses + np.sqrt(read**2 + shot**2 * np.maximum(responses, 0)) * noise


def _observation(
    responses: Floats,
    valid: Bools,
    shape: tuple[int, int] | None,
    settings: SceneSettings,
    capture: str,
) -> Observation:
    read_noise, shot_noise = settings.noise_of(capture)
    is_standard = settings.exposure == 1 and not settings.exposure_stops
    return Observation(
        responses=responses,
        valid=valid,
        shape=shape,
        edges=settings.edges,
        read_noise=read_noise,
        shot_noise=shot_noise,
        known_exposure=is_standard and settings.kind != "natural",  # Those are metered.
    )


def _offset(
    responses: Floats, settings: SceneSettings, seed: int, scenes: Ints, capture: str
) -> Floats:
    """Gijsenij 2010: eq. 7 with the offsets of eq. 19 to 21, and the local offset of eq. 8."""
    if not (settings.offset or settings.local_offset):
        return responses
    count = responses.shape[2]
    purpose, channels = ("extra offset", range(count)) if capture == "extra" else ("offset", "rgb")
    share = settings.offset * (2 * seeds.uniform(seed, purpose, scenes, 1, count) - 1)
    if settings.local_offset and settings.shape is not None:
        fields = [
            smooth_field(seed, f"{purpose} {channel}", scenes, settings.shape, _OFFSET_CYCLES)
            for channel in channels
        ]
        share = share + settings.local_offset * np.stack(fields, axis=-1).reshape(responses.shape)
    return responses + share * responses.mean(axis=1, keepdims=True)


def exposed(responses: Floats, settings: SceneSettings, seed: int, scenes: Ints) -> Floats:
    if settings.exposure_stops:
        stops = settings.exposure_stops * (2 * seeds.uniform(seed, "exposure", scenes, 1, 1) - 1)
        responses = responses * 2**stops
    return responses if settings.exposure == 1 else responses * settings.exposure
