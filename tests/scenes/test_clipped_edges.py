import numpy as np
import pytest

from spectralsim import InputError, load_study
from spectralsim.scenes import Observation, SceneSettings
from spectralsim.scenes._batch import Batch
from spectralsim.scenes._draw import record
from spectralsim.scenes._perturbations.base import Capture


@pytest.mark.parametrize(
    ("mode", "edges"),
    [
        ("drop", [0, 0, 0.1, -0.2]),
        ("drop-one-edge", [0.8, 0, 0.1, -0.2]),
        ("drop-one-edge-clamped", [0.4, 0, 0.1, -0.2]),
    ],
)
def test_the_edges_that_a_clipped_surface_leaves(world, mode, edges):
    ring = np.array([[0.3, 0.3, 0.3, 0.3], [0.1, 0.9, 0.2, 0.3]])[..., None] * np.ones(3)
    settings = SceneSettings(surfaces=4, edges="ring", clip=0.5, clip_mode=mode)
    clean = Observation.of_surfaces(ring, edges="ring")
    seen = record(
        clean, settings._perturbations, Capture("plain", Batch(0, np.arange(2)), world)
    ).take(np.array([1]))
    assert seen.responses[0, :, 0].tolist() == [0.1, 0, 0.2, 0.3]
    differences, valid = seen.edge_differences()
    assert differences[0, :, 0] == pytest.approx(edges)
    assert valid[0].tolist() == [edge != 0 for edge in edges]


def test_only_a_ring_or_a_chain_gives_a_surface_its_own_edge(toy_study):
    with pytest.raises(InputError, match="an edge each"):
        load_study(toy_study(scene={"edges": ["all", "ring"], "clip_mode": "drop-one-edge"}))
