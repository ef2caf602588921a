import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from spectralsim import InputError
from spectralsim.spectra import read_spectra

NM = np.arange(400.0, 701, 50)
VALUES = np.random.default_rng(0).random((2, len(NM)))


def save_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in variables.items():
            file[name] = np.atleast_2d(array).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


WRITERS = {
    "a.npz": lambda path, variables: np.savez(path, **variables),
    "a.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "struct.mat": lambda path, variables: savemat(path, {"s": variables}),
    "v73.mat": save_v73,
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("values", [VALUES, VALUES.T])
def test_variables(tmp_path, name, values):
    WRITERS[name](tmp_path / name, {"wl": NM, "data": values})
    spectra = read_spectra(tmp_path / name, "reflectance")
    assert np.array_equal(spectra.wavelengths, NM)
    assert np.array_equal(spectra.values, VALUES)


def test_matrix_with_and_without_its_wavelengths(tmp_path):
    np.save(tmp_path / "with.npy", np.vstack([NM, VALUES]).T)
    np.save(tmp_path / "without.npy", VALUES)
    assert np.array_equal(read_spectra(tmp_path / "with.npy", "light").values, VALUES)
    with pytest.raises(InputError, match="No wavelengths are stored"):
        read_spectra(tmp_path / "without.npy", "light")
    stated = read_spectra(tmp_path / "without.npy", "light", wavelengths=[400, 700, 50])
    assert np.array_equal(stated.values, VALUES)


def test_two_candidates_are_asked_about(tmp_path):
    np.savez(tmp_path / "a.npz", wavelengths=NM, old=VALUES, new=VALUES / 2, names=["x", "y"])
    with pytest.raises(InputError, match="variable = "):
        read_spectra(tmp_path / "a.npz", "light")
    spectra = read_spectra(tmp_path / "a.npz", "light", variable="new", name="y")
    assert np.array_equal(spectra.values[0], VALUES[1] / 2)


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"a": 1}]), allow_pickle=True)
    with pytest.raises(InputError, match="pickled"):
        read_spectra(tmp_path / "a.npy")


def test_archives_that_unpack_beyond_the_limit_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.npy", bytes(129 * 2**20))
    savemat(tmp_path / "a.mat", {"a": np.zeros(129 * 2**17)}, do_compression=True)
    for name in ("a.npz", "a.mat"):
        with pytest.raises(InputError, match="limit"):
            read_spectra(tmp_path / name)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_an_input_error(tmp_path, name):
    WRITERS[name](tmp_path / name, {"wl": NM, "data": VALUES})
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-150])
    with pytest.raises(InputError, match=name):
        read_spectra(tmp_path / name)
