"""What the other packages may use of `study`, besides its public names. Not for users."""

from spectralsim.study._engines import WorkerError, available_cores
from spectralsim.study._export import export
from spectralsim.study._figures import EXHIBITS, TABLES, FigureSpec, default_x
from spectralsim.study._file import parse
from spectralsim.study._folder import (
    claimed,
    new_manifest,
    output_folder,
    read_manifest,
    redrawn,
    write_manifest,
)
from spectralsim.study._plan import Plan
from spectralsim.study._run import finished_run
from spectralsim.study._size import check_size, forecast
from spectralsim.study._stored import Stored
from spectralsim.study._sweep import Sweep, describe_levels, level_text
from spectralsim.study._tables import MOST_PAIRED
from spectralsim.study._trials import ESTIMATE, TRUE
from spectralsim.study._verdicts import VERDICTS

__all__ = [
    "ESTIMATE",
    "EXHIBITS",
    "MOST_PAIRED",
    "TABLES",
    "TRUE",
    "VERDICTS",
    "FigureSpec",
    "Plan",
    "Stored",
    "Sweep",
    "WorkerError",
    "available_cores",
    "check_size",
    "claimed",
    "default_x",
    "describe_levels",
    "export",
    "finished_run",
    "forecast",
    "level_text",
    "new_manifest",
    "output_folder",
    "parse",
    "read_manifest",
    "redrawn",
    "write_manifest",
]
