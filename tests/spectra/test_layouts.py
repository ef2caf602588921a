"""Curves on their own wavelengths, missing values, stray numbers, and labels."""

import numpy as np
import pytest

from spectralsim import InputError, InputWarning

NM = np.arange(400, 701, 20)


def ramp(nm):
    """Straight, so that it is the same on any grid."""
    return np.asarray(nm) / 1000


def lines(nm=NM, start="", end="", factor=1):
    return "".join(f"{start}{w},{factor * w / 1000:.8g}{end}\n" for w in nm)


def side_by_side(*curves, gap=""):
    columns = [curve.splitlines() for curve in curves]
    rows = range(max(map(len, columns)))
    return "\n".join(f",{gap}".join(c[r] if r < len(c) else "," for c in columns) for r in rows)


@pytest.mark.parametrize(
    ("heading", "gap", "names"),
    [
        ("", "", ("1", "2")),
        ("", ",", ("1", "2")),
        ("nm,a,nm,b\n", "", ("a", "b")),
        ("a_x,a_y,b_x,b_y\n", "", ("a_y", "b_y")),
        ("a,,b,\nWavelength (nm),Reflectance,Wavelength (nm),Reflectance\n", "", ("a", "b")),
    ],
)
def test_side_by_side_with_different_lengths(read_file, heading, gap, names):
    other = [400, 433.5, 471, 502, 555, 580, 603, 641, 700]
    content = heading + side_by_side(lines(other), lines(factor=0.5), gap=gap)
    spectra = read_file(content, "reflectance")
    assert spectra.names == names
    assert spectra.wavelengths.tolist() == sorted({*NM, *other})
    assert spectra.values == pytest.approx(np.outer([1, 0.5], ramp(spectra.wavelengths)))


def test_side_by_side_in_different_units(read_file):
    microns = "".join(f"{w / 1000},{w / 2000}\n" for w in NM[::3])
    spectra = read_file("nm,a,Wavelength (um),b\n" + side_by_side(lines(), microns), "filter")
    assert spectra.values == pytest.approx(np.outer([1, 0.5], ramp(NM)))


@pytest.mark.parametrize("heading", ["", "a,nm,b,nm\n"])
def test_values_before_their_wavelengths(read_file, heading):
    content = "".join(f"{w / 1e2},{w},{(w + 7) / 2e2},{w + 7}\n" for w in NM)
    spectra = read_file(heading + content, "light")
    assert spectra.values == pytest.approx(np.outer([10, 5], ramp(spectra.wavelengths)))


@pytest.mark.parametrize("delimiter", ["\t", ", ", ";"])
@pytest.mark.parametrize("above", [",Orbit 3,,Orbit 4,", ",,Orbit 3,,Orbit 4"])
def test_empty_cells_among_the_headings(read_file, delimiter, above):
    content = f"{above}\n,a,b,a,b\n" + lines(end=",1,2,3")
    names = read_file(content.replace(",", delimiter), "light").names
    assert names == ("Orbit 3 a", "Orbit 3 b", "Orbit 4 a", "Orbit 4 b")


@pytest.mark.parametrize("cell", ["", "NaN", "#REF!", "about 400"])
def test_a_damaged_first_wavelength_is_not_a_heading(read_file, cell):
    with pytest.raises(InputError, match="line 2, column 1"):
        read_file(f"x,y\n{cell},0.4\n" + lines(NM[1:]), "light")


def test_rising_lights_are_not_wavelengths(read_file):
    content = "".join(f"{w},{w * 0.9},{w * 1.1},{w * 0.8}\n" for w in NM)
    assert read_file(content, "light").values == pytest.approx(np.outer([0.9, 1.1, 0.8], NM))


def test_a_channel_is_blind_beyond_its_curve_and_other_spectra_are_cut(read_file):
    content = "Red,,Green,,Blue,\nX,Y,X,Y,X,Y\n" + side_by_side(
        lines(NM[6:]), lines(NM[3:12]), lines(NM[:9])
    )
    red, _, blue = read_file(content, "camera").values
    assert red == pytest.approx(ramp(NM) * (NM >= 520))
    assert blue == pytest.approx(ramp(NM) * (NM <= 560))
    with pytest.warns(InputWarning, match="cut to 520 to 560 nm"):
        assert read_file(content, "light").wavelengths.tolist() == [520, 540, 560]
    assert read_file(content, "light", name="Red").wavelengths.tolist() == NM[6:].tolist()


@pytest.mark.parametrize(
    "nm",
    [
        [400, 431, 470, 469.5, 520, 533, 590, 655, 700],
        [400, 431, 470, 520, 533, 590, 655, 700, 450, 610],
        [700, 655, 590, 590, 533, 520, 520.2, 431, 400],
        [400, 450, 500, 499.8, 550, 600, 650, 700],
    ],
)
def test_digitised_points(read_file, nm):
    spectra = read_file(lines(nm), "filter")
    assert spectra.wavelengths.tolist() == sorted(set(nm))
    assert spectra.values[0] == pytest.approx(ramp(spectra.wavelengths))


