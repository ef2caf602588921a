"""Made-up numbers in the layouts of makers' and instruments' files."""

import json
import struct

import numpy as np
import pytest

from spectralsim import InputError

NM = list(range(400, 701, 20))
T = np.linspace(0.2, 0.8, len(NM))
WHITE = np.linspace(900, 500, len(NM))


def rows(*columns):
    return np.column_stack([NM, *columns]).tolist()


def text(table, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in table)


def test_thorlabs_with_remarks_beside_a_descending_table(read_file):
    remarks = [["Product Raw Data", None], ["Item #", 5500], ["OD > 5 when blocking", None]]
    remarks += [[None, None]] * len(NM)
    sheet = [
        [None, None, "FX550 Transmission"],
        [
            None,
            None,
            "Wavelength (nm)",
            "% Transmission",
            None,
            "Wavelength (nm)",
            "Optical Density",
        ],
        *(
            [*remark, nm, 100 * t, None, nm + 5, -np.log10(t)]
            for remark, (nm, t) in zip(remarks, rows(T)[::-1], strict=False)
        ),
    ]
    filter = read_file({"FX550": sheet}, "filter")
    assert filter.wavelengths[[0, -1]].tolist() == [400, 700]
    assert np.interp(NM, filter.wavelengths, *filter.values) == pytest.approx(T)


def test_sheets_named_for_quantities_or_channels(read_file):
    book = {"Optical Density": rows(-np.log10(T / 2)), "Transmission": rows(T)}
    assert read_file(book, "filter").values[0] == pytest.approx(T)
    assert read_file(book, "filter", sheet="Optical Density").values[0] == pytest.approx(T / 2)
    book = {"Blue": rows(T), "Green": rows(2 * T), "Red": rows(3 * T)}
    assert read_file(book, "camera").values == pytest.approx(np.outer([3, 2, 1], T))


@pytest.mark.parametrize("last", [["λ [nm]", "τi", "τi", "τi"], ["Wavelength [nm]", "tau i"], []])
def test_schott_filter_glasses(read_file, last):
    sheet = [
        ["Optical filter glass"],
        [],
        ["Glass type", "BG38", "BG39", "RG9"],
        ["Reflection factor P", 0.916, 0.914, 0.91],
        ["Reference thickness d [mm]", 1, 2, 3],
        ["Density", 2.66, 2.74, 2.58],
        last,
        [380, "#N/A", "#N/A", 0.1],
        *rows(T / 2, T, T / 3),
        [5200, 0.1, "#N/A", "#N/A"],
    ]
    glass = read_file({"Notes": [["Read me"]], "Data": sheet}, "filter", name="BG39")
    assert (glass.wavelengths.tolist(), glass.values.tolist()) == (NM, [pytest.approx(T)])
    assert "internal transmittance at a thickness of 2 mm" in " ".join(glass.notes)


def test_schott_optical_glasses(read_file):
    headings = [f"TAUI{mm}/{nm}" for mm in (25, 10) for nm in NM[::-1]]
    glass = ["N-X7", 1.5, *T[::-1] ** 2.5, *T[::-1]]
    found = read_file(text([["Catalogue"], ["Glass", "nd", *headings], glass], ";"), "filter")
    assert (found.names, found.values[0]) == (("N-X7",), pytest.approx(T))


def test_a_sheet_that_spans_billions_of_cells_is_refused(read_file):
    with pytest.raises(InputError, match="not a sound workbook"):
        read_file({"Far": [[1], *[[]] * 60_000, {"XFD": 1}]})


def test_dcamprof_with_comments_and_a_range_of_bands(read_file):
    channels = {"red_ssf": list(T), "green_ssf": list(2 * T), "blue_ssf": list(3 * T)}
    body = json.dumps({"camera_name": "http://a", "ssf_bands": [400, 700, 20], **channels})
    camera = read_file("// mine\n" + body.replace("],", "], /* a\nb */ // c\n"))
    assert (camera.wavelengths.tolist(), camera.values[2]) == (NM, pytest.approx(3 * T))
    single = json.dumps({"bands": NM, "scale": 4, "spectrum": list(4 * T)})
    assert read_file(single, "reflectance").values[0] == pytest.approx(T)


def test_webplotdigitizer_project_and_plain_json(read_file):
    points = [{"x": 1, "y": 2, "value": point} for point in rows(T)]
    sets = [{"name": "Default", "data": []}, {"name": "gel", "data": points[5:] + points[:5]}]
    for document in ({"datasetColl": sets}, {"wavelengths": NM, "gel": list(T)}):
        gel = read_file(json.dumps(document), "filter")
        assert (gel.names, gel.values[0]) == (("gel",), pytest.approx(T))


