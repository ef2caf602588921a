"""The renderer stays as near to Barnard's photographs of the Macbeth chart as the docs say."""

import numpy as np
import pytest

from benchmarks.findings import macbeth


def test_the_gap(real_data):
    gaps = macbeth.gaps().values()
    assert [gap.angles.mean() for gap in gaps] == pytest.approx([1.2, 1.6, 3.6], abs=0.06)
    errors = [np.abs(gap.brightness - 1).mean() for gap in gaps]
    assert errors == pytest.approx([0.06, 0.05, 0.11], abs=0.006)
