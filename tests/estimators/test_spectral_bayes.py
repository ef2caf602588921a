from dataclasses import replace

import numpy as np
import pytest
from scipy.special import log_softmax, logsumexp, softmax
from scipy.stats import multivariate_normal, multivariate_t

from spectralsim import InputError
from spectralsim._base.colours import angle_between
from spectralsim.data import load_filter, load_spectra
from spectralsim.estimators import make_estimator
from spectralsim.estimators._spectral.bayes import with_sensors
from spectralsim.estimators._spectral.colours import Noise
from spectralsim.estimators._spectral.likelihood import ModelError
from spectralsim.estimators._spectral.model import Channels, Sensors
from spectralsim.estimators._spectral.pooling import pooled
from spectralsim.estimators._spectral.rgb import SurfaceHypothesis
from spectralsim.estimators._spectral.samples import Samples
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes
from spectralsim.scenes.internal import split_surfaces, unseen_lights

NOISE = 1 / 255
FLOOR = 5e-4
CAPTURES = {
    "filter": lambda: load_filter("notch:520-560"),
    "flash": lambda: load_spectra("blackbody:5500"),
    "extra_channels": lambda: load_spectra("bands:4", "sensor"),
    "ambient_sensor": lambda: load_spectra("bands:8", "sensor"),
}


def fitted(world, scene=None, **settings):
    settings = {"components": 8, "mixtures": 30, **settings}
    training = SpectralTraining(world, scene or SceneSettings())
    return make_estimator("spectral-bayes", **settings).fit(training)


def errors(estimator, world, scene, count=200):
    scenes = draw_scenes(world, scene, 1, range(count))
    return angle_between(estimator.predict(scenes.observation).lights, scenes.lights)


def student_t_scores(model, error, responses, read=0.0, shot=0.0):
    """(..., lights): the log-density of (..., surfaces, 3), by SciPy."""
    scores = []
    for w, white in zip(model.weights, model.candidates.spectra @ model.camera.T, strict=True):
        terms = []
        for mean, covariance in zip(model.prior.means, model.prior.covariances, strict=True):
            rgb = w @ mean
            noise = read**2 + FLOOR**2 + shot**2 * rgb
            apart = np.diag(noise + (error.tint * rgb) ** 2 + (error.floor * white) ** 2)
            shape = w @ covariance @ w.T + error.brightness**2 * np.outer(rgb, rgb) + apart
            terms.append(multivariate_t(rgb, shape, df=13).logpdf(responses))
        scores.append(logsumexp(np.stack(terms, -1), axis=-1, b=model.prior.shares).sum(axis=-1))
    return np.stack(scores, -1)


def plain_rgb(model, error):
    """The trained hypothesis alone, untempered, with equal lights and an exact known exposure."""
    only = SurfaceHypothesis(model.prior, 1.0, error, np.inf, np.inf, exposure_step=0.0)
    equal = np.full(len(model.weights), 1 / len(model.weights))
    return replace(model, rgb=replace(model.rgb, hypotheses=(only,), chances=equal, power=1.0))


@pytest.mark.parametrize("error", [ModelError(), ModelError(0.2, 0.05, 0.02)])
def test_rgb_likelihood_is_a_mixture_of_student_t(world, error):
    model = plain_rgb(fitted(world, mixtures=0).model_, error)
    # Enough samples that the last scene spans two of the kernel's blocks.
    observation = draw_scenes(world, SceneSettings(surfaces=11), 1, range(24)).observation
    found = model.rgb_scores(Samples.of(observation, []), Noise(0.02, 0.03))[1]
    expected = student_t_scores(model, error, observation.responses, 0.02, 0.03)
    assert log_softmax(found, axis=1) == pytest.approx(log_softmax(expected, axis=1), abs=2e-3)


def test_an_unknown_exposure_is_integrated_out(world):
    error = ModelError(0.3, 0.03, 0.01)
    model = plain_rgb(fitted(world, mixtures=0, components=1).model_, error)
    observation = draw_scenes(world, SceneSettings(surfaces=6), 1, range(8)).observation
    found = model.rgb_scores(Samples.of(observation, []), Noise(0, 0), known_exposure=False)[1]
    exposures = np.geomspace(0.1, 10, 150)
    restored = observation.responses / exposures[:, None, None, None]
    volumes = np.log([np.linalg.det(each * np.eye(18)) for each in exposures])
    expected = logsumexp(student_t_scores(model, error, restored) - volumes[:, None, None], axis=0)
    distances = np.abs(softmax(found, axis=1) - softmax(expected, axis=1)).sum(axis=1) / 2
    assert distances.mean() < 0.03


