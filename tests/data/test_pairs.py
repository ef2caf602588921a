"""`estimate` on a photograph and a second capture, through a filter or with a flash."""

import json
import tracemalloc

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

from spectralsim import InputError, InputWarning, estimate_lights, train_model
from spectralsim._base.colours import angle_between
from spectralsim.data import ImageOptions, load_filter, load_spectra
from spectralsim.data._alignment import find_motion
from spectralsim.data.internal import read_captures
from spectralsim.estimators import make_estimator
from spectralsim.scenes import SceneSettings, SpectralTraining

pytestmark = pytest.mark.filterwarnings("error::spectralsim.InputWarning")

FILTER, FLASH, LIGHT = "mired:+80", "blackbody:6000", 3
OPTIONS = ImageOptions(gamma="linear", black_level=0, clip_level=1)
HEIGHT, WIDTH = 96, 128


def motion(x=0, y=0, degrees=0):
    return (
        cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), degrees, 1)
        + np.c_[np.zeros((2, 2)), [x, y]]
    )


@pytest.fixture(scope="module")
def render(world):
    """Smooth mixtures of six surfaces, worked out anew at each pixel after the camera has moved."""
    light = world.lights[LIGHT]
    spectra = {
        "plain": light,
        "filtered": light * world.transmittance(load_filter(FILTER)),
        "flash": light + world.exposed(load_spectra(FLASH))[0],
    }

    def rendered(capture="plain", moved=None, seed=0):
        waves = np.random.default_rng(seed).normal(0, 0.2, (2, 6 * 8))
        rows, columns = np.mgrid[:HEIGHT, :WIDTH]
        back = cv2.invertAffineTransform(motion() if moved is None else moved)
        points = np.dstack([columns, rows, np.ones_like(rows)]) @ back.T
        fields = np.sin(points @ waves + 50 * waves[0]).reshape(HEIGHT, WIDTH, 6, 8).sum(axis=3)
        shares = np.exp(fields) / np.exp(fields).sum(axis=2, keepdims=True)
        return 0.4 * shares @ world.responses(spectra[capture][None])[0, :6]

    return rendered


@pytest.fixture(scope="module")
def trained(world):
    settings = SceneSettings(surfaces=4, filter=load_filter(FILTER), flash=load_spectra(FLASH))
    training = SpectralTraining(
        world.take(surfaces=np.arange(len(world.reflectances)) < 6), settings
    )
    return lambda method: make_estimator(method).fit(training)


def saved(path, image, time=None, iso=100, f_number=4):
    path.parent.mkdir(exist_ok=True)
    counts = np.round(image.clip(0, 1) * 65535).astype("u2")
    tags = [] if time is None else [(33434, "2I", 1, (1, round(1 / time))), (34855, "H", 1, iso)]
    tags += [] if time is None else [(33437, "2I", 1, (round(f_number * 10), 10))]
    if path.suffix == ".dng":
        rows, columns = np.mgrid[: len(image), : image.shape[1]]
        tags += [
            (50706, "B", 4, (1, 4, 0, 0)),
            (33421, "H", 2, (2, 2)),
            (33422, "B", 4, (0, 1, 1, 2)),
        ]
        mosaic = counts[rows, columns, rows % 2 + columns % 2]
        tifffile.imwrite(path, mosaic, photometric=32803, extratags=tags, metadata=None)
    elif path.suffix == ".tif":
        tifffile.imwrite(path, np.float32(image), photometric="rgb", extratags=tags)
    else:
        cv2.imwrite(str(path), counts[..., ::-1])
    return path


def light_of(*images, **keys):
    table = estimate_lights(*images, options=OPTIONS, **keys)
    assert set(table["status"]) == {"ok"}
    return table[["r", "g", "b"]].to_numpy()


