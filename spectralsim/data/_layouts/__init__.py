"""How folders of photographs give their lights, levels, charts and folds."""

from pathlib import Path

from spectralsim._base.errors import InputError, warn
from spectralsim.data._images import ImageOptions
from spectralsim.data._layouts import in_order, nus, sidecars, tables
from spectralsim.data._layouts.listing import DataSetFolder, ListedImage


def list_photographs(path: Path, options: ImageOptions) -> list[ListedImage]:
    if not path.is_dir():
        raise InputError(f"There is no folder {path}, with photographs and a ground_truth.csv.")
    folder = DataSetFolder(path, options)
    for layout in (tables.read_own, nus.read, in_order.read, tables.read_published, sidecars.read):
        if listed := layout(folder):
            cameras = {image.columns.get("camera") for image in listed}
            # Gehler-Shi's two cameras are used together by custom, and share a folder.
            is_split = len({image.path.parent for image in listed}) > 1
            if len(cameras) > 1 and is_split and layout in (nus.read, sidecars.read):
                warn(
                    f"{path} holds {len(cameras)} cameras, and a method that learns will train on "
                    "them together. To keep them apart, list their folders."
                )
            return listed
    raise InputError(
        f"{path} has no ground_truth.csv. Add one with the columns file, r, g, b; or name the "
        "folder that holds both the images and the ground truth of NUS, Gehler-Shi, Cube+, Cube++, "
        "INTEL-TAU, SFU or FFCC."
    )
