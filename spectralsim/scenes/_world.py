"""Surfaces, lights and a camera on one wavelength grid, and the responses that they give."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base import seeds
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.data.internal import Cube, mixtures, spread
from spectralsim.spectra import Spectra
from spectralsim.spectra.internal import check_coverage

_FINEST_STEP, _COARSEST_STEP = 1.0, 5.0
_BLENDS_TRIED = 40


@dataclass(frozen=True, eq=False)
class World:
    """Everything that scenes are drawn from. Make one with `World.of`.

    Attributes:
        wavelengths: (samples,), evenly spaced, in nm.
        reflectances: (surfaces, samples).
        lights: (lights, samples), each scaled so that white has 1.0 in its largest channel.
        camera: (3, samples).
        canonical: (samples,), the light that gamuts and relighting start from.
        cubes: the hyperspectral images that scenes of kind "cube" are cut from.
    """

    wavelengths: Floats
    reflectances: Floats
    lights: Floats
    camera: Floats
    canonical: Floats
    cubes: tuple[Cube, ...] = ()

    @classmethod
    def of(
        cls,
        reflectances: Spectra,
        lights: Spectra,
        camera: Spectra,
        *,
        canonical: Spectra | None = None,
    ) -> "World":
        """Resample to the camera's grid. The canonical light is the first, unless one is given."""
        canonical = (lights if canonical is None else canonical).take([0])
        for spectra in (reflectances, lights, canonical):
            check_coverage(spectra, camera)
        grid = _grid_of(camera)
        sensors = camera.resampled(grid).values
        return cls(
            wavelengths=grid,
            reflectances=np.ascontiguousarray(reflectances.resampled(grid).values),
            lights=_exposed(lights.resampled(grid), sensors),
            camera=sensors,
            canonical=_exposed(canonical.resampled(grid), sensors)[0],
        )

    @property
    def whites(self) -> Floats:
        """(lights, 3): the response to a perfect white under each light."""
        return self.lights @ self.camera.T

    def responses(self, lights: Floats | None = None) -> Floats:
        """(lights, surfaces, 3): every surface under every light (Hordley 2006, eq. 2).

        `lights` are spectra on this grid, used as they are; the world's own by default.
        """
        weights = self.weights(self.lights if lights is None else lights)
        # One large product is several times faster than one for each light.
        flat = weights.reshape(-1, len(self.wavelengths)) @ self.reflectances.T
        return np.ascontiguousarray(flat.reshape(len(weights), 3, -1).transpose(0, 2, 1))

    def weights(self, lights: Floats) -> Floats:
        """(lights, 3, samples): light times sensitivity, which a reflectance is summed against."""
        return lights[:, None, :] * self.camera

    def transmittance(self, filter: Spectra) -> Floats:
        """(samples,): one filter on this grid."""
        return self._on_grid(filter).values[0]

    def exposed(self, lights: Spectra) -> Floats:
        """(lights, samples): other lights on this grid, scaled as the world's own are."""
        return _exposed(self._on_grid(lights), self.camera)

    def with_mixtures(self, count: int, seed: int) -> "World":
        """This world with `count` more lights: mixtures of its own that fill the gaps between."""
        if not count or len(self.lights) < 2:
            return self
        blends = mixtures(self.lights, _BLENDS_TRIED * count, seeds.generator(seed, "mixtures"))
        own = len(self.lights)
        lights = spread(np.vstack([self.lights, blends]), self.camera, own + count, own)
        return replace(
            self, lights=_exposed(Spectra(self.wavelengths, lights, "light"), self.camera)
        )

    def _on_grid(self, spectra: Spectra) -> Spectra:
        camera = Spectra(self.wavelengths, self.camera, "camera", label="the camera")
        check_coverage(spectra, camera)
        return spectra.resampled(self.wavelengths)


def _grid_of(camera: Spectra) -> Floats:
    """The camera's own wavelengths if they are even and 1 to 5 nm apart; else the nearest such."""
    steps = np.diff(camera.wavelengths)
    step = np.clip(np.median(steps), _FINEST_STEP, _COARSEST_STEP)
    if np.allclose(steps, step):
        return camera.wavelengths
    first, last = camera.wavelengths[[0, -1]]
    return np.linspace(first, last, round((last - first) / step) + 1)


def _exposed(lights: Spectra, camera: Floats) -> Floats:
    peaks = (lights.values @ camera.T).max(axis=1)
    if (peaks <= 0).any():
        name = lights.names[int(np.argmin(peaks))]
        raise InputError(f"The camera sees nothing of light {name!r} in {lights.label}. Remove it.")
    return lights.values / peaks[:, None]
