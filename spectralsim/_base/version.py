"""Which spectralsim this is."""

import functools
import hashlib
from pathlib import Path

VERSION = "0.3.0"

_DECIDING_TRIALS = ("_base", "spectra", "data", "scenes", "estimators", "scoring", "study")


@functools.cache
def code_version() -> str:
    """The version, with a checksum of the code, constants and weights that decide trials."""
    digest, package = hashlib.sha256(), Path(__file__).resolve().parent.parent
    for name in _DECIDING_TRIALS:
        for path in sorted((package / name).rglob("[!.#]*"), key=Path.as_posix):
            if not path.is_file() or "__pycache__" in path.parts or path.name.endswith("~"):
                continue
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:8]}"
