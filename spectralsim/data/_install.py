"""Putting data sets in the user's cache, from the network or from a folder."""

import shutil
from collections.abc import Callable
from pathlib import Path

from spectralsim._base.errors import InputError
from spectralsim._base.files import atomic
from spectralsim._base.texts import check_size, read_bytes
from spectralsim.data._specs import DataSpec, cache_folder, spec_named

DownloadProgress = Callable[[str, int, int | None], None]

_TIMEOUT_SECONDS = 30
_BLOCK_BYTES = 2**16


def fetch(name: str, progress: DownloadProgress | None = None) -> list[Path]:
    """Download a data set and its companions, unless they are installed. Returns their files.

    Args:
        name: one of those that `spectralsim data list` shows, such as "sfu".
        progress: called with a file's name, the bytes received, and the total or None.
    """
    return [
        _installed_copy(spec, file) or _download(spec, file, progress)
        for spec in _with_companions(name)
        for file in spec.sha256
    ]


def add(name: str, folder: str | Path) -> list[Path]:
    """Install a data set, and those of its companions that are there, from a copy on disk.

    Args:
        name: one of those that `spectralsim data list` shows, such as "sfu".
        folder: holds the files, in any subfolders.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds the files.")
    found = {}
    for spec in _with_companions(name):
        for file in spec.sha256:
            if path := _find(spec, file, folder):
                found[cache_folder() / spec.folder / file] = path
            elif spec.name == name:
                raise InputError(f"{folder} has no {file}, which {name} needs.")
    for destination, path in found.items():
        with atomic(destination) as temporary:
            shutil.copyfile(path, temporary)
    return list(found)


def _with_companions(name: str) -> list[DataSpec]:
    spec = spec_named(name)
    return [spec, *map(spec_named, spec.companions)]


def _installed_copy(spec: DataSpec, file: str) -> Path | None:
    path = spec.locate(file)
    return path if path is not None and spec.matches(file, path) else None


def _find(spec: DataSpec, file: str, folder: Path) -> Path | None:
    # Browsers often unpack a .gz as they save it.
    names = (file, file.removesuffix(".gz"), spec.published_as.get(file, file))
    candidates = [path for name in dict.fromkeys(names) for path in sorted(folder.rglob(name))]
    intact = next((path for path in candidates if spec.matches(file, path)), None)
    if candidates and intact is None:
        raise InputError(
            f"{candidates[0]} is not the published file: its checksum differs. Get a fresh copy, "
            "or name it in the study by its path."
        )
    return intact


def _download(spec: DataSpec, file: str, progress: DownloadProgress | None) -> Path:
    from http.client import HTTPException, IncompleteRead
    from urllib.parse import quote

    destination, reasons = cache_folder() / spec.folder / file, []
    for origin in spec.origins:
        address = origin + quote(spec.published_as.get(file, file))
        try:
            with atomic(destination) as temporary:
                _receive(address, temporary, file, progress)
                _undo_transfer_compression(temporary, file)
                if not spec.matches(file, temporary):
                    is_page = b"<html" in read_bytes(temporary)[:1000].lower()
                    raise InputError(
                        "the reply is a web page" if is_page else "the checksum differs"
                    )
        except IncompleteRead:
            reasons.append(f"{address} (the reply was cut short)")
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
        total, encoding = response.length, response.headers.get("Content-Encoding", "identity")
        if encoding.lower() not in ("identity", "gzip", "x-gzip"):
            raise InputError(f"the reply is compressed with {encoding[:20]!r}")
        while block := response.read(_BLOCK_BYTES):
            output.write(block)
            check_size(output.tell())
            if progress is not None:
                progress(file, output.tell(), total)
        if total is not None and output.tell() < total:
            raise InputError(f"the reply was cut short, at {output.tell()} of {total} bytes")


def _undo_transfer_compression(path: Path, file: str) -> None:
    """Some servers gzip what they send, even if it is gzipped already."""
    content = read_bytes(path)
    if content.startswith(b"\x1f\x8b") or not file.endswith(".gz"):
        path.write_bytes(content)
