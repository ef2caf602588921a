import os
from pathlib import Path

import pytest
from hypothesis import settings

from spectralsim.data import load_camera, load_spectra
from spectralsim.estimators._conformance import toy_world
from spectralsim.scenes import SpectralTraining, World

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data. Without it a test skips, or fails in CI."""
    folder = os.environ.get("SPECTRALSIM_DATA")
    if not folder or not Path(folder).is_dir():
        reason = "needs the real data: set SPECTRALSIM_DATA"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return Path(folder)


def barnard_world(lights):
    return World.of(
        load_spectra("sfu", "reflectance"),
        load_spectra(lights, "light"),
        load_camera("sony-dxc-930"),
    )


@pytest.fixture(scope="session")
def sfu_world(real_data):
    """The papers' test world: 1995 surfaces under 287 lights."""
    return barnard_world("sfu-287")


@pytest.fixture(scope="session")
def sfu_training(real_data):
    """The papers' training: the same surfaces under 87 lights."""
    return SpectralTraining(barnard_world("sfu-87"))


@pytest.fixture(scope="session")
def world():
    """A small made-up world that needs no data."""
    return toy_world()
