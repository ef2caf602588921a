"""A lab for colour constancy: render scenes from spectra, and score illuminant estimators."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from spectralsim._base.errors import InputError, InputWarning
from spectralsim._base.lazy import lazy_exports as _lazy_exports
from spectralsim._base.version import VERSION as _VERSION

__version__ = _VERSION

_EXPORTS = {
    "run_study": "spectralsim._api.studies",
    "load_study": "spectralsim._api.studies",
    "load_results": "spectralsim._api.studies",
    "export_scenes": "spectralsim._api.studies",
    "training_batches": "spectralsim._api.studies",
    "reproduce": "spectralsim._api.reproduction",
    "compare_runs": "spectralsim._api.comparisons",
    "train_model": "spectralsim._api.models",
    "design_filter": "spectralsim._api.filters",
    "estimate_lights": "spectralsim._api.photographs",
}
__getattr__, __dir__ = _lazy_exports(
    __name__, {name: f"{module}:{name}" for name, module in _EXPORTS.items()}
)
__all__ = [
    "InputError",
    "InputWarning",
    "compare_runs",
    "design_filter",
    "estimate_lights",
    "export_scenes",
    "load_results",
    "load_study",
    "reproduce",
    "run_study",
    "train_model",
    "training_batches",
]

if _TYPE_CHECKING:
    from spectralsim._api.comparisons import compare_runs
    from spectralsim._api.filters import design_filter
    from spectralsim._api.models import train_model
    from spectralsim._api.photographs import estimate_lights
    from spectralsim._api.reproduction import reproduce
    from spectralsim._api.studies import (
        export_scenes,
        load_results,
        load_study,
        run_study,
        training_batches,
    )
