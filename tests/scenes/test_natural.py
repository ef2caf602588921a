"""Natural scenes: what they are made of, how other keys act on them, and their likeness."""

from dataclasses import replace

import numpy as np
import pytest

from spectralsim import InputError, run_study
from spectralsim.data import load_camera, load_spectra
from spectralsim.scenes import SceneSettings, World, draw_scenes
from spectralsim.scenes._natural.choices import chroma, light_chances
from spectralsim.scenes._natural.fitted import fitted_camera_doubt
from spectralsim.scenes.internal import NaturalTraining
from spectralsim.spectra import Spectra

SMALL = {"kind": "natural", "height": 16, "width": 24}
SIDES = {"height": 64, "width": 64}
FLAT = {"shading": 0, "texture": 0, "blur": 0, "clip": 1e6}


def drawn(world, scenes=range(20), **settings):
    return draw_scenes(world, SceneSettings(**SMALL | settings), 0, scenes)


def shown_surfaces(world, scenes):
    """For each pixel of flat scenes, the place of the surface that has its colour."""
    own = world.responses()[scenes.light_rows[:, None], scenes.surface_rows]
    away = chroma(scenes.observation.responses)[:, :, None] - chroma(own)[:, None]
    distances = np.linalg.norm(away, axis=3)
    assert distances.min(axis=2).max() < 1e-5
    return distances.argmin(axis=2)


def test_a_scene_is_the_same_in_any_batch(world):
    every, some = drawn(world, second_light=0.2), drawn(world, [17, 3], second_light=0.2)
    assert np.array_equal(some.observation.responses, every.observation.responses[[17, 3]])
    assert np.array_equal(some.lights, every.lights[[17, 3]])
    assert not np.array_equal(*some.observation.responses)


@pytest.mark.parametrize("count", [1, 5, 96])
def test_it_shows_all_its_recorded_surfaces_under_its_recorded_light(world, count):
    scenes = drawn(world, surfaces=count, **FLAT)
    assert scenes.lights == pytest.approx(world.whites[scenes.light_rows])
    assert all(len(set(places)) == count for places in shown_surfaces(world, scenes))


@pytest.mark.parametrize(("height", "width"), [(8, 200), (200, 8), (33, 47)])
def test_unequal_areas_sets_the_areas(world, height, width):
    scenes = drawn(world, surfaces=3, unequal_areas=1, height=height, width=width, **FLAT)
    for places in shown_surfaces(world, scenes):
        assert np.bincount(places) / len(places) == pytest.approx(
            [6 / 11, 3 / 11, 2 / 11], abs=2e-3
        )


def test_too_many_surfaces_are_refused(world):
    with pytest.raises(InputError, match="do not fit"):
        drawn(world, surfaces=97)
    with pytest.raises(InputError, match="only 120"):
        drawn(world, surfaces=121, width=64)


def test_every_capture_sees_the_same_spectra_through_the_same_mask(world, toy_data):
    camera = replace(toy_data["camera"], kind="sensor")
    flash = Spectra(world.wavelengths, world.lights[0], "light")
    one_light = world.take(lights=np.arange(len(world.lights)) == 0)
    half = Spectra(world.wavelengths, np.full(len(world.wavelengths), 0.5), "filter")
    seen = drawn(one_light, filter=half, flash=flash, extra_channels=camera).observation
    assert not seen.valid.all()
    for part, gain in ((seen.filtered, 0.5), (seen.flash, 2), (seen.extra, 1)):
        assert np.allclose(part.responses, gain * seen.responses, atol=1e-6)


def test_it_masks_what_clips_unless_clip_is_set(world):
    own, whole = drawn(world).observation, drawn(world, clip=1e6).observation
    assert np.array_equal(own.valid, whole.responses.max(axis=2) <= 1)
    assert whole.valid.all()
    assert not own.known_exposure
    assert np.allclose(drawn(world, exposure=4).observation.responses, 4 * own.responses)


def test_specular_adds_the_lights_colour(world):
    matte, glossy = drawn(world, clip=1e6), drawn(world, clip=1e6, specular=0.5)
    added = (glossy.observation.responses - matte.observation.responses) / matte.lights[:, None]
    assert np.ptp(added, axis=2).max() < 1e-4
    assert 0.25 < added.max() <= 0.5001


