"""The priors and the camera together, and further channels seen through them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from spectralsim._base.types import Floats
from spectralsim.estimators._candidates import posterior
from spectralsim.estimators._spectral.channels import Recovery, gains_of
from spectralsim.estimators._spectral.colours import Components, Noise
from spectralsim.estimators._spectral.evidence import posterior_of
from spectralsim.estimators._spectral.lights import Candidates, LightUncertainty
from spectralsim.estimators._spectral.likelihood import ModelError
from spectralsim.estimators._spectral.misfits import Shortlist, joined, misfit_of
from spectralsim.estimators._spectral.posterior import Posterior
from spectralsim.estimators._spectral.prior import Prior
from spectralsim.estimators._spectral.rgb import RgbModel, SurfaceHypothesis
from spectralsim.estimators._spectral.samples import Samples

# A light stays on the shortlist if RGB finds it at least this likely, relative to the likeliest.
_MIN_LIKELIHOOD_RATIO = 1e-3


@dataclass(frozen=True, eq=False)
class Model:
    """What is learnt, apart from any further channels.

    The priors' errors do not average out, so the further channels of n samples count as those of
    n / (1 + n / `max_channel_samples`) independent ones.
    """

    prior: Prior
    candidates: Candidates
    camera: Floats
    uncertainties: tuple[LightUncertainty, ...]
    max_channel_samples: float
    rgb: RgbModel | None = None

    @cached_property
    def weights(self) -> Floats:
        """(lights, 3, terms): the camera's response to each term of the basis."""
        return (self.candidates.spectra[:, None] * self.camera) @ self.prior.basis.T

    @cached_property
    def regressions(self) -> Floats:
        """(lights, terms, 3): the one linear map that best recovers a reflectance from its RGB."""
        crossed = self.prior.second_moment @ self.weights.swapaxes(1, 2)
        return crossed @ np.linalg.pinv(self.weights @ crossed, rcond=1e-8, hermitian=True)

    def colours(self, noise: Noise) -> Components:
        return Components.of(self.prior, self.weights, noise)

    def recovery(self, noise: Noise, dtype: type = np.float32) -> Recovery:
        return Recovery.of(self.prior, self.weights, noise, dtype)

    def rgb_scores(
        self, samples: Samples, noise: Noise, *, known_exposure: bool = True, is_image: bool = False
    ) -> tuple[Floats, Floats]:
        """Each scene's gain to the standard exposure, and (scenes, lights) log-probabilities."""
        rgb = self.rgb or self._plain_rgb
        return rgb.scores(samples, noise, known_exposure=known_exposure, is_image=is_image)

    @cached_property
    def _plain_rgb(self) -> RgbModel:
        """For a model that was saved with no `rgb`: its prior is exact, and its lights equal."""
        only = SurfaceHypothesis(self.prior, 1.0, ModelError(), 64.0, 64.0, exposure_step=0.0)
        spectra = self.candidates.spectra
        return RgbModel((only,), spectra, np.full(len(spectra), 1 / len(spectra)), self.camera, 1.0)

    def shortlist(
        self,
        samples: Samples,
        colours: Components,
        scores: Floats,
        odds: float = _MIN_LIKELIHOOD_RATIO,
    ) -> Shortlist:
        """From the (scenes, lights) log-probabilities that RGB gives, up to a constant."""
        probabilities = posterior(scores)
        probabilities *= probabilities >= odds * probabilities.max(axis=1, keepdims=True)
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        lights, scenes = np.nonzero(probabilities.T)
        return Shortlist(samples, colours, lights, scenes, probabilities[scenes, lights])

    def from_rgb(self, shortlist: Shortlist) -> Posterior:
        points = self.candidates.whites.T[:, shortlist.lights]
        return Posterior(shortlist.scenes, shortlist.lights, shortlist.probabilities, points)


@dataclass(frozen=True, eq=False)
class Sensors:
    """Further channels: `curves`, (channels, wavelengths), of which the last few are `ambient`.

    `added` is what a flash adds to the product of each curve and the light.
    """

    curves: Floats
    ambient: int = 0
    added: Floats = field(default_factory=lambda: np.zeros(()))

    @classmethod
    def together(cls, parts: list["Sensors"]) -> "Sensors":
        return cls(
            np.vstack([part.curves for part in parts]),
            sum(part.ambient for part in parts),
            np.vstack([np.broadcast_to(part.added, part.curves.shape) for part in parts]),
        )


class Channels:
    """Sensors made ready for one model, at one level of the camera's noise.

    A `gradient` needs sensors that are all ambient or none, and far more memory.
    """

    def __init__(
        self, model: Model, recovery: Recovery, sensors: Sensors, *, gradient: bool = True
    ) -> None:
        self._model = model
        spectra = model.candidates.spectra[:, None] * sensors.curves + sensors.added
        weights = spectra @ model.prior.basis.T
        count = len(sensors.curves)
        parts = {False: slice(count - sensors.ambient), True: slice(count - sensors.ambient, count)}
        self._parts = {key: part for key, part in parts.items() if weights[:, part].size}
        tables = {key: recovery.tables(weights[:, part]) for key, part in self._parts.items()}
        self._tables = {key: table for key, (table, _) in tables.items()}
        whites, slopes = spectra.sum(axis=2), weights @ model.regressions
        self._gains, to_sensors = gains_of(
            model.candidates, model.uncertainties, sensors.curves, whites, slopes
        )
        if gradient:
            ((_, self._to_weights),), self._to_sensors = tables.values(), to_sensors

    def posterior(
        self, shortlist: Shortlist, noise: Noise
    ) -> tuple[Posterior, Callable[[Posterior], tuple[Floats, Floats]]]:
        """`noise` has a column with a value for each channel.

        The pullback gives the gradients for the curves and for the readings.
        """
        model = self._model
        misfits = [
            misfit_of(shortlist, self._tables[key], Noise(*(n[part] for n in noise)), ambient=key)
            for key, part in self._parts.items()
        ]
        independent = shortlist.samples.counts if False in self._parts else 1
        power = np.ones(len(shortlist.samples.counts)) / (
            1 + independent / model.max_channel_samples
        )
        misfit = reduce(joined, (each for each, _ in misfits))
        found, to_misfit = posterior_of(
            shortlist, misfit, self._gains, model.uncertainties, model.candidates.whites, power
        )

        def pullback(d_posterior: Posterior) -> tuple[Floats, Floats]:
            ((_, to_tables),) = misfits
            d_misfit, d_gains = to_misfit(d_posterior)
            d_tables, d_readings = to_tables(d_misfit)
            d_curves, d_whites, d_slopes = self._to_sensors(d_gains)
            d_weights = self._to_weights(d_tables) + d_slopes @ model.regressions.swapaxes(1, 2)
            d_spectra = d_weights @ model.prior.basis + d_whites[..., None]
            d_curves += np.einsum("kew,kw->ew", d_spectra, model.candidates.spectra)
            return d_curves, d_readings

        return found, pullback
