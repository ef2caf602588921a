import importlib.util
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def cases():
    """The module that writes awkward image files."""
    spec = importlib.util.spec_from_file_location(
        "cases", Path(__file__).with_name("image_cases.py")
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