def test_with_one_component_and_no_doubt_the_posterior_is_the_joint_gaussian_one(world):
    scene = SceneSettings(surfaces=3, read_noise=0.03, filter=CAPTURES["filter"]())
    settings = {"components": 1, "doubt": 0, "fallback": 1e-12, "independent": 1e9}
    model = fitted(world, **settings).model_
    model = replace(
        model,
        uncertainties=tuple(replace(each, scatter=1, ratio=0) for each in model.uncertainties),
    )
    model = replace(model, widening=0, surface_change=0)
    observation = draw_scenes(world, scene, 1, [0]).observation
    samples, noise = Samples.of(observation, ["filtered"]), Noise(0.03, 0.0)
    curves = world.camera * world.transmittance(scene.filter)
    everything = model.shortlist(samples, model.colours(noise), np.zeros((1, len(model.weights))))
    channels = Channels(model, model.recovery(noise), Sensors(curves))
    found = channels.posterior(everything, Noise(np.full((3, 1), 0.03), np.zeros((3, 1))))[0]

    pairs, expected = np.vstack([samples.colours, samples.others]).T, []
    for light in model.candidates.spectra:
        w = (np.vstack([world.camera, curves]) * light) @ model.prior.basis.T
        mean = w @ model.prior.means[0]
        covariance = w @ model.prior.covariances[0] @ w.T + (0.03**2 + FLOOR**2) * np.eye(6)
        joint = multivariate_normal(mean, covariance).logpdf(pairs)
        expected.append(
            joint - multivariate_normal(mean[:3], covariance[:3, :3]).logpdf(pairs[:, :3])
        )
    expected = np.sum(expected, axis=1)
    assert np.log(found.weights) == pytest.approx(expected - logsumexp(expected), abs=0.01)


@pytest.mark.parametrize("ambient", [0, 3])
def test_the_gradient_agrees_with_finite_differences(world, ambient):
    model, random = fitted(world).model_, np.random.default_rng(0)
    scene = SceneSettings(surfaces=4, read_noise=0.01, filter=CAPTURES["filter"]())
    samples = Samples.of(draw_scenes(world, scene, 1, range(5)).observation, ["filtered"])
    noise = Noise(0.01, 0.02)
    colours, recovery = model.colours(noise), model.recovery(noise, np.float64)
    shortlist = model.shortlist(samples, colours, model.rgb_scores(samples, noise)[1])
    direction = random.normal(size=(5, 3))

    def loss(curves, readings):
        read = replace(samples, **{"ambient" if ambient else "others": readings})
        found, to_curves = Channels(model, recovery, Sensors(curves, ambient)).posterior(
            replace(shortlist, samples=read), Noise(np.full((3, 1), 0.01), np.full((3, 1), 0.02))
        )
        lights, to_posterior = found.median()
        return (lights * direction).sum(), to_curves(to_posterior(direction))

    readings = samples.others.reshape(3, 5, 4).mean(axis=2) if ambient else samples.others
    point = [world.camera * world.transmittance(scene.filter), readings]
    for place, gradient in enumerate(loss(*point)[1]):
        step = 1e-6 * random.normal(size=gradient.shape) * point[place]
        ends = [
            loss(*(p + sign * step if n == place else p for n, p in enumerate(point)))[0]
            for sign in (1, -1)
        ]
        assert (gradient * step).sum() == pytest.approx((ends[0] - ends[1]) / 2, rel=1e-4)


def test_every_surface_under_a_training_light_gives_that_light(world):
    found = errors(fitted(world, mixtures=0), world, SceneSettings(surfaces=120), 12)
    assert np.median(found) < 0.1


@pytest.mark.parametrize("keys", [*([key] for key in CAPTURES), list(CAPTURES)], ids="+".join)
def test_each_capture_helps_unless_it_is_ignored(world, keys):
    scene = SceneSettings(surfaces=3, read_noise=0.001, **{key: CAPTURES[key]() for key in keys})
    alone = errors(fitted(world), world, scene)
    assert errors(fitted(world, scene), world, scene).mean() < 0.9 * alone.mean()
    assert np.array_equal(errors(fitted(world, scene, rgb_only=True), world, scene), alone)


def test_rgb_only_asks_a_study_for_no_capture():
    assert "filtered" in make_estimator("spectral-bayes").uses
    assert make_estimator("spectral-bayes", rgb_only=True).uses == {"training", "spectra"}


