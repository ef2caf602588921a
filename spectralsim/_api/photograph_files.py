"""Which files `estimate` reads, which of them are pairs, and where their corrections go."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from spectralsim._base.errors import InputError
from spectralsim.data.internal import corrected_suffix, images_in

Files = str | Path | Sequence[str | Path]


def paired(
    images: Files, further: Mapping[str, Files], mask: str | Path | None
) -> list[tuple[Path, dict[str, Path]]]:
    """Each photograph with its further captures: by name if all have a namesake, else in order."""
    left_out = set() if mask is None else {Path(mask).resolve()}
    others = {name: _listed(files, left_out) for name, files in further.items()}
    paths = _listed(images, left_out | {p.resolve() for each in others.values() for p in each})
    if others and not paths:
        raise InputError("There are no images but the second captures. Keep them in two folders.")
    for name, files in others.items():
        by_stem = {file.stem.casefold(): file for file in files}
        if len(by_stem) == len(files) and all(path.stem.casefold() in by_stem for path in paths):
            others[name] = [by_stem[path.stem.casefold()] for path in paths]
        elif len(files) != len(paths):
            raise InputError(
                f"There are {len(paths)} image(s) but {len(files)} {name} capture(s). Give one for "
                "each, with the same name or in the same order."
            )
    return [(path, {n: files[i] for n, files in others.items()}) for i, path in enumerate(paths)]


def _listed(files: Files, left_out: Collection[Path]) -> list[Path]:
    """Files as they are named, and for a folder its images but for those left out."""
    paths = []
    for path in map(Path, [files] if isinstance(files, str | Path) else files):
        if path.is_dir():
            paths += [image for image in images_in(path) if image.resolve() not in left_out]
        else:
            paths.append(path)
    return paths


def corrected_paths(paths: list[Path], folder: Path) -> dict[Path, Path]:
    names = {path: f"{path.stem}-corrected{corrected_suffix(path)}" for path in paths}
    counts = Counter(name.casefold() for name in names.values())
    # A raw file and its JPEG differ only in their suffix.
    outputs = {
        path: folder / name
        if counts[name.casefold()] == 1
        else folder / f"{path.stem}-{path.suffix[1:]}-corrected{corrected_suffix(path)}"
        for path, name in names.items()
    }
    if len(set(outputs.values())) < len(outputs):
        raise InputError("Two images have the same name, so their corrections would collide.")
    for output in filter(Path.exists, outputs.values()):
        raise InputError(f"{output} exists. Remove it, or choose another folder.")
    return outputs