@pytest.mark.parametrize("moved", [(0, 0, 0), (0.5, -0.3, 0), (-17.2, 9.6, 0), (3, 2, 3)])
@pytest.mark.parametrize("capture", ["filtered", "flash"])
def test_the_motion_is_found_to_a_fraction_of_a_pixel(render, moved, capture):
    first, second = render(), render(capture, motion(*moved))
    second += np.random.default_rng(1).normal(0, 0.001, second.shape)
    valid = np.ones((HEIGHT, WIDTH), bool)
    valid[20:40, 30:60] = False  # A mask that stays put must not hold the images together.
    found, correlation = find_motion(first * valid[..., None], valid, second.clip(0), valid)
    corners = [[0, WIDTH, 0, WIDTH], [0, 0, HEIGHT, HEIGHT], [1, 1, 1, 1]]
    assert np.abs((found - motion(*moved)) @ corners).max() < 0.2 and correlation > 0.6


@pytest.mark.parametrize("suffixes", [(".png", ".tif"), (".dng", ".dng"), (".tif", ".png")])
@pytest.mark.parametrize(("method", "capture"), [("chromagenic", "filtered"), ("flash", "flash")])
def test_a_moved_pair_gives_its_light(render, trained, world, tmp_path, suffixes, method, capture):
    first = saved(tmp_path / f"a{suffixes[0]}", render())
    second = saved(tmp_path / f"b{suffixes[1]}", render(capture, motion(4.4, -2.7, 1)))
    light = light_of(first, model=trained(method), **{capture: second})
    assert angle_between(light, world.whites[LIGHT]) < 0.01


def test_what_is_outside_clipped_or_masked_in_either_is_masked_in_both(render, tmp_path):
    second, mask = render("filtered", motion(10, 0)), np.ones((HEIGHT, WIDTH), "u1")
    second[50:60, 50:60], mask[:5] = 1, 0
    cv2.imwrite(str(tmp_path / "mask.png"), mask)
    further = {"filtered": saved(tmp_path / "b.png", second)}
    plain, others = read_captures(
        saved(tmp_path / "a.png", render()), further, OPTIONS, tmp_path / "mask.png"
    )
    valid = others["filtered"].valid
    assert np.array_equal(valid, plain.valid) and valid[6:48, 1:-11].all()
    assert not (valid[:5].any() or valid[:, -10:].any() or valid[49:61, 39:51].any())


@pytest.mark.parametrize("suffix", [".tif", ".dng"])
def test_stated_exposures_are_allowed_for(render, trained, world, tmp_path, suffix):
    first = saved(tmp_path / f"a{suffix}", render(), time=1 / 100)
    gain = 4 * 2 * (4 / 8) ** 2
    second = saved(tmp_path / f"b{suffix}", gain * render("filtered"), 1 / 25, iso=200, f_number=8)
    model = trained("chromagenic")
    assert angle_between(light_of(first, model=model, filtered=second), world.whites[LIGHT]) < 0.01
    unstated = saved(second, gain * render("filtered"))
    with pytest.warns(InputWarning) as caught:
        light_of(first, model=model, filtered=unstated)
    said = " ".join(str(each.message) for each in caught)
    assert "Only one of" in said and "times as bright as the filter" in said
    light = light_of(first, model=model, filtered=unstated, exposure_ratio=gain)
    assert angle_between(light, world.whites[LIGHT]) < 0.01


def test_a_jpegs_exposure_is_read_and_its_processing_is_warned_of(render, tmp_path):
    for name, capture, time in (("a.jpg", "plain", 0.01), ("b.jpg", "filtered", 0.04)):
        exif = Image.Exif()
        exif[34665] = {33434: time}
        picture = Image.fromarray(np.uint8(255 * render(capture) ** 0.45))
        picture.save(tmp_path / name, exif=exif, quality=95)
    with pytest.warns(InputWarning, match="finished picture"):
        options = ImageOptions(gamma=1 / 0.45, clip_level=None)
        _, others = read_captures(
            tmp_path / "a.jpg", {"filtered": tmp_path / "b.jpg"}, options, None
        )
    mean = others["filtered"].image[others["filtered"].valid].mean()
    assert mean == pytest.approx(render("filtered").mean() / 4, rel=0.05)


