"""The prior on lights: candidates, and the ways in which the true light may differ from each."""

from dataclasses import dataclass

import numpy as np

from spectralsim._base.colours import unit
from spectralsim._base.types import Floats

_NEIGHBOURS = 24
# A candidate stands for lights whose RGB is within about this many degrees of its own.
_REACH = 1.2
# Spectra are compared after smoothing by this many nm, since surfaces cannot resolve lines.
_SMOOTHING_NM = 8.0
# The shortest period, in nm, of the waves that metamers are made of.
_SHORTEST_WAVE = 40.0
# The widths over which a light's chance is shared, and the candidates' crowding is measured.
_SHARING_DEGREES, _AREA_DEGREES = 1.0, 1.5


@dataclass(frozen=True)
class LightUncertainty:
    """One hypothesis about how far the light is from a candidate, in standard deviations.

    Attributes:
        share: its prior probability.
        neighbours: a share of the differences from the candidate's nearest neighbours.
        metamers: a share of the light's power, moved about without changing its RGB.
        gain, shift_nm: how far the sensors may be from their stated curves.
        scatter: multiplies the variance of each surface about its prediction.
        ratio: how far a later capture's exposure may be from RGB's, as a share.
    """

    share: float
    neighbours: float
    metamers: float
    gain: float
    shift_nm: float
    scatter: float
    ratio: float = 0.0


@dataclass(frozen=True, eq=False)
class Candidates:
    """Lights, and for each the directions in which it may be wrong.

    Attributes:
        spectra: (lights, wavelengths).
        whites: (lights, 3), of length one.
        changes: (lights, directions, wavelengths): to the spectrum that other sensors see.
        seen: (lights, directions, 3): to the camera's response to white.
        shifts: (lights, directions, 3): to `whites`, in radians.
        kinds: the field of `LightUncertainty` that scales each direction.
        spacing: (lights,), degrees to the nearest few candidates.
    """

    spectra: Floats
    whites: Floats
    changes: Floats
    seen: Floats
    shifts: Floats
    kinds: tuple[str, ...]
    spacing: Floats

    @classmethod
    def of(cls, nm: Floats, spectra: Floats, camera: Floats) -> "Candidates":
        directions = {
            "neighbours": _localised(_to_neighbours(nm, spectra, camera), spectra, camera),
            "metamers": _without_colour(_waves(nm, spectra), spectra, camera),
            "shift_nm": _without_colour(np.gradient(spectra, nm, axis=1)[:, None], spectra, camera),
            "gain": spectra[:, None],
        }
        kinds = tuple(kind for kind, each in directions.items() for _ in range(each.shape[1]))
        changes = np.concatenate(list(directions.values()), axis=1)
        # The camera does not share another sensor's gain.
        seen = changes @ camera.T * (np.array(kinds) != "gain")[:, None]
        whites, shifts = unit(spectra @ camera.T), _white_shifts(seen, spectra @ camera.T)
        apart = np.sort(np.degrees(np.arccos((whites @ whites.T).clip(-1, 1))), axis=1)
        return cls(spectra, whites, changes, seen, shifts, kinds, apart[:, min(4, len(apart) - 1)])

    def chances(self, trained: Floats, even_share: float) -> Floats:
        """(lights,): the prior, from the chances of the first candidates, the training lights.

        Each shares its chance with the candidates around it, by the area that they stand for.
        The `even_share` of the prior is spread by area alone.
        """
        apart = np.degrees(np.arccos((self.whites @ self.whites.T).clip(-1, 1)))
        areas = 1 / np.exp(-0.5 * (apart / _AREA_DEGREES) ** 2).sum(axis=1)
        shares = np.exp(-0.5 * (apart[: len(trained)] / _SHARING_DEGREES) ** 2) * areas
        shared = trained @ (shares / shares.sum(axis=1, keepdims=True))
        return (1 - even_share) * shared + even_share * areas / areas.sum()

    def variances(self, uncertainty: LightUncertainty) -> Floats:
        """(directions,): the prior variance along each."""
        return np.array([getattr(uncertainty, kind) for kind in self.kinds]) ** 2


def _to_neighbours(nm: Floats, spectra: Floats, camera: Floats) -> Floats:
    blur = np.exp(-0.5 * ((nm - nm[:, None]) / _SMOOTHING_NM) ** 2)
    smooth = unit(spectra * np.abs(camera).sum(axis=0) @ blur)
    nearest = np.argsort(-smooth @ smooth.T, axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    return (spectra[nearest] - spectra[:, None]) / np.sqrt(max(nearest.shape[1], 1))


def _white_shifts(changes: Floats, whites: Floats) -> Floats:
    """In radians: how (lights, directions, 3) changes rotate the (lights, 3) whites."""
    across = changes - changes @ unit(whites)[..., None] * unit(whites)[:, None]
    return across / np.linalg.norm(whites, axis=1)[:, None, None]


def _localised(changes: Floats, spectra: Floats, camera: Floats) -> Floats:
    """A factor of the changes' covariance, given that RGB stays within reach of the candidate's.

    RGB's likelihood is known only at the candidates, so nothing would penalise a longer move.
    """
    shifts = _white_shifts(changes @ camera.T, spectra @ camera.T) / np.radians(_REACH)
    axes, sizes, _ = np.linalg.svd(shifts, full_matrices=False)
    cut = 1 - 1 / np.sqrt(1 + sizes[..., None] ** 2)
    return changes - axes @ (cut * (axes.swapaxes(1, 2) @ changes))


def _waves(nm: Floats, spectra: Floats) -> Floats:
    """Cosines under an envelope that also allows power where the candidate has none."""
    count = max(1, round(2 * np.ptp(nm) / _SHORTEST_WAVE))
    cosines = np.cos(np.outer(np.arange(1, count + 1), np.linspace(0, np.pi, len(nm))))
    envelopes = (spectra + spectra.mean(axis=1, keepdims=True)) / 2
    return envelopes[:, None] * cosines * np.sqrt(2 / count)


def _without_colour(changes: Floats, spectra: Floats, camera: Floats) -> Floats:
    """The changes, less the smooth tints of each light that have the same RGB."""
    tints = spectra[:, None] * np.abs(camera) / (np.abs(camera).sum(axis=0) + 1e-12)
    return changes - changes @ camera.T @ np.linalg.pinv(tints @ camera.T) @ tints
