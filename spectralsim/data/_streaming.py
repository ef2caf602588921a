"""Photographs' pixels on demand, so that a data set need not fit in memory."""

import hashlib
import threading
import uuid
from dataclasses import dataclass, field, replace
from pathlib import Path

from spectralsim._base.errors import InputError, naming
from spectralsim._base.texts import read_bytes
from spectralsim.data._formats.header import MOST_IMAGE_BYTES, Header
from spectralsim.data._images import (
    Developed,
    ImageOptions,
    Known,
    check_channels,
    check_mask_size,
    develop,
    reduced_size,
)
from spectralsim.data._rasters import decoded, header_of

# Thumbnails are kept, since training passes over them many times: 570 of 256 x 170 fit.
_THUMBNAIL_PIXELS = 2**16
_KEPT_PIXELS = 25_000_000


class _Recent:
    """The thumbnails that this process has read, and the last larger photograph."""

    def __init__(self) -> None:
        self._thumbnails: dict[str, Developed] = {}
        self._large: dict[str, Developed] = {}
        self._pixels = 0
        self._lock = threading.Lock()

    def get(self, key: str) -> Developed | None:
        found = self._thumbnails.get(key) or self._large.get(key)
        if found is None:
            self._large = {}  # Freed before its successor is decoded.
        return found

    def keep(self, key: str, developed: Developed) -> None:
        if developed.valid.size >= _THUMBNAIL_PIXELS:
            self._large = {key: developed}
            return
        with self._lock:
            if self._thumbnails.setdefault(key, developed) is developed:
                self._pixels += developed.valid.size
            while self._pixels > _KEPT_PIXELS:
                self._pixels -= self._thumbnails.pop(next(iter(self._thumbnails))).valid.size


_recent = _Recent()


@dataclass(frozen=True)
class _File:
    path: Path
    digest: str

    @classmethod
    def opened(cls, path: Path) -> tuple["_File", Header]:
        with naming(path):
            content = read_bytes(path, MOST_IMAGE_BYTES)
            digest = hashlib.sha256(content).hexdigest()
            return cls(path.absolute(), digest), header_of(content, path)

    def reopened(self) -> Header:
        now, header = self.opened(self.path)
        if now != self:
            raise InputError(f"{self.path} has changed since it was loaded. Start again.")
        return header


@dataclass(frozen=True)
class Source:
    """Where a photograph's pixels come from. It is small, and the files are known by content."""

    file: _File
    mask: _File | None
    options: ImageOptions
    known: Known
    stored_size: tuple[int, int]
    # Two loads of one folder share no arrays.
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(cls, path: Path, mask: Path | None, options: ImageOptions, known: Known) -> "Source":
        """Refuses whatever the files' headers show to be wrong."""
        file, header = _File.opened(path)
        mask_file = None
        with naming(path):
            check_channels(header.shape[2])
            if mask is not None:
                mask_file, mask_header = _File.opened(mask)
                if mask_header.upright_size != header.shape[:2]:
                    check_mask_size(mask, mask_header.upright_size, header.upright_size)
        return cls(file, mask_file, replace(options, encoding=None), known, header.upright_size)

    @property
    def shape(self) -> tuple[int, int]:
        return reduced_size(self.stored_size, self.options.reduce_to)

    @property
    def stored_pixels(self) -> int:
        return self.stored_size[0] * self.stored_size[1]

    @property
    def recipe(self) -> str:
        """All that decides the pixels and the mask, and no path."""
        return repr((self.file.digest, self.mask and self.mask.digest, self.options, self.known))

    def developed(self, *, doubting: bool = False) -> Developed:
        if (found := _recent.get(self.key)) is None:
            header, mask = self.file.reopened(), self.mask
            if mask is not None:
                mask.reopened()
            with naming(self.file.path):
                raster = decoded(header)
                del header
                mask_path = None if mask is None else mask.path
                found = develop(raster, self.options, mask_path, self.known, doubting=doubting)
            _recent.keep(self.key, found)
        return found
