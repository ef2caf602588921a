"""The docs' code runs, and their tables keep up with the package."""

import importlib
import re
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

import spectralsim
from spectralsim.data import ImageOptions
from spectralsim.estimators import make_estimator, method_names
from spectralsim.scenes import SceneSettings
from spectralsim.spectra._reading import ReadOptions
from spectralsim.study._definition.keys import DATA_KEYS
from spectralsim.study._values.claims import Claim
from spectralsim.study._values.figures import FigureSpec

ROOT = Path(__file__).parent.parent
PACKAGES = ["spectra", "data", "scenes", "estimators", "scoring", "filters", "study", "report"]


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


@pytest.fixture
def run_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(page):
        names = {"__name__": "__main__"}
        exec("\n".join(blocks(page, "python")), names)
        return names

    return run


def test_readme(run_page):
    assert len(run_page("README.md")["results"].summary) == 9
    assert f"the {len(method_names())} methods" in text_of("README.md")


def test_guide(run_page):
    results = run_page("docs/tasks/guide.md")["results"]
    assert Path("bright-world/figures/errors.pdf").exists()
    assert results.summary["failures"][results.summary["estimator"] == "BrightWorld"].sum() == 0
    assert results.significance["sign_p"].between(0, 1).sum() == 3


def test_api_example(run_page):
    assert len(run_page("docs/api.md")["estimates"].lights) == 1000
    assert Path("gamut.png").exists()


def test_example_study_file():
    assert (
        spectralsim.load_study(
            tomllib.loads(blocks("docs/reference/study-file.md", "toml")[0])
        ).conditions
        == 12
    )


def test_every_key_is_documented():
    for page, keys in (
        ("docs/reference/scenes.md", [field.name for field in fields(SceneSettings)]),
        ("docs/reference/data.md", [field.name for field in fields(ReadOptions)]),
        (
            "docs/reference/study-file.md",
            [
                *(key for key in DATA_KEYS if not hasattr(ImageOptions, key)),
                *(field.name for field in fields(FigureSpec)),
            ],
        ),
        ("docs/reference/claims.md", [field.name for field in fields(Claim)]),
        ("docs/reference/images.md", [field.name for field in fields(ImageOptions)]),
        ("docs/reference/methods.md", method_names()),
    ):
        assert [key for key in keys if f"`{key}`" not in text_of(page)] == []


def test_the_public_names_are_those_documented():
    classes = {type(make_estimator(name)).__name__ for name in method_names()}
    for package in PACKAGES:
        (row,) = re.findall(
            rf"^\| `spectralsim.{package}` \|(.*?)(?:, and the class.*)?\|$",
            text_of("docs/api.md"),
            re.MULTILINE,
        )
        exported = importlib.import_module(f"spectralsim.{package}").__all__
        assert set(re.findall(r"`(\w+)`", row)) == set(exported) - classes
    assert all(
        f"`{name}`" in text_of("docs/api.md") and getattr(spectralsim, name)
        for name in spectralsim.__all__
    )


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target, anchor in re.findall(
            r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text("utf-8")
        ):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(
                    r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE
                )
                assert anchor in [
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                    for heading in headings
                ], (
                    page.name,
                    anchor,
                )
