"""From a file's numbers to spectra: order, units, the spectra asked for, and their quantity."""

import re
from dataclasses import replace

import numpy as np

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.types import Floats
from spectralsim.spectra import _columns, _convert
from spectralsim.spectra._cameras import find_cameras, is_one_camera
from spectralsim.spectra._columns import SPECTRUM, Column
from spectralsim.spectra._context import statements
from spectralsim.spectra._gaps import within, without_gaps
from spectralsim.spectra._ordering import forward_steps, with_edges
from spectralsim.spectra._picking import pick, pick_with_families
from spectralsim.spectra._quantities import ABSORPTION, INTERNAL, REFRACTION
from spectralsim.spectra._readers.order import rows_to_keep
from spectralsim.spectra._reading import Curve, Reading, ReadOptions, merged
from spectralsim.spectra._scale import full_scales
from spectralsim.spectra._spectra import KINDS, Kind, Spectra
from spectralsim.spectra._wavelengths import RECIPROCAL, in_nanometres, visible

_MAX_NEGATIVE_SHARE = 0.25
_KIND_OF: dict[str, Kind] = {
    "reflectance": "reflectance",
    "transmittance": "filter",
    INTERNAL: "filter",
    "density": "filter",
    "absorbance": "filter",
    ABSORPTION: "filter",
    REFRACTION: "filter",
    "quantum-efficiency": "sensor",
    "log-sensitivity": "sensor",
    "photons": "light",
}


def interpret(reading: Reading, kind: Kind | None, options: ReadOptions, label: str) -> Spectra:
    if kind not in (None, *KINDS):
        raise unknown("kind", str(kind), KINDS)
    with np.errstate(all="ignore"):  # Whatever overflows is refused as infinite.
        _put_in_order(reading, options)
        columns = _columns.describe(reading, label)
        kind = kind or _apparent_kind(reading, columns, options)
        _check_per_nanometre(reading, columns, kind, options)
        _columns.mark_settings(columns, reading, kind)
        if kind in ("reflectance", "filter"):
            _columns.mark_densities(columns, reading.values, _convert.ACCEPTED[kind].native)
        if kind != "light" and options.quantity is None:
            _columns.mark_illuminants(columns, reading)
        if options.quantity is None:
            _convert.apply_context(columns, reading, kind)
            _convert.check_hints(label, reading.names, columns, kind)
        if kind == "camera":
            return _cameras(reading, columns, options, label)
        used = _chosen(reading, columns, kind, options)
        nm, values = _values(reading, columns, used, kind, options)
    names, notes = tuple(column.name for column in used), tuple(dict.fromkeys(reading.notes))
    stated = [options.family] * len(columns) if options.family else reading.families
    families = tuple(stated[column.row] or label for column in used) if stated else ()
    label = label if options.name is None else f"{label}#{options.name}"
    return Spectra(nm, values, kind, names, label, notes, families)


def _put_in_order(reading: Reading, options: ReadOptions) -> None:
    if not reading.values.size or reading.values.shape[1:] != reading.wavelengths.shape:
        raise InputError("Found no spectra: there are not as many values as wavelengths.")
    unit = options.wavelength_unit or reading.wavelength_unit
    nm = in_nanometres(reading.wavelengths, reading.notes, unit, bool(options.wavelength_unit))
    if len(nm) < 2:
        raise InputError("There must be at least two wavelengths.")
    if not (forward_steps(nm) > 0).all():
        kept = rows_to_keep(nm, reading.values.T, None, reading.notes)
        ordered = merged([Curve(*with_edges(nm[kept], each[kept])) for each in reading.values], [])
        nm, reading.values = ordered.wavelengths, ordered.values
    if nm[0] > nm[-1]:
        nm, reading.values = nm[::-1], reading.values[:, ::-1]
        reading.notes.append("descending wavelengths reversed")
    kept = in_range(nm, options.range, reading.notes)
    reading.wavelengths = nm[kept]
    reading.values = np.where(np.isinf(reading.values), np.nan, reading.values)[:, kept]


def in_range(nm: Floats, limits: tuple[float, float] | None, notes: list[str]) -> np.ndarray:
    """Which samples the option `range` keeps."""
    kept = within(nm, limits)
    if limits is not None:
        if kept.sum() < 3:
            raise InputError(
                f"range = [{limits[0]:g}, {limits[1]:g}] keeps fewer than three of the samples "
                f"from {nm[0]:g} to {nm[-1]:g} nm. Give the first and last wavelength in nm."
            )
        notes.append(f"cut to {nm[kept][0]:g} to {nm[kept][-1]:g} nm")
    return kept


