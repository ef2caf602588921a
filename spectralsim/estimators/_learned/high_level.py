"""High-level visual information: the light under which each labelled thing has its usual colour."""

from dataclasses import dataclass, field

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.types import Count, Floats, Ints
from spectralsim.estimators._estimates import Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._registry import make_estimator
from spectralsim.scenes import Observation, Training

_UNLABELLED = 0
_FEWEST_PATCHES = 10
# Labels are never exact, so each class is a Student's t with tails this heavy.
_DEGREES_OF_FREEDOM = 4
_LEAST_SPREAD = 0.01


def _grey_edge_family() -> list[Estimator]:
    return [make_estimator("grey-edge", order=order, p=p) for order in (0, 1, 2) for p in (2, 12)]


def _log_chroma(colours: Floats) -> Floats:
    return np.log(colours[:, [0, 2]] / colours[:, [1]])


@dataclass(kw_only=True, eq=False)
class HighLevel(Estimator):
    """Of some hypotheses, the light that gives each labelled class its most usual colours.

    The paper infers the classes; here a photograph's label image gives them. Label 0, rare classes
    and images without labels get the distribution of all colours.

    Attributes:
        members: they propose lights. Each class also proposes the one that gives it its mean
            colour.
        grid: a class's colours are its means within each of `grid` x `grid` patches.
        examples: how many images to train on.
    """

    source = "van de Weijer, Schmid and Verbeek 2007 (second-hand)"
    requires = ("training", "image")

    members: list[Estimator] = field(default_factory=_grey_edge_family)
    grid: Count = 12
    examples: Count = 400

    def learn(self, training: Training) -> None:
        super().learn(training)
        patches = [
            self._patches(observation, scene)
            for observation in training.canonical_examples(self.examples)
            for scene in range(len(observation))
        ]
        colours, labels = (np.concatenate(each) for each in zip(*patches, strict=True))
        if len(labels) < _FEWEST_PATCHES:
            raise InputError("The training images have too few pixels that are lit and not masked.")
        colours = colours - _log_chroma(training.canonical[None])
        seen, counts = np.unique(labels[labels != _UNLABELLED], return_counts=True)
        self.classes_ = np.r_[_UNLABELLED, seen[counts >= _FEWEST_PATCHES]]
        groups = [colours, *(colours[labels == each] for each in self.classes_[1:])]
        self.means_ = np.array([group.mean(axis=0) for group in groups])
        spreads = np.array([np.cov(group.T) for group in groups]) + _LEAST_SPREAD**2 * np.eye(2)
        self._precisions = np.linalg.inv(spreads)

    def estimate(self, observation: Observation) -> Estimates:
        proposals = [member.predict(observation) for member in self.members]
        lights = np.zeros((len(observation), 3))
        for scene in range(len(observation)):
            colours, labels = self._patches(observation, scene)
            if len(labels):
                found = [p.lights[scene] for p in proposals if p.status[scene] <= Status.RELAXED]
                bottom_up = np.array([each for each in found if each.all()]).reshape(-1, 3)
                red, blue = np.exp(self._most_likely(colours, labels, _log_chroma(bottom_up)))
                lights[scene] = red, 1, blue
        return Estimates.where_found(lights)

    def _most_likely(self, colours: Floats, labels: Ints, bottom_up: Floats) -> Floats:
        known = np.isin(labels, self.classes_)
        classes = np.searchsorted(self.classes_, np.where(known, labels, _UNLABELLED))
        # In log-chroma a light is a shift, so each patch implies one.
        implied = colours - self.means_[classes]
        top_down = [implied[classes == each].mean(axis=0) for each in np.unique(classes)]
        hypotheses = np.vstack([bottom_up, *top_down])
        residuals = implied - hypotheses[:, None]
        distances = np.einsum("hpi,pij,hpj->hp", residuals, self._precisions[classes], residuals)
        return hypotheses[np.log1p(distances / _DEGREES_OF_FREEDOM).sum(axis=1).argmin()]

    def _patches(self, observation: Observation, scene: int) -> tuple[Floats, Ints]:
        """The log-chroma and the label of each class's part of each patch."""
        height, width = observation.image_valid.shape[1:]
        pixels = np.flatnonzero(observation.valid[scene])
        cells = pixels // width * self.grid // height * self.grid
        cells += pixels % width * self.grid // width
        given = 0 * pixels if observation.labels is None else observation.labels[scene, pixels]
        names, classes = np.unique(given, return_inverse=True)
        parts, part_of = np.unique(classes * self.grid**2 + cells, return_inverse=True)
        sums = np.column_stack(
            [np.bincount(part_of, channel) for channel in observation.responses[scene, pixels].T]
        ).astype(float)
        lit = (sums > 0).all(axis=1)
        return _log_chroma(sums[lit]), names[parts[lit] // self.grid**2]
