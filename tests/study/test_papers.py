"""The papers' tables on photographs run when they are given some, and wait when they are not."""

import tomllib

import numpy as np
import pytest

from spectralsim import InputError, reproduce
from spectralsim.estimators import make_estimator
from spectralsim.report._figures.canvas import Canvas
from spectralsim.report._figures.kinds.subband_contours import cost_matrix
from spectralsim.report._tables.published import published_tables
from spectralsim.study import bundled_studies

pytestmark = pytest.mark.filterwarnings("ignore:(In . of . photographs|These photographs)")


def made_small(name, toy_data):
    """The bundled study, with few folds, and little training where that is rendered."""
    table = tomllib.loads(bundled_studies()[name].read_text("utf-8"))
    if table["data"].get("folds") != "folder":
        table["data"]["folds"] = 2
    if "train" in table:
        spectra = {key: toy_data[key] for key in ("camera", "reflectances", "train_lights")}
        table["train"] |= {**spectra, "height": 16, "width": 16}
        for entry in table["estimators"]:
            if hasattr(make_estimator(entry["method"]), "examples"):
                entry["examples"] = 110
    return table


def cells(table):
    return {(row[0].text, row[1].text): [cell.text for cell in row[2:]] for row in table.rows}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "folder", "tables", "first"),
    [
        ("hordley-2006-laboratory", "sfu-laboratory", [2, 3], "8.88"),
        ("gijsenij-2010-laboratory", "sfu-laboratory", [1, 2, 3], "4.3"),
        ("gijsenij-2010-greyball", "greyball", [4, 5, 6], "7.1"),
        ("drew-2012-laboratory", "sfu-laboratory", [1, 2], "6.5"),
        ("drew-2012-colorchecker", "gehler-shi", [1, 2], "5.7"),
        ("banic-2015-greyball", "greyball", [2], "8.28"),
        ("banic-2015-greyball-linear", "greyball-linear", [3], "15.62"),
    ],
)
def test_a_papers_tables_on_a_made_up_folder(
    photograph, run_into, toy_data, name, folder, tables, first
):
    photograph(folder, 6 if "banic" in name else 4)
    results = run_into(made_small(name, toy_data))
    assert set(results.trials["status"]) <= {"ok", "relaxed", "empty", "no-data"}
    answered = results.trials["estimator"][results.trials["status"] != "no-data"]
    assert set(answered) == set(results.summary["estimator"])
    assert set(results.claims["basis"]) == {"thumbnails", ""}
    found = published_tables(results._stored)
    assert [table.name for table in found] == [f"table{n}-published" for n in tables]
    label, published, *_, measured = found[0].rows[0]
    statistic = found[0].headings[-1].partition(",")[0].lower()
    assert published.text == first
    assert measured.number == results.summary.set_index("estimator")[statistic][label.text]


def test_banics_figures_stand_by_the_right_camera(photograph, run_into, toy_data):
    for camera in ("SonyA57", "Canon600D"):
        photograph(f"nus8/{camera}", 6, (16, 16))
    results = run_into(made_small("banic-2015-nus", toy_data))
    means = published_tables(results._stored)[0]
    own = results.summary.query("estimator == 'Spatio-spectral, ML'").set_index("images")["mean"]
    assert means.headings[2:] == ["Canon600D", "SonyA57"]
    assert cells(means)["Spatio-spectral, ML", "published"] == ["2.80", "3.24"]
    assert cells(means)["Spatio-spectral, ML", "measured"] == [
        f"{own[camera]:.2f}" for camera in means.headings[2:]
    ]


def test_chakrabartis_figures(photograph, run_into, toy_data):
    photograph("greyball")
    results = run_into(made_small("chakrabarti-2008-greyball", toy_data))
    stored, trials = results._stored, results.trials.set_index(["estimator", "scene"])

    def arrays(name):
        return {k[5:]: v for k, v in stored.example_scenes.items() if k.startswith(f"{name}/")}

    def drawn(name):
        (spec,) = (each for each in stored.figures if each.name == name)
        return next(spec.traits.draw(stored, spec, Canvas())).figure

    gains = np.abs(np.linalg.eigh(cost_matrix(arrays("fig4")))[1][:, 0])
    assert gains.min() / gains == pytest.approx(arrays("fig4")["estimate"], rel=1e-4)
    assert len(drawn("fig4").axes[0].lines) == 9
    figure = drawn("fig2")
    luminance = figure.axes[1].images[0].get_array()
    assert np.ptp(luminance, axis=2).max() == 0 < np.ptp(luminance)
    figure = drawn("fig5")
    assert [axes.get_xlabel() for axes in figure.axes[1::5]] == [
        f"{trials['error']['Grey world', scene]:.1f}°" for scene in range(4)
    ]


def test_without_its_photographs_a_study_needs_data(photograph, tmp_path, command):
    out = tmp_path / "out"
    claims = reproduce(out, ["drew-2012-colorchecker", "banic-2015-nus"], data="builtin")
    assert set(claims["verdict"]) == {"needs data"} and set(claims["paper"]) == {
        "Drew 2012",
        "Banić 2015",
    }
    page = (out / "report.html").read_text("utf-8")
    assert "the photographs nus8 were not found" in page and ">1.72<" in page
    assert command("report", out)[0] == 0 and (out / "report.html").read_text("utf-8") == page


def test_reproduce_finds_photographs_where_it_is_told(photograph, tmp_path, monkeypatch):
    monkeypatch.setattr("spectralsim.report.internal.write_study_page", lambda *_: (None, []))
    folder = photograph("gehler-shi", root=tmp_path / "disk")
    claim = {"text": "A", "kind": "order", "estimators": ["grey-world", "max-rgb"]}
    study = {"data": {"images": "gehler-shi"}, "estimators": claim["estimators"]}
    study["claims"] = [claim | {"data": "gehler-shi"}]
    places = (None, folder.parent, {"gehler-shi": folder})
    found = [reproduce(tmp_path / "out", [study], images=each)["basis"].item() for each in places]
    assert found == ["", "thumbnails", "thumbnails"]
    for images, message in ((tmp_path / "typo", "no folder"), ({"gehler": folder}, "gehler-shi")):
        with pytest.raises(InputError, match=message):
            reproduce(tmp_path / "out", [study], images=images)
