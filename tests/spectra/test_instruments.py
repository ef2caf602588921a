"""What instruments, catalogues and people write around a table, and into it."""

import numpy as np
import pytest

from spectralsim import InputError, InputWarning

NM = np.arange(400.0, 701, 10)
T = (0.2 + 0.6 * np.exp(-(((NM - 520) / 70) ** 2))).round(4)
RAMP = np.linspace(0.75, 0.15, len(NM))
ONE = np.ones(len(NM))


def table(*columns, between="\t"):
    return "".join(
        between.join(f"{v:.8g}" for v in row) + "\n" for row in zip(*columns, strict=True)
    )


def is_just(spectra, *values):
    return spectra.wavelengths == pytest.approx(NM) and spectra.values == pytest.approx(
        np.array(values)
    )


@pytest.mark.parametrize("between", [",\t", "\t,", "\t,\t", " ,", " , ", ";\t", "\t;", "\t|\t"])
@pytest.mark.parametrize("values", [T, (T * 1000).round()])
@pytest.mark.parametrize("heading", [[], ["nm", '"a"', '"b"']])
def test_padded_delimiters(read_file, between, values, heading):
    light = read_file(between.join(heading) + "\n" + table(NM, values, 2 * values, between=between))
    assert is_just(light, values, 2 * values)
    assert light.names == (("a", "b") if heading else ("1", "2"))


@pytest.mark.parametrize("between", [";\t", ",\t", ", "])
def test_padded_delimiters_with_decimal_commas(read_file, between):
    assert is_just(read_file(table(NM, T, between=between).replace(".", ",")), T)


@pytest.mark.parametrize("between", ["\t", "  ", " ", ","])
@pytest.mark.parametrize("setting", ["GPS Time: n/a", "Operator = Ann", "Mode: a, b, c, d"])
def test_a_setting_is_not_a_heading(read_file, between, setting):
    headings = between.join(["Wvl", "Norm. DN (Ref.)", "Norm. DN (Target)", "Reflect. %"])
    body = table(NM, 50 * ONE, 50 * T, 100 * T, between=between)
    assert is_just(read_file(f"{setting}\nData:\n{headings}\n{body}", "reflectance"), T)
    assert read_file(f"{setting}\n{body}", "light").names == ("1", "2", "3")


@pytest.mark.parametrize(
    "comment",
    ["# ; Lambda (A) n k", "% Wavelength (nm) value", "# by wavelength", "; nm R", "! wl R"],
)
def test_a_comment_does_not_make_values_wavelengths(read_file, comment):
    assert is_just(read_file(f"{comment}\n" + table(NM, RAMP, between=" "), "reflectance"), RAMP)


@pytest.mark.parametrize("letters", ["DRS", "DS", "RS"])
def test_a_jaz_file_without_its_result(read_file, letters):
    content = "\t".join("W" + letters) + "\n" + table(NM, *[1000 * T] * len(letters))
    with pytest.raises(InputError, match="pick one with name"):
        read_file(content, "light")
    assert "raw counts" in " ".join(read_file(content, "light", name="S").notes)


@pytest.mark.parametrize(
    ("heading", "setting"),
    [
        ("", -9 + (T > 0.5)),
        ("", -8 * ONE),
        ("", 2 + (T > 0.5)),
        ("", 10.0 ** (1 + (T > 0.5))),
        ("nm\tlamp\tExp\n", -9 + (T > 0.5)),
        ("nm\tlamp\tGain\n", 100 * T),
        ("nm\tlamp\tIntegration time (ms)\n", 100 * ONE),
    ],
)
def test_a_column_of_settings(read_file, heading, setting):
    assert is_just(read_file(heading + table(NM, T / 1e4, setting), "light"), T / 1e4)


def test_flat_and_ideal_spectra_are_not_settings(read_file):
    assert is_just(read_file(table(NM, 90 * T, 100 * ONE), "light"), 90 * T, 100 * ONE)
    assert is_just(read_file(table(NM, T, NM > 500, ONE), "filter"), T, NM > 500, ONE)


@pytest.mark.parametrize("unit", [1, 10, 1e-3])
@pytest.mark.parametrize("keys", [(210, 270), (400, 500, 600, 700), (1, 2, 3), ("am", "pm")])
def test_long_form_in_any_unit_with_any_key(read_file, unit, keys):
    blocks = [table(NM * unit, T / (n + 1)).splitlines() for n in range(len(keys))]
    lines = [f"{key}\t{line}" for key, block in zip(keys, blocks, strict=True) for line in block]
    assert is_just(read_file("\n".join(lines), "light"), *(T / (n + 1) for n in range(len(keys))))


@pytest.mark.parametrize(
    "content", ["385 0.2\n800 0.8", "nm,grey\n800,0.8\n385,0.2\n", "# grey\n385;0,2\n800;0,8"]
)
def test_a_line_between_two_points(read_file, content):
    grey = read_file(content, "reflectance")
    assert (grey.wavelengths.tolist(), grey.values.tolist()) == ([385, 800], [[0.2, 0.8]])


