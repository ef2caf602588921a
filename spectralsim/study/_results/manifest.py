"""manifest.json: what a folder holds, and what made it."""

import contextlib
import dataclasses
import functools
import json
import math
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import pydantic

from spectralsim._base.errors import InputError, naming
from spectralsim._base.files import write_text
from spectralsim._base.version import VERSION
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.format import FORMAT, NewerFormatError, check_format
from spectralsim.study._values.sweep import Label
from spectralsim.study._values.trials import EstimatorLog, key_of

MANIFEST = "manifest.json"
# The libraries that can decide a trial. Those that are not installed are left out.
_PACKAGES = (
    "numpy scipy numba colour-science cvxpy scikit-learn pandas pyarrow pillow tifffile "
    "opencv-python-headless opencv-python rawpy imagecodecs torch timm onnxruntime"
)
# The fields that the format stores under another name.
_JSON_KEYS = {"code_version": "maker", "logs": "efforts", "key_after_run": "afterwards"}


class DamageError(InputError):
    """A file that spectralsim wrote is no longer as it was written."""


@dataclass(frozen=True)
class Tally:
    """The trials, each estimator's seconds, and by label any first traceback."""

    trials: int
    training: list[float]
    estimating: list[float]
    tracebacks: dict[str, str]


@dataclass(frozen=True)
class Checks:
    """Of trials.parquet: a checksum of the numbers in each row group, and one of the whole file."""

    groups: list[int]
    sha256: str = ""


def tally_of(contents: Contents, logs: Mapping[str, EstimatorLog], trials: int) -> Tally:
    own = {each.label: logs.get(each.key, EstimatorLog()) for each in contents.estimators}
    return Tally(
        trials,
        [log.training for log in own.values()],
        [log.estimating for log in own.values()],
        {label: log.traceback for label, log in own.items() if log.traceback},
    )


@functools.cache
def _versions() -> dict[str, str]:
    found = {"spectralsim": VERSION, "python": platform.python_version()}
    for name in _PACKAGES.split():
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """See `docs/reference/results.md`. Format 1 has no `contents`, `logs` or `checks`."""

    format: int = FORMAT
    kind: str
    complete: bool = False
    fingerprint: str
    # A filter design has settings, and a reproduction has studies.
    settings: Any = None
    studies: list[str] | None = None
    # A study has the rest.
    name: str | None = None
    origin: dict[str, Any] | None = None
    trials: int | None = None
    reused: int | None = None
    sweep: dict[str, list[Label]] | None = None
    study: dict[str, Any] | None = None
    versions: dict[str, str] = field(default_factory=lambda: dict(_versions()))
    # The other versions that made some of the trials.
    earlier_versions: list[dict[str, str]] | None = None
    tally: Tally | None = None
    checks: Checks | None = None
    logs: dict[str, EstimatorLog] | None = None
    contents: Contents | None = None

    @classmethod
    def parse(cls, text: str | bytes) -> "Manifest":
        try:
            table = json.loads(text)
            check_format(table["format"], "result folder")
            if not {"kind", "complete", "fingerprint", "versions"} <= table.keys():
                raise KeyError("versions")
            manifest = _adapter().validate_python(table)
            if manifest.kind == "study" and None in (manifest.study, manifest.sweep):
                raise ValueError("it does not describe its study")
        except NewerFormatError:
            raise
        except (KeyError, TypeError):
            raise InputError(f"This {MANIFEST} was not written by spectralsim.") from None
        except (ValueError, RecursionError) as error:
            reason = str(error).splitlines()[0]
            raise DamageError(f"{MANIFEST} is damaged: {reason}.") from None
        return manifest

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        if not (folder / MANIFEST).is_file():
            raise InputError(f"{folder} holds no results: it has no {MANIFEST}.")
        with naming(folder):
            return cls.parse((folder / MANIFEST).read_bytes())

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in _plain(self).items() if value is not None}

    def text(self) -> str:
        return json.dumps(self.as_json(), indent=2, ensure_ascii=False) + "\n"

    def write(self, folder: Path) -> None:
        write_text(folder / MANIFEST, self.text())

    @property
    def code_version(self) -> str:
        """The version that wrote it, with the checksum of its code if that is known."""
        version = self.versions.get("spectralsim", "unknown")
        exact = self.contents.code_version if self.contents else ""
        return exact if exact.startswith(f"{version}+") else version

    @property
    def environment(self) -> str:
        """Stands for the code and the libraries. Only trials of an equal one are reused untried."""
        return f"{self.code_version}/{key_of(self.versions)[:8]}"


@functools.cache
def _adapter() -> pydantic.TypeAdapter[Manifest]:
    config = pydantic.ConfigDict(alias_generator=lambda name: _JSON_KEYS.get(name, name))
    return pydantic.TypeAdapter(pydantic.with_config(config)(Manifest))


def _plain(value: Any) -> Any:
    """JSON has no infinity, which a setting such as `p` may be."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, str | int | None):
        return value
    if dataclasses.is_dataclass(value):
        names = (each.name for each in dataclasses.fields(value))
        return {_JSON_KEYS.get(name, name): _plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else str(value)
