"""The checks that every estimator, built in or a user's, should pass."""

import copy
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from spectralsim._base.colours import angle_between
from spectralsim.estimators._estimates import EXTRAS, Estimates, Status
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._registry import make_estimator
from spectralsim.scenes import Observation, SceneSettings, SpectralTraining, World, draw_scenes
from spectralsim.scenes.internal import CAPTURES
from spectralsim.spectra import Spectra

_SCENES = 6
_SAME_DEGREES = 0.01


def check_estimator(method: Any, /, **settings: Any) -> None:
    """Raise `AssertionError`, naming the broken rule, unless the estimator keeps the contract.

    Args:
        method, settings: as for `make_estimator`. The checks make up their own spectra.

    >>> check_estimator("grey-world")
    """
    estimator = make_estimator(method, **settings)
    world = toy_world()
    for scene in _scenes_for(estimator, world):
        training = SpectralTraining(world, scene)
        fitted = copy.deepcopy(estimator).fit(training)
        observation = draw_scenes(world, scene, 1, range(_SCENES)).observation
        for check in _CHECKS:
            try:
                check(fitted, observation)
            except Exception as error:
                rule = f"{check.__doc__} (kind = {scene.kind!r})"
                raise AssertionError(f"{rule}: {type(error).__name__}: {error}") from error
    retrained = copy.deepcopy(estimator).fit(training)
    if not _alike(retrained.predict(observation), fitted.predict(observation)):
        raise AssertionError("Training must be repeatable: seed it from training.seed.")


def toy_world(surfaces: int = 120, lights: int = 12) -> World:
    """Smooth random surfaces under black bodies, seen by a camera of three Gaussians."""
    nm = np.arange(400.0, 701, 5)
    cosines = np.cos(np.outer(np.arange(5), np.linspace(0, np.pi, len(nm))))
    weights = np.random.default_rng(0).normal(size=(surfaces, 5)) / np.arange(1, 6)
    kelvin = 1e6 / np.roll(np.linspace(100, 350, lights), lights // 2)[:, None]
    return World.of(
        Spectra(nm, 1 / (1 + np.exp(0.5 - 1.3 * weights @ cosines)), "reflectance"),
        Spectra(nm, (560 / nm) ** 5 / np.expm1(1.4388e7 / (nm * kelvin)), "light"),
        Spectra(nm, np.exp(-0.5 * ((nm - np.c_[[605, 540, 460]]) / 25) ** 2), "camera"),
    )


def _scenes_for(estimator: Estimator, world: World) -> list[SceneSettings]:
    nm, needs = world.wavelengths, estimator.needs
    ramp = np.linspace(0.3, 1, len(nm))
    captures = {
        "filtered": Spectra(nm, ramp, "filter"),
        "flash": Spectra(nm, np.ones(len(nm)), "light"),
        "extra": Spectra(nm, ramp, "sensor"),
        "ambient": Spectra(nm, np.array([ramp, ramp[::-1]]) ** 4, "sensor"),
    }
    used: dict[str, Any] = {CAPTURES[n]: captures[n] for n in captures.keys() & estimator.uses}
    surfaces = SceneSettings(surfaces=12, **used)
    images = replace(surfaces, kind="mondrian", height=40, width=48, specular=0.5)
    return [surfaces] * ("image" not in needs) + [images] * ("surfaces" not in needs)


def _alike(first: Estimates, second: Estimates) -> bool:
    close = angle_between(first.lights, second.lights) < _SAME_DEGREES
    return bool(close.all() and (first.status == second.status).all())


def _expect(holds: Any, message: str) -> None:
    if not holds:
        raise AssertionError(message)


def _gives_lights(estimator: Estimator, observation: Observation) -> None:
    """Ordinary scenes must get lights, and the observation must be left as it was"""
    given = copy.deepcopy(observation)
    estimates = estimator.predict(given)
    _expect(estimates.lights.shape == (len(given), 3), "not one light a scene")
    _expect((estimates.status != Status.INVALID).all(), "NaN, zero or negative lights")
    _expect((estimates.status != Status.NO_DATA).any(), "no scene got an estimate")
    _expect(np.array_equal(given.responses, observation.responses), "the responses were changed")
    _expect(np.array_equal(given.valid, observation.valid), "the mask was changed")


def _ignores_the_batch(estimator: Estimator, observation: Observation) -> None:
    """A scene's estimate must not depend on chance or on the rest of its batch"""
    whole = estimator.predict(observation)
    for scenes in (np.arange(len(observation))[::-1], np.array([2])):
        expected = Estimates(whole.lights[scenes], whole.status[scenes])
        _expect(_alike(estimator.predict(observation.take(scenes)), expected), "it differs")


def _ignores_masked_samples(estimator: Estimator, observation: Observation) -> None:
    """What is stored in samples that are not valid must not matter"""
    if observation.shape is not None or observation.edges != "all":
        return

    def padded(part: Observation) -> Observation:
        responses = np.pad(part.responses, ((0, 0), (0, 3), (0, 0)))
        return replace(part, responses=responses, valid=np.pad(part.valid, ((0, 0), (0, 3))))

    longer = replace(observation.with_each(padded, sensors=True), ambient=observation.ambient)
    with_masked = estimator.predict(longer)
    _expect(_alike(with_masked, estimator.predict(observation)), "masked samples changed it")


def _survives_hard_scenes(estimator: Estimator, observation: Observation) -> None:
    """Masked, uniform, dark, bright and partly negative scenes must not raise"""

    def made_hard(part: Observation) -> Observation:
        responses, valid = part.responses.copy(), part.valid.copy()
        valid[0], valid[1, 1:] = False, False
        responses[2] = responses[2, 0]
        responses[3] *= 1e-6
        responses[4] *= 1e6
        responses[5] -= responses[5].mean(axis=0) * 0.9
        return replace(part, responses=responses * valid[..., None], valid=valid)

    estimates = estimator.predict(observation.with_each(made_hard, sensors=True))
    _expect(np.isfinite(estimates.lights).all(), "a light is not finite")
    _expect(estimates.status[0] != Status.OK, "a scene with nothing valid was not a failure")


def _survives_pickling(estimator: Estimator, observation: Observation) -> None:
    """A fitted estimator must survive being sent to a worker"""
    sent = cloudpickle.loads(cloudpickle.dumps(estimator))
    _expect(_alike(sent.predict(observation), estimator.predict(observation)), "it differs")


def _gives_its_extras(estimator: Estimator, observation: Observation) -> None:
    """The extras that are given must be those declared in `gives`"""
    estimates, declared = estimator.predict(observation), estimator.given_extras
    given = {name for name in EXTRAS if getattr(estimates, name) is not None}
    # A radius is stored whether or not it is declared, and may hold for surface sets alone.
    excused = {"radius"} if observation.shape and "image" not in estimator.needs else set()
    for name in sorted(declared - given - excused):
        raise AssertionError(f"{name} is missing")
    for name in sorted(given - declared - {"radius"}):
        raise AssertionError(f"{name} is not declared")


_CHECKS = (
    _gives_lights,
    _gives_its_extras,
    _ignores_the_batch,
    _ignores_masked_samples,
    _survives_hard_scenes,
    _survives_pickling,
)