def test_channels_that_fit_no_light_leave_the_estimate_to_rgb(world):
    scene = SceneSettings(surfaces=8, read_noise=0.001, filter=CAPTURES["filter"]())
    wrong = replace(scene, filter=load_filter("long-pass:480"))
    alone = errors(fitted(world), world, scene)
    assert errors(fitted(world, scene), world, wrong).mean() < 1.05 * alone.mean()


def test_an_unknown_exposure_does_not_change_the_estimate(world):
    scene = SceneSettings(filter=CAPTURES["filter"](), exposure=0.5)
    estimator = fitted(world, scene)
    dim = errors(estimator, world, replace(scene, exposure=0.5 / 64), 30)
    assert errors(estimator, world, scene, 30) == pytest.approx(dim, abs=0.01)
    assert dim.mean() < errors(fitted(world, scene, exposure="known"), world, scene, 30).mean()


def test_an_image_of_flat_patches_is_worth_its_surfaces_once_each(world):
    flat = SceneSettings(kind="mondrian", surfaces=3, shading=0, texture=0, blur=0)
    estimator = fitted(world, flat, exposure="known")
    image = draw_scenes(world, flat, 1, range(10)).observation
    surfaces = draw_scenes(world, SceneSettings(surfaces=3), 1, range(10)).observation
    found, expected = estimator.predict(image), estimator.predict(surfaces)
    assert np.median(angle_between(found.lights, expected.lights)) < 1e-3
    assert np.median(np.abs(found.radius - expected.radius)) < 1e-3


def trials(estimator, scenes, gains=1.0):
    """The mean error, and the share of the true lights within the radius."""
    seen = replace(scenes.observation, responses=scenes.observation.responses * gains)
    found = estimator.predict(seen)
    error = angle_between(found.lights, scenes.lights)
    return error.mean(), (error <= found.radius).mean()


def test_a_known_exposure_may_be_a_quarter_stop_off(world):
    estimator, trusting = fitted(world), fitted(world)
    trusting.model_ = plain_rgb(trusting.model_, ModelError())
    scenes = draw_scenes(world, SceneSettings(surfaces=16), 1, range(200))
    assert trials(estimator, scenes)[0] < trials(fitted(world, exposure="marginalised"), scenes)[0]
    for gain in (2**-0.25, 2**0.25):
        error, coverage = trials(estimator, scenes, gain)
        trusting_error, trusting_coverage = trials(trusting, scenes, gain)
        assert error < 0.9 * trusting_error
        assert coverage > max(0.8, trusting_coverage)


def test_surfaces_unlike_the_training_widen_the_radius(world):
    colours = world.responses(world.canonical[None])[0]
    warmth = colours[:, 0] / colours[:, 2]
    is_warm = warmth > np.median(warmth)
    estimator = fitted(world.take(surfaces=is_warm))
    scenes = draw_scenes(world, SceneSettings(surfaces=24), 1, range(100))
    error, coverage = trials(estimator, scenes)
    rgb = estimator.model_.rgb
    estimator.model_ = replace(estimator.model_, rgb=replace(rgb, hypotheses=rgb.hypotheses[::2]))
    trusting_error, trusting_coverage = trials(estimator, scenes)
    assert error < 0.8 * trusting_error
    assert coverage > trusting_coverage + 0.1


def test_a_clean_image_is_no_harder_than_a_noisy_one(world):
    scene = SceneSettings(kind="natural", surfaces=16, width=24, height=24)
    estimator = fitted(world, scene)
    clean, noisy = (
        trials(estimator, draw_scenes(world, replace(scene, read_noise=each), 1, range(100)))
        for each in (0, 0.01)
    )
    assert clean[0] < noisy[0]
    assert clean[1] > 0.8


def test_common_lights_are_expected(world):
    bluest = int(np.argmax(world.whites[:, 2] / world.whites[:, 0]))
    names = tuple("common" if row == bluest else "rare" for row in range(len(world.lights)))
    world = replace(world, light_families=names)
    scene = SceneSettings(surfaces=2, light_shares={"common": 0.9})
    told = make_estimator("spectral-bayes", components=8, mixtures=30)
    told.fit(SpectralTraining(world, scene, meets=("light_shares",)))
    assert errors(told, world, scene).mean() < 0.5 * errors(fitted(world), world, scene).mean()


PAIR = SceneSettings(surfaces=6, read_noise=0.001, filter=load_filter("band-pass:440-600"))


def with_filtered(scenes, **changes):
    filtered = replace(scenes.observation.filtered, **changes)
    return replace(scenes, observation=replace(scenes.observation, filtered=filtered))


