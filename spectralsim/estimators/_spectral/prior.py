"""The prior on reflectance: a mixture of Gaussians over whole spectra."""

from dataclasses import dataclass, replace

import numpy as np

from spectralsim._base.types import Floats

_BASIS = 20
# Surfaces are grouped by this many principal components of what the camera can see of them.
_GROUPED_BY = 4
_ROUNDS = 40
# Mixtures fitted from different starts are pooled, each with at most this many components.
_COMPONENTS_PER_FIT = 48
_SURFACES_PER_COMPONENT = 6
_MAX_SURFACES = 4000
# No component is narrower than this while the groups are being found.
_MIN_DEVIATION = 0.003
# A component's spread is expected to grow with its mean reflectance plus this.
_DARK = 0.03
# Even a black component is widened by this share of what the mean one is.
_DARK_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Prior:
    """Components in an orthonormal `basis`, (terms, wavelengths).

    `shares`, `means` and `covariances` have a first axis of components.
    """

    basis: Floats
    shares: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def fit(
        cls,
        reflectances: Floats,
        camera: Floats,
        components: int,
        shrinkage: float,
        random: np.random.Generator,
    ) -> "Prior":
        """Each covariance is shrunk to the pooled one, which counts as `shrinkage` surfaces."""
        reflectances = reflectances[np.sort(random.permutation(len(reflectances))[:_MAX_SURFACES])]
        seen = np.abs(camera).sum(axis=0) / np.abs(camera).sum()
        levels = (reflectances @ seen).clip(0) + _DARK
        features = _principal(reflectances * np.sqrt(seen))
        perceived = _principal(np.sqrt(reflectances.clip(0) * seen))
        basis = np.linalg.svd(reflectances, full_matrices=False)[2][:_BASIS]

        fits = -(-components // _COMPONENTS_PER_FIT)
        count = max(1, min(components // fits, len(reflectances) // _SURFACES_PER_COMPONENT))
        parts = []
        for _ in range(fits):
            members = _clusters(perceived, count, random)
            for _ in range(_ROUNDS):
                members = _memberships(features, *_moments(features, members, levels, shrinkage))
            parts.append(_moments(reflectances @ basis.T, members, levels, shrinkage))
        sizes, means, covariances = (np.concatenate(each) for each in zip(*parts, strict=True))
        return cls(basis, sizes / sizes.sum(), means, covariances)

    @property
    def second_moment(self) -> Floats:
        outer = self.covariances + self.means[:, :, None] * self.means[:, None]
        return np.tensordot(self.shares, outer, 1)

    def widened(self, share: float, *, by_size: bool = False) -> "Prior":
        """With that share of the deviation of all surfaces added to each component's own.

        `by_size` adds more to the light components than to the dark ones.
        """
        mean, sizes = self.shares @ self.means, (self.means**2).sum(axis=1)
        sizes = sizes / (self.shares @ sizes + 1e-12) + _DARK_SHARE if by_size else np.ones(1)
        spread = self.second_moment - np.outer(mean, mean)
        return replace(
            self, covariances=self.covariances + share**2 * sizes[:, None, None] * spread
        )


def _principal(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2][:_GROUPED_BY].T


def _clusters(points: Floats, count: int, random: np.random.Generator) -> Floats:
    """(clusters, points), one where a point belongs. Clusters left empty are dropped."""
    from scipy.cluster.vq import kmeans, vq

    labels = vq(points, kmeans(points, count, iter=1, thresh=1e-4, rng=random)[0])[0]
    return (labels == np.unique(labels)[:, None]).astype(float)


def _moments(
    points: Floats, members: Floats, levels: Floats, shrinkage: float
) -> tuple[Floats, Floats, Floats]:
    sizes = members.sum(axis=1) + 1e-9
    means = members @ points / sizes[:, None]
    outer = (points[:, :, None] * points[:, None]).reshape(len(points), -1)
    scatter = (members @ outer).reshape(len(members), points.shape[1], -1)
    scatter -= sizes[:, None, None] * means[:, :, None] * means[:, None]
    level = (members @ levels / sizes).clip(_DARK)[:, None, None]
    pooled = level * (scatter / level).sum(axis=0) / sizes.sum()
    return sizes, means, (scatter + shrinkage * pooled) / (sizes + shrinkage)[:, None, None]


def _memberships(points: Floats, sizes: Floats, means: Floats, covariances: Floats) -> Floats:
    covariances = covariances + _MIN_DEVIATION**2 * np.eye(points.shape[1])
    away = points - means[:, None]
    distances = np.einsum("cpi,cpi->cp", away @ np.linalg.inv(covariances), away)
    scores = (np.log(sizes) - np.linalg.slogdet(covariances)[1] / 2)[:, None] - distances / 2
    odds = np.exp(scores - scores.max(axis=0))
    return odds / odds.sum(axis=0)
