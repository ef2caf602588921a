import csv
import gzip
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spectralsim import InputError
from spectralsim.spectra import read_spectra

NAMES = ["rosé", "sky", "leaf"]
CLEAN = "nm,a,b\n400,0.1,0.5\n450,0.2,0.6\n500,0.3,0.7\n550,0.4,0.8\n600,0.5,0.9\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def from_content(content, kind="reflectance", **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_spectra(path, kind, **options)

    return from_content


FORMS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from([",", ";", "\t", " "]),
        "encoding": st.sampled_from(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "xlsx"]
        ),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "wavelength": st.sampled_from(["nm", "suffix", "micrometres"]),
        **dict.fromkeys(["in_rows", "decimal_comma", "percent", "title", "units"], st.booleans()),
        **dict.fromkeys(["footer", "blanks", "trailing", "descending", "uneven"], st.booleans()),
    }
)


def written(nm, values, form):
    def number(value):
        text = f"{value:.8g}"
        return (
            text.replace(".", ",") if form["decimal_comma"] and form["encoding"] != "xlsx" else text
        )

    def wavelength(value):
        if form["wavelength"] == "micrometres":
            return number(value / 1000)
        return number(value) + "nm" * (form["wavelength"] == "suffix")

    rows = [
        [wavelength(w), *map(number, row * 100 ** form["percent"])]
        for w, row in zip(nm, values.T, strict=True)
    ]
    rows = [["Wavelength", *NAMES], *rows[:: -1 if form["descending"] else 1]]
    if form["in_rows"]:
        rows = [list(column) for column in zip(*rows, strict=True)]
    elif form["units"]:
        rows.insert(1, ["[nm]", *["[%]" if form["percent"] else "[-]"] * 3])
    if form["blanks"]:
        rows[3:3] = [[]]
    rows = (
        [["Measured on 3 May"], []] * form["title"] + rows + [[], ["End of data"]] * form["footer"]
    )
    if form["encoding"] == "xlsx":
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([float(c) if c.replace(".", "").isdigit() else c for c in row])
        book.save(stream)
        return stream.getvalue()
    text = io.StringIO()
    writer = csv.writer(text, delimiter=form["delimiter"], lineterminator=form["newline"])
    writer.writerows(row + [""] * (form["trailing"] and bool(row)) for row in rows)
    return text.getvalue().encode(form["encoding"])


@settings(max_examples=300)
@given(FORMS, st.integers(0, 1000))
def test_every_form_reads_as_the_clean_one(read, form, seed):
    random = np.random.default_rng(seed)
    nm = np.arange(400.0, 701, 20) + form["uneven"] * random.integers(0, 30, 16) / 2
    values = random.uniform(0.01, 0.99, (3, 16)).round(4)
    spectra = read(written(nm, values, form))
    assert spectra.wavelengths == pytest.approx(nm)
    assert spectra.values == pytest.approx(values)
    assert list(spectra.names) == NAMES
    notes = " ".join(spectra.notes)
    assert ("percent" in notes) == form["percent"]
    assert ("micrometres" in notes) == (form["wavelength"] == "micrometres")
    assert ("descending" in notes) == form["descending"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.3,0.7", ",0.7", "line 4, column 2: a value is missing"),
        ("0.5,0.9", "0.5", "line 6, column 3: a value is missing"),
        ("0.3,0.7", "n/a,0.7", "line 4, column 2: 'n/a' is not a number"),
        ("0.1,0.5", "0.1,NaN", "line 2, column 3: 'NaN' is not a number"),
        ("500,", "5OO,", "line 4, column 1: '5OO' is not a number"),
        ("400,", "4OO,", "line 2, column 1: '4OO' is not a number"),
        ("600,", "6OO,", "line 6, column 1: '6OO' is not a number"),
        ("500,", "450,", "line 4: the wavelength 450 follows 450"),
        ("nm,a,b", "nm,a", "line 2 has 3 cells, but line 1 has 2 headings"),
    ],
)
def test_damage_is_named_by_file_and_line(read, old, new, message):
    longer = CLEAN if old in ("0.5,0.9", "600,") else CLEAN + "650,0.5,0.5\n700,0.5,0.5\n"
    with pytest.raises(InputError, match=f"table.csv: {message}"):
        read(longer.replace(old, new, 1))


@pytest.mark.parametrize("heading", ["", "NaN", "#REF!", "4OO"])
def test_a_damaged_wavelength_at_the_end_of_a_row(read, heading):
    with pytest.raises(InputError, match="line 1, column 2"):
        read(f"name,{heading},500,600,700\na,0.1,0.2,0.3,0.4\n")


