"""Folders of photographs: the public layouts, folds, streaming, and estimates by file name."""

import dataclasses
import json
import pickle
import shutil
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import tifffile
from scipy.io import savemat

from spectralsim import InputError, InputWarning
from spectralsim._base.colours import angle_between
from spectralsim.data import ImageOptions, Photograph, _streaming, load_photographs
from spectralsim.data.internal import estimates_by_file, portable, scored_count
from spectralsim.scenes._folds import assign_folds
from spectralsim.scenes.internal import PhotographTraining, photograph_batches, photograph_folds

pytestmark = pytest.mark.filterwarnings("ignore::spectralsim.InputWarning")
quietly = pytest.mark.filterwarnings("error::spectralsim.InputWarning")


def errors(photographs):
    """Grey world's, which are zero on these scenes if they are read right."""
    return np.array([angle_between(p.image[p.valid].mean(axis=0), p.light) for p in photographs])


def light(number):
    return np.array([0.8, 0.7 - 0.03 * number, 0.2 + 0.02 * number])


@pytest.fixture
def shot(cases):
    """Writes a sensor's counts under a light of its own, with a green chart where asked."""

    def write(path, number, black=0, chart=np.s_[:0], top=3500):
        image = cases.scene(40)[:30] / cases.LIGHT * light(number)
        image[chart] = (0.1, 0.7, 0.1)
        return cases.png(path, cases.counts(image, top) + black)

    return write


def write_table(folder, heading, rows, name="ground_truth.csv", encoding="utf-8"):
    (folder / name).write_text("\n".join([heading, *rows]) + "\n", encoding)
    return folder / name


@pytest.mark.parametrize(
    "case",
    ["black_level_by_photograph", "light_beside_each_image", "cube_plus_plus", "nus_mat"],
)
def test_cases_give_their_light(cases, tmp_path, case):
    photographs = load_photographs(getattr(cases, case)(tmp_path))
    assert len(photographs) == 3 and errors(photographs).max() < 0.02
    assert all(each.light == pytest.approx(cases.LIGHT) for each in photographs)


def test_levels_by_photograph_yield_to_the_options(cases, tmp_path):
    folder = cases.black_level_by_photograph(tmp_path)
    assert (errors(load_photographs(folder, ImageOptions(black_level=0)))[1:] > 3).all()
    write_table(folder, "file,r,g,b,Saturation level", ["0.png,1,1,1,400", "1.png,1,1,1,"])
    assert [each.valid.all() for each in load_photographs(folder)] == [False, True]


