"""Which spectralsim this is."""

import functools
import hashlib
from pathlib import Path

VERSION = "0.2.0"

_DECIDING_TRIALS = ("_base", "spectra", "data", "scenes", "estimators", "scoring", "study")


@functools.cache
def code_version() -> str:
    """The version, with a checksum of the code that decides trials: a checkout can be edited."""
    digest, package = hashlib.sha256(), Path(__file__).resolve().parent.parent
    for name in _DECIDING_TRIALS:
        for path in sorted((package / name).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:8]}"