def _apparent_kind(reading: Reading, columns: list[Column], options: ReadOptions) -> Kind:
    if reading.kind is not None:
        return reading.kind
    spectra = [column for column in columns if column.role == SPECTRUM]
    if is_one_camera([column.name for column in spectra]):
        return "camera"
    stated: set[str | None] = {options.quantity or column.quantity for column in spectra}
    if stated == {None} and reading.contexts:
        above = {each.quantity for each in statements(reading.contexts[0]) if each.is_explicit}
        stated = {each for each in above if each not in ("reflectance", "transmittance")}
    for quantity, kind in _KIND_OF.items():
        if quantity in stated:
            return kind
    reading.notes.append("the kind is not stated, so the values are read as a light's")
    return "light"


def _check_per_nanometre(
    reading: Reading, columns: list[Column], kind: Kind, options: ReadOptions
) -> None:
    """Power per wavenumber has another shape than power per nm, so the file must say which."""
    unit = options.wavelength_unit or reading.wavelength_unit
    headings = " ".join([column.name for column in columns] + reading.units)
    if kind == "light" and unit in RECIPROCAL and not re.search(r"/ ?nm|nm\^?-1", headings):
        raise InputError(
            f"This light is tabulated by {unit}, and does not say that its power is per nm. "
            "Export it by wavelength, as power per nm."
        )


def _chosen(
    reading: Reading, columns: list[Column], kind: Kind, options: ReadOptions
) -> list[Column]:
    names = [column.name for column in columns]
    if kind in ("camera", "sensor") and options.channels is not None:
        for channel in options.channels:
            if channel not in names:
                raise unknown("channel", channel, names)
        used = [columns[names.index(channel)] for channel in options.channels]
    elif options.name is None or kind == "camera":
        used = _convert.spectra_among(columns, kind, reading.notes)
    else:
        used = [columns[row] for row in pick_with_families(names, reading.families, options.name)]
        used = [column for column in used if column.role == SPECTRUM] or used
    if options.quantity is not None:
        used = _convert.in_stated_quantity(used, options.quantity, reading.notes)
    elif options.channels is None:
        used = _convert.in_best_quantity(used, kind, reading.notes)
    _convert.check_quantities(used, kind, options, reading.notes)
    return used


def _cameras(reading: Reading, columns: list[Column], options: ReadOptions, label: str) -> Spectra:
    if options.channels is not None and len(options.channels) != 3:
        raise InputError("A camera has 3 channels. Give channels the headings of R, G and B.")
    chosen = _chosen(reading, columns, "camera", options)
    cameras = {"": [[0], [1], [2]]}
    if options.channels is None:
        seen = reading.values[[column.row for column in chosen], visible(reading.wavelengths)]
        cameras = find_cameras([column.name for column in chosen], seen, label, reading.notes)
    titles, places = [title or label for title in cameras], list(cameras.values())
    picked = pick(titles, options.name, "camera")
    channels = [channel for index in picked for channel in places[index]]
    used = [chosen[place] for channel in channels for place in channel]
    nm, values = _values(reading, columns, used, "camera", options)
    parts = np.split(values, np.cumsum([len(channel) for channel in channels])[:-1])
    names = tuple(f"{titles[index]} {channel}" for index in picked for channel in "RGB")
    notes = tuple(dict.fromkeys(reading.notes))
    found = Spectra(nm, np.array([p.mean(axis=0) for p in parts]), "camera", names, label, notes)
    if len(picked) > 1:
        return found
    return replace(found, names=tuple("RGB"), label=titles[picked[0]] if len(titles) > 1 else label)


def _values(
    reading: Reading, columns: list[Column], used: list[Column], kind: Kind, options: ReadOptions
) -> tuple[Floats, Floats]:
    """The wavelengths that the `used` columns share, and their values in the native quantity."""
    nm, notes, rows = reading.wavelengths, reading.notes, [column.row for column in used]
    for row in filter(reading.faults.get, rows):
        raise InputError(reading.faults[row])
    quantities = np.array([column.quantity or "" for column in used])
    scales = full_scales(reading, columns, used, kind, options.scale)[rows]
    for scale in sorted(set(scales) - {1}):
        notes.append("percent divided by 100" if scale == 100 else f"divided by {scale:g}")
    values: Floats = reading.values[rows] / scales[:, None]
    for quantity in dict.fromkeys(quantities.tolist()):
        alike = quantities == quantity
        values[alike] = _convert.converted(nm, values[alike], quantity, kind, notes)
    if len(rows) == 1 and quantities[0] == INTERNAL and reading.units and reading.units[rows[0]]:
        notes.append(f"{used[0].name} is given as {reading.units[rows[0]]}")
    nm, values = without_gaps(nm, values, [column.name for column in used], kind, notes)
    seen = values[:, visible(nm)]
    if -np.minimum(seen, 0).sum() > _MAX_NEGATIVE_SHARE * np.maximum(seen, 0).sum():
        raise InputError(
            f"Too much of {used[int(seen.sum(axis=1).argmin())].name!r} is negative to be noise. "
            "Convert logarithms or differences to linear values, or pick other spectra with name."
        )
    if (seen < 0).any():
        notes.append("negative noise is kept here, and is zero once resampled")
    return nm, values