@quietly
def test_nus(shot, tmp_path):
    names = [f"Cam_000{number}" for number in range(4)]
    for number, name in enumerate(names):
        shot(tmp_path / f"Cam/PNG/{name}.PNG", number, 2048, np.s_[4:10, 20:33], 13000)
    truth = {
        "groundtruth_illuminants": [light(number) for number in range(4)][::-1],
        "all_image_names": np.array(names[::-1], object)[:, None],
        "CC_coords": [[5, 10, 21, 33]] * 4,
    }
    savemat(
        tmp_path / "Cam/Cam_gt.mat", truth | {"darkness_level": 2048, "saturation_level": 15305}
    )
    fields = [("filename", object), ("scene_idx", object), ("cv_fold", object)]
    rows = np.array([(f"{name}.PNG", n, 1 + n // 3) for n, name in enumerate(names)], fields)
    savemat(tmp_path / "cv_metadata.mat", {"cv_metadata": {"Cam": rows}})
    for folder in (tmp_path, tmp_path / "Cam"):
        photographs = load_photographs(folder)
        assert errors(photographs).max() < 0.01
        assert not photographs[0].valid[4:10, 20:33].any()
        assert (~photographs[0].valid).sum() == 6 * 13
        assert photograph_folds(photographs, None, 0).tolist() == [1, 0, 0, 0]
    savemat(tmp_path / "Cam/Cam_gt.mat", truth | {"darkness_level": 2048, "saturation_level": 9000})
    assert max(p.image[p.valid].max() for p in load_photographs(tmp_path)) < 6952 / (65535 - 2048)


def test_nus_images_can_clip_below_the_stated_level(cases, tmp_path):
    folder = cases.nus_mat(tmp_path)
    before = load_photographs(folder, ImageOptions(clip_level=15305))[0]
    exposed = cases.counts(cases.scene(), 13000) + 2048
    exposed[:8, :8] *= 4
    cases.png(tmp_path / "a.png", np.minimum(exposed, 13584)).replace(folder / "PNG/Cam_0000.PNG")
    with pytest.warns(InputWarning, match="pile up at 13584"):
        blown, plain, _ = load_photographs(folder)
    assert not blown.valid[(exposed >= 13584).any(axis=2)].any() and blown.valid[9:].all()
    assert np.array_equal(plain.valid, before.valid)


@pytest.mark.parametrize("key", ["illuminant_color_raw", "gt_ill"])
def test_c5(shot, tmp_path, key):
    for number, model in enumerate(["Sony IMX135", []]):
        path = shot(tmp_path / f"{number}_sensorname_imx135.png", number)
        sidecar = tmp_path / f"{path.stem}_metadata.json"
        sidecar.write_text(json.dumps({"model": model, key: light(number).tolist()}))
    photographs = load_photographs(tmp_path)
    assert errors(photographs).max() < 0.01
    assert [each.camera for each in photographs] == ["Sony IMX135", "imx135"]
    for text, cause in {
        "{}": "no light",
        "[": "not a sound JSON",
        '{"gt_ill": []}': "0 numbers",
    }.items():
        sidecar.write_text(text)
        with pytest.raises(InputError, match=cause):
            load_photographs(tmp_path)


def test_a_grey_ball_clip_stays_in_one_fold(shot, tmp_path):
    for number in range(12):
        shot(tmp_path / f"set/clip{number // 3}/{number:05d}.png", number)
    savemat(tmp_path / "set/real_illum_11346.mat", {"real_rgb": [light(n) for n in range(12)]})
    folds = photograph_folds(load_photographs(tmp_path / "set"), None, 0).reshape(4, 3)
    assert (folds == folds[:, :1]).all() and set(folds.ravel()) == {0, 1, 2}
    flat = (tmp_path / "set/clip0").rename(tmp_path / "Gray-Ball")
    savemat(flat / "real_illum.mat", {"real_rgb": np.ones((3, 3))})
    with pytest.warns(InputWarning, match="a folder for each clip"):
        load_photographs(flat)


@quietly
def test_gehler_shi(shot, tmp_path):
    names = ["8D5U5524", "8D5U5525", "IMG_0281", "IMG_0282"]
    (tmp_path / "coordinates").mkdir()
    for number, name in enumerate(names):
        part = "canon1d" if number < 2 else "5d"
        shot(tmp_path / f"{part}/png/{name}.png", number, 129 * (number > 1), np.s_[5:15, 10:30])
        corners = "80 60\n20 10\n60 10\n20 30\n60 30\n1 1\n2 2\n"
        (tmp_path / f"coordinates/{name}_macbeth.txt").write_text(corners)
    savemat(tmp_path / "real_illum_568..mat", {"real_rgb": [light(n) * 900 for n in range(4)]})
    split = np.array([np.array([4]), np.array([1, 3]), np.array([2])], object)
    savemat(tmp_path / "threefoldCVsplit.mat", {"te_split": split})
    photographs = load_photographs(tmp_path, group=None)
    assert errors(photographs).max() < 0.01 and (~photographs[0].valid).sum() == 200
    assert photograph_folds(photographs, None, 0).tolist() == [1, 2, 1, 0]
    assert photograph_folds(photographs, "camera", 0).tolist() == [0, 0, 1, 1]
    (tmp_path / "5d/png/IMG_0281.png").unlink()
    with pytest.raises(InputError, match=r"4 lights.*3 images"):
        load_photographs(tmp_path)


def test_cube_plus(shot, tmp_path):
    for number in (1, 2, 10):
        shot(tmp_path / f"PNG_1_200/{number}.PNG", number, 2048, np.s_[19:, 32:])
    np.savetxt(tmp_path / "cube+_gt.txt", [light(number) for number in range(1, 12)])
    np.savetxt(tmp_path / "cube+_left_gt.txt", np.ones((11, 3)))
    with pytest.warns(InputWarning, match="8 of the 11 images"):
        photographs = load_photographs(tmp_path)
    assert len(photographs) == 3 and errors(photographs).max() < 0.01


def test_cube_plus_plus(shot, tmp_path):
    for part, numbers in (("train", (0, 1, 2)), ("test", (3,))):
        for number in numbers:
            shot(tmp_path / f"{part}/PNG/00_000{number}.png", number, 2048, np.s_[13:, 30:])
            shot(tmp_path / f"{part}/JPG/00_000{number}.jpg", 9)
        rows = [f"00_000{n},{','.join(map(str, light(n)))},1,1,1" for n in numbers]
        heading = "image,mean_r,mean_g,mean_b,left_r,left_g,left_b"
        write_table(tmp_path / part, heading, [*rows, "00_0009,,,,1,1,1"], "gt.csv")
    with pytest.warns(InputWarning, match="no single light"):
        photographs = load_photographs(tmp_path)
    assert errors(photographs).max() < 0.01
    assert photograph_folds(photographs, None, 0).tolist() == [0, 1, 1, 1]
    assert scored_count(photographs) == 1
    assert scored_count(load_photographs(tmp_path / "train")) == 3


def test_intel_tau(shot, tmp_path):
    (tmp_path / "splits").mkdir()
    for number, camera in enumerate(["Canon_5DSR"] * 2 + ["Nikon_D810"] * 2):
        stem = f"{camera}/field_1_cameras/{camera[0]}_field_"
        path = shot(tmp_path / f"{stem}00{number}.tiff", number)
        path.with_suffix(".wp").write_text("\t".join(map(str, light(number))))
        with (tmp_path / f"splits/Intel-TAU_v3_filelist_subset0{2 - number % 2}.txt").open(
            "a"
        ) as f:
            print(f"y:/Intel-TAU_v3/{stem}{number}.plain16".replace("/", "\\"), file=f)
    with pytest.warns(InputWarning, match="2 cameras"):
        photographs = load_photographs(tmp_path)
    assert errors(photographs).max() < 0.01
    assert photograph_folds(photographs, None, 0).tolist() == [1, 0, 1, 0]
    assert photograph_folds(load_photographs(tmp_path / "Nikon_D810"), None, 0).tolist() == [1, 0]


@quietly
def test_sfu_is_linear_at_eight_bits_and_keeps_a_scene_in_one_fold(cases, tmp_path):
    for number in range(6):
        path = tmp_path / f"mondrian/scene{number // 2}/syl-50MR16Q+{number}.tif"
        path.parent.mkdir(parents=True, exist_ok=True)
        image = cases.scene() / cases.LIGHT * light(number) * 255
        tifffile.imwrite(path, image.round().astype(np.uint8), photometric="rgb")
        path.with_suffix(".rgb").write_text("# white\n" + " ".join(map(str, light(number) * 200)))
    photographs = load_photographs(tmp_path)
    folds = photograph_folds(photographs, None, 0)
    assert errors(photographs).max() < 0.05
    assert (folds[::2] == folds[1::2]).all() and set(folds) == {0, 1, 2}


@quietly
def test_real_ffcc(real_data):
    folder = real_data / "images/gehler-shi-ffcc"
    photographs = load_photographs(folder)
    assert (photograph_folds(photographs, None, 0) + 1 == np.loadtxt(folder / "cvfolds.txt")).all()
    # The same photographs at 64 x 64, from another source, give 4.74.
    assert errors(photographs).mean() == pytest.approx(4.74, abs=0.1)


def test_real_nus_files_with_processed_images(real_data, tmp_path):
    thumbnails = real_data / "images/nus8/Canon600D"
    for name in ("Canon600D_gt.mat", "cv_metadata.mat"):
        shutil.copy(real_data / "images/ground-truth-files" / name, tmp_path)
    for path in sorted(thumbnails.glob("*.png"))[:30]:
        shutil.copy(path, tmp_path)
    with pytest.warns(InputWarning) as caught:
        photographs = load_photographs(tmp_path)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(words in said for words in ("170 of the 200", "resized", "levels were not used"))
    table = pd.read_csv(thumbnails / "ground_truth.csv")[:30]
    lights = np.array([each.light for each in photographs])
    assert angle_between(lights, table[["r", "g", "b"]].to_numpy()).max() < 0.01
    assert (photograph_folds(photographs, None, 0) + 1 == table["fold"]).all()


@pytest.fixture
def listed(shot, tmp_path):
    rows = []
    for number, fold in enumerate((10, 2, 2, 7, 10, 7)):
        shot(tmp_path / f"{number}.png", number)
        rows.append(f"{number}.png,{','.join(map(str, light(number)))},{fold},{number // 2}")
    return write_table(tmp_path, "file,r,g,b,Fold,place", rows).parent


def test_a_tables_folds_count_only_when_asked_for(listed):
    photographs = load_photographs(listed)
    assert (photograph_folds(photographs, None, 5) == assign_folds(range(6), 3, 5)).all()
    assert photograph_folds(photographs, "fold", 5).tolist() == [2, 0, 0, 1, 2, 1]
    with pytest.raises(InputError, match="Did you mean 'fold'"):
        photograph_folds(photographs, "folds", 5)
    with pytest.raises(InputError, match="split the group"):
        photograph_folds(load_photographs(listed, group="place"), "fold", 5)


def test_tables_that_could_be_misread(listed):
    write_table(listed, "file,r,g,b,place", ["0.png,1,1,1,Köln", "1.png,1,1,1,Ko\u0308ln"])
    assert {each.group for each in load_photographs(listed, group="place")} == {"Köln"}
    for row in ("0.png;769;1.043;653;0", "0.png;0,5;1;0,5;2.048", "0.png;1,664;2,315;1,464;0"):
        write_table(listed, "file;r;g;b;black_level", [row])
        with pytest.raises(InputError, match="decimals or thousands"):
            load_photographs(listed)


def test_a_namesake_does_not_stand_in_for_a_missing_file(listed, shot):
    shot(listed / "masks/9.png", 0)
    for row in ("9.png,1,1,1,", "0.png,1,1,1,masks/0.png", "0.tif,1,1,1,"):
        write_table(listed, "file,r,g,b,mask", [row])
        with pytest.raises(InputError, match="there is no file"):
            load_photographs(listed)
    write_table(listed, "file,r,g,b,mask", ["0.PNG,1,1,1,Masks\\9.png", "D:\\set\\1.png,1,1,1,"])
    assert len(load_photographs(listed)) == 2


def test_code_pages(listed):
    rows = ["0.png,1,1,1,Ђак", "1.png,1,1,1,Ѓак", "2.png,1,1,1,Ќак"]
    write_table(listed, "file,r,g,b,place", rows, encoding="cp1251")
    with pytest.warns(InputWarning, match="set encoding"):
        assert len({each.group for each in load_photographs(listed, group="place")}) == 3
    assert load_photographs(listed, ImageOptions(encoding="cp1251"), "place")[1].group == "Ѓак"


def test_a_streamed_photograph_is_small_and_can_be_made_portable(listed, monkeypatch):
    photograph = load_photographs(listed, ImageOptions(reduce_to=20))[0]
    image, sent = photograph.image.copy(), pickle.dumps(portable(photograph))
    assert len(pickle.dumps(photograph)) < 1500
    changed = dataclasses.replace(photograph, image=image * 2)
    assert changed.checksum() == Photograph("a", image * 2, photograph.valid, light(0)).checksum()
    monkeypatch.setattr(_streaming, "_cache", _streaming._ImageCache())
    (listed / "1.png").replace(listed / "0.png")
    assert photograph.samples == 15 * 20
    assert np.array_equal(pickle.loads(sent).image, image)
    assert pickle.loads(sent).checksum() == photograph.checksum()
    with pytest.raises(InputError, match="has changed"):
        _ = photograph.image


def test_the_checksum_covers_all_that_decides_a_photograph(listed, shot, tmp_path_factory):
    def checksum(row="0.png,1,1,1,,", folder=listed, **options):
        write_table(folder, "file,r,g,b,mask,black_level", [row])
        return load_photographs(folder, ImageOptions(**options))[0].checksum()

    moved = shutil.copytree(listed, tmp_path_factory.mktemp("moved") / "a")
    assert checksum() == checksum(folder=moved)
    rows = ["0.png,1,1,1,,", "0.png,1,1,2,,", "1.png,1,1,1,,", "0.png,1,1,1,,9"]
    found = [checksum(row) for row in [*rows, "0.png,1,1,1,1.png,", "0.png,1,1,1,2.png,"]]
    options = {"gamma": 2, "black_level": 5, "clip_level": 0.5, "mask_zeros": False, "reduce_to": 9}
    found += [checksum(**{key: value}) for key, value in options.items()]
    assert len(set(found)) == len(found)


def test_large_photographs_are_checked_at_once_and_held_one_at_a_time(cases, tmp_path, monkeypatch):
    monkeypatch.setattr("spectralsim.data._photographs._SURVEYED_PIXELS", 0)
    for number in range(24):
        np.save(tmp_path / f"{number}.npy", cases.counts(cases.scene(300), 9000) + 2048)
    write_table(tmp_path, "file,r,g,b", [f"{number}.npy,1,1,1" for number in range(24)])
    with pytest.warns(InputWarning, match="3 of 3 photographs.*black level"):
        photographs = load_photographs(tmp_path)
    tracemalloc.start()
    assert sum(map(len, photograph_batches(photographs))) == 24
    assert len(PhotographTraining(photographs).colours) >= 8000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * 13 * 300**2
    np.save(tmp_path / "5.npy", np.ones((300, 300)))
    with pytest.raises(InputError, match=r"5\.npy: This has 1 channel"):
        load_photographs(tmp_path)


@pytest.mark.parametrize(
    "spelt",
    [
        ("a.png", "sub/a.png", "b.1.png"),
        ("A", "sub/A", "b.1"),
        ("/data/set/a.png", "/data/set/sub/a.png", "/data/set/b.1.png"),
        ("C:\\set\\a.PNG", "C:\\set\\sub\\a.PNG", "b.1.tif"),
    ],
)
def test_estimates_by_file(tmp_path, spelt):
    rows = [f"{spelt[2]},nan,nan,nan", "other.png,9,9,9", f"{spelt[1]},4,5,6", f"{spelt[0]},1,2,3"]
    path = write_table(tmp_path, "Image,R,G,B", rows, "theirs.csv")
    found = estimates_by_file(path, ["a.png", "sub/a.png", "b.1.png"])
    np.testing.assert_array_equal(found, [[1, 2, 3], [4, 5, 6], [np.nan] * 3])


def test_estimates_that_do_not_fit(cases, tmp_path):
    path, names = cases.estimates_by_file_name(tmp_path) / "theirs.csv", ["2.png", "0.png"]
    assert (estimates_by_file(path, names) == [cases.LIGHT] * 2).all()
    with pytest.raises(InputError, match=r"no estimate for '3\.png'"):
        estimates_by_file(path, ["3.png"])
    with pytest.raises(InputError, match="could be for"):
        estimates_by_file(path, ["a/1.png", "b/1.png"])
    with pytest.raises(InputError, match="lines 2 and 3"):
        estimates_by_file(write_table(tmp_path, "file,r,g,b", ["0.png,1,1,1"] * 2), ["0.png"])
    assert estimates_by_file(write_table(tmp_path, "scene,r,g,b", ["0,1,1,1"]), names) is None
