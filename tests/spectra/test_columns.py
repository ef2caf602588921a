"""What a column is: its quantity, its unit of wavelength, or no spectrum at all."""

import numpy as np
import pandas as pd
import pytest
from scipy.constants import Avogadro, c, h

from spectralsim import InputError, InputWarning
from spectralsim.data import load_spectra

NM = np.arange(400.0, 701, 25)
T = 0.2 + 0.6 * np.exp(-(((NM - 520) / 70) ** 2))
MICROMOLES = T * NM * 1e-9 / (h * c * Avogadro) * 1e6


def table(heading, *columns, nm=NM):
    rows = (",".join(f"{value:.12g}" for value in row) for row in zip(nm, *columns, strict=True))
    return "\n".join([heading, *rows])


def has_shape(spectra, expected):
    (values,) = spectra.values
    return values / values[0] == pytest.approx(expected / expected[0])


@pytest.mark.parametrize(
    "heading",
    [
        "nm,Photon flux",
        "nm,Irradiance (µmol m-2 s-1 nm-1)",
        "nm,sun_photons_per_s",
        "nm,s.q.irrad",
        "nm,SPFD",
        "Wave,Lamp\n[nm],[uMol/s/m2/nm]",
        "Y Units: photons/s/cm2/nm\nnm,lamp",
        "Irradiance\nUnits,quanta/cm2/s/nm\nnm,lamp",
        "# Greenhouse photon irradiance\nnm,lamp",
        "Units: umol m-2 s-1 nm-1",
    ],
)
def test_photons_become_energy(read_file, heading):
    light = read_file(table(heading, MICROMOLES), "light")
    assert has_shape(light, T)
    assert any("photons converted" in note for note in light.notes)


@pytest.mark.parametrize(
    "heading",
    [
        "nm,Quantum dot LED",
        "nm,Einstein strobe",
        "nm,Spectral power density",
        "PPFD [umol/m2/s],41.5\nnm,lamp",
        "Date,Lux,PPFD,Photon flux,CCT\ntoday,3,4,5,6\n\nnm,lamp",
        "Photon flux: 12.5\nnm,lamp",
        "Photon Systems Instruments\nSpectrometer: QE Pro\nnm,lamp",
        "File: photons.txt\nnm,lamp",
        "Photon flux was measured too\nnm,Irradiance (W/m2/nm)",
    ],
)
def test_words_that_do_not_state_photons(read_file, heading):
    assert read_file(table(heading, T), "light").values[0] == pytest.approx(T)


def test_prose_is_asked_about_and_either_answer_is_taken(read_file):
    content = table("# converted from photons\nnm,lamp", T)
    with pytest.raises(InputError, match=r'quantity = "photons" .* quantity = "energy"'):
        read_file(content, "light")
    assert has_shape(read_file(content, "light", quantity="energy"), T)
    assert has_shape(read_file(content, "light", quantity="photons"), T / NM)


def test_a_light_in_both_quantities_is_one_light(read_file):
    content = table("nm,Photon flux (umol/m2/s/nm),Irradiance (W/m2/nm)", MICROMOLES, T)
    assert read_file(content, "light").values == pytest.approx(T[None])


@pytest.mark.parametrize("kind", ["camera", "sensor"])
@pytest.mark.parametrize(
    "heading",
    [
        "nm,QE_R,QE_G,QE_B",
        "nm,RedQE,GreenQE,BlueQE",
        "IMX9 quantum efficiency\nnm,R,G,B",
        "nm,QE [%],,\n,R,G,B",
        "nm,QE,QE,QE\n,R,G,B",
    ],
)
def test_a_photon_counter_counts_the_same_either_way(read_file, kind, heading):
    efficiency = np.array([T[::-1], T, T**2])
    counted = efficiency @ MICROMOLES
    response = read_file(table(heading, *efficiency), kind).values @ T
    assert response / response[1] == pytest.approx(counted / counted[1])


def test_responsivity_stays_and_log_sensitivity_is_raised(read_file):
    assert read_file(table("nm,Responsivity (A/W)", T), "sensor").values[0] == pytest.approx(T)
    logarithm = table("nm,Log sensitivity", np.log10(T))
    assert read_file(logarithm, "sensor").values[0] == pytest.approx(T)


def test_a_telling_file_name_draws_a_warning(read_file):
    with pytest.warns(InputWarning, match="suggests quantum-efficiency"):
        assert has_shape(read_file(table("x,y", T), "sensor", "imx9_qe.csv"), T)