@pytest.mark.parametrize(
    "flaws",
    [{"exposure_mismatch": 0.05, "misregistration": 1}, {"motion": 0.15}],
    ids="+".join,
)
def test_a_flawed_pair_still_beats_rgb(world, flaws):
    scene = replace(PAIR, exposure_stops=1, **flaws)
    alone = errors(fitted(world), world, scene).mean()
    assert errors(fitted(world, scene), world, scene).mean() < 0.9 * alone


def test_a_pair_may_have_any_ratio_of_exposures(world):
    estimator, scenes = fitted(world, PAIR), draw_scenes(world, PAIR, 1, range(100))
    readings = scenes.observation.filtered.responses
    dim, bright = (
        trials(estimator, with_filtered(scenes, responses=readings * ratio))[0]
        for ratio in (0.01, 30)
    )
    assert dim == pytest.approx(bright, rel=1e-3)
    assert dim < trials(fitted(world), scenes)[0]


def test_an_ambient_sensor_may_have_any_gain(world):
    scene = SceneSettings(surfaces=3, ambient_sensor=CAPTURES["ambient_sensor"]())
    scenes = draw_scenes(world, scene, 1, range(100))
    ambient = scenes.observation.ambient
    seen = replace(scenes.observation, ambient=replace(ambient, responses=ambient.responses * 50))
    error = trials(fitted(world, scene), replace(scenes, observation=seen))[0]
    assert error < 0.95 * trials(fitted(world), scenes)[0]


def test_a_flash_may_be_of_unknown_and_uneven_strength(world):
    scene = SceneSettings(flash=CAPTURES["flash"](), flash_error=2, flash_falloff=1)
    alone = errors(fitted(world), world, scene).mean()
    assert errors(fitted(world, scene), world, scene).mean() < 0.5 * alone


@pytest.mark.parametrize("kind", ["surfaces", "mondrian"])
@pytest.mark.parametrize("is_valid", [True, False])
def test_a_black_second_picture_leaves_the_estimate_to_rgb(world, kind, is_valid):
    scenes = draw_scenes(world, replace(PAIR, kind=kind, width=24, height=24), 1, range(40))
    second = scenes.observation.filtered
    scenes = with_filtered(scenes, responses=0 * second.responses, valid=second.valid & is_valid)
    assert trials(fitted(world, PAIR), scenes)[0] < 1.05 * trials(fitted(world), scenes)[0]


def test_pooling_leaves_out_the_part_of_an_image_that_moved(world):
    scene = replace(PAIR, kind="mondrian", surfaces=12, width=48, height=48)
    still, moved = (
        draw_scenes(world, replace(scene, motion=share), 1, range(10)).observation
        for share in (0, 0.1)
    )
    change = np.abs(moved.filtered.responses - still.filtered.responses).max(axis=2)
    kept = pooled(moved, ["filtered"]).filtered.valid
    assert kept[change > 0.05].mean() < 0.1
    assert kept[change == 0].mean() > 0.7


def test_a_fitted_estimator_takes_other_sensors_without_training_again(world):
    plain = fitted(world)
    alone = errors(plain, world, PAIR, 20)
    paired = errors(with_sensors(plain, world, PAIR), world, PAIR, 20)
    assert np.array_equal(paired, errors(fitted(world, PAIR), world, PAIR, 20))
    assert np.array_equal(errors(plain, world, PAIR, 20), alone)


def test_another_count_of_channels_is_refused(world):
    trained = fitted(world, SceneSettings(extra_channels=load_spectra("bands:2", "sensor")))
    with pytest.raises(InputError, match="4 channels for extra_channels, but the training had 2"):
        errors(trained, world, SceneSettings(extra_channels=CAPTURES["extra_channels"]()))


@pytest.mark.slow
def test_accuracy_and_coverage_on_unseen_barnard_data(sfu_training, sfu_world):
    seen = split_surfaces(sfu_world.reflectances, 0)
    training = replace(sfu_training.world, reflectances=sfu_world.reflectances[seen])
    lights = sfu_world.lights[unseen_lights(sfu_world.lights, training.lights)]
    test = replace(sfu_world, reflectances=sfu_world.reflectances[~seen], lights=lights)
    estimator, rows = make_estimator("spectral-bayes").fit(SpectralTraining(training)), []
    for surfaces in (2, 4, 8, 16, 32, 64):
        scenes = draw_scenes(
            test, SceneSettings(surfaces=surfaces, read_noise=NOISE), 0, range(400)
        )
        found = estimator.predict(scenes.observation)
        error = angle_between(found.lights, scenes.lights)
        rows.append((error.mean(), (error <= found.radius).mean()))
    error, coverage = np.mean(rows, axis=0)
    assert error <= 2.9
    assert 0.87 <= coverage <= 0.93
