"""A light in a small file beside each image: INTEL-TAU's .wp, SFU's .rgb and FFCC's .txt."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, naming, warn
from spectralsim.data._layouts.listing import Entry, Folder, best_format, lines_of, number_rows

_INTEL_TAU_PARTS = re.compile(r"field_\d_cameras|lab_printouts|lab_realscene", re.IGNORECASE)


def entries(folder: Folder) -> list[Entry]:
    images = defaultdict(list)
    for image in folder.images:
        images[_stem(image)].append(image)
    for suffix, describe in ((".wp", _intel_tau), (".rgb", _sfu), (".txt", _ffcc)):
        lights = {_stem(path): path for path in folder.named(rf".*\{suffix}")}
        listed = [
            _entry(folder, best_format(alike)[0], lights[stem])
            for stem, alike in images.items()
            if stem in lights
        ]
        if listed:
            if unlit := [alike[0] for stem, alike in images.items() if stem not in lights]:
                warn(
                    f"{len(unlit)} images have no {suffix} file with their light, such as "
                    f"{folder.name_of(unlit[0])}, and were left out."
                )
            return describe(listed, folder)
    return []


def _stem(path: Path) -> tuple[Path, str]:
    return path.parent, path.stem.casefold()


def _entry(folder: Folder, image: Path, light_file: Path) -> Entry:
    with naming(light_file):
        light = np.concatenate([[], *number_rows(light_file)])
        if len(light) != 3:
            raise InputError(f"This holds {len(light)} numbers, not a light's r, g and b.")
        return folder.entry(image, light)


def _sfu(listed: list[Entry], folder: Folder) -> list[Entry]:
    """A folder is one scene under many lights, so it must not be on both sides of a split."""
    by_scene = len({entry.path.parent for entry in listed}) >= 3
    return [
        replace(entry.knowing(linear=True), group=entry.columns["folder"] if by_scene else "")
        for entry in listed
    ]


def _intel_tau(listed: list[Entry], folder: Folder) -> list[Entry]:
    def described(entry: Entry) -> Entry:
        part = entry.path.absolute().parent
        camera = part.parent.name if _INTEL_TAU_PARTS.fullmatch(part.name) else ""
        return entry.knowing(linear=True).described(camera=camera)

    def key(name: str) -> str:
        """The lists of folds name raw files on the authors' disk, and pad numbers differently."""
        return re.sub(r"_0+(?=\d)", "_", re.split(r"[\\/]", name)[-1].partition(".")[0].casefold())

    listed = [described(entry) for entry in listed]
    above = sorted((folder.root.absolute().parent / "splits").glob("*filelist_subset*.txt"))
    folds: dict[str, int] = {}
    for fold, path in enumerate(folder.named(r".*filelist_subset\d+\.txt") or above):
        with naming(path):
            folds |= {key(name): fold for name in lines_of(path)}
    if all(key(entry.path.name) in folds for entry in listed):
        return [entry.in_fold(folds[key(entry.path.name)]) for entry in listed]
    if folds:
        warn("INTEL-TAU's lists of subsets do not name all the images, so they were not used.")
    return listed


def _ffcc(listed: list[Entry], folder: Folder) -> list[Entry]:
    """FFCC's images are linear, already masked, and each scaled to fill its range."""
    fold_files = {path.parent: path for path in folder.named(r"cvfolds\.txt")}
    by_folder = sorted(listed, key=lambda entry: entry.path.parent)
    described = []
    for place, run in groupby(by_folder, lambda entry: entry.path.parent):
        part = [_with_labels(entry) for entry in run]
        if place in fold_files or all(re.fullmatch(r"\d{6}", e.path.stem) for e in part):
            part = [entry.knowing(linear=True, peak_scaled=True) for entry in part]
        described += _with_folds(part, fold_files[place]) if place in fold_files else part
    return described


def _with_labels(entry: Entry) -> Entry:
    for label in ("camera", "scene"):
        if (path := entry.path.with_name(f"{entry.path.stem}_{label}.txt")).is_file():
            with naming(path):
                entry = entry.described(**{label: " ".join(lines_of(path))})
    return entry


def _with_folds(part: list[Entry], path: Path) -> list[Entry]:
    """A fold for each image, in the order of their names."""
    with naming(path):
        folds = np.concatenate([[], *number_rows(path)])
        if len(folds) != len(part) or (folds % 1).any():
            raise InputError(
                f"This should hold a whole number for each of the {len(part)} images with a light, "
                f"but has {len(folds)} numbers."
            )
    return [entry.in_fold(int(fold)) for entry, fold in zip(part, folds, strict=True)]