@pytest.mark.parametrize("typo", ["450", "650", "56", "5600"])
def test_a_mistyped_wavelength_is_not_sorted_in(read_file, typo):
    with pytest.raises(InputError, match=r"out of order|not visible"):
        read_file(lines().replace("560,", f"{typo},"), "filter")


def test_two_curves_are_never_averaged_into_one(read_file):
    both = zip(lines().splitlines(), lines(factor=0.5).splitlines(), strict=True)
    with pytest.raises(InputError, match="repeated"):
        read_file("\n".join(line for pair in both for line in pair), "filter")


@pytest.mark.parametrize(
    "content",
    [
        "a\n" + lines() + "b\n" + lines(NM[::3], factor=0.5),
        "id,nm,v\n" + lines(start="a,") + lines(NM[::3], start="b,", factor=0.5),
        "id,nm,v\n" + "".join(lines([w], "a,") + lines([w], "b,", factor=0.5) for w in NM),
    ],
)
def test_stacked_and_long_forms(read_file, content):
    spectra = read_file(content, "filter")
    assert spectra.names == ("a", "b")
    assert spectra.values == pytest.approx(np.outer([1, 0.5], ramp(NM)))


def test_long_form_with_sample_numbers(read_file):
    assert read_file(lines(start="84,") + lines(start="85,"), "filter").names == ("84", "85")


def test_decimal_commas_between_commas(read_file):
    spectra = read_file(lines(NM + 0.5).replace(",", ", ").replace(".", ","), "light")
    assert spectra.values == pytest.approx(ramp(NM + 0.5)[None])


def test_a_coarser_column(read_file):
    content = "nm,a,b\n" + "".join(f"{w},1,{w / 1000 if w % 60 == 40 else ''}\n" for w in NM)
    assert read_file(content, "filter").values[1] == pytest.approx(ramp(NM))


@pytest.mark.parametrize("blank", ["", "NaN", "#N/A"])
def test_missing_ends_are_dropped_and_said(read_file, blank):
    spectra = read_file(f"nm,a\n380,{blank}\n{lines()}720,{blank}\n", "filter")
    assert spectra.wavelengths.tolist() == NM.tolist()
    assert "values are missing at the ends; kept 400 to 700 nm" in spectra.notes


def test_a_range_leaves_damage_out(read_file):
    content = lines().replace("0.68", "oops")
    assert read_file(content, "filter", range=[400, 660]).wavelengths[-1] == 660


@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_value_left_out_of_a_row_is_not_a_missing_end(read_file, delimiter):
    content = "name,600,650,700,750,800\na,.1,.2,.3,.4,.5\nb,.1,.3,.4,.5\n"
    with pytest.raises(InputError, match="line 3"):
        read_file(content.replace(",", delimiter), "filter")


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("16,1\n", ""),
        ("2048,1\n", ""),
        ("400,700,20\n", ""),
        ("1,2\n3,4\n5,6\n\nnm,a\n", ""),
        ("", "0,0\n0,0\n0,0\n0,0\n"),
        ("", "\n550,0.9\n"),
        ("", "\nChecks\n1,20\n2,30\n3,10\n"),
        ("16\n", "7\n"),
        ("", "8800,8.8\n"),
    ],
)
def test_stray_numbers(read_file, above, below):
    spectra = read_file(above + lines() + below, "light")
    assert spectra.wavelengths.tolist() == NM.tolist()
    assert spectra.values == pytest.approx(ramp(NM)[None])


@pytest.mark.parametrize("heading", ["", "Pixel,Counts\n"])
def test_pixel_numbers_are_not_wavelengths(read_file, heading):
    with pytest.raises(InputError, match="no spectra"):
        read_file(heading + lines(range(200 * bool(heading), 900), factor=1e5), "light")


@pytest.mark.parametrize(
    "content",
    [
        "nm,a,b,c\nFamily,LED,sun,LED\n" + lines(end=",1,2"),
        "Class,LED,sun,LED\nnm,a,b,c\n" + lines(end=",1,2"),
        "category,lamp,400,500,600\nLED,a,1,2,3\nsun,b,1,2,3\nLED,c,1,2,3\n",
        "lamp,family,nm,power\n" + "".join(lines(start=s) for s in ("a,LED,", "b,sun,", "c,LED,")),
    ],
)
def test_a_tables_own_families(read_file, content):
    lights = read_file(content, "light")
    assert (lights.names, lights.families) == (("a", "b", "c"), ("LED", "sun", "LED"))
    assert read_file(content, "light", name="led").names == ("a", "c")
    assert read_file(content, "light", family="mine").families == ("mine",) * 3