@pytest.mark.parametrize("kind", ["filter", None])
@pytest.mark.parametrize(
    "heading",
    [
        "nm,O.D.",
        "nm,Abs",
        "nm,Density",
        "nm,Blocking (OD)",
        "nm,Transmission (OD)",
        "nm,gel\n,Abs.",
        "Technique,Absorbance\nnm,Processed",
        "Absorbance\nnm,gel",
    ],
)
def test_density_becomes_transmittance(read_file, heading, kind):
    filter = read_file(table(heading, -np.log10(T)), kind)
    assert (filter.kind, filter.values[0]) == ("filter", pytest.approx(T))


@pytest.mark.parametrize(
    "name", ["OD 0.3", "ABS plastic", "Neutral density", "10 mmol/L", "Std D65"]
)
def test_names_are_not_quantities(read_file, name):
    assert read_file(table(f"nm,a,{name}", T, T / 9), "filter").values[1] == pytest.approx(T / 9)


@pytest.mark.parametrize(
    "content", ["nm,OD,gel", "nm OD gel", "nm Optical Density gel", "nm,a,gel\n[nm],[OD],[-]"]
)
def test_one_columns_quantity_is_not_anothers(read_file, content):
    content = table(content, -np.log10(T), T / 2).replace(",", "," if "," in content else " ")
    assert read_file(content, "filter").values == pytest.approx(np.array([T, T / 2]))


@pytest.mark.parametrize("heading", ["nm,T,OD", "nm,T,A", ""])
def test_a_density_beside_its_transmittance_is_known_by_its_values(read_file, heading):
    content = table(heading, 100 * T, -np.log10(T))
    assert read_file(content, "filter").values == pytest.approx(T[None])


def test_a_lone_letter_is_asked_about(read_file):
    content = table("nm,D", -np.log10(T))
    with pytest.raises(InputError, match='quantity = "density"'):
        read_file(content, "filter")
    assert read_file(content, "filter", quantity="density").values[0] == pytest.approx(T)


def test_the_kind_chooses_between_transmission_and_reflection(read_file):
    content = table("nm,% Transmission,% Reflectance", 100 * T, 100 - 100 * T)
    assert read_file(content, "filter").values == pytest.approx(T[None])
    assert read_file(content, "reflectance").values == pytest.approx(1 - T[None])


@pytest.mark.parametrize(
    ("heading", "scale", "kind", "message"),
    [
        ("nm,Absorbance", 1, "reflectance", "in absorbance"),
        ("nm,Absorbance (%)", 100, "filter", "in absorption"),
        ("nm,Attenuation (dB)", 30, "filter", "in absorption"),
        ("nm,OD", 100, "filter", "no logarithm"),
        ("nm,OD", 1, "light", "in density"),
        ("nm,Radiance", 1, "reflectance", "in energy"),
        ("nm,leaf", 4000, "reflectance", "raw counts"),
        ("nm,T (%)", 4000, "filter", "raw counts"),
    ],
)
def test_what_cannot_be_converted_is_refused(read_file, heading, scale, kind, message):
    with pytest.raises(InputError, match=message) as raised:
        read_file(table(heading, scale * T), kind)
    assert 'scale = "percent"' not in str(raised.value)


def test_a_quantity_that_the_kind_cannot_have(read_file):
    with pytest.raises(InputError, match="in photons, so it is not a filter"):
        read_file(table("nm,a", T), "filter", quantity="photons")


@pytest.mark.parametrize(
    "heading",
    [
        "mean,sd",
        "leaf,leaf_std",
        "R,Uncertainty (k=2)",
        "leaf,±",
        "leaf,StdDev",
        "a,Pixel",
        "a,FWHM",
    ],
)
def test_companions_are_not_spectra(read_file, heading):
    spectra = read_file(table(f"nm,{heading}", T, T / 20), "reflectance")
    assert spectra.values == pytest.approx(T[None])
    assert heading.split(",")[1] in " ".join(spectra.notes)


def test_a_sample_number_after_the_values_does_not_set_the_scale(read_file):
    assert read_file(table("", T, NM * 0 + 84), "reflectance").values == pytest.approx(T[None])


def test_a_sigma_camera_is_no_uncertainty(read_file):
    assert len(read_file(table("nm,Sigma SD R,Sigma SD G,Sigma SD B", T, T / 9, T), "camera")) == 3