@pytest.mark.parametrize("blank", ["nan", "-nan(ind)", "1.#QNAN", "Infinity", "NA"])
def test_a_missing_value_beyond_the_visible_is_dropped(read_file, blank):
    content = f"350\t1\n360\t{blank}\n{table(NM, T)}790\t{blank}\n800\t1\n"
    assert read_file(content, "light").wavelengths.tolist() == [350, *NM, 800]


@pytest.mark.parametrize("line", ["760\tnan", "790\tOVER"])
def test_other_damage_beyond_700_nm_names_range(read_file, line):
    content = f"{table(NM, T)}{line}\n800\t1\n"
    with pytest.raises(InputError, match=r"line 32, .* range = \[400, 700\]"):
        read_file(content, "light")
    assert is_just(read_file(content, "light", range=[400, 700]), T)


@pytest.mark.parametrize(
    "nm",
    [
        [400, 450, 500, 500, 550, 600, 650, 700],
        [700, 620, 500, 500, 470, 400],
        [*range(400, 500, 4), 499, 500, 500, 500, 501, *range(504, 701, 4)],
    ],
)
def test_a_vertical_edge_stays_steep(read_file, nm):
    nm = np.array(nm, float)
    values = 0.9 * (nm > 500)
    values[nm == 500] = np.linspace(0, 0.9, (nm == 500).sum())[:: 1 if nm[0] < 500 else -1]
    edge = read_file(table(nm, values), "filter")
    assert np.interp([498, 502], edge.wavelengths, edge.values[0]) == pytest.approx([0, 0.9])


def test_a_sig_file_needs_no_banner(read_file):
    body = table(NM, 900 * ONE, 900 * T, 100 * T, between="  ")
    for start in ("name= a.sig\n", "units= Counts, Counts\ntime= 1, 2\n"):
        assert is_just(read_file(f"{start}data= \n{body}", "reflectance"), T)


def glasses(*columns):
    cells = [[None if np.isnan(v) else v for v in row] for row in zip(NM, *columns, strict=True)]
    return [["Glass type", "A1", "B2", "C3"], *cells]


@pytest.mark.parametrize(
    ("title", "above"), [("Refractive index", []), ("n", [["Brechzahlen"]]), ("OD", [])]
)
def test_a_glass_that_is_on_several_sheets(read_file, title, above):
    book = {title: above + glasses(*[1.5 * ONE] * 3), "Transmission": glasses(T / 2, T, T / 3)}
    assert is_just(read_file(book, "filter", name="B2"), T)


def test_a_narrow_glass_does_not_cut_the_catalogue(read_file):
    narrow = np.where((NM >= 500) & (NM <= 600), T, np.nan)
    book = {"tau_i": glasses(T, narrow, T / 2), "refractive indices": glasses(*[1.5 * ONE] * 3)}
    with pytest.warns(InputWarning, match="410 to 690 nm for B2"):
        catalogue = read_file(book, "filter")
    alone = read_file(book, "filter", name="B2").resampled(NM)
    assert is_just(catalogue, T, alone.values[0], T / 2)
    with pytest.raises(InputError, match="in refractive index"):
        read_file(book, "filter", sheet="refractive indices")


@pytest.mark.parametrize("each", [2, 4, 31])
def test_several_pairs_on_a_line_are_one_spectrum(read_file, each):
    pairs = table(NM, T, between=" ").splitlines()
    lines = [" ".join(pairs[start : start + each]) for start in range(0, len(pairs), each)]
    assert is_just(read_file("\n".join(lines), "reflectance"), T)


def test_curves_half_a_step_apart_stay_two(read_file):
    assert len(read_file(table(NM, T, NM + 5, T / 3), "reflectance")) == 2


def test_an_interrupted_stream_is_not_read_in_part(read_file):
    with pytest.raises(InputError, match="break off after line 21"):
        read_file(table(NM, T, between="\n").replace(str(T[10]), "oops"), "reflectance")


def test_unheaded_points_in_no_order(read_file):
    order = np.random.default_rng(0).permutation(len(NM))
    assert is_just(read_file("x\ty\n" + table(NM[order], T[order]), "sensor"), T)


@pytest.mark.parametrize("comment", ["# index wavelength value", "#\tLambda (A)\tn\tk"])
def test_a_comment_that_is_wider_than_its_table(read_file, comment):
    assert is_just(read_file(f"{comment}\n" + table(NM, RAMP), "reflectance"), RAMP)


def test_numbers_beside_wavelengths_in_other_units(read_file):
    assert is_just(read_file(table(np.arange(1, 32), NM / 1e3, T), "light"), T)
    keyed = table(NM * 10, T, 210 * ONE) + table(NM * 10, T / 2, 270 * ONE)
    assert is_just(read_file(keyed, "light"), T, T / 2)


def test_a_logarithm_beside_its_reflectance(read_file):
    content = "Wvl\t-log Reflect.\tReflect. %\n" + table(NM, -np.log10(T), 100 * T)
    assert is_just(read_file(content, "reflectance"), T)


def test_a_result_of_zeros_is_no_result(read_file):
    with pytest.raises(InputError, match="raw signals"):
        read_file("W\tD\tR\tS\tP\n" + table(NM, 9 + T, 900 * T, 500 * T, 0 * ONE), "light")
