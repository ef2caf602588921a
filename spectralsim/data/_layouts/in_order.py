"""Lights without names, a row for each image in order: Gehler-Shi, Cube+ and the grey ball."""

import re
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming, parsing, warn
from spectralsim._base.types import Floats
from spectralsim.data._layouts.listing import (
    Entry,
    Folder,
    best_format,
    box,
    light_rows,
    lines_of,
    number_rows,
    read_mat,
    warn_of_absent,
)

# Gehler-Shi's cameras and their black levels, by how their files' names begin.
_CAMERAS = {"8D5U": ("Canon 1D", 0.0), "IMG_": ("Canon 5D", 129.0)}
# Cube+'s calibration object is beyond row 1050 and column 2050, of 1732 and 2601.
_CUBE_CORNER = box(2050 / 2601, 1050 / 1732, 1, 1)


def entries(folder: Folder) -> list[Entry]:
    mats = {path: read_mat(path) for path in folder.named(r".*(illum|gt|truth).*\.mat")}
    lists = [path for path, found in mats.items() if "real_rgb" in found]
    texts = folder.named(r"cube.*(?<!left)(?<!right)_gt\.txt")
    # Cube+ extends Cube, and both lists come with it.
    lists += [path for path in texts if "+" in path.name] or texts
    if not lists:
        return []
    if len(lists) > 1:
        raise InputError(f"{lists[0]} and {lists[1]} could each be the ground truth. Move one.")
    (path,) = lists
    with naming(path):
        if path not in mats:
            return _cube_plus(folder, path)
        lights = light_rows(mats[path]["real_rgb"])
        images = _in_order(folder, len(lights))
        listed = [folder.entry(image, light) for image, light in zip(images, lights, strict=True)]
    listed = _with_folds(_with_charts(listed, folder), folder)
    cameras = [_CAMERAS.get(entry.path.name[:4].upper()) for entry in listed]
    if None in cameras:
        return listed
    listed = [
        entry.described(camera=camera).knowing(black_level=black)
        for entry, (camera, black) in zip(listed, filter(None, cameras), strict=True)
    ]
    return folder.with_levels(listed, 12, "Gehler-Shi")


def _cube_plus(folder: Folder, path: Path) -> list[Entry]:
    """Line n is the light of n.PNG."""
    rows = number_rows(path)
    if not rows or any(len(row) != 3 for row in rows):
        raise InputError("Each line should hold a light's r, g and b.")
    numbered = best_format([image for image in folder.images if image.stem.isdecimal()])
    images = {int(image.stem): image for image in numbered}
    if len(images) < len(numbered) or not images.keys() <= set(range(1, len(rows) + 1)):
        raise InputError(f"The images should be numbered from 1 to {len(rows)}, each once.")
    absent = [f"{number}.PNG" for number in range(1, len(rows) + 1) if number not in images]
    warn_of_absent(path, absent, len(images))
    listed = [
        folder.entry(image, rows[number - 1]).knowing(black_level=2048.0, chart=_CUBE_CORNER)
        for number, image in sorted(images.items())
    ]
    return folder.with_levels(listed, 14, "Cube+")


def _in_order(folder: Folder, count: int) -> list[Path]:
    """As a list of files gives them, or else by name, whichever subfolders they are in."""
    for path in folder.named(r"file\.lst|img\.txt"):
        found = [folder.image(name, path.parent) for name in lines_of(path)]
        if len(set(found)) == len(found) == count and None not in found:
            return list(filter(None, found))
    images = best_format(folder.images)
    if len(images) != count:
        raise InputError(
            f"This has {count} lights, a row for each image in order, but {folder.root} has "
            f"{len(images)} images. Put all of them there, and no others."
        )
    if len({image.name for image in images}) < count:
        raise InputError("Images in different folders share a name. List their order in file.lst.")

    def by_number(image: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), image.name.casefold())

    ordered = sorted(images, key=by_number)
    if ordered != sorted(images, key=lambda image: image.name):
        warn(
            "The lights have no names, and were given to the images with numbers in order (2 "
            "before 10) and case ignored. If that is wrong, list the images in order in file.lst."
        )
    return ordered


def _with_charts(listed: list[Entry], folder: Folder) -> list[Entry]:
    files = {path.name.casefold(): path for path in folder.named(r".*_macbeth\.txt")}
    paths = [files.get(f"{entry.path.stem}_macbeth.txt".casefold()) for entry in listed]
    if None in paths:
        warn(
            f"{paths.count(None)} of the {len(paths)} images have no NAME_macbeth.txt with the "
            "place of their chart, so it is masked only if it has been blanked."
        )
    return [
        entry if path is None else entry.knowing(chart=_chart(path))
        for entry, path in zip(listed, paths, strict=True)
    ]


def _chart(path: Path) -> tuple[tuple[float, float], ...]:
    """The first line is a width and a height. The next four are the corners at that size."""
    with naming(path):
        rows = number_rows(path)[:5]
        if len(rows) == 5 and all(len(row) == 2 for row in rows) and (rows[0] >= 1).all():
            corners: Floats = np.array(rows[1:]) / rows[0]
            if (np.abs(corners - 0.5) < 1).all():
                return tuple((x, y) for x, y in corners.tolist())
        raise InputError(
            "This should give a width and a height, and then four corners inside them."
        )


def _with_folds(listed: list[Entry], folder: Folder) -> list[Entry]:
    """Gehler's three folds. `te_split` lists each one's images by their row, from 1."""
    for path in folder.named(r".*(split|folds).*\.mat"):
        if (split := read_mat(path).get("te_split")) is not None:
            with naming(path), parsing("table of folds"):
                rows = sorted(
                    (int(row), fold) for fold, each in enumerate(split) for row in np.ravel(each)
                )
                if [row for row, _ in rows] != list(range(1, len(listed) + 1)):
                    raise InputError(f"te_split should list each of the {len(listed)} images once.")
            return [entry.in_fold(fold) for entry, (_, fold) in zip(listed, rows, strict=True)]
    return listed
