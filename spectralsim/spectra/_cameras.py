"""Finding each camera's red, green and blue among a file's spectra."""

import re
from dataclasses import replace

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Floats
from spectralsim.spectra._spectra import Spectra

_WORDS = {
    "R": "r red rot rouge rojo rosso rood",
    "G": "g green grün gruen vert verde groen",
    "B": "b blue blau bleu azul blu blauw",
}
_CHANNEL_OF = {word: channel for channel, words in _WORDS.items() for word in words.split()}
_REMEDY = 'Name the three in order, as in channels = ["red", "green", "blue"].'


def split_heading(heading: str) -> tuple[str, str | None]:
    """The camera and the channel that a heading names.

    >>> split_heading("Canon EOS R blue"), split_heading("Red (a.u.)")
    (('Canon EOS R', 'B'), ('', 'R'))
    """
    plain = re.sub(r"(?<=\w)\s*[\[(](?!\s*[RGB]\s*[\])])[^\])]*[\])]$", "", heading)
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]*$)", " ", plain)
    for word in reversed(list(re.finditer(r"[^\W_]+", plain))):
        if channel := _CHANNEL_OF.get(word[0].casefold()):
            return (plain[: word.start()] + plain[word.end() :]).strip(" _-:/.()[]"), channel
    return heading, None


def find_cameras(
    names: list[str], values: Floats, channels: tuple[str, str, str] | None, notes: list[str]
) -> dict[str, list[int]]:
    """Each camera's name and the rows of its R, G and B."""
    if channels is not None:
        for channel in channels:
            if channel not in names:
                raise unknown("channel", channel, names)
        return {"": [names.index(channel) for channel in channels]}

    found: dict[str, dict[str, list[int]]] = {}
    for row, name in enumerate(names):
        camera, colour = split_heading(name)
        if colour is not None:
            found.setdefault(camera, {}).setdefault(colour, []).append(row)
    cameras = {
        camera: [rows[colour][0] for colour in "RGB"]
        for camera, rows in found.items()
        if sorted(map(len, rows.values())) == [1, 1, 1]
    }
    if cameras:
        used = [row for rows in cameras.values() for row in rows]
        if used != sorted(used):
            notes.append("channels put in the order R, G, B by their headings")
        if unused := [name for row, name in enumerate(names) if row not in used]:
            notes.append(f"ignored {', '.join(unused)}: not a camera's R, G or B")
        return cameras

    listed = ", ".join(names[:8])
    if len(names) != 3:
        raise InputError(f"A camera has 3 channels, but found {len(names)} ({listed}). {_REMEDY}")
    weights = np.maximum(np.nan_to_num(values), 0)
    centres = weights @ np.arange(values.shape[1]) / np.maximum(weights.sum(axis=1), 1e-300)
    if not centres[0] > centres[1] > centres[2]:
        raise InputError(f"Cannot tell which of {listed} is red, green and blue. {_REMEDY}")
    notes.append("channels taken as R, G, B, which is the order of their peaks")
    return {"": [0, 1, 2]}


def each_camera(cameras: Spectra) -> list[Spectra]:
    """A set of cameras, whose rows are named "camera R" and so on, one by one."""
    if len(cameras) == 3:
        return [cameras]
    return [
        replace(
            cameras.take(range(row, row + 3)), names=tuple("RGB"), label=cameras.names[row][:-2]
        )
        for row in range(0, len(cameras), 3)
    ]