def test_pairs_that_cannot_be_right(render, trained, tmp_path):
    first, model = saved(tmp_path / "a.png", render()), trained("flash")
    refused = {
        "differ in size": render("flash")[1:],
        "same picture": render(),
        "cannot be aligned": np.random.default_rng(0).random((HEIGHT, WIDTH, 3)) / 2,
    }
    for cause, second in refused.items():
        with pytest.raises(InputError, match=cause):
            light_of(first, model=model, flash=saved(tmp_path / "b.png", second))
    for cause, second in {"swapped": render() / 2, "identical": render(moved=motion(2))}.items():
        with pytest.warns(InputWarning, match=cause):
            estimate_lights(
                first, model=model, options=OPTIONS, flash=saved(tmp_path / "b.png", second)
            )
    with pytest.raises(InputError, match="Give --flash"):
        light_of(first, model=model)
    with pytest.raises(InputError, match="no use of a flash capture"):
        light_of(first, "grey-world", flash=tmp_path / "b.png")
    with pytest.raises(InputError, match=r"2 image.* 1 flash"):
        light_of([first, first], model=model, flash=tmp_path / "b.png")


def test_folders_are_matched_by_name_or_else_in_order(render, trained, world, tmp_path):
    for seed, name in enumerate("xy"):
        saved(tmp_path / f"plain/{name}.png", render(seed=seed))
        saved(tmp_path / f"named/{name}.tif", render("flash", seed=seed))
        saved(tmp_path / f"numbered/{9 + seed}.png", render("flash", seed=seed))
    for flash in (tmp_path / "numbered", [tmp_path / "named/y.tif", tmp_path / "named/x.tif"]):
        lights = light_of(tmp_path / "plain", model=trained("flash"), flash=flash)
        assert len(lights) == 2 and angle_between(lights, world.whites[LIGHT]).max() < 0.01


@pytest.mark.slow
def test_a_saved_model_that_can_use_a_pair_is_given_it(render, toy_data, command, tmp_path):
    study = {"data": toy_data, "scene": {"filter": FILTER, "surfaces": 4}}
    method = {"method": "spectral-bayes", "components": 4, "mixtures": 20}
    train_model(study, method, tmp_path / "m.npz")
    first = saved(tmp_path / "a.tif", render())
    second = saved(tmp_path / "b.tif", render("filtered", motion(1.5, 2)))
    flags = ["--model", tmp_path / "m.npz", "--json", "--black-level", 0, "--clip-level", 1]
    status, output, errors = command("estimate", first, "--filtered", second, *flags)
    assert status == 0 and not errors
    light = json.loads(output)[0]["light"]
    assert light == pytest.approx(light_of(first, method, train=study, filtered=second)[0])
    _, alone, errors = command("estimate", first, *flags)
    assert "is given none" in errors and light != pytest.approx(json.loads(alone)[0]["light"])


def test_only_one_capture_is_held_at_full_size(render, tmp_path, monkeypatch):
    monkeypatch.setattr("spectralsim.data._pairs._LONGEST_SIDE", 128)
    first, second = (
        saved(tmp_path / f"{name}.png", cv2.resize(render(name), None, fx=8, fy=8))
        for name in ("plain", "flash")
    )
    tracemalloc.start()
    plain, _ = read_captures(first, {"flash": second}, OPTIONS, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert plain.valid.shape == (HEIGHT, WIDTH) and peak < 30 * 64 * HEIGHT * WIDTH


def test_real_photographs_under_two_lamps_are_aligned(real_data):
    first, second = (
        tifffile.imread(real_data / f"images/sfu-macbeth/macbeth_{lamp}.tif") / 255
        for lamp in ("syl-50MR16Q", "solux-4700+3202")
    )
    valid = np.ones((400, 560), bool)
    still, _ = find_motion(first[:400, :560], valid, second[:400, :560], valid)
    moved, correlation = find_motion(first[:400, :560], valid, second[23:423, 31:591], valid)
    assert (moved - still) @ [280, 200, 1] == pytest.approx([-31, -23], abs=0.1)
    assert correlation > 0.6
