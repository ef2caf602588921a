"""Released settings keep drawing the same scenes. Version 0.1.0 printed released-scenes.json."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from spectralsim.data import Cube, load_spectra
from spectralsim.estimators._conformance import toy_world
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes
from spectralsim.scenes._folds import assign_folds, split_surfaces

KINDS = {
    "surfaces": {},
    "mondrian": {"kind": "mondrian", "height": 12, "width": 20, "local_offset": 0.2},
    "cube": {"kind": "cube", "height": 8, "width": 12},
}
PERTURBED = {
    "plain": {},
    "pairs": {"filter": "mired:+30", "flash": "blackbody:5500", "read_noise": 0.01, "offset": 0.3},
    "relit": {"relight": 0.5, "specular": 0.4, "exposure": 1.5, "clip": 0.8},
    "coarse": {
        "shot_noise": 0.05,
        "exposure_stops": 1,
        "clip": 0.7,
        "clip_mode": "clamp",
        "bits": 5,
    },
}


def summed(*arrays):
    """A sum that any change of a value or of their order would move."""
    values = np.concatenate([np.ravel(each).astype(float) for each in arrays])
    return float(values @ np.cos(np.arange(len(values))))


def of_scenes(scenes):
    seen = scenes.observation
    parts = [each for each in (seen, seen.filtered, seen.flash) if each is not None]
    return summed(scenes.lights, *(each.responses for each in parts), seen.valid)


def drawn():
    random, world = np.random.default_rng(0), toy_world()
    cubes = [random.uniform(size=(30, 41, 4)).astype(np.float32) for _ in range(2)]
    world = replace(
        world, cubes=tuple(Cube(each, np.arange(400.0, 701, 100), "a") for each in cubes)
    )
    found = {
        "split": summed(split_surfaces(world.reflectances, 3), assign_folds("aabcdeeef", 3, 1))
    }
    for kind, look in KINDS.items():
        for name, keys in PERTURBED.items():
            sources = {key: load_spectra(keys[key]) for key in ("filter", "flash") if key in keys}
            settings = SceneSettings(**look, **keys | sources)
            found[f"{kind}, {name}"] = of_scenes(draw_scenes(world, settings, 7, range(3, 9)))
            training = SpectralTraining(world, settings, 5)
            held = training.folds(3)[1][1]
            batches = [*training.examples(12), *held.examples(3)]
            canonical = [each.responses for each in training.canonical_examples(3)]
            found[f"{kind}, {name}, training"] = summed(list(map(of_scenes, batches)), *canonical)
    return found


def test_the_scenes_are_those_of_the_release():
    released = json.loads(Path(__file__).with_name("released-scenes.json").read_text("utf-8"))
    assert drawn() == pytest.approx(released, abs=1e-4)


if __name__ == "__main__":
    print(json.dumps(drawn(), indent=1))
