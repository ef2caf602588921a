"""What a study's folder holds before a run, and whether the run may build on it."""

from spectralsim._base.errors import InputError
from spectralsim.study._results.folder import TRIALS, Folder
from spectralsim.study._results.manifest import MANIFEST, DamageError, Manifest
from spectralsim.study._results.trial_file import TrialFile


def read_earlier(folder: Folder, overwrite: bool) -> tuple[Manifest | None, str]:
    """The manifest that describes the folder's trials, and a sentence on any damage."""
    path, file, damage = folder.path, TrialFile(folder.path / TRIALS), ""
    try:
        earlier = folder.earlier("study")
    except DamageError as error:
        earlier, damage = None, f"{error} The sound trials are kept."
        is_ours = b'{\n  "format"'.startswith((path / MANIFEST).read_bytes()[:12])
        if not (is_ours or folder.parts() or file.own_manifest()):
            raise InputError(
                f"{path} has a {MANIFEST} that is not from a run. Choose another folder."
            ) from None
        if file.path.exists() and not file.own_manifest() and not overwrite:
            raise InputError(
                f"{error} Without it, nothing says what {TRIALS} holds. Choose another folder, "
                "or replace the results with --overwrite."
            ) from None
    if earlier is not None and earlier.checks:
        try:
            file.check(earlier)
            return earlier, ""
        except DamageError as error:
            damage = f"{str(error).partition('. Run')[0]}. The sound trials are kept."
    if own := file.own_manifest() if earlier is None or earlier.contents else None:
        return own, damage or f"{MANIFEST} does not describe {file.path}, whose trials are kept."
    return earlier, damage


def is_related(earlier: Manifest, wanted: Manifest, has_own_scenes: bool) -> bool:
    """Whether the wanted study could have grown out of the earlier, and is not simply another."""
    old, new = earlier.contents, wanted.contents
    assert earlier.study is not None and new is not None
    labels = {entry["label"] for entry in earlier.study["estimators"]} & set(new.labels)
    keys = {key.partition("-")[0] for key in (old.keys if old else ())} & set(new.keys)
    if not (labels or keys):
        return False
    if old is not None and set(old.conditions) & set(new.conditions):
        return True
    if _sources(earlier) != _sources(wanted):
        return False
    # The same sources have other keys after an upgrade, an edit, or a change of photographs.
    if old is None or earlier.environment != wanted.environment or has_own_scenes:
        return True
    return bool(set[str]().union(*old.file_keys) & set[str]().union(*new.file_keys))


def _sources(manifest: Manifest) -> tuple[int, set[tuple[str, str]]]:
    """The seed, and the name of the first level of each source of data."""
    assert manifest.study is not None
    firsts = {k: v[0] if isinstance(v, list) else v for k, v in manifest.study["data"].items()}
    return manifest.study["seed"], {
        (k, v["label"]) for k, v in firsts.items() if isinstance(v, dict)
    }