def test_a_gap_in_another_column_does_not_matter(read):
    assert read(CLEAN.replace("0.3,0.7", ",0.7"), name="B").values[0, 2] == 0.7


@pytest.mark.parametrize("content", ["", "just words\nand more\n", "1,2\n3,4\n5,6\n", "nm,a\n"])
def test_no_spectra(read, content):
    with pytest.raises(InputError, match="no spectra"):
        read(content)


def test_fluorescence_and_noise_are_ordinary(read):
    spectra = read("400,-0.004\n450,1.6\n500,0.9\n550,0.8\n")
    assert spectra.values[0].tolist() == [-0.004, 1.6, 0.9, 0.8]


def test_doubtful_scale_names_its_setting(read):
    dark = "400,2.5\n500,3.0\n600,3.5\n"
    with pytest.raises(InputError, match=r'percent or fractions\. Set scale = "percent"'):
        read(dark)
    assert read(dark, scale="percent").values[0, 0] == 0.025
    assert read("nm,R (%)\n" + dark).values[0, 0] == 0.025
    assert read("nm,18% grey\n400,0.18\n500,0.18\n600,0.18\n").values[0, 0] == 0.18


def test_doubtful_comma_names_its_setting(read):
    content = "400;1,234\n500;2,345\n600;3,456\n"
    with pytest.raises(InputError, match="Set decimal"):
        read(content, "light")
    assert read(content, "light", decimal=",").values[0, 0] == 1.234
    assert read(content, "light", decimal=".").values[0, 0] == 1234
    assert read("400;1.234,5\n500;987,5\n600;3\n", "light").values[0].tolist() == [1234.5, 987.5, 3]


@pytest.mark.parametrize(
    "headings",
    [
        "B,G,R",
        "blue,green,red",
        "Blau,Grün,Rot",
        "b_sens,g_sens,r_sens",
        "Blue (%),Green (%),Red (%)",
    ],
)
def test_channels_are_put_in_order(read, headings):
    camera = read(f"nm,{headings}\n450,1,0,0\n550,0,2,0\n600,0,0,3\n", "camera")
    assert camera.values.tolist() == [[0, 0, 3], [0, 2, 0], [1, 0, 0]]


def test_unnamed_channels_out_of_order_are_asked_for(read):
    content = "nm,x,y,z\n450,1,0,0\n550,0,2,0\n600,0,0,3\n"
    with pytest.raises(InputError, match="channels = "):
        read(content, "camera")
    assert read(content, "camera", channels=["z", "y", "x"]).values[0, 2] == 3


def test_row_numbers_remarks_and_repeated_wavelength_columns_are_not_spectra(read):
    content = ",nm,a,remark,nm,b\n0,400,0.1,ok,400,0.4\n1,500,0.2,,500,0.5\n2,600,0.3,ok,600,0.6\n"
    spectra = read(content)
    assert spectra.names == ("a", "b")
    assert spectra.values.tolist() == [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]


def test_long_form(read):
    rows = [
        f"{name},{nm},{value}" for name, value in (("a", 0.1), ("b", 0.2)) for nm in (400, 500, 600)
    ]
    spectra = read("\n".join(["sample,wavelength,value", *rows]))
    assert spectra.names == ("a", "b")
    assert spectra.values.tolist() == [[0.1] * 3, [0.2] * 3]


def test_values_alone_need_wavelengths(read):
    spectra = read("0.1,0.9\n0.3,0.2\n0.2,0.1\n0.4,0.3\n", wavelengths=[400, 700, 100])
    assert spectra.values.tolist() == [[0.1, 0.3, 0.2, 0.4], [0.9, 0.2, 0.1, 0.3]]


def test_two_sheets_are_asked_about(read):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, value in (("May", 0.1), ("June", 0.2)):
        sheet = book.create_sheet(title)
        for nm in (400, 500, 600):
            sheet.append([nm, value])
    book.save(stream)
    with pytest.raises(InputError, match='sheet = "May"'):
        read(stream.getvalue())
    assert read(stream.getvalue(), sheet="June").values[0, 0] == 0.2


def test_packed_files_are_read_up_to_the_limit(read):
    assert len(read(gzip.compress(CLEAN.encode()))) == 2
    with pytest.raises(InputError, match="limit of 128 MB"):
        read(gzip.compress(bytes(2**24)) * 9)
