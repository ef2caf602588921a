"""From a path or a pattern to the files that it means."""

import glob
import re
from pathlib import Path


def resolve(text: str | Path, base: Path | None) -> Path:
    return (base or Path()) / Path(text).expanduser()


def matching(text: str | Path, base: Path | None) -> list[Path]:
    """The path itself if it exists, or else all that it matches as a pattern."""
    if resolve(text, base).exists():
        return [resolve(text, base)]
    # Only `glob.glob` takes a pattern that is absolute or that climbs with "..".
    found = glob.glob(str(Path(text).expanduser()), root_dir=base, recursive=True)  # noqa: PTH207
    return sorted((resolve(path, base) for path in found), key=natural_order)


def contents(folder: Path) -> list[Path]:
    """What is in a folder, without hidden files, editors' lock files and notices."""
    notice = re.compile(r"[.~]|__|(licen[cs]e|readme|thumbs\.db|desktop\.ini)", re.IGNORECASE)
    return sorted((p for p in folder.iterdir() if not notice.match(p.name)), key=natural_order)


def natural_order(path: Path) -> list[tuple[int, str]]:
    """Sorts band_2 before band_10."""
    parts = re.findall(r"\d+|\D+", str(path).casefold())
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]


def files_under(folder: Path) -> list[Path]:
    """Every file that `contents` shows in a folder and its subfolders, following links once."""
    files: list[Path] = []
    waiting, seen = [folder], set()
    while waiting:
        if (real := (current := waiting.pop()).resolve()) not in seen:
            seen.add(real)
            for path in contents(current):
                (waiting if path.is_dir() else files).append(path)
    return sorted(files, key=natural_order)
