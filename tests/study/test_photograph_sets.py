"""Studies that name a public set of photographs find the user's copy, and know what it is."""

import numpy as np
import pytest

from spectralsim import InputError, InputWarning, load_study, run_study

pytestmark = pytest.mark.filterwarnings("ignore:In . of . photographs")

ORDER = {"text": "Order", "kind": "order", "estimators": ["grey-world", "do-nothing"]}
VALUE = {"text": "Value", "kind": "value", "estimators": ["grey-world"], "value": 5, "tolerance": 9}
CAMERAS = ["nus8/Canon600D", "nus8/SonyA57"]


def study(images, **keys):
    return {"data": {"images": images}, "estimators": ["grey-world", "do-nothing"], **keys}


def about(name):
    return study(name, claims=[claim | {"data": name} for claim in (ORDER, VALUE)])


def record(loaded):
    return loaded._plan.resolved()["data"]["images"]


def test_a_missing_set_says_where_to_keep_it(photograph):
    with pytest.raises(InputError, match=r"--images.*images/gehler-shi.*SPECTRALSIM_DATA"):
        load_study(study("gehler-shi"))
    assert load_study(study("gehler-shi"), data="builtin").trials == 600


@pytest.mark.parametrize(
    ("width", "bases", "data"),
    [(24, ["thumbnails", ""], "thumbnails"), (640, ["own data"] * 2, "photographs")],
)
def test_a_claim_of_value_needs_the_full_images(photograph, run_into, width, bases, data):
    photograph("SFU_Laboratory", size=(12, width))
    results = run_into(about("sfu-laboratory"))
    assert results.claims["basis"].tolist() == bases
    assert results.data == f"sfu-laboratory {data}, cross-validated"


def test_a_folder_given_by_hand_is_the_set_only_if_its_name_or_count_says_so(photograph, tmp_path):
    for name, count, names in (
        ("holiday", 3, None),
        ("mine", 321, ["sfu-laboratory"]),
        ("sfu-laboratory", 3, ["sfu-laboratory"]),
    ):
        folder = photograph(name, count, (6, 6), root=tmp_path)
        assert record(load_study(about("sfu-laboratory"), images=folder)).get("names") == names


def test_a_folder_beside_the_study_is_just_that_folder(photograph, tmp_path, monkeypatch):
    photograph("gehler-shi", 4)
    photograph("gehler-shi", 3, root=tmp_path)
    monkeypatch.chdir(tmp_path)
    assert record(load_study(study("gehler-shi")))["count"] == 3


@pytest.mark.parametrize(("peak", "is_masked"), [(65535, True), (40_000, False)])
def test_thumbnails_at_their_own_peak_have_it_masked(photograph, peak, is_masked):
    photograph("gehler-shi", peak=peak)
    seen = load_study(study("gehler-shi")).scene_of({"condition": 0, "scene": 0}).observation
    assert seen.valid.all() != is_masked and seen.responses.max() < 0.95


def test_a_study_does_without_some_cameras(photograph, tmp_path, run_into):
    home = photograph("anywhere/sony a57", root=tmp_path).parent
    claims = [
        ORDER | {"where": {"images": "Canon600D"}, "text": "Canon"},
        ORDER | {"where": {"images": ["Canon600D", "SonyA57"]}, "data": "nus8"},
    ]
    table = {"name": "t", "source": "T", "statistics": ["mean"], "x": "images"}
    table |= {"levels": ["Canon600D", "SonyA57"], "values": {"grey-world": [1, 2]}}
    with pytest.warns(InputWarning, match="left out: nus8/Canon600D"):
        plan = load_study(study(CAMERAS, claims=claims, published=[table]), images=home)._plan
    assert plan.sweep.levels == {"images": ["SonyA57"]}
    assert [claim.where for claim in plan.claims] == [{"images": ["SonyA57"]}]
    assert plan.origin["published"][0]["values"] == {"grey-world": [2]}


def test_a_claim_about_one_camera_is_not_judged_on_another(photograph, run_into):
    for name in CAMERAS:
        photograph(name)
    claims = [
        ORDER | {"data": data, "where": where}
        for data in ("nus8", "nus-sony")
        for where in ({}, {"images": "SonyA57"})
    ]
    bases = run_into(study(CAMERAS, claims=claims)).claims["basis"].tolist()
    assert bases == ["thumbnails", "thumbnails", "other data", "thumbnails"]


def test_a_grey_ball_left_in_is_flagged(photograph):
    photograph("greyball", size=(24, 36))
    with pytest.warns(InputWarning, match="gives the light away"):
        load_study(study("greyball"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"values": {"grey-world": [1, 2]}}, "one for each statistic"),
        ({"values": {"gray": [1]}}, "estimator label 'gray'"),
        ({"x": "surfaces"}, "x and levels go together"),
        ({"x": "surfaces", "levels": [3]}, "not among the swept levels"),
        ({"sorce": ""}, "Did you mean 'source'"),
    ],
)
def test_a_mistake_in_a_published_table_is_named(toy_study, keys, message):
    table = {"name": "t", "source": "T", "statistics": ["mean"], "values": {"grey-world": [1]}}
    with pytest.raises(InputError, match=message):
        load_study(toy_study(published=[table | keys]))


@pytest.mark.filterwarnings("ignore::spectralsim.InputWarning")
def test_a_sets_own_training_part_is_trained_on_and_never_scored(tmp_path):
    for part, count, light in (("train", 4, "1,2,3"), ("test", 2, "3,2,1")):
        (folder := tmp_path / "set" / part).mkdir(parents=True)
        for number in range(count):
            np.save(folder / f"{number}.npy", np.random.default_rng(number).random((8, 8, 3)))
        rows = [f"{number},{light}" for number in range(count)]
        (folder / "gt.csv").write_text("\n".join(["image,r,g,b", *rows]))

    def errors(name, **keys):
        data = {"images": str(tmp_path / "set"), "black_level": "0,0.01,0", **keys}
        table = {"data": data, "estimators": [{"method": "mean-light"}]}
        return run_study(table, out=tmp_path / name).trials["error"].tolist()

    assert errors("own") == pytest.approx([np.degrees(np.arccos(10 / 14))] * 2, abs=1e-3)
    assert len(errors("folded", folds=3)) == 6
