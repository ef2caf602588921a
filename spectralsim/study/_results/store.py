"""A study's folder during a run: what it holds already, and how the outcome takes its place."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from spectralsim._base.errors import InputError, say
from spectralsim._base.files import atomic
from spectralsim._base.texts import read_bytes
from spectralsim._base.types import Floats
from spectralsim._base.variables import read_variables
from spectralsim._base.version import code_version
from spectralsim.study._results.folder import (
    EXAMPLE_SCENES,
    OTHER_RESULTS,
    PARTS,
    SPARE,
    TRIALS,
    Folder,
)
from spectralsim.study._results.format_1 import is_part_of_format_1
from spectralsim.study._results.manifest import MANIFEST, DamageError, Manifest, Tally
from spectralsim.study._results.parts import Saver
from spectralsim.study._results.trial_file import TrialFile
from spectralsim.study._results.trial_index import TrialIndex
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.trials import EstimatorLog, Segment


class Store:
    """`wanted` is the manifest of the study to be run. Other results are refused, untouched."""

    def __init__(self, path: Path, wanted: Manifest, overwrite: bool) -> None:
        self._folder, self._wanted, self._overwrite = Folder(path), wanted, overwrite
        self._file, self._damage = TrialFile(path / TRIALS), ""
        self._earlier = self._read_earlier()
        self.index = TrialIndex(code_version())
        self.saver = Saver(path / PARTS, code_version())

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        with self._folder.locked(), self._folder.staging() as self._scratch:
            self._earlier = self._read_earlier()
            if self._damage:
                say(self._damage)
            try:
                yield
            finally:
                self.index.close()

    @property
    def earlier(self) -> Contents | None:
        """What the folder's last study consisted of, if its trials can serve this version."""
        is_usable = self._earlier is not None and self._earlier.code_version == code_version()
        return self._earlier.contents if self._earlier and is_usable else None

    def is_finished(self, contents: Contents) -> bool:
        """Whether the folder holds exactly these trials, and nothing is to be tidied away."""
        is_complete = self._earlier is not None and self._earlier.complete and not self._damage
        untidy = self._folder.trial_files(PARTS, *[SPARE] * self._overwrite)
        return is_complete and self.earlier == contents and not untidy

    def load_index(self) -> None:
        """Fill `index`, oldest first."""
        self.index.add_files(self._folder.parts(SPARE))
        if self._earlier is not None and self.earlier is not None and self._earlier.checks:
            self.index.add(self._file.unpack(self._earlier, self._scratch))
        self.index.add_files(p for p in self._folder.parts() if not is_part_of_format_1(p))

    def begin(self, manifest: Manifest) -> None:
        """Make room for new trials. Finished results stay in place until they are replaced."""
        earlier = self._earlier
        if earlier is not None and self.earlier is None and not self._overwrite:
            place = self._folder.set_aside(earlier.code_version)
            say(
                f"The results in {self._folder.path} are from spectralsim {earlier.code_version}, "
                f"and this is {code_version()}. They are kept, whole, in {place}."
            )
            earlier = self._earlier = None
        if (earlier is None and not self._file.path.exists()) or (
            earlier and self.earlier and not earlier.complete
        ):
            manifest.write(self._folder.path)

    def earlier_examples(self) -> dict[str, Floats]:
        with contextlib.suppress(InputError):
            return read_variables(read_bytes(self._folder.path / EXAMPLE_SCENES))
        return {}

    def keep(self, manifest: Manifest) -> Manifest:
        """For a study that `is_finished`: only its titles, figures and claims may be new."""
        old = self._earlier
        assert old is not None
        made = {name: getattr(old, name) for name in ("versions", "tally", "checks", "logs")}
        manifest = replace(manifest, complete=True, **made)
        manifest.write(self._folder.path)
        return manifest

    def finish(self, manifest: Manifest) -> Manifest:
        """Join the study's trials, and only then delete the old results."""
        assert manifest.contents is not None and manifest.trials is not None
        contents = manifest.contents
        self.index.add(self.saver.saved)
        logs = self.index.logs()
        used = {
            each.key: logs.get(each.key, EstimatorLog()) for each in manifest.contents.estimators
        }
        tally = tally_of(contents, used, manifest.trials)
        manifest = replace(manifest, complete=True, logs=used, tally=tally)
        with self._folder.staging() as staged:
            manifest = TrialFile(staged / TRIALS).write(manifest, self.index)
            manifest.write(staged)
            self._save_spare(contents, logs)
            self.index.close()
            dropped = self._folder.trial_files(PARTS, *[SPARE] * self._overwrite)
            self._folder.commit(staged, whole=True, dropped=(EXAMPLE_SCENES, *dropped))
        return manifest

    def save_examples(self, arrays: Mapping[str, Floats]) -> None:
        with atomic(self._folder.path / EXAMPLE_SCENES) as temporary, temporary.open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)

    def _save_spare(self, contents: Contents, logs: dict[str, EstimatorLog]) -> None:
        """Keep the trials that the study has no use for, unless they may be discarded."""
        keys = set(contents.keys)
        counts = {key: contents.scenes_in(place) for place, key in enumerate(contents.conditions)}
        spare, total = TrialIndex(code_version()), 0
        saver = Saver(self._folder.path / SPARE, code_version())
        spare.add(part for part in self.index.parts if part.path.parent.name == SPARE)
        for part in self.index.parts:
            if part in spare.parts or part in self.saver.saved:
                continue
            for series, scenes in self.index.segments(part):
                is_used = series.estimator in keys
                unused = scenes[scenes >= counts.get(series.condition, 0) * is_used]
                if len(unused) and len(unused := unused[~spare.held(series, unused)]):
                    total += len(unused)
                    if not self._overwrite:
                        log = None if is_used else logs.pop(series.estimator, None)
                        trials = self.index.take(series, unused, part.measures)
                        saver.add(Segment(series, trials, log or EstimatorLog()))
        saver.save()
        spare.close()
        if total and self._overwrite:
            say(f"Discarded {total:,} stored trials that the study no longer uses.")
        elif total:
            say(
                f"{total:,} stored trials are no longer part of the study. They are kept in "
                f"{self._folder.path / SPARE} in case they are again; --overwrite discards them."
            )

    def _read_earlier(self) -> Manifest | None:
        path, self._damage = self._folder.path, ""
        try:
            earlier = self._folder.earlier("study")
        except DamageError as error:
            earlier, self._damage = None, f"{error} The sound trials are kept."
            is_ours = b'{\n  "format"'.startswith((path / MANIFEST).read_bytes()[:12])
            if not (is_ours or self._folder.parts() or self._file.own_manifest()):
                raise InputError(
                    f"{path} has a {MANIFEST} that is not from a run. Choose another folder."
                ) from None
            if self._file.path.exists() and not self._file.own_manifest() and not self._overwrite:
                raise InputError(
                    f"{error} Without it, nothing says what {TRIALS} holds. Choose another "
                    "folder, or replace the results with --overwrite."
                ) from None
        if earlier is None or earlier.checks or (earlier.contents and self._file.path.exists()):
            earlier = self._verified(earlier)
        if earlier is not None and not self._overwrite and not self._is_related(earlier):
            raise InputError(f"{path} {OTHER_RESULTS}")
        return earlier

    def _verified(self, earlier: Manifest | None) -> Manifest | None:
        """The manifest that describes trials.parquet: the folder's, or else the file's own copy."""
        if earlier is not None and earlier.checks:
            try:
                self._file.check(earlier)
                return earlier
            except DamageError as error:
                self._damage = f"{str(error).partition('. Run')[0]}. The sound trials are kept."
        own = self._file.own_manifest()
        if own is not None and not self._damage:
            self._damage = f"{MANIFEST} does not describe {self._file.path}, whose trials are kept."
        return own or earlier

    def _is_related(self, earlier: Manifest) -> bool:
        """Whether the study could have grown out of that one, and is not simply another."""
        wanted, old, new = self._wanted, earlier.contents, self._wanted.contents
        if earlier.kind != "study" or not earlier.study or not wanted.study or new is None:
            return earlier.kind == "cleared"
        if not earlier.complete and not self._folder.parts():
            return True
        labels = {entry["label"] for entry in earlier.study["estimators"]} & set(new.labels)
        if old is None or earlier.code_version != code_version():
            return bool(labels) and _sources(earlier) == _sources(wanted)
        keys = {key.partition("-")[0] for key in old.keys} & set(new.keys)
        return bool((labels or keys) and set(old.conditions) & set(new.conditions))


def tally_of(contents: Contents, logs: Mapping[str, EstimatorLog], trials: int) -> Tally:
    own = {each.label: logs.get(each.key, EstimatorLog()) for each in contents.estimators}
    return Tally(
        trials,
        [log.training for log in own.values()],
        [log.estimating for log in own.values()],
        {label: log.traceback for label, log in own.items() if log.traceback},
    )


def _sources(manifest: Manifest) -> tuple[int, set[tuple[str, str]]]:
    """The seed, and the name of the first level of each source of data."""
    assert manifest.study is not None
    firsts = {k: v[0] if isinstance(v, list) else v for k, v in manifest.study["data"].items()}
    return manifest.study["seed"], {
        (k, v["label"]) for k, v in firsts.items() if isinstance(v, dict)
    }
