"""Study files, sweeps, the runner, stored results and claims."""

from spectralsim.study._definition.file import bundled_studies
from spectralsim.study._results.view import Comparison, Results
from spectralsim.study._study import Study, load_study

__all__ = ["Comparison", "Results", "Study", "bundled_studies", "load_study"]
