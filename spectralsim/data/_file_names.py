"""Matching file names as tables spell them: without a folder or a suffix, or in another case."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from spectralsim.data._rasters import IMAGE_SUFFIXES


class FileNames:
    """An index of paths, as text.

    >>> names = FileNames(["PNG/a.PNG", "JPG/a.jpg", "PNG/b.PNG"])
    >>> names.matches("a.png"), names.matches("a"), names.matches("JPG/b.png")
    ([0], [0, 1], [])
    """

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._by_stem = defaultdict(list)
        for place, name in enumerate(names):
            self._by_stem[_parts(name)[1]].append(place)

    def matches(self, name: str) -> list[int]:
        """The places of the names that could mean the same file, and of those the closest."""
        folders, stem, suffix = _parts(name)
        closeness = {}
        for place in self._by_stem.get(stem, []):
            other_folders, _, other_suffix = _parts(self._names[place])
            shared = list(zip(folders[::-1], other_folders[::-1], strict=False))
            if all(ours == theirs for ours, theirs in shared):
                closeness[place] = (
                    self._names[place] == name,
                    len(shared),
                    suffix == other_suffix,
                    folders == other_folders,
                )
        return [place for place in closeness if closeness[place] == max(closeness.values())]


def _parts(name: str) -> tuple[list[str], str, str]:
    plain = unicodedata.normalize("NFKC", name.strip()).casefold()
    *folders, last = re.split(r"[\\/]+", plain)
    stem, dot, suffix = last.rpartition(".")
    if dot + suffix not in IMAGE_SUFFIXES:
        stem, suffix = last, ""
    return [folder for folder in folders if folder not in ("", ".", "..")], stem, suffix