def test_shares_replace_the_fitted_draws(world):
    classed = replace(
        world,
        surface_families=("leaf",) * 20 + ("paint",) * 100,
        light_families=("LED",) * 2 + ("sun",) * 10,
    )
    scenes = drawn(classed, range(300), surface_shares={"leaf": 0.8}, light_shares={"LED": 0.5})
    assert (scenes.surface_rows < 20).mean() == pytest.approx(0.8, abs=0.03)
    assert (scenes.light_rows < 2).mean() == pytest.approx(0.5, abs=0.08)


def test_daylight_is_common_however_rare_it_is_in_the_set():
    grid = np.arange(400.0, 701, 5)
    day, lamp = (
        load_spectra(n).resampled(grid).values for n in ("daylight:5500", "blackbody:2900")
    )
    few, many = (light_chances(np.vstack([day, *[lamp] * count]), grid)[0] for count in (1, 50))
    assert few > 0.7
    assert many == pytest.approx(few, abs=0.02)


def test_another_camera_is_shown_the_same_scenes(world):
    ours, theirs = drawn(world), drawn(replace(world, camera=world.camera[::-1] ** 2))
    assert np.array_equal(ours.surface_rows, theirs.surface_rows)
    assert np.array_equal(ours.light_rows, theirs.light_rows)


def test_training_lights_and_colours_are_those_of_the_scenes(world):
    training = NaturalTraining(world, SceneSettings(**SMALL))
    scenes = list(training.examples(550))
    lights = chroma(np.concatenate([each.lights for each in scenes]))
    assert chroma(training.lights).mean(axis=0) == pytest.approx(lights.mean(axis=0), abs=0.06)
    pixels = np.concatenate(
        [each.responses[each.valid] for each in training.canonical_examples(550)]
    )
    assert training.colours.mean(axis=0) == pytest.approx(pixels.mean(axis=0), rel=0.15)


def test_training_for_photographs_doubts_the_camera(world):
    exact = NaturalTraining(world, SceneSettings(**SMALL), meets=("surfaces",))
    (sure,), (unsure,) = exact.examples(300), replace(exact, for_photographs=True).examples(300)
    gains = unsure.lights / sure.lights
    assert chroma(gains).std(axis=0) == pytest.approx(fitted_camera_doubt(), rel=0.15)
    assert np.allclose(unsure.observation.responses, sure.observation.responses * gains[:, None])


def test_a_study_scores_them_with_every_perturbation(toy_study):
    scene = SMALL | {"second_light": 0.2, "local_offset": 0.02, "read_noise": 0.002, "bits": 10}
    scene |= {"ambient_sensor": "bands:4", "exposure_stops": 1}
    methods = ["do-nothing", "database-grey-world"]
    results = run_study(toy_study(scene=scene, estimators=methods, measures=["delta-e"]))
    for measure in ("error", "delta_e_error"):
        nothing, grey = results.trials.groupby("estimator", observed=True)[measure].mean()[methods]
        assert grey < nothing


def test_they_are_nearer_to_photographs_than_mondrians_are(real_data):
    from spectralsim.data import ImageOptions, load_photographs
    from spectralsim.scenes.internal import photograph_batches

    def likeness(scenes):
        """The medians of saturation, of contrast, and of the error of grey world."""
        found = []
        for batch in scenes:
            seen = batch.observation
            for pixels, valid, light in zip(seen.responses, seen.valid, batch.lights, strict=True):
                colours = pixels[valid] / light
                colours = colours / colours.mean() + 0.01
                saturation = np.median(np.hypot(*chroma(colours).T))
                cast = np.hypot(*chroma(colours.mean(axis=0)))
                found.append([saturation, np.log(colours[:, 1]).std(), cast])
        return np.log(np.median(found, axis=0))

    photographs = load_photographs(real_data / "images/gehler-shi", ImageOptions(clip_level=0.95))
    wanted = likeness(photograph_batches(photographs[86::3]))
    world = World.of(load_spectra("sfu"), load_spectra("sfu-287"), load_camera("rawtoaces#*5D"))
    natural, mondrian = (
        np.abs(likeness([drawn(world, range(150), kind=kind, surfaces=32, **SIDES)]) - wanted)
        for kind in ("natural", "mondrian")
    )
    assert natural.max() < 0.3
    assert natural.sum() < mondrian.sum()
