"""manifest.json: what a folder holds, and what made it."""

import dataclasses
import functools
import json
import math
import platform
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
from spectralsim.study._values.trials import EstimatorLog

MANIFEST = "manifest.json"
_PACKAGES = "numpy scipy numba colour-science cvxpy scikit-learn pandas pyarrow"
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


@functools.cache
def _versions() -> dict[str, str]:
    own = {"spectralsim": VERSION, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in _PACKAGES.split()}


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
