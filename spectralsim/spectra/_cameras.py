"""A camera's channels: finding them among a file's spectra, and the range that they need."""

import re
from dataclasses import replace

import numpy as np

from spectralsim._base.errors import InputError, warn
from spectralsim._base.types import Floats
from spectralsim.spectra._picking import listed
from spectralsim.spectra._spectra import Spectra

_WORDS = {
    "R": "r red rot rouge rojo rosso rood",
    "G": "g green grün gruen vert verde groen",
    "B": "b blue blau bleu azul blu blauw",
}
_CHANNEL_OF = {word: channel for channel, words in _WORDS.items() for word in words.split()}
# A Bayer sensor's two greens: Gr and Gb, G1 and G2, "Green (red row)".
_ONE_OF_TWO_GREENS = re.compile(
    r"(?<![^\W_])g(?:reen)?[ _-]?\(?(?:[12rb]|red|blue)(?: rows?)?\)?(?![^\W_])", re.IGNORECASE
)
_REMEDY = 'Give their headings, red first and blue last, as in channels = ["r", "g", "b"].'
_LONGEST_HEADING = 200
_MAX_MISSED = 0.2
# A channel with this share of its sensitivity in the infrared has no infrared-cut filter.
_BARE = 0.05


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


def is_one_camera(names: list[str]) -> bool:
    """Whether these are the names of a red, a blue and one or two greens, and nothing else."""
    if len(names) == 3:
        return {split_heading(name[:_LONGEST_HEADING])[1] for name in names} == set("RGB")
    return len(names) == 4 and any(len(green) == 2 for _, green, _ in _by_heading(names).values())


def find_cameras(
    names: list[str], values: Floats, label: str, notes: list[str]
) -> dict[str, list[list[int]]]:
    """Each camera's name and, for each of its R, G and B, the rows whose mean that is."""
    if cameras := _by_heading(names):
        used = [row for channels in cameras.values() for rows in channels for row in rows]
        firsts = [rows[0] for channels in cameras.values() for rows in channels]
        if firsts != sorted(firsts):
            notes.append("channels put in the order R, G, B by their headings")
        if len(used) > len(firsts):
            notes.append("G is the mean of the two greens")
        if unused := [names[row] for row in sorted(set(range(len(names))) - set(used))]:
            notes.append(f"ignored {listed(unused)}: not a camera's R, G or B")
            warn(
                f"{label} also holds {listed(unused)}, which a camera of R, G and B leaves out. "
                f'A further channel can be read as a sensor, as in "...#{unused[0][:60]}". '
                "Setting channels ends this warning."
            )
        return cameras

    if len(names) != 3:
        remedy = _REMEDY if len(names) > 3 else "If each has a file, give the folder that has them."
        raise InputError(
            f"A camera has 3 channels, but found {len(names)} ({listed(names, 8)}). {remedy}"
        )
    weights = np.maximum(np.nan_to_num(values), 0)
    centres = weights @ np.arange(values.shape[1]) / np.maximum(weights.sum(axis=1), 1e-300)
    if not centres[0] > centres[1] > centres[2]:
        raise InputError(f"Cannot tell which of {listed(names)} is red, green and blue. {_REMEDY}")
    notes.append("channels taken as R, G, B, which is the order of their peaks")
    return {"": [[0], [1], [2]]}


def _by_heading(names: list[str]) -> dict[str, list[list[int]]]:
    names = [name[:_LONGEST_HEADING] for name in names]
    plain = [split_heading(name) for name in names]
    with_red = {camera for camera, colour in plain if colour == "R"}
    with_both = with_red & {camera for camera, colour in plain if colour == "B"}
    found: dict[str, dict[str, list[int]]] = {}
    for row, name in enumerate(names):
        # "Canon G1 red" names a camera, so "G1" is a green only if a matching red and blue exist.
        greens = [
            split_heading(f"{name[: match.start()]}G{name[match.end() :]}")
            for match in _ONE_OF_TWO_GREENS.finditer(name)
        ]
        greens = [green for green in greens if green[1] == "G" and green[0] in with_both]
        camera, colour = greens[-1] if greens else plain[row]
        if colour is not None:
            found.setdefault(camera, {}).setdefault(colour, []).append(row)
    return {
        camera: [rows[colour] for colour in "RGB"]
        for camera, rows in found.items()
        if [len(rows.get(colour, ())) for colour in "RGB"] in ([1, 1, 1], [1, 2, 1])
    }


def each_camera(cameras: Spectra) -> list[Spectra]:
    """Split a set of cameras, whose rows are named "camera R" and so on."""
    if len(cameras) == 3:
        return [cameras]
    each = (cameras.take(range(row, row + 3)) for row in range(0, len(cameras), 3))
    return [replace(camera, names=tuple("RGB"), label=camera.names[0][:-2]) for camera in each]


def check_coverage(spectra: Spectra, camera: Spectra) -> None:
    """Refuse spectra that would have to be extended over more than a fifth of a channel."""
    first, last = spectra.wavelengths[[0, -1]]
    outside = (camera.wavelengths < first) | (camera.wavelengths > last)
    sensitivity = np.maximum(camera.values, 0) * np.gradient(camera.wavelengths)
    missed = (sensitivity[:, outside].sum(axis=1) / sensitivity.sum(axis=1).clip(1e-300)).max()
    if missed > _MAX_MISSED:
        remedy = "Use spectra measured over its range."
        infrared = sensitivity[:, camera.wavelengths > max(last, 780)].sum(axis=1)
        if camera.kind == "camera" and (infrared > _BARE * sensitivity.sum(axis=1)).any():
            remedy = (
                "If this is a bare sensor, give it its infrared-cut filter, as in camera = "
                '{ source = "...", through = "short-pass:650" }, or cut it off with '
                "range = [400, 700]. Otherwise use spectra measured over its range."
            )
        raise InputError(
            f"{spectra.label} covers {first:g} to {last:g} nm, which misses {missed:.0%} of a "
            f"channel of {camera.label}. {remedy}"
        )
