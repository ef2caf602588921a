"""Damaged files end in spectra or an InputError, and in nothing else."""

import json
import os
import random
import re
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest

from spectralsim import InputError, InputWarning
from spectralsim.spectra import read_spectra

FOLDER = Path(__file__).parent / "cases"
# For a longer search, set SPECTRALSIM_FUZZ to a number of rounds.
ROUNDS = int(os.environ.get("SPECTRALSIM_FUZZ", "1"))
BODY = "".join(f"{nm} 900 {nm / 2} {nm / 10}\n" for nm in range(400, 701, 50))
POINTS = [{"value": [nm, 0.5]} for nm in (400, 500, 600)]
SEEDS = {path.name: path.read_bytes() for path in sorted(FOLDER.iterdir())} | {
    "a.sig": f"/*** Spectra Vista SIG Data ***/\nunits= Counts, Counts\ndata=\n{BODY}".encode(),
    "a.asd": b"as7".ljust(186, b"\0")
    + bytes.fromhex("01 00000000 0000c843 0000c842 00 00000000 0400").ljust(298, b"\0")
    + (b"\0\0\0\x3f" * 4 + b"\xff\xff" + bytes(18) + b"\0\0\x80\x3f" * 4),
    "a.sp": b"NUMBER_OF_SETS 1\nSPECTRAL_NORM 1\nSPECTRAL_START_NM 400\nSPECTRAL_END_NM 600\n"
    b"BEGIN_DATA_FORMAT\nID SPEC_400 SPEC_500 SPEC_600\nEND_DATA_FORMAT\n"
    b"BEGIN_DATA\n1 0.1 0.2 0.3\nEND_DATA\n",
    "a.spdx": b'<IESTM2714><SpectralData wavelength="400">1</SpectralData><SpectralData '
    b'wavelength="500">2</SpectralData><SpectralData wavelength="600">3</SpectralData></IESTM2714>',
    "a.spect": b"#! t=r n=3 o=400 s=150\n0.1\n0.2\n0.3\n",
    "jiang.txt": b"Acme\n" + (b"0.5 " * 33 + b"\n") * 3,
    "wpd.json": json.dumps({"datasetColl": [{"name": "a", "data": POINTS}]}).encode(),
    "plain.json": b'{"wavelength": [400, 500, 600], "a": [1, 2, 3], "units": "photons"}',
    "gels.json": b'{"filters": {"L1": {"sd": {"400": 10, "500": 20, "600": 30}}}}',
    "long.csv": b"id,class,nm,OD\n"
    + b"a,x,400,1\na,x,500,1\na,x,600,1\nb,y,400,2\nb,y,550,2\nb,y,600,2\n",
}
TOKENS = [
    *b'0 -1 1e308 1e999 1e-320 99999999999 nan inf 400 0.5 1,5 % # " [ ] [] { } null , ; \t'.split(
        b" "
    ),
    *b"nm cm-1 eV OD QE photons Dark Sample sd Family Mode Wavelength Pixel X G1 \xff \0 \n".split(
        b" "
    ),
    b"",
    b" ",
]
OPTIONS = [{}] * 8 + [
    {"name": "1"},
    {"range": [450, 650]},
    {"quantity": "density"},
    {"scale": "percent"},
    {"layout": "rows"},
    {"wavelength_unit": "eV"},
    {"wavelengths": [400, 700, 20]},
    {"channels": ["R", "G"]},
]


def damaged(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        pattern = rng.choice([rb"([\w.]+)", rb"([\w.]+)", rb"(?<=\n)", rb"(?s)(.{7})"])
        parts = re.split(pattern, content)
        a, b = rng.randrange(len(parts)), rng.randrange(len(parts))
        low, high = sorted((a, b))
        edits = [
            (a, a + 1, [rng.choice(TOKENS)]),
            (a, a + 1, [rng.choice(TOKENS)]),
            (a, a + 1, [parts[b]]),
            (a, a + 1, [rng.randbytes(len(parts[a][:8])) + parts[a][8:]]),
            (a, a, parts[low:high]),
            (low, high, parts[low:high][::-1]),
            (low, high, []),
            (a, len(parts), []),
        ]
        start, end, new = rng.choice(edits)
        content = b"".join([*parts[:start], *new, *parts[end:]])
    return content


def ends_well(path, kind, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        try:
            spectra = read_spectra(path, kind, **options)
        except InputError:
            return False
    assert len(spectra)
    assert np.isfinite(spectra.wavelengths).all()
    return True


# scipy reads .mat files, so they are not this project's reader to search.
@pytest.mark.parametrize("name", [name for name in SEEDS if not name.endswith(".mat")])
def test_damage(tmp_path, name):
    rng, path = random.Random(name), tmp_path / name
    is_workbook = name.endswith((".xls", ".xlsx", ".ods"))
    for _ in range(ROUNDS * (5 if is_workbook else 30)):
        path.write_bytes(damaged(SEEDS[name], rng))
        kind = rng.choice([None, "light", "reflectance", "filter", "camera", "sensor"])
        ends_well(path, kind, rng.choice(OPTIONS))


@pytest.mark.parametrize("name", [name for name in SEEDS if not (FOLDER / name).exists()])
def test_the_seeds_are_sound(tmp_path, name):
    (tmp_path / name).write_bytes(SEEDS[name])
    assert ends_well(tmp_path / name, None, {})


SPARSE = {
    "one wide row": "".join(f"{400 + n / 20},1{',1' * 4000 * (n == 9)}\n" for n in range(4000)),
    "one wide heading": ",".join(str(400 + n / 20) for n in range(4000)) + "\n1" * 4000,
    "no shared wavelengths": "id,nm,a\n"
    + "".join(f"c{n},{nm + n / 1e4},1\n" for n in range(2000) for nm in (400, 500, 600)),
}


@pytest.mark.parametrize("name", SPARSE)
def test_a_small_file_cannot_ask_for_a_huge_table(tmp_path, name):
    (tmp_path / "a.csv").write_text(SPARSE[name])
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit"):
            read_spectra(tmp_path / "a.csv", "light")
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
