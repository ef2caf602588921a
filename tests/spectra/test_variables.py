"""How MATLAB, NumPy and JSON files name, nest and describe their arrays."""

import io
import json
import struct

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from spectralsim import InputError

NM = np.arange(400.0, 701, 20)
T = 0.2 + 0.6 * np.exp(-(((NM - 520) / 70) ** 2))
TWO = np.array([T, T / 2])
SHUFFLED = np.random.default_rng(0).permutation(len(NM))


def mat(variables, **options):
    savemat(stream := io.BytesIO(), variables, **options)
    return stream.getvalue()


def npz(variables):
    np.savez(stream := io.BytesIO(), **variables)
    return stream.getvalue()


def v73(variables):
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            is_text = isinstance(value, str)
            file[name] = np.atleast_2d(np.array([*map(ord, value)], "u2") if is_text else value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + stream.getvalue()[128:]


def as_json(variables):
    return json.dumps(variables, default=np.ndarray.tolist)


WRITERS = {
    "mat": mat,
    "version 4": lambda variables: mat(variables, format="4"),
    "version 7.3": v73,
    "structure": lambda variables: mat({"sensor": variables}),
    "npz": npz,
    "json": as_json,
    "nested json": lambda variables: as_json({"result": {"scan": variables}}),
}


@pytest.fixture(params=WRITERS)
def read(request, read_file):
    return lambda kind, **variables: read_file(WRITERS[request.param](variables), kind)


@pytest.mark.parametrize("values", [T, TWO])
@pytest.mark.parametrize("text", [{"comment": "Measured quantum efficiency"}, {"units": "QE"}])
def test_a_text_states_the_quantity(read, values, text):
    sensor = read("sensor", wavelength=NM, data=values, **text)
    assert sensor.values[0] == pytest.approx(T * NM / 560)


def test_a_long_comment_is_asked_about_and_another_is_not(read):
    with pytest.raises(InputError, match='quantity = "photons"'):
        read("light", wavelength=NM, data=T, comment="Converted from photons by hand")
    assert read("light", wavelength=NM, data=T, comment="A lamp").values[0] == pytest.approx(T)


@pytest.mark.parametrize(
    "axis", [{"S": [400, 20, 16]}, {"S_chart": [400, 20, 16]}, {"wavelength": [400, 700, 20]}]
)
def test_wavelengths_as_a_range(read, axis):
    chart = read("reflectance", sur_chart=TWO.T, **axis)
    assert (chart.wavelengths.tolist(), chart.values) == (NM.tolist(), pytest.approx(TWO))


def test_each_variable_goes_with_its_own_wavelengths(read):
    lights = read("light", S_a=[400, 20, 16], S_b=[380, 40, 16], spd_a=T, spd_b=T[::-1])
    assert lights.values[0, lights.wavelengths == 540] == pytest.approx(T[7])
    assert lights.values[1, lights.wavelengths == 540] == pytest.approx(T[-5])
    with pytest.raises(InputError, match="could go with"):
        read("light", wave1=NM, wave2=NM + 5, data=T)


def test_psychtoolbox_densities(read):
    lens = read("filter", S_lens=[400, 20, 16], den_lens=-np.log10(T))
    assert lens.values[0] == pytest.approx(T)


def test_points_in_no_order(read):
    lights = read("light", wavelength=NM[SHUFFLED], data=TWO[:, SHUFFLED])
    assert (lights.wavelengths.tolist(), lights.values) == (NM.tolist(), pytest.approx(TWO))
    with pytest.raises(InputError, match="sample 17: the wavelength 400 follows 700"):
        read("light", wavelength=np.r_[NM, NM], data=TWO.ravel())


@pytest.mark.parametrize("name", ["illuminant", "illum_D65", "lightSource"])
def test_an_illuminant_is_not_a_surface(read, name):
    for values in (T, TWO):
        with pytest.raises(InputError, match="is an illuminant"):
            read("reflectance", wavelength=NM, **{name: 100 * values})
    assert read("reflectance", wavelength=NM, leaf=T, **{name: 90 * T}).values == pytest.approx(
        T[None]
    )
    assert read("light", wavelength=NM, **{name: T}).values[0] == pytest.approx(T)


def test_a_big_endian_version_4_file(read_file):
    def variable(name, values):
        return struct.pack(">5i", 1000, 1, 16, 0, len(name)) + name + values.astype(">f8").tobytes()

    assert read_file(variable(b"wl\0", NM) + variable(b"a\0", T)).values[0] == pytest.approx(T)


@pytest.mark.parametrize(
    "document",
    [
        [{"wavelength": nm, "value": value} for nm, value in zip(NM, T, strict=True)],
        {
            "points": np.column_stack([NM, T]),
            "tags": [],
            "ragged": [[1], [1, 2]],
            "on": [True] * 16,
        },
        np.column_stack([NM, T]),
        {"lamp": dict(zip(map(str, NM), T, strict=True))},
        {"spectra": [{"name": "a", "wavelengths": NM, "values": T}]},
        {"wavelengths": [*NM, 900], "values": [*T, None]},
        {"setup": {"wavelengths": NM}, "scan": {"Dark": T / 9, "Raw": T + 9, "Processed": T}},
    ],
)
def test_json_layouts(read_file, document):
    light = read_file(as_json(document), "light")
    assert (light.wavelengths.tolist(), light.values) == (NM.tolist(), pytest.approx(T[None]))


def test_each_structure_has_its_own_name_and_quantity(read_file):
    first = {"name": "sun", "units": "photons", "wavelength": NM, "data": T * NM / 560}
    for write in (mat, as_json):
        lights = read_file(write({"all": [first, {"name": "led", "wavelength": NM, "data": T}]}))
        assert (lights.names, lights.values) == (("sun", "led"), pytest.approx(np.array([T, T])))


def test_wavenumbers_beside_wavelengths(read):
    assert read("light", wavelength=NM, wavenumber=1e7 / NM, a=T).values == pytest.approx(T[None])


def test_text_among_numbers_is_a_gap_and_does_not_hide_its_array(read_file):
    damaged = [*T[:5], "n/a", *T[6:]]
    with pytest.raises(InputError, match="'Processed' has no value at 500 nm"):
        read_file(as_json({"wavelengths": NM, "Raw": T + 9, "Processed": damaged}))
    with pytest.raises(InputError, match="'wavelengths' has no number at sample 1"):
        read_file(as_json({"wavelengths": [None, *NM[1:]], "lamp": T}))
