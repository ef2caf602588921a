"""Putting data sets in the user's cache, from the network or from a folder."""

import shutil
from collections.abc import Callable
from pathlib import Path

from spectralsim._base.errors import InputError
from spectralsim._base.files import atomic
from spectralsim._base.texts import check_size
from spectralsim.data._specs import Spec, cache_folder, spec_named

# Called with a file's name, the bytes received, and the total if the server states it.
DownloadProgress = Callable[[str, int, int | None], None]

_TIMEOUT_SECONDS = 30
_BLOCK_BYTES = 2**16


def fetch(name: str, progress: DownloadProgress | None = None) -> list[Path]:
    """Download a data set and its companions, unless they are installed. Returns their files."""
    return [
        _sound_copy(spec, file) or _download(spec, file, progress)
        for spec in _with_companions(name)
        for file in spec.sha256
    ]


def add(name: str, folder: str | Path) -> list[Path]:
    """Install a data set, and those of its companions that are there, from anywhere in `folder`."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds the files.")
    wanted, *companions = _with_companions(name)
    found = [(wanted, file, _find(wanted, file, folder)) for file in wanted.sha256]
    for _, file, path in found:
        if path is None:
            raise InputError(f"{folder} has no {file}, which {name} needs.")
    found += [
        (spec, file, _find(spec, file, folder)) for spec in companions for file in spec.sha256
    ]
    installed = []
    for spec, file, path in found:
        if path is not None:
            installed.append(cache_folder() / spec.folder / file)
            with atomic(installed[-1]) as temporary:
                shutil.copyfile(path, temporary)
    return installed


def _with_companions(name: str) -> list[Spec]:
    spec = spec_named(name)
    return [spec, *map(spec_named, spec.companions)]


def _sound_copy(spec: Spec, file: str) -> Path | None:
    path = spec.locate(file)
    return path if path is not None and spec.matches(file, path) else None


def _find(spec: Spec, file: str, folder: Path) -> Path | None:
    # Browsers often unpack a .gz as they save it.
    names = (file, file.removesuffix(".gz"), spec.published_as.get(file, file))
    candidates = [path for name in dict.fromkeys(names) for path in sorted(folder.rglob(name))]
    sound = next((path for path in candidates if spec.matches(file, path)), None)
    if candidates and sound is None:
        raise InputError(
            f"{candidates[0]} is not the published file: its checksum differs. Get a fresh copy, "
            "or name it in the study by its path."
        )
    return sound


def _download(spec: Spec, file: str, progress: DownloadProgress | None) -> Path:
    from http.client import HTTPException
    from urllib.parse import quote

    destination, reasons = cache_folder() / spec.folder / file, []
    for origin in spec.origins:
        address = origin + quote(spec.published_as.get(file, file))
        try:
            with atomic(destination) as temporary:
                _receive(address, temporary, file, progress)
                if not spec.matches(file, temporary):
                    raise InputError("the checksum differs")
        except (OSError, HTTPException, InputError) as error:
            reasons.append(f"{address} ({error})")
        else:
            return destination
    raise InputError(
        f"Cannot download {file}. Tried {' and '.join(reasons)}. Get the file another way and "
        f"run `spectralsim data add {spec.name} FOLDER`."
    )


def _receive(address: str, path: Path, file: str, progress: DownloadProgress | None) -> None:
    from urllib.request import urlopen

    with urlopen(address, timeout=_TIMEOUT_SECONDS) as response, path.open("wb") as output:
        total = response.length
        while block := response.read(_BLOCK_BYTES):
            output.write(block)
            check_size(output.tell())
            if progress is not None:
                progress(file, output.tell(), total)
