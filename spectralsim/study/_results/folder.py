"""A result folder: locking it, and replacing only what spectralsim wrote there."""

import contextlib
import json
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import filelock

from spectralsim._base.errors import InputError, say
from spectralsim._base.files import UNFINISHED_SUFFIX, file_checksum, write_text
from spectralsim.study._results.format_1 import files_of_format_1
from spectralsim.study._results.manifest import MANIFEST, DamageError, Manifest
from spectralsim.study._values.trials import key_of

TRIALS, EXAMPLE_SCENES = "trials.parquet", "scenes.npz"
# Trials of a run that has not finished, and those that the study has no use for now.
PARTS, SPARE = "parts", "spare"
EARLIER = "earlier"
_LEDGER, _LOCK, _STAGING = "files.json", ".lock", ".staging-"
# Everything else can be drawn again from these.
_CORE = (TRIALS, EXAMPLE_SCENES, MANIFEST)
_PART = re.compile(r"\d+-[0-9a-f]+\.arrow")
# If a folder without a manifest has one of these, the file is someone else's.
_RESULT_FILES = {
    "study": f"{TRIALS} {EXAMPLE_SCENES} summary.csv pooled.csv rankings.csv significance.csv "
    "claims.csv",
    "filter design": "filter.csv comparison.csv",
    "reproduction": "claims.csv",
    "benchmark": "scorecard.csv",
    "comparison": "summary.csv differences.csv changes.csv",
}
OTHER_RESULTS = (
    "holds the results of another study, or of this one with other settings or data. Choose "
    "another folder, or replace them with --overwrite."
)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def earlier(self, kind: str) -> Manifest | None:
        """The manifest of what it holds. A folder with someone else's results is refused."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, but results need a folder.")
        if (self.path / MANIFEST).exists():
            return Manifest.read(self.path)
        for name in [*_RESULT_FILES[kind].split(), "report.html", _LEDGER]:
            if (self.path / name).exists() and self._ledger() is None:
                raise InputError(
                    f"{self.path} has a {name} that is not from a run. Choose another folder."
                )
        return None

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        self.path.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.path / _LOCK)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(
                f"Another run is writing to {self.path}. Wait, or choose another."
            ) from None
        try:
            for leftover in self.path.glob(f"{_STAGING}*"):
                shutil.rmtree(leftover, ignore_errors=True)
            for within in (".", PARTS, SPARE):
                for leftover in (self.path / within).glob(f".*{UNFINISHED_SUFFIX}"):
                    leftover.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    @contextlib.contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder on the same disk, which is gone afterwards."""
        with tempfile.TemporaryDirectory(
            "", _STAGING, self.path, ignore_cleanup_errors=True
        ) as name:
            yield Path(name)

    def commit(self, staged: Path, *, whole: bool, dropped: tuple[str, ...] = ()) -> None:
        """Move the staged files in. If they are `whole`, other reports and tables are outdated."""
        written = self.written()
        new = {path.relative_to(staged).as_posix(): path for path in _files_in(staged)}
        ledger = {name: file_checksum(path) for name, path in new.items() if name not in _CORE}
        for name in sorted(new, key=lambda name: (name in _CORE, name == MANIFEST)):
            target = self.path / name
            if name not in _CORE and target.exists() and not self._is_ours(name, written, ledger):
                kept = self._moved(name, self.path / EARLIER / "yours")
                say(f"{target} is not as spectralsim wrote it, so it was kept as {kept}.")
            target.parent.mkdir(parents=True, exist_ok=True)
            new[name].replace(target)
        for name in written.keys() - new.keys():
            if not whole:
                ledger[name] = written[name]
            elif self._is_ours(name, written, {}):
                self._remove(name)
        for name in dropped:
            self._remove(name)
        write_text(self.path / _LEDGER, json.dumps(ledger, indent=2, sort_keys=True) + "\n")

    def written(self) -> dict[str, str]:
        """The reports and tables that spectralsim wrote, with their checksums if it noted them."""
        if (ledger := self._ledger()) is not None:
            return ledger
        with contextlib.suppress(InputError):
            manifest = Manifest.read(self.path)
            if manifest.format == 1 or manifest.complete:
                return dict.fromkeys(files_of_format_1(self.path, manifest), "")
        return {}

    def parts(self, within: str = PARTS) -> list[Path]:
        return sorted(p for p in (self.path / within).glob("*.arrow") if _PART.fullmatch(p.name))

    def trial_files(self, *within: str) -> tuple[str, ...]:
        return tuple(f"{name}/{path.name}" for name in within for path in self.parts(name))

    def set_aside(self, name: str, staying: Collection[Path] = ()) -> Path:
        """Move the results into a folder of their own, with their parts but those `staying`."""
        target = _unused(self.path / EARLIER / re.sub(r"[^\w.+-]|^\.", "_", name))
        for file in (*self.written(), *self.trial_files(PARTS), _LEDGER, *_CORE):
            if (self.path / file).is_file() and self.path / file not in staying:
                self._moved(file, target)
        return target

    def _ledger(self) -> dict[str, str] | None:
        try:
            ledger = json.loads((self.path / _LEDGER).read_bytes())
            # A folder may come from anyone, and must not name files outside itself.
            inside = self.path.resolve()
            is_sound = all(re.fullmatch("[0-9a-f]{64}|", checksum) for checksum in ledger.values())
            own = {k: v for k, v in ledger.items() if inside in (inside / k).resolve().parents}
        except (OSError, ValueError, TypeError, AttributeError):
            return None
        return own if is_sound else None

    def _is_ours(self, name: str, written: dict[str, str], new: dict[str, str]) -> bool:
        path = self.path / name
        if not path.is_file():
            return False
        return written.get(name) == "" or file_checksum(path) in (written.get(name), new.get(name))

    def _moved(self, name: str, folder: Path) -> Path:
        target = _unused(folder / name)
        target.parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).replace(target)
        self._remove(name)
        return target

    def _remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)
        if "/" in name:
            with contextlib.suppress(OSError):  # It stays if anything else is in it.
                (self.path / name).parent.rmdir()


