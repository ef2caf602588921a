import pytest

from spectralsim import InputError, InputWarning, load_study, run_study
from spectralsim.study import bundled_studies

GREY = '[[estimators]]\nmethod = "grey-world"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sceens = 5\n" + GREY, "Did you mean 'scenes'"),
        ("scenes = 0\n" + GREY, "scenes = 0"),
        ("scenes = true\n" + GREY, "a number"),
        ("format = 3\n" + GREY, "format version 3"),
        ("title = \n", "not valid TOML"),
        ("title = 'x'\n", "no estimators"),
        ("[scene]\nsurface = 4\n" + GREY, "Did you mean 'surfaces'"),
        ("[scene]\ncamera = 'x'\n" + GREY, r"belongs under \[data\]"),
        ("[scene]\nsurfaces = []\n" + GREY, "empty"),
        ("[scene]\nsurfaces = [4, 4]\n" + GREY, "listed twice"),
        ("[scene]\nsurfaces = [4, 500]\n" + GREY, "only 120"),
        ("[scene]\nread_noise = [0, -1]\n" + GREY, "read_noise = -1"),
        ("[scene]\noffset = nan\n" + GREY, "offset = nan"),
        ("[scene]\nlocal_offset = [0.1, 0]\n" + GREY, "varies across an image"),
        ("[scene]\nkind = 'cube'\n" + GREY, "go together"),
        ("[scene]\nfilter = 'mierd:+30'\n" + GREY, "Did you mean 'mired:.30'"),
        ("[[estimators]]\nmethod = 'grey-wold'\n", "estimator 1: .*Did you mean 'grey-world'"),
        ("[[estimators]]\nlabel = 'x'\n", "needs a method"),
        (GREY + GREY, "estimator 2: The label"),
        ("[[estimators]]\nmethod = 'chromagenic'\n", "needs a filtered pair"),
        (
            "[scene]\nfilter = ['none', 'mired:+30']\n[[estimators]]\nmethod = 'chromagenic'\n",
            "filtered pair",
        ),
        ("[[estimators]]\nmethod = 'average'\nmembers = ['color-rabbit']\n", "needs images"),
        (GREY + "[[figures]]\nname = '../a'\n", "figure 1: name"),
        (GREY + "[[figures]]\nname = 'rankings'\nkind = 'table'\n", "Every report has a table"),
        (GREY + "[[figures]]\nname = 'Chromaticity'\nkind = 'box'\n", "Every report has a figure"),
        ("[scene]\nread_noise = 1e200\n" + GREY, "read_noise = 1e.200"),
        ("[scene]\nexposure = 1e200\n" + GREY, "exposure = 1e.200"),
        ("measures = ['deltae']\n" + GREY, "Did you mean 'delta-e'"),
        ("[train]\ntest_lights = 'led:3000'\n" + GREY, r"belongs under \[data\]"),
        ("[train]\nread_nose = 1\n" + GREY, "Did you mean 'read_noise'"),
        ("[train]\nsurfaces = 500\n" + GREY, r"\[train\]: .*only 120"),
        ("[scene]\nsurface_shares = { moss = 0.5 }\n" + GREY, "surface_shares: .*'moss'"),
        ("[scene]\nrelight = 0.5\nsecond_light = [0.2, 0]\n" + GREY, "relight replaces"),
        (GREY + "sweep = { p = 2 }\n", "a list for each setting"),
        ("[[estimators]]\nmethod = 'gamut'\nfrozen = true\n", "has not been trained"),
        (GREY + "[[figures]]\nname = 'a'\nx = 'clip'\n", "swept key 'clip'"),
        (
            GREY + "[[claims]]\ntext = 'a'\nkind = 'order'\nestimators = ['grey-world', 'b']\n",
            "label 'b'",
        ),
    ],
)
def test_a_mistake_is_named_before_any_work(tmp_path, toy_files, command, text, message):
    top, bracket, tables = text.partition("\n[") if not text.startswith("[") else ("", "", text)
    (tmp_path / "study.toml").write_text(f"{top}\n{toy_files}{bracket}{tables}")
    with pytest.raises(InputError, match=message):
        run_study(tmp_path / "study.toml")
    status, _, errors = command("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert (status, errors.count("Error: ")) == (2, 1)
    assert not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore:.* is not UTF-8")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(tmp_path, toy_files, encoding):
    (tmp_path / "a.toml").write_text(f'title = "Café"\n{toy_files}{GREY}', encoding, newline="\r\n")
    assert load_study(tmp_path / "a.toml").title == "Café"


@pytest.mark.filterwarnings("ignore:builtin has")
@pytest.mark.parametrize("name", bundled_studies())
def test_bundled_study_loads_without_a_download(name):
    assert load_study(name, data="builtin").trials > 0


@pytest.mark.parametrize(
    "name", ["hordley-2006", "gijsenij-2010", "chakrabarti-2008", "drew-2012", "banic-2015"]
)
def test_a_papers_study_takes_photographs(real_data, name):
    study = load_study(name, images=real_data / "images/intel-tau")
    assert study.trials == 30 * len(study.labels)


def test_lists_give_their_product_on_the_same_scenes(toy_study):
    scene = {"surfaces": [2, 8], "clip": ["none", 0.5], "read_noise": [0, 0.01]}
    trials = run_study(toy_study(scene=scene)).trials
    assert len(trials) == 8 * 2 * 40
    assert set(trials["clip"]) == {"none", "0.5"}
    assert (trials.groupby(["surfaces", "scene"])["true_b"].nunique() == 1).all()
    assert trials.groupby("scene")["true_b"].nunique().max() == 2


def test_a_wildcard_sweeps_cameras(real_data):
    study = {"scenes": 20, "data": {"camera": "jiang#Pentax*"}, "estimators": ["gamut"]}
    with pytest.warns(InputWarning, match="colour-blind camera wins"):
        assert run_study(study).summary["camera"].tolist() == ["Pentax K-5", "Pentax Q"]


def test_a_neutral_filter_is_flagged_at_once(toy_study):
    with pytest.warns(InputWarning, match="neutral"):
        load_study(toy_study(scene={"filter": "neutral:0.5"}))


def test_an_absurd_study_is_refused_with_its_size(toy_study, tmp_path):
    levels = [step / 1000 for step in range(500)]
    study = toy_study(scene={"offset": levels, "read_noise": levels, "specular": levels})
    with pytest.raises(
        InputError, match=r"125,000,000 conditions and 10,000,000,000 trials.*--force"
    ):
        run_study(study, tmp_path / "out")
    assert not (tmp_path / "out").exists()
