"""spectral-bayes' speed with each set of channels, alone or beside that of release 0.2.0.

As a script, it prints the rates of whichever spectralsim is imported.
"""

import io
import json
import subprocess
import sys
import tempfile
import time
import zipfile
from dataclasses import replace
from pathlib import Path

from benchmarks.common import ROOT, barnard_world, rounded, table, with_package
from spectralsim.data import load_filter, load_spectra
from spectralsim.estimators import make_estimator
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes

_RELEASE = "ebb9784"
# Surfaces in a scene, and scenes to time.
_SIZES = ((8, 500), (64, 80))
_HEADINGS = ["Channels", *(f"{surfaces} surfaces" for surfaces, _ in _SIZES)]
_REPEATS = 2


def channels() -> str:
    rows = [(name, *map(rounded, rates)) for name, rates in _rates().items()]
    return (
        "Scenes a second of one core's time, with default settings and read noise of 1/255."
        f"\n\n{table(_HEADINGS, rows)}"
    )


def against_release() -> str:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", "--format=zip", _RELEASE], cwd=ROOT)
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        released, own = (
            json.loads(subprocess.check_output([sys.executable, __file__], **with_package(tree)))
            for tree in (Path(folder), ROOT)
        )
    rows = []
    for name, rates in own.items():
        pairs = zip(rates, released[name], strict=True)
        rows.append((name, *(f"{rounded(new)} ({new / old:.1f})" for new, old in pairs)))
    return (
        f"Scenes a second, and their ratio to those of release 0.2.0.\n\n{table(_HEADINGS, rows)}"
    )


def _rates() -> dict[str, list[float]]:
    pair, unknown = {"filter": load_filter("band-pass:440-600")}, {"exposure_stops": 1.0}
    cases = {
        "RGB": {},
        "A filtered pair": pair,
        "A flash pair": {"flash": load_spectra("daylight:5500")},
        "An ambient sensor of 8 bands": {"ambient_sensor": load_spectra("bands:8", "sensor")},
        "RGB, exposure unknown": unknown,
        "A filtered pair, exposure unknown": pair | unknown,
    }
    train, test = barnard_world("sfu-87"), barnard_world("sfu-287")
    rates: dict[str, list[float]] = {name: [] for name in cases}
    for name, keys in cases.items():
        settings = SceneSettings(read_noise=1 / 255, **keys)
        estimator = make_estimator("spectral-bayes").fit(SpectralTraining(train, settings))
        for surfaces, count in _SIZES:
            drawn = draw_scenes(test, replace(settings, surfaces=surfaces), 0, range(count))
            seconds = []
            for _ in range(_REPEATS):  # The first also compiles, and makes the tables.
                start = time.process_time()
                estimator.predict(drawn.observation)
                seconds.append(time.process_time() - start)
            rates[name].append(count / min(seconds))
    return rates


if __name__ == "__main__":
    print(json.dumps(_rates()))
