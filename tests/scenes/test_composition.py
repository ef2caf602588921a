"""What scenes are made of: other sensors, shares, areas, second lights and Mondrians' looks."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from spectralsim import InputError
from spectralsim.data import Cube, load_spectra
from spectralsim.scenes import Observation, SceneSettings, SpectralTraining, World, draw_scenes
from spectralsim.scenes.internal import draw_swatches, held_out_lights
from spectralsim.spectra import Spectra

FLAT = {"kind": "mondrian", "height": 24, "width": 32, "shading": 0, "texture": 0, "blur": 0}


def drawn(world, count=50, **settings):
    return draw_scenes(world, SceneSettings(**settings), 0, range(count))


@pytest.fixture(scope="module")
def classed(world):
    return replace(
        world,
        surface_families=("leaf",) * 20 + ("paint",) * 100,
        light_families=("LED",) * 2 + ("sun",) * 10,
    )


@pytest.mark.parametrize("kind", [{}, FLAT])
def test_other_sensors_sum_the_same_spectra(world, toy_data, kind):
    camera = replace(toy_data["camera"], kind="sensor")
    four = Spectra(
        camera.wavelengths, 9 * np.vstack([camera.values, camera.values.mean(axis=0)]), "sensor"
    )
    seen = drawn(world, extra_channels=four, ambient_sensor=four, specular=0.4, **kind).observation
    expected = np.dstack([seen.responses, seen.responses.mean(axis=2)])
    assert seen.extra.responses == pytest.approx(expected, abs=1e-6)
    assert seen.ambient.responses == pytest.approx(expected.mean(axis=1, keepdims=True), abs=1e-5)
    assert len(seen.take(slice(3)).ambient) == len(seen.take(slice(3)).extra) == 3


def test_each_sensor_has_its_own_noise_and_leaves_the_camera_alone(world):
    bands = load_spectra("bands:4")
    sensors = {"extra_channels": bands, "ambient_sensor": bands, "exposure_stops": 1}
    clean = drawn(world, 2000, **sensors).observation
    noisy = drawn(world, 2000, read_noise=0.01, ambient_read_noise=0.002, **sensors).observation
    for name, level in (("extra", 0.01), ("ambient", 0.002)):
        part = getattr(noisy, name)
        assert (part.responses - getattr(clean, name).responses).std() == pytest.approx(
            level, rel=0.03
        )
        assert part.read_noise == level
    assert np.array_equal(
        noisy.responses, drawn(world, 2000, read_noise=0.01, exposure_stops=1).observation.responses
    )


def test_an_infrared_channel_extends_the_grid_but_not_the_camera(toy_data):
    nm, infrared = np.arange(400.0, 1001, 2), load_spectra("clear:800-900")
    surfaces = Spectra(
        nm, [np.where(nm < 750, 0.1 + nm / 2000, level) for level in (0.2, 0.8)], "reflectance"
    )
    light, camera = load_spectra("blackbody:3000"), toy_data["camera"]
    narrow, wide = (
        World.of(surfaces, light, camera),
        World.of(surfaces, light, camera, sensors=[infrared]),
    )
    seen = drawn(wide, 1, surfaces=2, extra_channels=infrared).observation
    assert seen.responses == pytest.approx(
        drawn(narrow, 1, surfaces=2).observation.responses, rel=1e-12
    )
    assert seen.extra.responses.max() / seen.extra.responses.min() == pytest.approx(4, rel=1e-3)
    with pytest.raises(InputError, match="misses 100%"):
        World.of(toy_data["reflectances"], light, camera, sensors=[infrared])


def test_shares_are_kept(classed):
    scenes = drawn(classed, 4000, surface_shares={"leaf": 0.8}, light_shares={"led": 0.7})
    assert (scenes.surface_rows < 20).mean() == pytest.approx(0.8, abs=0.01)
    assert np.bincount(scenes.surface_rows.ravel())[:20] == pytest.approx([1280] * 20, rel=0.1)
    assert np.bincount(scenes.light_rows) / 4000 == pytest.approx(
        [0.35] * 2 + [0.03] * 10, abs=0.02
    )
    crowded = drawn(classed, surfaces=60, surface_shares={"leaf": 0.9}).surface_rows
    assert all(len(set(rows)) == 60 for rows in crowded)
    with pytest.raises(InputError, match="only 20 have a share"):
        drawn(classed, surfaces=21, surface_shares={"leaf": 1})
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        drawn(classed, surface_shares={"leaf": 0.6, "paint": 0.6})


@pytest.mark.parametrize("kind", [{}, FLAT])
@pytest.mark.parametrize(("surfaces", "power"), [(1, 1), (4, 1), (4, 0), (100, 4)])
def test_areas_follow_their_power_law(world, kind, surfaces, power):
    wanted = np.arange(1.0, surfaces + 1) ** -power
    for responses in drawn(
        world, 6, surfaces=surfaces, unequal_areas=power, **kind
    ).observation.responses:
        counts = np.unique(responses, axis=0, return_counts=True)[1]
        assert len(counts) == surfaces
        if surfaces < 100:
            assert np.sort(counts)[::-1] / counts.sum() == pytest.approx(
                wanted / wanted.sum(), abs=0.04
            )


@pytest.mark.parametrize("kind", [{}, FLAT])
def test_with_a_second_light_the_truth_is_the_average_light(world, kind):
    white = replace(world, reflectances=np.ones_like(world.reflectances))
    scenes = drawn(white, second_light=0.3, **kind)
    mixed = 0.7 * world.whites[scenes.light_rows] + 0.3 * world.whites[scenes.second_light_rows]
    assert scenes.lights == pytest.approx(mixed / mixed.max(axis=1, keepdims=True))
    assert scenes.observation.responses.mean(axis=1) == pytest.approx(scenes.lights, abs=1e-4)
    differ = scenes.light_rows != scenes.second_light_rows
    gaps = np.abs(world.whites[scenes.light_rows] - world.whites[scenes.second_light_rows]).max(
        axis=1
    )
    assert (
        np.median(np.ptp(scenes.observation.responses, axis=1).max(axis=1)[differ] / gaps[differ])
        > 0.6
    )
    assert np.array_equal(scenes.light_rows, drawn(white, **kind).light_rows)


def test_blur_texture_and_shading_have_their_stated_sizes(world):
    flat = drawn(world, **FLAT).observation.images
    blurred = drawn(world, **FLAT | {"blur": 1.5}).observation.images
    assert blurred == pytest.approx(
        gaussian_filter(flat, (0, 1.5, 1.5, 0), mode="nearest"), abs=1e-6
    )
    grain = drawn(world, **FLAT | {"texture": 0.2}).observation.images / flat
    assert [grain.min(), grain.mean(), grain.max()] == pytest.approx([0.8, 0.9, 1], abs=2e-3)
    shade = drawn(world, **FLAT | {"shading": 0.4}).observation.images / flat
    assert [shade.min(), shade.mean(), shade.max()] == pytest.approx([0.6, 0.8, 1], abs=0.02)


def test_highlights_have_their_stated_strength(world):
    def added(**settings):
        matte, glossy = (drawn(world, 300, specular=each, **settings) for each in (0, 0.5))
        return (glossy.observation.responses - matte.observation.responses)[..., 1] / matte.lights[
            :, 1:2
        ]

    strengths = added()
    assert (strengths > 0).mean() == pytest.approx(0.25, abs=0.03)
    assert [strengths.max(), strengths[strengths > 0].mean()] == pytest.approx(
        [0.5, 0.25], abs=0.02
    )
    peaks = added(**FLAT | {"surfaces": 1}).max(axis=1)
    assert [peaks.min(), peaks.max()] == pytest.approx([0.25, 0.5], abs=0.02)


def test_quantisation_rounds_to_the_nearest_step(world):
    exact, stepped = (drawn(world, 500, bits=bits).observation.responses for bits in (None, 4))
    assert np.abs(stepped - exact).max() == pytest.approx(0.5 / 15, rel=0.01)


def test_shares_can_name_one_light_and_bound_the_examples(classed):
    assert set(drawn(classed, light_shares={classed.light_names[3]: 1}).light_rows) == {3}
    settings = SceneSettings(surface_shares={"leaf": 1})
    examples = list(SpectralTraining(classed, settings, meets=("surface_shares",)).examples(70))
    assert [each.surface_rows.shape[1] for each in examples] == [2, 3, 4, 6, 8, 12, 16]
    assert max(each.surface_rows.max() for each in examples) == 19


def test_swatches_are_at_the_standard_exposure_with_the_noise_of_the_real_one(world):
    def swatches(**settings):
        return draw_swatches(world, SceneSettings(**settings), 0, range(500), world.camera)[0]

    clean = swatches(exposure=0.25, specular=0.5)
    assert clean == pytest.approx(drawn(world, 500).observation.responses)
    assert (swatches(exposure=0.25, read_noise=0.01) - clean).std() == pytest.approx(0.04, rel=0.03)


def test_a_cubes_swatches_are_its_pixels_without_highlights(world):
    cube = Cube(np.full((40, 40, 4), 0.5, np.float32), np.arange(400.0, 701, 100), "grey")
    settings = SceneSettings(kind="cube", height=32, width=40, specular=0.5)
    recorded, _ = draw_swatches(replace(world, cubes=(cube,)), settings, 0, range(4), world.camera)
    assert recorded.shape == (4, 64, 3) and recorded.max(axis=2) == pytest.approx(0.5)
    for height, width in ((41, 8), (8, 41)):
        with pytest.raises(InputError, match="smaller than the scenes"):
            drawn(replace(world, cubes=(cube,)), kind="cube", height=height, width=width)


def test_an_observation_is_zero_where_it_is_masked():
    values = np.arange(1.0, 10).reshape(1, 3, 3) ** 2
    ring = Observation.of_surfaces(values, edges="ring")
    assert np.array_equal(ring.edge_differences()[0], np.roll(values, -1, axis=1) - values)
    values[0, 1] = np.nan
    assert Observation.of_surfaces(values, [[1, 0, 1]]).responses[0, :, 0].tolist() == [1, 0, 49]
    assert Observation.of_images(values[None], [[[1, 0, 1]]]).images[0, 0, :, 0].tolist() == [
        1,
        0,
        49,
    ]
    for wrong in (values[0], values[..., :2]):
        with pytest.raises(InputError, match="must have shape"):
            Observation.of_surfaces(wrong)


def test_a_holdout_splits_only_the_families_that_have_no_unseen_light(classed):
    training = classed.take(lights=np.arange(12) != 1)
    held = held_out_lights(classed, training, True, 0)
    assert held[:2].tolist() == [False, True] and held[2:].sum() == 5
    with pytest.raises(InputError, match="Did you mean 'sun'"):
        held_out_lights(classed, training, "sunn", 0)
