import pytest

from spectralsim.estimators import check_estimator
from spectralsim.estimators._registry import BUILT_IN


@pytest.mark.parametrize("method", BUILT_IN)
def test_built_in_method_conforms(method):
    check_estimator(method)
