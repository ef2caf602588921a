"""JCAMP-DX, CGATS, TM-27, CxF and ENVI, in the forms that their descriptions allow."""

import numpy as np
import pytest

from spectralsim import InputError

NM = np.arange(400, 701, 20)
PERCENT = 20 + np.arange(len(NM)) ** 2 // 4
T = PERCENT / 100


def jcamp(data, *labels, form="XYPOINTS=(XY..XY)"):
    records = ["TITLE=gel", "JCAMP-DX=4.24", *labels, form]
    return "".join(f"##{record}\n" for record in records) + data + "\n##END=\n"


def points(pattern="{},{}", between="\n", x=NM, y=PERCENT, each=1):
    pairs = [pattern.format(*pair) for pair in zip(x, y, strict=True)]
    return "\n".join(between.join(pairs[i : i + each]) for i in range(0, len(pairs), each))


def stepped(between=" ", y=PERCENT):
    return "\n".join(between.join(map(str, [NM[i], *y[i : i + 5]])) for i in range(0, len(NM), 5))


STEPS = ("FIRSTX=400", "LASTX=700", "NPOINTS=16")
EVEN = "XYDATA=(X++(Y..Y))"
JCAMP = {
    "two pairs a line": jcamp(points(between=" ", each=2)),
    "semicolons": jcamp(points("{}, {}", "; ", each=3), "NPOINTS=16"),
    "decimal commas": jcamp(points("{},0, {},00")),
    "decimal commas and tabs": jcamp(points("{},0\t{},00")),
    "decimal commas in the values": jcamp(points("{}, {},00")),
    "underscore": jcamp(points(y=T * 1e4), "Y_FACTOR=0.0001"),
    "spaces and case": jcamp(points(y=T * 1e4), "y factor = 1E-4 $$ scaled"),
    "small x factor": jcamp(points(x=NM * 100), "XFACTOR=0.01"),
    "large x factor": jcamp(points(x=NM // 10), "XFACTOR =10"),
    "wavenumbers": jcamp(points(x=1e7 / NM), "XUNITS=1/cm"),
    "a word for wavenumbers": jcamp(points(x=1e7 / NM), "X UNITS=Wavenumber"),
    "micrometres": jcamp(points(x=NM / 1000), "XUNITS=MICROMETERS"),
    "absorbance": jcamp(points(y=-np.log10(T)), "y-units=ABSORBANCE"),
    "a remark after the points": jcamp(points() + "\n##=checked\n12,13"),
    "points as XYDATA": jcamp(points(), form="XYDATA=(XY..XY)"),
    "even steps": jcamp(stepped(), *STEPS, form=EVEN),
    "packed": jcamp(stepped("+"), *STEPS, form=EVEN),
    "steps with commas": jcamp(stepped(","), *STEPS, form=EVEN),
    "steps with decimal commas": jcamp(stepped(y=T).replace(".", ","), *STEPS, form=EVEN),
}


@pytest.mark.parametrize("name", JCAMP)
def test_jcamp(read_file, name):
    gel = read_file(JCAMP[name], "filter")
    assert (gel.wavelengths, gel.values) == (pytest.approx(NM), pytest.approx(T[None]))


def test_jcamp_blocks_keep_their_own_wavelengths_and_a_stated_unit(read_file):
    both = jcamp(points(x=NM / 1e3)) + jcamp(points(x=NM[::3] / 1e3, y=PERCENT[::3] / 2))
    gels = read_file(both, "filter", wavelength_unit="micrometres")
    assert gels.values[:, ::3] == pytest.approx(np.array([T, T / 2])[:, ::3])


@pytest.mark.parametrize(
    ("content", "kind", "message"),
    [
        (jcamp(points(y=T), "YUNITS=KUBELKA-MUNK"), "reflectance", "in absorption"),
        (jcamp(points(y=T), "YUNITS=Logarithm epsilon"), "filter", "in absorption"),
        (jcamp(points(y=T), "YUNITS=log(ε)"), None, "in absorption"),
        (jcamp(points(y=T), "YUNITS=Molar absorptivity"), "filter", "in absorption"),
        (jcamp(points(), "NPOINTS=17"), "filter", "NPOINTS is 17, but 16"),
        (jcamp(points(), "XUNITS=1/cm"), "filter", "infrared"),
        (jcamp(points(), "XUNITS=SECONDS"), "filter", "not a unit of wavelength"),
        (jcamp(points(x=1e7 / NM), "XUNITS=1/CM") * 2, "light", "power is per nm"),
        (jcamp(points())[:-8], "filter", "cut short"),
        (jcamp(points().replace("440,21", "440,2l")), "filter", "line 6, column 2"),
        (jcamp(points().replace("440,21", "440")), "filter", "line 6 does not hold pairs"),
        (jcamp("400B0J1K2", *STEPS, form=EVEN), "filter", "Compressed"),
        (jcamp(stepped(), "FIRSTX=400", "LASTX=800", form=EVEN), "filter", "FIRSTX to LASTX"),
        (jcamp(points(), form="PEAK TABLE=(XY..XY)"), "light", "no XYPOINTS"),
    ],
    ids=lambda value: "" if "##" in str(value) else None,
)
def test_jcamp_refusals(read_file, content, kind, message):
    with pytest.raises(InputError, match=message):
        read_file(content, kind)


def cgats(fields, rows, *keywords):
    lines = ["CGATS.17", *keywords, "BEGIN_DATA_FORMAT", fields, "END_DATA_FORMAT", "BEGIN_DATA"]
    return "\n".join([*lines, *rows, "END_DATA", ""])


def words(values, pattern="{}", between=" "):
    return between.join(map(pattern.format, values))


FIELDS = "SAMPLE_NAME " + words(NM, "SPEC_{}")
A, B = "a " + words(T), "b " + words(T / 2)
LAB = cgats("SAMPLE_ID LAB_L LAB_A LAB_B", ["1 50 0 0"] * 3, "NUMBER_OF_SETS 3")
CGATS = {
    "two tables": cgats(FIELDS, [A], "NUMBER_OF_SETS 1") + cgats(FIELDS, [B]),
    "tables without spectra": LAB + cgats(FIELDS, [A, B]) + LAB,
    "two scales": cgats(FIELDS, [A], "SPECTRAL_NORM 1")
    + cgats(FIELDS, ["b " + words(PERCENT / 2)], "SPECTRAL_NORM 100"),
    "wrapped": cgats(
        FIELDS, [A.replace(" 0.2", "\n0.2"), B.replace(" ", "\n")], "NUMBER_OF_SETS 2"
    ),
    "pairs": cgats(
        "SAMPLE_NAME LAB_L" + " SPECTRAL_NM SPECTRAL_PCT" * len(NM),
        [f"{n} 50 {points('{} {}', ' ', y=y, each=6)}" for n, y in (("a", PERCENT), ("b", T * 50))],
    ),
    "a row for each wavelength": cgats(
        "SAMPLE_NAME SPECTRAL_NM SPECTRAL_DEC", [points("a {} {}", y=T), points("b {} {}", y=T / 2)]
    ),
}


@pytest.mark.parametrize("name", CGATS)
def test_cgats(read_file, name):
    chart = read_file(CGATS[name], "reflectance")
    assert (chart.names, chart.wavelengths.tolist()) == (("a", "b"), NM.tolist())
    assert chart.values == pytest.approx(np.array([T, T / 2]))


def test_cgats_percentages_are_known_by_their_field(read_file):
    dark = cgats("SAMPLE_ID" + " SPECTRAL_NM SPECTRAL_PCT" * 3, ["1 400 .5 550 .6 700 .7"])
    assert read_file(dark, "reflectance").values[0] == pytest.approx([0.005, 0.006, 0.007])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CGATS["two tables"][:-12], "cut short"),
        (CGATS["pairs"].replace("b 50 400", "b 50 405"), "other wavelengths"),
        (cgats(FIELDS, [A.replace(" 0.21", ""), B + " 0.3"]), "line 6"),
    ],
    ids=range(3),
)
def test_cgats_refusals(read_file, content, message):
    with pytest.raises(InputError, match=message):
        read_file(content, "reflectance")


