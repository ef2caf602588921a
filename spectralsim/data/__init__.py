"""From names and files to spectra, cubes and photographs."""

from spectralsim.data._sources import load_camera, load_filter, load_spectra

__all__ = ["load_camera", "load_filter", "load_spectra"]
