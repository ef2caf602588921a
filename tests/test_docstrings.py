"""Every public name documents its parameters, and those that users call first have examples."""

import dataclasses
import importlib
import inspect
import re

import pytest

import spectralsim
import spectralsim.estimators

PACKAGES = ["spectra", "data", "scenes", "estimators", "scoring", "filters", "study", "report"]
MODULES = [spectralsim, *(importlib.import_module(f"spectralsim.{each}") for each in PACKAGES)]
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
CALLED_FIRST = {*spectralsim.__all__, "read_spectra", "Spectra", "load_spectra", "load_camera"}
CALLED_FIRST |= {"World", "SceneSettings", "draw_scenes", "make_estimator", "check_estimator"}
CALLED_FIRST |= {"angular_error", "summarise", "compare", "read_image", "plot_curves"}
CALLED_FIRST -= {"InputError", "InputWarning"}
# Users are given these, and never make one. `Status` is an enumeration.
NOT_MADE_BY_USERS = {"Study", "Results", "Comparison", "Status"}


def documented(*docstrings):
    """The names that begin the indented lines of a list such as `Args:`."""
    text = "\n".join(inspect.cleandoc(each or "") for each in docstrings)
    lists = re.findall(r"^ {4}(\*{0,2}\w[\w, *]*):", text, re.MULTILINE)
    return {name for each in lists for name in re.findall(r"\w+", each)}


def parameters(target):
    try:
        return set(inspect.signature(target).parameters) - {"self", "cls"}
    except ValueError:
        return set()


def undocumented(name, target):
    if inspect.isfunction(target):
        return parameters(target) - documented(target.__doc__)
    own = [base for base in target.__mro__ if base.__module__.startswith("spectralsim")]
    missing = parameters(target) - documented(*(base.__doc__ for base in own))
    missing = {each for each in missing if each[0] != "_" and name not in NOT_MADE_BY_USERS}
    if name == "SceneSettings":  # test_docs holds its keys to the page that it names.
        missing -= {field.name for field in dataclasses.fields(target)}
    is_method = issubclass(target, spectralsim.estimators.Estimator) and name != "Estimator"
    for member, value in inspect.getmembers(target, inspect.isroutine):
        is_ours = getattr(value, "__module__", None) in [base.__module__ for base in own]
        if member[0] != "_" and is_ours and not is_method:
            texts = [getattr(base, member).__doc__ for base in own if hasattr(base, member)]
            missing |= {f"{member}({each})" for each in parameters(value) - documented(*texts)}
    return missing


def test_every_parameter_is_documented():
    ours = {k: v for k, v in PUBLIC.items() if v.__module__.startswith("spectralsim")}
    assert {k: sorted(missing) for k, v in ours.items() if (missing := undocumented(k, v))} == {}


def test_the_names_that_users_call_first_have_examples():
    assert [name for name in sorted(CALLED_FIRST) if ">>>" not in PUBLIC[name].__doc__] == []


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_tab_completion_shows_every_public_name(module):
    assert set(module.__all__) <= set(dir(module))
