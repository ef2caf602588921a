"""Time methods with whichever spectralsim is imported, so it uses only the first release's names.

Each line of input is JSON: a method, the scenes' settings, and their number. Each line of output
has the seconds to train, the seconds a scene, and the lights.
"""

import json
import sys
import time

from threadpoolctl import threadpool_limits

from spectralsim.data import load_camera, load_spectra
from spectralsim.estimators import make_estimator
from spectralsim.scenes import SceneSettings, SpectralTraining, World, draw_scenes


def main() -> None:
    train, test = (
        World.of(load_spectra("sfu"), load_spectra(lights), load_camera("sony-dxc-930"))
        for lights in ("sfu-87", "sfu-287")
    )
    for line in sys.stdin:
        method, scene, count = json.loads(line)
        settings = SceneSettings(**scene)
        observation = draw_scenes(test, settings, 0, range(count)).observation
        with threadpool_limits(1):
            start = time.perf_counter()
            estimator = make_estimator(method).fit(SpectralTraining(train, settings))
            trained = time.perf_counter()
            lights = estimator.predict(observation).lights
            seconds = (time.perf_counter() - trained) / count
        print(json.dumps([trained - start, seconds, lights.tolist()]), flush=True)


if __name__ == "__main__":
    main()