def tm27(*quantities):
    data = points('<SpectralData wavelength="{}">{}</SpectralData>', y=T)
    parts = (f"<SpectralQuantity>{quantity}</SpectralQuantity>{data}" for quantity in quantities)
    return (
        f"<IESTM2714>{words(parts, '<SpectralDistribution>{}</SpectralDistribution>')}</IESTM2714>"
    )


@pytest.mark.parametrize(
    ("quantity", "kind"),
    [("R-Factor", "reflectance"), ("T-Factor", "filter"), ("flux", "light"), ("radiance", "light")],
)
def test_tm27_quantities(read_file, quantity, kind):
    spectra = read_file(tm27(quantity, quantity))
    assert (spectra.kind, spectra.values) == (kind, pytest.approx(np.array([T, T])))


def test_tm27_absorptance_is_not_a_light(read_file):
    with pytest.raises(InputError, match="in absorption"):
        read_file(tm27("absorptance"))


def test_a_custom_cxf_spectrum_has_its_specifications_quantity(read_file):
    data = points('<SpectralPoint WL="{}">{}</SpectralPoint>', x=NM[::-1], y=T[::-1])
    gel = read_file(
        '<CxF><ObjectCollection><Object><ColorValues><CustomSpectrum ColorSpecification="s">'
        f"{data}</CustomSpectrum></ColorValues></Object></ObjectCollection>"
        '<ColorSpecificationCollection><ColorSpecification Id="s"><MeasurementSpec>'
        "<MeasurementType>Spectrum_Transmittance</MeasurementType>"
        "</MeasurementSpec></ColorSpecification></ColorSpecificationCollection></CxF>"
    )
    assert (gel.kind, gel.values[0]) == ("filter", pytest.approx(T))


def test_envi_wavelength_units(read_file, tmp_path):
    def library(unit, axis):
        (tmp_path / "a.hdr").write_text(
            "ENVI\nsamples = 16\nlines = 1\nbands = 1\ndata type = 5\n"
            f"wavelength units = {unit}\nwavelength = {{{words(axis, between=',')}}}\n"
        )
        return read_file(T.astype("<f8").tobytes(), "reflectance", "a.sli")

    for unit, axis in (("Wavenumber", 1e7 / NM), ("Micrometers", NM / 1e3), ("Unknown", NM)):
        leaf = library(unit, axis)
        assert (leaf.wavelengths, leaf.values[0]) == (pytest.approx(NM), pytest.approx(T))
    with pytest.raises(InputError, match="infrared"):
        library("Wavenumber", NM)
