import nibabel
import numpy as np
import pytest

from fusebench.core.errors import InputError
from fusebench.images.formats import nifti, read_header
from fusebench.images.metadata import Metadata
from fusebench.images.reading import load, read_info
from fusebench.images.writing import write_group
from tests.images.formats.making import Counting, noise, stored

AFFINE = np.array([[0, -2, 0, 9], [1.5, 0, 0, -4], [0, 0, 3, 1], [0, 0, 0, 1]])
VOLUME = noise(10, 12, 5)


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
@pytest.mark.parametrize(
    ("kind", "dtype", "order"),
    [(nibabel.Nifti1Image, "i2", "<"), (nibabel.Nifti1Image, "f4", ">"), (nibabel.Nifti2Image, "u1", "<")],
)
def test_slices_are_nibabels_with_its_scaling(tmp_path, name, kind, dtype, order):
    image = kind(VOLUME / 7 - 3, AFFINE, kind.header_class(endianness=order), dtype=dtype)
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"a remark" * 99))
    nibabel.save(image, path := tmp_path / name)
    assert np.array_equal(stored(path), np.moveaxis(nibabel.load(path).get_fdata(), 2, 0))
    found = read_info(path)
    assert (found.size, found.frames, found.is_volume) == ((10, 12), 5, True)
    assert np.array_equal(found.metadata.affine, AFFINE)


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
@pytest.mark.parametrize("frames", [noise(5, 10, 12, dtype="f4"), noise(5, 10, 12, 3)], ids=["grey", "RGB"])
def test_a_written_volume_opens_in_nibabel(tmp_path, name, frames):
    with (tmp_path / name).open("wb") as file:
        nifti.write(file, iter(frames), 5, Metadata(affine=AFFINE.tolist()), compressed=name.endswith("gz"))
    image = nibabel.load(tmp_path / name)
    data = np.asarray(image.dataobj)
    data = np.stack([data[band] for band in "RGB"], -1) if data.dtype.names else data
    assert np.array_equal(np.moveaxis(data, 2, 0), frames)
    assert np.array_equal(image.affine, AFFINE)
    assert image.header.get_zooms() == (1.5, 2, 3)
    assert np.array_equal(stored(tmp_path / name), frames)


def test_a_gzipped_volume_is_not_unpacked_anew_for_each_slice(tmp_path):
    nibabel.save(nibabel.Nifti1Image(noise(64, 64, 200), AFFINE), path := tmp_path / "a.nii.gz")
    header = read_header(file := Counting(path.read_bytes()))
    for frame in range(200):
        header.decode(frame)
    assert file.taken < 3 * path.stat().st_size


@pytest.mark.parametrize("spoil", [lambda data: data[:-40], lambda data: data[:-40] + bytes(8) + data[-32:]])
def test_damage_anywhere_refuses_even_the_first_slice(tmp_path, spoil):
    nibabel.save(nibabel.Nifti1Image(noise(64, 64, 50), AFFINE), path := tmp_path / "a.nii.gz")
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        load(path, frame=0)


@pytest.mark.parametrize(
    ("data", "name", "message"),
    [
        (noise(4, 5, 6, 2), "a.nii", "several volumes"),
        (VOLUME.astype("c8"), "a.nii", "complex64"),
        (VOLUME, "a.hdr", "NIfTI pair; save the volume as .nii"),
    ],
)
def test_what_is_no_single_real_volume_is_refused(tmp_path, data, name, message):
    nibabel.save(nibabel.Nifti1Image(data, AFFINE), tmp_path / name)
    with pytest.raises(InputError, match=message):
        read_info(tmp_path / name)


def test_a_real_head_scan(public_data):
    path = public_data / "volumes/t1.nii.gz"
    assert np.array_equal(stored(path), np.moveaxis(nibabel.load(path).get_fdata(), 2, 0))


@pytest.mark.parametrize(("unit", "millimetres"), [("micron", 0.025), ("mm", 25), ("meter", 25_000)])
@pytest.mark.parametrize("codes", [(1, 4), (1, 0), (0, 2), (0, 0)])
def test_a_result_keeps_the_unit_and_both_forms(tmp_path, unit, millimetres, codes):
    source = nibabel.Nifti1Image(voxels := noise(6, 7, 3), None)
    source.set_qform(nibabel.affines.from_matvec(25 * np.eye(3), [1, 2, 3]), codes[0])
    source.set_sform(nibabel.affines.from_matvec(25 * np.eye(3), [-50, 0, 75]), codes[1])
    source.header.set_xyzt_units(unit)
    source.to_filename(tmp_path / "a.nii")
    metadata = read_info(tmp_path / "a.nii").metadata
    assert metadata.affine[0][0] == pytest.approx(millimetres) if any(codes) else metadata.affine is None
    write_group(tmp_path / "f.nii", np.moveaxis(voxels, 2, 0), 3, metadata)
    header = nibabel.load(tmp_path / "f.nii").header
    assert (header.get_xyzt_units()[0], header["qform_code"], header["sform_code"]) == (unit, *codes)
    assert header.get_zooms() == (25, 25, 25)
    for code, form in zip(codes, ["get_qform", "get_sform"], strict=True):
        if code:
            assert getattr(header, form)() == pytest.approx(getattr(source.header, form)())
