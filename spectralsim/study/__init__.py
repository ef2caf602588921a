"""Study files, sweeps, the runner, stored results and claims."""

from spectralsim.study._file import bundled_studies, load_study
from spectralsim.study._results import Results
from spectralsim.study._study import Study

__all__ = ["Results", "Study", "bundled_studies", "load_study"]
