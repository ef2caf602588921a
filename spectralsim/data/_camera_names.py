"""The cameras that the public data sets' file names give away."""

import re

_NUS = (
    "Canon1DsMkIII|Canon600D|FujifilmXM1|NikonD40|NikonD5200|"
    "OlympusEPL6|PanasonicGX1|SamsungNX2000|SonyA57"
)
_NAMES = re.compile(rf"({_NUS})_\d{{4}}|_sensorname_([^./]+)")


def camera_by_file_name(name: str) -> str | None:
    """NUS's names start with the camera, and C5's end with it.

    >>> [camera_by_file_name(name) for name in ("SonyA57_0001.PNG", "a_sensorname_x.png", "a.png")]
    ['SonyA57', 'x', None]
    """
    found = _NAMES.search(name)
    return (found[1] or found[2]) if found else None