@contextlib.contextmanager
def output_folder(
    folder: Path, kind: str, settings: Any, overwrite: bool, studies: list[str] | None = None
) -> Iterator[Path]:
    """Lock `folder` for one result that is not a study's, and yield the place to write its files.

    They replace what the folder held only if the block ends without an error.
    """
    own, fingerprint = Folder(folder), key_of(json.dumps(settings, default=str))
    manifest = Manifest(kind=kind, fingerprint=fingerprint, settings=settings, studies=studies)

    def check() -> Manifest | None:
        try:
            earlier = own.earlier(kind)
        except DamageError as error:
            if overwrite:
                return None
            raise InputError(f"{error} Replace the results with --overwrite.") from None
        if not (earlier is None or overwrite or _is_same(earlier, manifest)):
            raise InputError(f"{folder} {OTHER_RESULTS}")
        return earlier

    check()
    with own.locked(), own.staging() as staged:
        earlier = check()
        if studies is not None and not (folder / MANIFEST).exists():
            manifest.write(folder)
        yield staged
        replace(manifest, complete=True).write(staged)
        # Other results can be drawn again from their runs, but a search may never repeat itself.
        is_kept = kind == "filter design" and not overwrite
        if is_kept and earlier and earlier.versions != manifest.versions:
            kept = own.set_aside(earlier.code_version)
            say(f"The design that was made with other versions is kept in {kept}.")
        of_a_study = (TRIALS, EXAMPLE_SCENES, *own.trial_files(PARTS, SPARE))
        own.commit(staged, whole=True, dropped=of_a_study if _holds_a_study(folder) else ())


@contextlib.contextmanager
def redrawn(folder: Path, *, whole: bool = False) -> Iterator[Path]:
    """Yield the place to write files that replace some of a result's, or its `whole` report."""
    own = Folder(folder)
    with own.staging() as staged:
        yield staged
        own.commit(staged, whole=whole)


def _is_same(earlier: Manifest, wanted: Manifest) -> bool:
    settings = wanted.as_json().get("settings")
    if earlier.format == 1 and isinstance(earlier.settings, dict):
        settings = _known_to(earlier.settings, settings)
    return (earlier.kind, earlier.settings) == (wanted.kind, settings)


def _known_to(old: Any, new: Any) -> Any:
    """New settings without those that did not exist when the old were stored."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return {key: _known_to(old[key], each) for key, each in new.items() if key in old}


def _holds_a_study(folder: Path) -> bool:
    with contextlib.suppress(InputError):
        return Manifest.read(folder).kind == "study"
    return False


def _files_in(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _unused(path: Path) -> Path:
    numbered = (path.with_name(f"{number}-{path.name}") for number in count(2))
    return next(each for each in numbered if not each.exists()) if path.exists() else path