def test_stages_of_a_measurement(read_file):
    white, dark = 3000 + NM, 90 + 0 * NM
    content = table("Wavelength,Processed,Raw,Dark,Reference", 100 * T, T * white, dark, white)
    assert read_file(content, "filter").values == pytest.approx(T[None])
    for kind in ("light", "filter"):
        with pytest.raises(InputError, match="export the instrument's processed result"):
            read_file(table("nm,Dark,Sample", dark, T * white), kind)
    assert len(read_file(table("nm,Reference,Sample", T, T / 2), "reflectance")) == 2


@pytest.mark.parametrize(
    ("heading", "axis"),
    [
        ("Wavenumber (cm-1),R", 1e7 / NM),
        ("X Units: 1/cm\nx,y", 1e7 / NM),
        ("Energy (eV),R", h * c / 1.602176634e-19 / NM * 1e9),
        ("Frequency (THz),R", c / NM / 1e3),
        ("Wavelength (Å),R", NM * 10),
        ("Wavelength (µm),R", NM),
    ],
)
def test_units_of_wavelength(read_file, heading, axis):
    spectra = read_file(table(heading, T, nm=axis), "reflectance")
    assert (spectra.wavelengths, spectra.values[0]) == (pytest.approx(NM), pytest.approx(T))


def test_wavenumbers_in_other_containers(read_file):
    rows = f"cm-1,{','.join(map(str, 1e7 / NM))}\nleaf,{','.join(map(str, T))}"
    frame = pd.DataFrame({"wavenumber": 1e7 / NM, "leaf": T})
    bare = read_file(table("", T, nm=1e7 / NM), "reflectance", wavelength_unit="wavenumbers")
    for spectra in (read_file(rows, "reflectance"), load_spectra(frame, "reflectance"), bare):
        assert spectra.wavelengths == pytest.approx(NM)


def test_a_light_by_wavenumber_is_refused(read_file):
    with pytest.raises(InputError, match="power is per nm"):
        read_file(table("Wavenumber,lamp", T, nm=1e7 / NM), "light")


def test_infrared_is_not_angstroms_nor_advised_to_be_relabelled(read_file):
    with pytest.raises(InputError, match="4000 to 7000 nm, which is infrared"):
        read_file(table("Wavelength (nm),T", T, nm=NM * 10), "filter")
    with pytest.raises(InputError, match="900 to 1200, which is not visible") as raised:
        read_file(table("", T, nm=NM + 500), "filter")
    assert "wavelengths = " not in str(raised.value)


def test_stated_wavelengths_do_not_make_the_files_own_a_spectrum(read_file):
    for axis in (NM, range(len(NM))):
        light = read_file(table("", T, nm=axis), "light", wavelengths=[400, 700, 25])
        assert light.values == pytest.approx(T[None])


@pytest.mark.parametrize(
    "heading", ["R,G1,G2,B", "R,G,G,B", "Red,Green (R),Green (B),Blue", "red,green_r,green_b,blue"]
)
def test_two_greens(read_file, heading):
    camera = read_file(table(f"nm,{heading}", T, 2 * T, 4 * T, 5 * T), "camera")
    assert camera.values == pytest.approx(np.outer([1, 3, 5], T))


def test_a_camera_named_like_a_green(read_file):
    content = table("nm,Canon G1 R,Canon G1 G,Canon G1 B", T, 2 * T, 3 * T)
    assert read_file(content, "camera").values == pytest.approx(np.outer([1, 2, 3], T))


def test_a_fourth_channel_is_warned_of_and_is_a_sensor(read_file):
    content = table("nm,R QE,G QE,B QE,IR QE", T, 2 * T, 3 * T, 4 * T)
    with pytest.warns(InputWarning, match="#IR QE"):
        camera = read_file(content, "camera")
    assert read_file(content, "sensor", name="IR QE").values[0] == pytest.approx(
        4 * camera.values[0]
    )
    assert read_file(content, "sensor", channels=["IR QE", "R QE"]).names == ("IR QE", "R QE")


def test_another_product_is_never_suggested(read_file):
    for heading in ("", "nm,BG38,GG39"):
        with pytest.raises(InputError, match="Unknown spectrum 'BG39'") as raised:
            read_file(table(heading, T, T), "filter", name="BG39")
        assert "Did you mean" not in str(raised.value)
    with pytest.raises(InputError, match="Did you mean 'Schott BG-39'"):
        read_file(table("nm,Schott BG-38,Schott BG-39", T, T), "filter", name="BG39")
