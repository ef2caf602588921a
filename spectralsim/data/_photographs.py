"""Photographs with their measured lights. Those from a folder are read when they are wanted."""

import copy
import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spectralsim._base.errors import unknown, warn
from spectralsim._base.types import Bools, Floats, Ints
from spectralsim.data._images import ImageOptions
from spectralsim.data._labels import COLUMN, LabelImage
from spectralsim.data._layouts import list_photographs
from spectralsim.data._layouts.listing import Entry, spread_over
from spectralsim.data._records import column_name
from spectralsim.data._streaming import Source

# Loading decodes this many pixels to look for doubts: all of a set of thumbnails.
_SURVEYED_PIXELS = 2**24
_FEWEST_SURVEYED = 3
# These doubts are guesses that an unusual scene can raise, so a few among many mean nothing.
_GUESSES, _TELLING_SHARE = ("black", "encoded", "scaled"), 0.1


@dataclass(frozen=True, eq=False)
class Photograph:
    """Linear RGB, (height, width, 3) float32, with its mask and its measured light.

    One from `load_photographs` reads `image` and `valid` from its file when they are asked for.

    Attributes:
        fold: its fold in the data set's own cross-validation, if there is one.
        columns: its row of the ground truth, as text.
    """

    name: str
    image: Floats = field(repr=False)
    valid: Bools = field(repr=False)
    light: Floats
    group: str = ""
    fold: int | None = field(default=None, kw_only=True)
    columns: Mapping[str, str] = field(default_factory=dict, kw_only=True, repr=False)
    _source: Source | None = field(default=None, init=False, repr=False)
    _labels: LabelImage | Ints | None = field(default=None, init=False, repr=False)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in ("image", "valid") and self._source is not None:
                return getattr(self._source.developed(), name)
            raise AttributeError(f"'Photograph' object has no attribute {name!r}")

    @property
    def labels(self) -> Ints | None:
        """What each pixel shows, (height, width), if its ground truth names a label image."""
        return self._labels.read() if isinstance(self._labels, LabelImage) else self._labels

    @property
    def shape(self) -> tuple[int, ...]:
        """Its height and width."""
        return self.valid.shape if self._source is None else self._source.shape

    @property
    def samples(self) -> int:
        """Its number of pixels."""
        return int(np.prod(self.shape))

    def checksum(self) -> str:
        """SHA-256 of all that decides its pixels, its mask, its labels and its light."""
        if self._source is None:
            digest, arrays = hashlib.sha256(str(self.shape).encode()), [self.image, self.valid]
        else:
            digest, arrays = hashlib.sha256(self._source.recipe.encode()), []
        for array in (*arrays, self.light):
            digest.update(np.ascontiguousarray(array).data)
        if isinstance(self._labels, LabelImage):
            digest.update(self._labels.file.digest.encode())
        return digest.hexdigest()


def portable(photograph: Photograph) -> Photograph:
    """The same photograph in a form that a machine without its file can use."""
    whole = copy.copy(photograph)
    vars(whole).update(image=photograph.image, valid=photograph.valid, _labels=photograph.labels)
    return whole


def load_photographs(
    folder: str | Path, options: ImageOptions | None = None, group: str | None = None
) -> list[Photograph]:
    """The photographs in a folder, in the order of its ground truth.

    That is a ground_truth.csv with the columns file, r, g and b, or a public data set's own files.
    `group` names a column whose equal values mark photographs that cross-validation must keep
    together.
    """
    options = options or ImageOptions()
    entries = list_photographs(Path(folder), options)
    groups = [_group(entry, group) for entry in entries]
    sources = [Source.of(entry.path, entry.mask, options, entry.known) for entry in entries]
    _report_doubts(entries, sources)
    return [_streamed(*each, Path(folder)) for each in zip(entries, sources, groups, strict=True)]


def _group(entry: Entry, column: str | None) -> str:
    if column is None:
        return entry.group
    if column_name(column) not in entry.columns:
        raise unknown("column", column, entry.columns)
    return entry.columns[column_name(column)]


def _streamed(entry: Entry, source: Source, group: str, folder: Path) -> Photograph:
    labels = entry.columns.get(COLUMN, "").replace("\\", "/")
    photograph = object.__new__(Photograph)
    vars(photograph).update(
        name=entry.name,
        light=entry.light,
        group=group,
        fold=entry.fold,
        columns=entry.columns,
        _source=source,
        _labels=LabelImage.of(folder / labels, source) if labels else None,
    )
    return photograph


def _report_doubts(entries: list[Entry], sources: list[Source]) -> None:
    """One warning for each kind of doubt, from as many photographs as are cheap to decode."""
    affordable = _SURVEYED_PIXELS * len(sources) // sum(source.stored_pixels for source in sources)
    surveyed = spread_over(range(len(sources)), max(affordable, _FEWEST_SURVEYED))
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for place in surveyed:
        for kind, doubt in sources[place].developed(doubting=True).doubts.items():
            counts[kind] += 1
            first.setdefault(
                kind, doubt if kind == "linearised" else f"{entries[place].name}: {doubt}"
            )
    for kind, doubt in first.items():
        if kind == "linearised" or len(surveyed) == 1:
            warn(doubt)
        elif kind not in _GUESSES or counts[kind] >= _TELLING_SHARE * len(surveyed):
            warn(f"In {counts[kind]} of {len(surveyed)} photographs examined, such as {doubt}")
