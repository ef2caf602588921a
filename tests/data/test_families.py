import numpy as np
import pytest

from spectralsim import InputError
from spectralsim._base.colour_science import colour_science
from spectralsim.data import load_spectra


def test_the_lamps_have_their_names_and_families(real_data):
    lamps = load_spectra("tm30-lamps")
    assert len(set(lamps.names)) == 318 and len(load_spectra("tm30-lamps#LED*")) == 208
    theirs = colour_science().SDS_ILLUMINANTS["FL11"].values
    ours = load_spectra("tm30-lamps#CIE F11").values[0, ::5]
    assert np.corrcoef(ours, theirs)[0, 1] > 0.99
    with pytest.raises(InputError, match="families are Fluorescent Broadband"):
        load_spectra("tm30-lamps#OLED")


def test_barnards_surfaces_have_their_classes(real_data):
    counts = {name: len(load_spectra(f"sfu#{name}")) for name in ("munsell*", "Macbeth", "12")}
    assert counts == {"munsell*": 1269, "Macbeth": 24, "12": 1}
    # Krinov's measurements end in the red.
    assert np.median(load_spectra("sfu#krinov").values[:, 85]) == 0


def test_a_joined_light_is_the_same_as_alone(toy_data):
    coarse, grid = toy_data["test_lights"], np.arange(402.0, 700, 4)
    joined = load_spectra([coarse, "led:3000"]).take([12, 3])
    alone = [load_spectra("led:3000").resampled(grid).values[0], coarse.resampled(grid).values[3]]
    assert np.array_equal(joined.resampled(grid).values, alone)
    assert (joined.names, joined.families) == (("led:3000", "toy-12 4"), ("led:3000", "toy-12"))
    with pytest.raises(InputError, match="mixes the kinds"):
        load_spectra(["led:3000", "mired:+30"])


@pytest.mark.parametrize("formula", ["led:2700", "led:6500", "rgb-led:4000"])
def test_a_modelled_led_is_on_the_planckian_locus(formula):
    colour, led = colour_science(), load_spectra(formula).resampled(np.arange(360.0, 831))
    xyz = led.values[0] @ colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"].values
    kelvin, duv = colour.temperature.uv_to_CCT_Ohno2013(colour.UCS_to_uv(colour.XYZ_to_UCS(xyz)))
    assert kelvin == pytest.approx(float(formula[-4:]), rel=2e-3) and abs(duv) < 1e-4


def test_the_tm30_surfaces_are_the_files_distinct_rows(real_data):
    surfaces = load_spectra("tm30-surfaces", "reflectance")
    (table,) = np.load(real_data / "surfaces" / "IESTM30_15_R4880.npz").values()
    assert len(surfaces) == len(np.unique(surfaces.values, axis=0)) == 2696
    assert np.array_equal(surfaces.values, table[[int(name) for name in surfaces.names]])


def test_granadas_daylights_are_on_their_true_wavelengths(real_data):
    daylights = load_spectra("granada", "light")
    mean = dict(zip(daylights.wavelengths, daylights.values.mean(axis=0), strict=True))
    assert len(daylights) == 2600
    # Oxygen in the air absorbs from 759 to 770 nm, most near 762.
    assert min(range(740, 785, 5), key=mean.get) in (760, 765)
