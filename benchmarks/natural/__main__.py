"""Fit the constants of natural scenes, and write them into the package. It takes a few minutes.

`python -m benchmarks.natural` needs the data that SPECTRALSIM_DATA names.
"""

import json
from dataclasses import asdict

from benchmarks.natural.fit import fit_lights, fit_look
from benchmarks.natural.photographs import camera_doubt, references
from spectralsim.scenes._natural.fitted import FILE

sets = references()
fitted = {
    "written_by": "python -m benchmarks.natural",
    "look": asdict(fit_look(sets)),
    "lights": fit_lights(sets),
    "camera_doubt": camera_doubt().round(4).tolist(),
}
FILE.write_text(json.dumps(fitted, indent=2) + "\n", "utf-8")
