"""Save a small model of every method, with its answers, as the sample of a model format.

Run it once, at a release that has a new format: `python tests/released/make_models.py FOLDER`.
"""

import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from spectralsim.data import load_camera, load_spectra
from spectralsim.estimators import make_estimator, method_names, save_estimator
from spectralsim.scenes import SceneSettings, SpectralTraining, World, draw_scenes
from spectralsim.spectra import Spectra

SMALL = {"examples": 22, "mixtures": 2, "components": 4, "alpha": 0.5, "centres": 3, "layers": [4]}
VARIANTS = {
    "committee-nested": {
        "method": "committee",
        "members": ["gamut", {"method": "average", "members": ["mean-light"]}],
    },
    "sharpened-trained": {"method": "sharpened", "estimator": "database-grey-world"},
    "likelihood-chromagenic-fused": {
        "method": "likelihood-chromagenic",
        "fuse": True,
        "mixtures": 2,
    },
    "spatio-spectral-2012-prior": {"method": "spatio-spectral-2012", "prior": True, "examples": 3},
    "spectral-bayes-rgb": {"method": "spectral-bayes", "mixtures": 2, "components": 4},
}


def small_world():
    surfaces, lights = load_spectra("builtin"), load_spectra("builtin-87")
    return World.of(
        surfaces.take(range(0, len(surfaces), 8)),
        lights.take(range(0, len(lights), 13)),
        load_camera("nikon-5100"),
    )


def scene_settings(name, estimator, world):
    nm, used = world.wavelengths, () if name.endswith("-rgb") else estimator.uses
    ramp = np.linspace(0.3, 1, len(nm))
    captures = {
        "filtered": {"filter": Spectra(nm, ramp, "filter")},
        "flash": {"flash": Spectra(nm, np.ones(len(nm)), "light")},
        "extra": {"extra_channels": Spectra(nm, ramp, "sensor")},
        "ambient": {"ambient_sensor": Spectra(nm, np.array([ramp, ramp[::-1]]) ** 4, "sensor")},
    }
    keys = {key: each for need in used for key, each in captures.get(need, {}).items()}
    settings = SceneSettings(surfaces=12, read_noise=0.004, **keys)
    if "image" in estimator.needs:
        return replace(settings, kind="mondrian", height=40, width=48, specular=0.5)
    return settings


def observation_for(name, estimator, world):
    return draw_scenes(world, scene_settings(name, estimator, world), 1, range(4)).observation


def small_methods():
    for name in method_names():
        settings = {field.name for field in fields(make_estimator(name))}
        small = SMALL | ({"examples": 100} if name == "neural-net" else {})
        yield name, make_estimator(name, **{key: small[key] for key in small.keys() & settings})
    for name, table in VARIANTS.items():
        yield name, make_estimator(table)


if __name__ == "__main__":
    folder, world, answers = Path(sys.argv[1]), small_world(), {}
    for name, estimator in small_methods():
        estimator.fit(SpectralTraining(world, scene_settings(name, estimator, world)))
        save_estimator(estimator, folder / f"{name}.npz")
        found = estimator.predict(observation_for(name, estimator, world))
        radius = np.full(len(found.lights), np.nan) if found.radius is None else found.radius
        answers[name] = np.column_stack([found.lights, found.status, radius])
    np.savez(folder / "_answers.npz", **answers)
