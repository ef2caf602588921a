"""How folders of photographs give their lights, levels, charts and folds."""

from pathlib import Path

from spectralsim._base.errors import InputError, warn
from spectralsim.data._images import ImageOptions
from spectralsim.data._layouts import beside, in_order, nus, tables
from spectralsim.data._layouts.listing import Entry, Folder


def list_photographs(path: Path, options: ImageOptions) -> list[Entry]:
    if not path.is_dir():
        raise InputError(f"There is no folder {path}, with photographs and a ground_truth.csv.")
    folder = Folder(path, options)
    for layout in (tables.own, nus.entries, in_order.entries, tables.published, beside.entries):
        if entries := layout(folder):
            cameras = {entry.columns.get("camera") for entry in entries}
            # Gehler-Shi's two cameras are used together by custom, and share a folder.
            is_split = len({entry.path.parent for entry in entries}) > 1
            if len(cameras) > 1 and is_split and layout in (nus.entries, beside.entries):
                warn(
                    f"{path} holds {len(cameras)} cameras, and a method that learns will train on "
                    "them together. To keep them apart, list their folders."
                )
            return entries
    raise InputError(
        f"{path} has no ground_truth.csv. Add one with the columns file, r, g, b; or name the "
        "folder that holds both the images and the ground truth of NUS, Gehler-Shi, Cube+, Cube++, "
        "INTEL-TAU, SFU or FFCC."
    )
