from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from fusebench.core.errors import InputError
from fusebench.images.reading import ReadOptions, load, read_info
from tests.images.formats.making import noise, stored

GREY, COLOUR = noise(10, 12), noise(10, 12, 3)


def hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, compression="gzip" if np.ndim(values) else None)


def matlab_73(path, **arrays):
    """As MATLAB lays it out: a text block first, and the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file[name] = np.transpose(values)
            file[name].attrs["MATLAB_class"] = np.bytes_(np.asarray(values).dtype.name)
        file["#refs#/a"] = GREY
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def npz(path, **arrays):
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)


WRITERS = {
    "hdf5": hdf5,
    "7.3": matlab_73,
    "mat": lambda path, **arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "npz": npz,
    "npz by column": lambda path, **arrays: npz(path, **{k: np.asfortranarray(v) for k, v in arrays.items()}),
}


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def save(**arrays):
        WRITERS[request.param](tmp_path / "a.mat", **arrays)
        return tmp_path / "a.mat"

    return save


def test_a_name_picks_an_array(save):
    path = save(A=GREY, B=COLOUR)
    assert np.array_equal(load(path, array="A").data, GREY)
    assert np.array_equal(load(path, array="B").data, COLOUR)


def test_one_image_needs_no_name(save):
    assert np.array_equal(load(save(ratio=4, weights=np.ones(3), A=GREY / 255)).data, GREY)


@pytest.mark.parametrize(
    ("name", "cause"), [(None, "2 images"), ("C", "nothing named 'C'"), ("n", "not an image")]
)
def test_otherwise_the_images_are_listed(save, name, cause):
    with pytest.raises(InputError, match=rf"{cause}; add :NAME .* A \(10×12\), B \(10×12×3\)$"):
        load(save(A=GREY, B=COLOUR, n=4), array=name)


@pytest.mark.parametrize("bands", [1, 4, 8, 102])
def test_a_pansharpening_set_is_frames_of_bands(save, bands):
    scenes = noise(20, bands, 16, 16, top=2048, dtype=float)
    path = save(gt=scenes, pan=scenes[:, :1])
    found = read_info(path, array="gt")
    assert (found.frames, found.bands, found.size) == (20, bands, (16, 16))
    for frame in (0, 7, 2):
        levels = load(path, ReadOptions(bands="all"), array="gt", frame=frame).data
        assert np.array_equal(levels, np.moveaxis(scenes[frame], 0, -1).squeeze())


@pytest.mark.parametrize("writer", ["mat", "7.3"])
def test_matlab_keeps_a_sequence_along_its_last_axis(tmp_path, writer):
    WRITERS[writer](tmp_path / "a.mat", sequence=(sequence := noise(10, 12, 3, 5)))
    assert np.array_equal(stored(tmp_path / "a.mat"), np.moveaxis(sequence, 3, 0))


def test_complex_values_are_refused(save):
    with pytest.raises(InputError, match="complex"):
        load(save(A=GREY * 1j))


def test_a_cut_file_is_refused(save):
    path = save(A=noise(100, 100))
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="truncated or damaged"):
        load(path)


@pytest.mark.filterwarnings("ignore")
def test_files_that_matlab_wrote_are_read_as_scipy_reads_them():
    compared = 0
    for path in Path(scipy.io.matlab.__file__).parent.glob("tests/data/test*_[67].*.mat"):
        for name, shape, kind in scipy.io.whosmat(path) if "hdf5" not in path.name else []:
            if kind == "double" and len(shape) == 2 and min(shape) > 1:
                assert np.array_equal(stored(path, name), scipy.io.loadmat(path)[name])
                compared += 1
    if not compared:
        pytest.skip("this SciPy comes without its test files")


def test_a_damaged_type_code_is_refused_and_does_not_crash(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"A": GREY})
    data = bytearray(path.read_bytes())
    data[data.index(GREY.tobytes("F")) - 8] = 200
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        load(path)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    npz(tmp_path / "a.npz", A=np.full((3, 3), Trap()))
    with pytest.raises(InputError, match="never unpickled"):
        load(tmp_path / "a.npz", array="A")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("name", [None, "link", "group/A", "soft", "raw", "virtual"])
def test_no_other_file_is_read_through_hdf5(tmp_path, name):
    hdf5(other := tmp_path / "other.h5", A=GREY)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["link"], file["group"] = h5py.ExternalLink(other, "A"), h5py.ExternalLink(other, "/")
        file["soft"] = h5py.SoftLink("/link")
        file.create_dataset("raw", GREY.shape, "u1", external=[(str(other), 0, GREY.size)])
        layout = h5py.VirtualLayout(GREY.shape, "u1")
        layout[:] = h5py.VirtualSource(str(other), "A", GREY.shape)
        file.create_virtual_dataset("virtual", layout)
    with pytest.raises(InputError, match="another file, which is never followed"):
        load(tmp_path / "a.h5", array=name)


def test_an_array_in_an_hdf5_group(tmp_path):
    hdf5(tmp_path / "a.h5", **{"test/A": GREY, "B": COLOUR})
    assert np.array_equal(load(tmp_path / "a.h5", array="/test/A").data, GREY)


def test_a_name_for_a_file_that_has_none(free_data):
    with pytest.raises(InputError, match="give it without ':A'"):
        load(free_data / "cases/brain_a.png", array="A")


@pytest.mark.parametrize(
    "shape", [*((32, 32, 8, n) for n in (7, 8, 32, 40)), (16, 16, 31, 5), (24, 32, 8, 40)]
)
def test_matlab_keeps_many_bands_before_the_frames(tmp_path, shape):
    WRITERS["mat"](tmp_path / "a.mat", cubes=(cubes := noise(*shape)))
    image = load(tmp_path / "a.mat", ReadOptions(bands="all"), frame=shape[3] - 1)
    assert np.array_equal(image.data, cubes[..., -1])


def test_matlab_axes_that_can_be_read_in_two_ways_are_refused(tmp_path):
    WRITERS["mat"](tmp_path / "a.mat", cubes=noise(40, 31, 8, 8))
    with pytest.raises(InputError, match="40×31×8×8, is ambiguous"):
        read_info(tmp_path / "a.mat")
