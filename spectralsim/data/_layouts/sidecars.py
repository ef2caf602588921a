"""A light in a sidecar file for each image, as INTEL-TAU, SFU, C5 and FFCC give it."""

import json
import re
from collections import defaultdict
from itertools import groupby, product
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming, parsing, warn
from spectralsim._base.texts import decode, read_bytes
from spectralsim._base.types import Floats
from spectralsim.data._camera_names import camera_by_file_name
from spectralsim.data._layouts import listing
from spectralsim.data._layouts.listing import DataSetFolder, ListedImage, lines_of, number_rows

_INTEL_TAU_PARTS = re.compile(r"field_\d_cameras|lab_printouts|lab_realscene", re.IGNORECASE)


def read(folder: DataSetFolder) -> list[ListedImage]:
    images = defaultdict(list)
    for image in folder.images:
        images[image.parent, image.stem.casefold()].append(image)
    layouts = {".wp": _intel_tau, ".rgb": _sfu, "_metadata.json": _c5, ".txt": _ffcc}
    for suffix, describe in layouts.items():
        found = folder.named(f".+{re.escape(suffix)}")
        sidecars = {(path.parent, path.name[: -len(suffix)].casefold()): path for path in found}
        listed = [
            _listed(folder, listing.best_format(alike)[0], sidecars[stem])
            for stem, alike in images.items()
            if stem in sidecars
        ]
        if listed:
            if unlit := [alike[0] for stem, alike in images.items() if stem not in sidecars]:
                warn(
                    f"{len(unlit)} images have no {suffix} file with their light, such as "
                    f"{folder.name_of(unlit[0])}, and were left out."
                )
            describe(listed, folder)
            return listed
    return []


def _listed(folder: DataSetFolder, image: Path, sidecar: Path) -> ListedImage:
    with naming(sidecar):
        is_json = sidecar.suffix.lower() == ".json"
        light, camera = _from_json(sidecar) if is_json else (_numbers(sidecar), None)
        if len(light) != 3:
            raise InputError(f"This holds {len(light)} numbers, not a light's r, g and b.")
        listed = folder.listed(image, light)
    if camera:
        listed.columns["camera"] = camera
    return listed


def _numbers(path: Path) -> Floats:
    return np.concatenate([[], *number_rows(path)])


def _from_json(path: Path) -> tuple[Floats, str | None]:
    """The light and the camera."""
    with parsing("JSON file"):
        fields = json.loads(decode(read_bytes(path)))
        key = next((key for key in ("illuminant_color_raw", "gt_ill") if key in fields), None)
        if key is None:
            raise InputError("This has no light. Give it as illuminant_color_raw or gt_ill.")
        model = fields.get("model")
        return np.array(fields[key], float).ravel(), model if isinstance(model, str) else None


def _c5(listed: list[ListedImage], folder: DataSetFolder) -> None:
    for image in listed:
        image.metadata.linear = True
        if camera := camera_by_file_name(image.path.name):
            image.columns.setdefault("camera", camera)


def _sfu(listed: list[ListedImage], folder: DataSetFolder) -> None:
    """A folder is one scene under many lights, so it must not be on both sides of a split."""
    by_scene = len({image.path.parent for image in listed}) >= 3
    for image in listed:
        image.metadata.linear, image.group = True, image.columns["folder"] if by_scene else ""


def _intel_tau(listed: list[ListedImage], folder: DataSetFolder) -> None:
    def key(name: str) -> str:
        """The lists of folds name raw files on the authors' disk, and pad numbers differently."""
        return re.sub(r"_0+(?=\d)", "_", re.split(r"[\\/]", name)[-1].partition(".")[0].casefold())

    for image in listed:
        part = image.path.absolute().parent
        image.columns["camera"] = part.parent.name if _INTEL_TAU_PARTS.fullmatch(part.name) else ""
        image.metadata.linear = True
    above = sorted((folder.root.absolute().parent / "splits").glob("*filelist_subset*.txt"))
    folds: dict[str, int] = {}
    for fold, path in enumerate(folder.named(r".*filelist_subset\d+\.txt") or above):
        with naming(path):
            folds |= {key(name): fold for name in lines_of(path)}
    if all(key(image.path.name) in folds for image in listed):
        for image in listed:
            image.set_fold(folds[key(image.path.name)])
    elif folds:
        warn("INTEL-TAU's lists of subsets do not name all the images, so they were not used.")


def _ffcc(listed: list[ListedImage], folder: DataSetFolder) -> None:
    """FFCC's images are linear, already masked, and each scaled to fill its range."""
    fold_files = {path.parent: path for path in folder.named(r"cvfolds\.txt")}
    listed.sort(key=lambda image: image.path.parent)
    for parent, run in groupby(listed, lambda image: image.path.parent):
        part = list(run)
        is_ffcc = parent in fold_files or all(re.fullmatch(r"\d{6}", e.path.stem) for e in part)
        for image, label in product(part, ("camera", "scene")):
            image.metadata.linear = image.metadata.peak_scaled = is_ffcc
            if (path := image.path.with_name(f"{image.path.stem}_{label}.txt")).is_file():
                with naming(path):
                    image.columns[label] = " ".join(lines_of(path))
        if parent in fold_files:
            _set_folds(part, fold_files[parent])


def _set_folds(part: list[ListedImage], path: Path) -> None:
    """The file has a fold for each image, in the order of their names."""
    with naming(path):
        folds = _numbers(path)
        if len(folds) != len(part) or (folds % 1).any():
            raise InputError(
                f"This should hold a whole number for each of the {len(part)} images with a light, "
                f"but has {len(folds)} numbers."
            )
    for image, fold in zip(part, folds, strict=True):
        image.set_fold(int(fold))
