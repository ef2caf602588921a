"""The NUS sets: for each camera, a .mat file of names, lights, levels and the chart's place."""

from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming, parsing, warn
from spectralsim._base.types import Floats
from spectralsim.data._layouts import listing
from spectralsim.data._layouts.listing import DataSetFolder, ListedImage, box, read_mat
from spectralsim.data._rasters import image_bytes, open_raster

_LIGHTS = "groundtruth_illuminants"


def read(folder: DataSetFolder) -> list[ListedImage]:
    files = {path: read_mat(path) for path in folder.named(r".*(gt|truth).*\.mat")}
    files = {path: found for path, found in files.items() if _LIGHTS in found}
    listed = []
    for path, found in files.items():
        with naming(path):
            listed += _camera(folder, path, found, is_alone=len(files) == 1)
    if files and not listed:
        raise InputError(f"None of the images that {next(iter(files))} lists is in {folder.root}.")
    if len({image.path for image in listed}) < len(listed):
        raise InputError(f"Two .mat files under {folder.root} list the same images. Remove one.")
    if listed:
        _set_folds(listed, folder)
    return listed


def _camera(
    folder: DataSetFolder, path: Path, found: dict[str, np.ndarray], *, is_alone: bool
) -> list[ListedImage]:
    lights = listing.light_rows(found[_LIGHTS])
    if "all_image_names" not in found or found["all_image_names"].size != len(lights):
        raise InputError(f"all_image_names should name the {len(lights)} lights' images.")
    names = [str(name).strip() for name in found["all_image_names"].ravel()]
    blacks, clips, charts = (
        _for_each(found, variable, len(names), width)
        for variable, width in (("darkness_level", 1), ("saturation_level", 1), ("CC_coords", 4))
    )
    images = {row: folder.find_image(name, path.parent) for row, name in enumerate(names)}
    present = {row: image for row, image in images.items() if image is not None}
    if not present and not is_alone:
        return []
    listing.warn_of_absent(path, [names[row] for row in images if row not in present], len(present))
    listed = [folder.listed(image, lights[row]) for row, image in present.items()]
    for row, each in zip(present, listed, strict=True):
        each.columns["camera"] = path.stem.removesuffix("_gt")
        each.metadata.black_level = None if blacks is None else float(blacks[row, 0])
        each.metadata.clip_level = None if clips is None else float(clips[row, 0]) or None
        # The Canon 600D states 15303, but clips at 13584 below ISO 200.
        each.metadata.may_clip_lower = True
    if charts is not None:
        _set_charts(listed, charts[list(present)])
    bits = 16 if clips is None else max(14, int(clips.max()).bit_length())
    folder.check_levels(listed, bits, "NUS")
    return listed


def _for_each(found: dict[str, np.ndarray], name: str, count: int, width: int) -> Floats | None:
    """(count, width), from a value for each image or one for all."""
    if name not in found:
        return None
    with parsing(name):
        values = np.broadcast_to(found[name].astype(float).reshape(-1, width), (count, width))
    if not ((values >= 0) & (values < 2**32)).all():
        raise InputError(f"{name} should hold counts.")
    return values


def _set_charts(listed: list[ListedImage], charts: Floats) -> None:
    """A chart is its first and last row and its first and last column, counted from 1."""
    for image, (top, bottom, left, right) in zip(listed, charts.tolist(), strict=True):
        height, width = open_raster(image.path, image_bytes(image.path)).size
        if bottom > 1.1 * height or right > 1.1 * width:
            warn(
                f"The chart's place lies outside {image.name}, so the images have been resized, "
                "and no chart was masked. Use the images as distributed, unless theirs are blanked."
            )
            for each in listed:
                each.metadata.chart = ()
            return
        corners = box((left - 1) / width, (top - 1) / height, right / width, bottom / height)
        image.metadata.chart = corners if bottom and right else ()


def _set_folds(listed: list[ListedImage], folder: DataSetFolder) -> None:
    """Barron's folds, which keep a scene together across the cameras."""
    above = [folder.root.absolute().parent / "cv_metadata.mat"]
    for path in folder.named(r"cv_metadata\.mat") or filter(Path.is_file, above):
        found, rows = read_mat(path), {}
        with naming(path), parsing("table of folds"):
            for camera in (
                key.removesuffix("filename") for key in found if key.endswith("filename")
            ):
                columns = (
                    found[camera + key].ravel() for key in ("filename", "cv_fold", "scene_idx")
                )
                for name, fold, scene in zip(*columns, strict=True):
                    rows[Path(name).stem.casefold()] = int(fold), int(scene)
            if not rows:
                raise InputError("This lists no file names with their folds.")
        if all(image.path.stem.casefold() in rows for image in listed):
            for image in listed:
                fold, scene = rows[image.path.stem.casefold()]
                image.set_fold(fold)
                image.columns["scene"] = str(scene)
            return
        warn(f"{path} does not list all the images, so its folds were not used.")
