"""What the other packages may use of `study`, besides its public names. Not for users.

`report` takes only what is from `_results` and `_values`.
"""

from spectralsim.study._definition.file import parse
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.engines import Workers, available_cores
from spectralsim.study._execution.forecast import check_size, forecast
from spectralsim.study._execution.parcels import WorkerError
from spectralsim.study._export import endless_batches, export
from spectralsim.study._results.folder import output_folder, redrawn
from spectralsim.study._results.manifest import Manifest
from spectralsim.study._results.stored import Stored
from spectralsim.study._results.tables import MOST_PAIRED
from spectralsim.study._results.verdicts import VERDICTS
from spectralsim.study._run import finished_run
from spectralsim.study._values.figures import EXHIBITS, TABLES, FigureSpec, default_x
from spectralsim.study._values.pieces import ESTIMATE, TRUE
from spectralsim.study._values.sweep import Sweep, describe_levels, level_text

__all__ = [
    "ESTIMATE",
    "EXHIBITS",
    "MOST_PAIRED",
    "TABLES",
    "TRUE",
    "VERDICTS",
    "FigureSpec",
    "Manifest",
    "Plan",
    "Stored",
    "Sweep",
    "WorkerError",
    "Workers",
    "available_cores",
    "check_size",
    "default_x",
    "describe_levels",
    "endless_batches",
    "export",
    "finished_run",
    "forecast",
    "level_text",
    "output_folder",
    "parse",
    "redrawn",
]
