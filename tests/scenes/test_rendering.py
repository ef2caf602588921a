from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from spectralsim import InputError
from spectralsim._base.colour_science import colour_science
from spectralsim._base.colours import angle_between
from spectralsim.data import Cube, load_filter
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._folds import split_surfaces, unseen_lights
from spectralsim.scenes._surfaces import draw_surfaces

FLAT = {"kind": "mondrian", "shading": 0, "texture": 0, "blur": 0}


def test_responses_match_colour_sciences_integration(world):
    colour, nm = colour_science(), world.wavelengths
    shape = colour.SpectralShape(400, 700, 5)
    camera = colour.MultiSpectralDistributions(world.camera.T, nm)
    light = colour.SpectralDistribution(world.lights[3], nm)
    # With k = 100 it gives the plain integral, which includes the step of 5 nm.
    options = {"k": 100, "method": "Integration", "shape": shape}
    theirs = colour.msds_to_XYZ(world.reflectances, camera, light, **options) / 5
    assert world.responses()[3] == pytest.approx(theirs, rel=1e-10)

    everything = SceneSettings(surfaces=len(world.reflectances))
    scene = draw_scenes(replace(world, lights=world.lights[3:4]), everything, 0, [0])
    assert np.sort(scene.observation.responses[0], axis=0) == pytest.approx(np.sort(theirs, axis=0))
    assert scene.lights.max() == pytest.approx(1)


def test_surfaces_are_distinct_and_uniform(world):
    drawn = draw_surfaces(world, 30, None, Batch(0, np.arange(4000)))
    assert (np.diff(np.sort(drawn), axis=1) > 0).all()
    for place in (0, 29):
        assert stats.chisquare(np.bincount(drawn[:, place], minlength=120)).pvalue > 1e-3
    with pytest.raises(InputError, match="only 120"):
        draw_surfaces(world, 121, None, Batch(0, np.arange(1)))


@pytest.mark.parametrize("kind", ["surfaces", "mondrian"])
def test_a_scene_does_not_depend_on_its_batch(world, kind):
    settings = SceneSettings(kind=kind, specular=0.3, offset=0.1, exposure_stops=1, read_noise=0.01)
    whole, alone = (draw_scenes(world, settings, 5, indices) for indices in (range(10), [7]))
    assert np.array_equal(whole.observation.responses[7], alone.observation.responses[0])
    assert not np.array_equal(
        draw_scenes(world, settings, 6, [7]).observation.responses, alone.observation.responses
    )


@pytest.mark.parametrize("surfaces", [1, 2, 17, 100])
def test_mondrian_shows_exactly_its_surfaces(world, surfaces):
    images = draw_scenes(
        world, SceneSettings(**FLAT, surfaces=surfaces, height=20, width=20), 0, range(8)
    )
    sets = draw_scenes(world, SceneSettings(surfaces=surfaces), 0, range(8))
    for pixels, colours in zip(
        images.observation.responses, sets.observation.responses, strict=True
    ):
        assert np.array_equal(
            np.unique(pixels, axis=0), np.unique(colours.astype(np.float32), axis=0)
        )


def test_shading_keeps_chromaticity_and_highlights_have_the_lights(world):
    def drawn(**changes):
        return draw_scenes(world, SceneSettings(**FLAT | changes), 0, range(4))

    flat, shaded, glossy = drawn(), drawn(shading=0.6, texture=0.2), drawn(specular=1)
    assert angle_between(flat.observation.responses, shaded.observation.responses).max() < 1e-3
    assert shaded.observation.responses.mean() < 0.8 * flat.observation.responses.mean()
    added = (glossy.observation.responses - flat.observation.responses).sum(axis=1)
    assert angle_between(added, flat.lights).max() < 0.01


def test_cube_pixels_render_like_the_same_surfaces(world):
    values = world.reflectances[:64].reshape(8, 8, -1)
    seen = replace(
        world,
        lights=world.lights[:1],
        cubes=(Cube(values.astype(np.float32), world.wavelengths, "a"),),
    )
    scene = draw_scenes(seen, SceneSettings(kind="cube", height=8, width=8), 0, [0])
    assert scene.observation.responses[0] == pytest.approx(world.responses()[0, :64], abs=1e-6)


def test_training_examples_are_clean_and_are_not_the_test_scenes(world):
    training = SpectralTraining(
        world, SceneSettings(surfaces=2, read_noise=0.5, filter=load_filter("mired:+30"))
    )
    first = next(training.examples(110)).observation
    assert first.read_noise == 0 and first.responses.min() > 0 and first.filtered is not None
    tested = draw_scenes(world, SceneSettings(surfaces=2), training.seed, range(len(first)))
    assert not np.isclose(first.responses, tested.observation.responses).all(axis=(1, 2)).any()


def test_holdout_of_the_barnard_data(sfu_world, sfu_training):
    for seed in range(8):
        seen = split_surfaces(sfu_world.reflectances, seed)
        assert seen.sum() in (997, 998)
        assert (seen[[7, 8, 1797]] == seen[[35, 36, 1804]]).all()
    assert unseen_lights(sfu_world.lights, sfu_training.world.lights).sum() == 200
