"""What programs written against a release rely on must stay. `released/` has a file a release."""

import dataclasses
import importlib
import inspect
import json
import sys
from pathlib import Path

import pytest
import typer

PACKAGES = [
    "",
    ".spectra",
    ".data",
    ".scenes",
    ".estimators",
    ".scoring",
    ".filters",
    ".study",
    ".report",
]


def parameters(target):
    """Each parameter's name, with "*" before it if it is keyword-only and "=" after if optional."""
    try:
        found = inspect.signature(target).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD))
        + p.name
        + "=" * (p.default is not p.empty or p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
        for p in found
    ]


def python_surface():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(f"spectralsim{package}")
        for name in module.__all__:
            target, path = getattr(module, name), f"spectralsim{package}.{name}"
            is_ours = getattr(target, "__module__", "").startswith("spectralsim")
            found[path] = parameters(target) if is_ours and name != "Status" else []
            if inspect.isclass(target):
                own = [base for base in target.__mro__ if base.__module__.startswith("spectralsim")]
                members = {member for base in own for member in vars(base) if member[0] != "_"}
                if dataclasses.is_dataclass(target):
                    members |= {
                        field.name for field in dataclasses.fields(target) if field.name[0] != "_"
                    }
                if package == ".estimators" and hasattr(target, "fit") and name != "Estimator":
                    members &= {"fit", "predict", "needs"}
                for member in members:
                    value = getattr(target, member, None)
                    found[f"{path}.{member}"] = (
                        parameters(value) if inspect.isroutine(value) else []
                    )
    return found


def flags(command, path="spectralsim"):
    found = {path: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")}
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}")
    return found


def surface():
    from spectralsim.cli import _app
    from spectralsim.estimators import method_names
    from spectralsim.spectra._reading import ReadOptions
    from spectralsim.study import bundled_studies
    from spectralsim.study._definition.keys import DATA_KEYS, SCENE_KEYS
    from spectralsim.study._definition.plan import _Top
    from spectralsim.study._values.claims import Claim
    from spectralsim.study._values.figures import FigureSpec

    tables = {"study": _Top, "figure": FigureSpec, "claim": Claim, "source": ReadOptions}
    names = {
        f"{name} keys": [f.name for f in dataclasses.fields(cls)] for name, cls in tables.items()
    }
    names |= {
        "data keys": DATA_KEYS,
        "scene keys": SCENE_KEYS,
        "methods": method_names(),
        "studies": list(bundled_studies()),
    }
    return {"calls": python_surface(), "names": names | flags(typer.main.get_command(_app))}


@pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("released/*.json")), ids=lambda path: path.stem
)
def test_a_released_program_still_works(release):
    then, now = json.loads(release.read_text("utf-8")), surface()
    for group, names in then["names"].items():
        assert set(names.split()) <= set(now["names"][group]), group
    for path, listed in then["calls"].items():
        old, new = listed.split(), now["calls"][path]
        in_order = [[name.rstrip("=") for name in each if name[0] != "*"] for each in (old, new)]
        assert in_order[1][: len(in_order[0])] == in_order[0], path
        assert {name.strip("*=") for name in old} <= {name.strip("*=") for name in new}, path
        required = [{name.strip("*") for name in each if name[-1] != "="} for each in (old, new)]
        assert required[1] <= required[0], path


if __name__ == "__main__":
    pinned = {kind: {k: " ".join(v) for k, v in each.items()} for kind, each in surface().items()}
    json.dump(pinned, sys.stdout, indent=1, sort_keys=True)
