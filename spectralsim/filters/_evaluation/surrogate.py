"""The published estimator's error as a fast, differentiable function of a filter's coefficients.

For light l, ||Q T - QF||^2 = <Q'Q, T T'> - 2 <Q'QF, T> + ||QF||^2. The last term is the same for
every light, and T and Q'QF are linear in the filter, so each scene shrinks to a few numbers for
each coefficient. Replacing the choice of the least error by a softmin makes the mean error smooth.
"""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.colours import angle_between
from spectralsim._base.types import Floats
from spectralsim.estimators.internal import least_squares
from spectralsim.filters._problem import FilterProblem

# Shot noise in the filtered image is taken as it is behind a neutral filter of this transmittance.
_TYPICAL_TRANSMITTANCE = 0.5


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The design scenes, reduced to the products that the error depends on.

    Attributes:
        transforms: (lights, 3, 3, terms), each term's share of T.
        plain: (scenes, 9), Q'Q.
        crossed: (scenes, 9, terms), each term's share of Q'QF.
        noise: (scenes, 9), the filtered image's noise's share of Q'QF.
        angles: (scenes, lights), the error of choosing each light.
    """

    transforms: Floats
    plain: Floats
    crossed: Floats
    noise: Floats
    angles: Floats

    @classmethod
    def of(cls, problem: FilterProblem, basis: Floats, count: int) -> "Surrogate":
        world = problem.world
        typical = problem.as_filter(np.full(len(world.wavelengths), _TYPICAL_TRANSMITTANCE), "")
        noisy = list(problem.draw(typical, "design", count))

        def against_plain(responses: list[Floats]) -> Floats:
            pairs = zip(noisy, responses, strict=True)
            products = [s.observation.responses.transpose(0, 2, 1) @ other for s, other in pairs]
            # Scenes of each size alternate, so that any first part of them is a fair sample.
            return np.stack(products, axis=1).reshape(-1, 9)

        def filtered(transmittance: Floats, with_noise: bool = False) -> Floats:
            drawn = problem.draw(
                problem.as_filter(transmittance, ""), "design", count, noisy=with_noise
            )
            pairs = [scenes.observation.filtered for scenes in drawn]
            return against_plain([pair.responses for pair in pairs if pair is not None])

        responses = world.responses()
        transforms = [
            least_squares(responses, world.responses(world.lights * term)) for term in basis
        ]
        lights = np.stack([scenes.lights for scenes in noisy], axis=1).reshape(-1, 1, 3)
        return cls(
            transforms=np.stack(transforms, axis=-1),
            plain=against_plain([scenes.observation.responses for scenes in noisy]),
            crossed=np.stack([filtered(term) for term in basis], axis=-1),
            noise=filtered(typical.values[0], True) - filtered(typical.values[0]),
            angles=angle_between(lights, world.whites).astype(np.float32),
        )

    def first(self, scenes: int) -> "Surrogate":
        parts = ("plain", "crossed", "noise", "angles")
        return replace(self, **{part: getattr(self, part)[:scenes] for part in parts})

    def mean_error(self, coefficients: Floats) -> float:
        chosen = self._fitting_errors(coefficients)[0].argmin(axis=1)
        return float(self.angles[np.arange(len(chosen)), chosen].mean())

    def softened(self, coefficients: Floats, sharpness: float) -> tuple[float, Floats]:
        """The mean error under a softmin, and its gradient.

        `sharpness` is per standard deviation of a scene's fitting errors, whatever their scale.
        """
        errors, scenes, transforms = self._fitting_errors(coefficients)
        scores = errors.astype(np.float32)
        spreads = np.sqrt(np.einsum("sl,sl->s", scores, scores) / scores.shape[1])[:, None] + 1e-30
        scores /= spreads
        weights = np.exp(np.maximum(sharpness * (scores.min(axis=1, keepdims=True) - scores), -30))
        weights /= weights.sum(axis=1, keepdims=True)
        expected = np.einsum("sl,sl->s", weights, self.angles)

        by_score = weights * (expected[:, None] - self.angles)
        by_score -= scores * (np.einsum("sl,sl->s", by_score, scores) / scores.shape[1])[:, None]
        by_error = (by_score * (sharpness / len(scores) / spreads)).astype(np.float64)
        by_square, by_cross = np.split(by_error.T @ scenes, 2, axis=1)
        by_transform = 2 * (by_square.reshape(-1, 3, 3) @ transforms - by_cross.reshape(-1, 3, 3))
        by_crossed = -2 * by_error @ (transforms - transforms.mean(axis=0)).reshape(-1, 9)
        gradient = np.tensordot(by_transform, self.transforms, 3)
        return float(expected.mean(dtype=np.float64)), gradient + np.tensordot(
            by_crossed, self.crossed, 2
        )

    def _fitting_errors(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """(scenes, lights) errors less their mean over the lights, and their two factors."""
        transforms = self.transforms @ coefficients
        crossed = (self.crossed.reshape(-1, len(coefficients)) @ coefficients).reshape(-1, 9)
        scenes = np.hstack([self.plain, crossed + self.noise])
        squares = transforms @ transforms.transpose(0, 2, 1)
        lights = np.hstack([squares.reshape(-1, 9), -2 * transforms.reshape(-1, 9)])
        return scenes @ (lights - lights.mean(axis=0)).T, scenes, transforms
