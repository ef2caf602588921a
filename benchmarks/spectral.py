"""spectral-bayes' speed with each set of channels."""

from dataclasses import replace

from benchmarks.common import barnard_world, best_seconds, rounded, table
from spectralsim.data import load_filter, load_spectra
from spectralsim.estimators import make_estimator
from spectralsim.scenes import SceneSettings, SpectralTraining, draw_scenes

# Surfaces in a scene, and scenes to time.
_SIZES = ((8, 2000), (64, 250))
_SLOWER = 10


def channels() -> str:
    cases = {
        "RGB": {},
        "A filtered pair": {"filter": load_filter("band-pass:440-600")},
        "A flash pair": {"flash": load_spectra("daylight:5500")},
        "A clear channel": {"extra_channels": load_spectra("clear:400-700", "sensor")},
        "An ambient sensor of 8 bands": {"ambient_sensor": load_spectra("bands:8", "sensor")},
        "RGB, exposure unknown": {"exposure_stops": 1.0},
    }
    train, test, rows = barnard_world("sfu-87"), barnard_world("sfu-287"), []
    for name, keys in cases.items():
        settings = SceneSettings(read_noise=1 / 255, **keys)
        estimator = make_estimator("spectral-bayes").fit(SpectralTraining(train, settings))
        rates = []
        for surfaces, count in _SIZES:
            count //= _SLOWER if settings.exposure_stops else 1
            drawn = draw_scenes(test, replace(settings, surfaces=surfaces), 0, range(count))
            seconds = best_seconds(lambda e=estimator, d=drawn: e.predict(d.observation), 1)
            rates.append(rounded(count / seconds))
        rows.append((name, *rates))
    headings = ["Channels", *(f"{surfaces} surfaces" for surfaces, _ in _SIZES)]
    return (
        "Scenes a second on one core, with default settings and read noise "
        f"of 1/255.\n\n{table(headings, rows)}"
    )