def test_cxf_with_two_conditions(read_file):
    spectra = "".join(
        f'<ReflectanceSpectrum ColorSpecification="{id}">{text([values], " ")}'
        "</ReflectanceSpectrum>"
        for id, values in (("M0", T), ("M2", T[::3]))
    )
    specifications = "".join(
        f'<ColorSpecification Id="{id}"><MeasurementSpec>'
        f'<WavelengthRange StartWL="400" Increment="{step}"/>'
        "</MeasurementSpec></ColorSpecification>"
        for id, step in (("M0", 20), ("M2", 60))
    )
    content = (
        f'<CxF><Resources><ObjectCollection><Object Name="ink"><ColorValues>{spectra}</ColorValues>'
        f"</Object></ObjectCollection><ColorSpecificationCollection>{specifications}"
        "</ColorSpecificationCollection></Resources></CxF>"
    )
    ink = read_file(content)
    assert (ink.kind, ink.names) == ("reflectance", ("ink M0", "ink M2"))
    assert ink.values == pytest.approx(np.array([T, T]))
    with pytest.raises(InputError, match="no WavelengthRange"):
        read_file(content.replace('Increment="60"', ""))


def test_spectral_evolution(read_file):
    start = "Version: 2.3\nMeasurement: DIRECT_ENERGY\nIntegration: 10,20,20\nData:\n"
    both = start + "Wvl\tIrrad. (Ref.)\tIrrad. (Target)\n" + text(rows(WHITE, T))
    assert read_file(both, "light").values == pytest.approx(T[None])
    with pytest.raises(InputError, match="None is a reflectance"):
        read_file(both, "reflectance")
    for result, values in (("Reflect. [1.0]", T), ("Tgt./Ref. %", 100 * T)):
        heading = f"Chan.#\tWvl\tRad. (Ref.)\tRad. (Target)\t{result}\n"
        body = [[n, *row] for n, row in enumerate(rows(WHITE, WHITE * T, values))]
        assert read_file(heading + text(body), "reflectance").values == pytest.approx(T[None])


def test_spectra_vista_with_overlapping_detectors(read_file):
    overlap = [[nm, 500, 400, 80] for nm in (980.5, 1000.1, 1011.3, 975.2, 1003.8, 1020.4)]
    content = (
        "/*** Spectra Vista SIG Data ***/\nintegration= 50.0, 9.0, 7.0\nunits= Radiance, Radiance\n"
        f"data= \n{text(rows(WHITE, WHITE * T, 100 * T) + overlap, '  ')}"
    )
    leaf = read_file(content)
    assert leaf.wavelengths.tolist() == [*NM, 980.5, 1000.1, 1011.3, 1020.4]
    assert leaf.values[:, : len(NM)] == pytest.approx(T[None])
    with pytest.raises(InputError, match="Say which is the light"):
        read_file(content, "light")
    assert read_file(content, "light", name="Radiance (Ref.)").values[0, 0] == WHITE[0]


def asd(version, mode, values, white=None):
    header = bytearray(version.ljust(484, b"\0"))
    header[186], header[199] = mode, 2
    header[191:199], header[204:206] = struct.pack("<ff", 400, 20), struct.pack("<H", len(NM))
    flag = b"\0\0" if white is None else b"\xff\xff"
    reference = flag + bytes(16) + b"\x02\0ok" + (WHITE if white is None else white).tobytes()
    return bytes(header) + values.tobytes() + reference * (version != b"ASD")


def test_asd(read_file):
    for content in (asd(b"ASD", 1, T), asd(b"as7", 0, T * WHITE, WHITE)):
        leaf = read_file(content)
        assert (leaf.kind, leaf.wavelengths.tolist()) == ("reflectance", NM)
        assert leaf.values[0] == pytest.approx(T)
    with pytest.raises(InputError, match="in counts"):
        read_file(asd(b"as7", 0, T * WHITE), "reflectance")
    with pytest.raises(InputError, match="Export it as text"):
        read_file(asd(b"as8", 2, T * WHITE, WHITE), "light")


def test_licor(read_file):
    start = '"FILE:A"\n"REM: SKY {}"\n"LIMS: 400- 700NM"\n"MAX:  700NM  8.000E-01"\n'
    for remark, expected in (("", T), ("(QNTM)", T * 560 / NM)):
        light = read_file(start.format(remark) + text(rows(T), "  "), "light")
        assert light.values[0] == pytest.approx(expected)
    for unit, expected in (("mW/m^2", T), ("umol/m^2/s", T * 560 / NM)):
        body = text([f"{nm}nm({unit})", value] for nm, value in zip(NM, T, strict=True))
        light = read_file("Model Name\tLI-180\nPPFD\t41.5\n" + body, "light")
        assert light.values[0] == pytest.approx(expected)
