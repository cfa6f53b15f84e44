import warnings
from contextlib import suppress
from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
import pytest
from pydicom import uid
from pydicom.pixels import apply_color_lut, apply_modality_lut, apply_voi_lut, apply_windowing

from fusebench.core.errors import InputError
from fusebench.images.formats import is_dicom, is_series, series_files
from fusebench.images.ranges import DataRange, parse_data_range
from fusebench.images.reading import ReadOptions, load, read_info
from tests.images.formats.making import PATIENT, dicom, item, noise, stored

BUNDLED = Path(pydicom.__file__).parent / "data"
GREY, DEEP = noise(12, 14), noise(12, 14, top=4096, dtype=np.uint16)

# pydicom needs plug-ins for these, but has each picture in another form. The number is the codec's loss.
TWINS = {
    "MR_small_jpeg_ls_lossless.dcm": ("MR_small.dcm", 0),
    "SC_rgb_jpeg_gdcm.dcm": ("SC_rgb_rle.dcm", 0),
    "SC_rgb_jls_lossy_line.dcm": ("SC_rgb_rle.dcm", 2),
    "SC_rgb_jls_lossy_sample.dcm": ("SC_rgb_rle.dcm", 2),
}
CAUSES = {
    "MR_truncated.dcm": "damaged .it has fewer pixels",
    "badVR.dcm": "damaged .its NumberOfFrames",
    "JPEG2000-embedded-sequence-delimiter.dcm": "damaged",  # its size was overwritten
    "meta_missing_tsyntax.dcm": "has no Rows",
    "nested_priv_SQ.dcm": "has no Rows",
    "no_meta.dcm": "not an image in a known format",  # it starts with a stray byte
}


def by_pydicom(path):
    with warnings.catch_warnings(action="ignore"), suppress(Exception):
        dataset = pydicom.dcmread(path, force=True)
        apply = (
            apply_color_lut if dataset.PhotometricInterpretation == "PALETTE COLOR" else apply_modality_lut
        )
        values = apply(dataset.pixel_array, dataset)
        return values * float(dataset.DoseGridScaling) if "DoseGridScaling" in dataset else values


@pytest.mark.filterwarnings("ignore")
def test_pydicoms_own_files_are_read_as_it_reads_them_or_refused_with_the_cause():
    compared = 0
    for path in [path for path in BUNDLED.rglob("*") if path.suffix == ".dcm" or is_dicom(path)]:
        dataset = pydicom.dcmread(path, force=True)
        if cause := CAUSES.get(path.name) or ("PixelData" not in dataset and "holds no pixels"):
            with pytest.raises(InputError, match=cause):
                load(path, frame=0)
        elif (expected := by_pydicom(path)) is not None:
            assert np.array_equal(stored(path), expected), path.name
            compared += 1
        elif path.name in TWINS:
            twin, loss = TWINS[path.name]
            assert np.abs(stored(path) - by_pydicom(path.with_name(twin)).astype(int)).max() <= loss
        else:
            assert stored(path).shape[:2] == (dataset.Rows, dataset.Columns)
    assert compared > 80


@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (uid.JPEGLosslessSV1, lambda frame: imagecodecs.jpeg8_encode(frame, lossless=True, bitspersample=12)),
        (uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        (uid.JPEG2000Lossless, lambda frame: imagecodecs.jpeg2k_encode(frame, codecformat="j2k")),
        (uid.HTJ2KLossless, lambda frame: imagecodecs.htj2k_encode(frame, reversible=True)),
        (uid.DeflatedExplicitVRLittleEndian, None),
        (uid.ImplicitVRLittleEndian, None),
    ],
)
def test_frames_in_each_lossless_syntax(tmp_path, syntax, encode):
    frames = noise(3, 40, 44, top=4096, dtype=np.uint16)
    packed = encode and [bytes(encode(frame)) for frame in frames]
    assert np.array_equal(stored(dicom(tmp_path / "a", frames, syntax=syntax, packed=packed)), frames)


@pytest.mark.parametrize("implicit", [True, False])
def test_a_file_without_preamble_or_meta(tmp_path, implicit):
    dataset = pydicom.Dataset(pydicom.dcmread(dicom(tmp_path / "a", GREY)))
    pydicom.dcmwrite(tmp_path / "b", dataset, implicit_vr=implicit, little_endian=True)
    assert b"DICM" not in (tmp_path / "b").read_bytes()
    assert np.array_equal(load(tmp_path / "b").data, GREY)


def test_a_preamble_that_looks_like_tiff(free_data):
    image = load(free_data / "faults/formats/IM0001", ReadOptions(DataRange((-224, 286))))
    assert np.array_equal(image.data, load(free_data / "cases/brain_a.png").data)


@pytest.mark.parametrize("function", ["LINEAR", "LINEAR_EXACT"])
@pytest.mark.parametrize("model", ["MONOCHROME1", "MONOCHROME2"])
def test_the_files_window_is_the_default_range(tmp_path, model, function):
    tags = {"WindowCenter": [40, 700], "WindowWidth": [1400, 10], "VOILUTFunction": function}
    tags |= {"RescaleSlope": 0.5, "RescaleIntercept": -1000, "PhotometricInterpretation": model}
    path = dicom(tmp_path / "a", DEEP, BitsStored=12, HighBit=11, **tags)
    shown = apply_windowing(DEEP * 0.5 - 1000, pydicom.dcmread(path))  # on the whole span of 12 bits
    expected = 255 * (shown + 1000) / (4095 * 0.5)
    image = load(path)
    assert image.data == pytest.approx(255 - expected if model == "MONOCHROME1" else expected)
    assert "its own window" in image.notes[0].text


def test_without_a_window_white_is_the_top_of_the_stored_bits(tmp_path):
    image = load(dicom(tmp_path / "a", DEEP, BitsStored=12, HighBit=11))
    assert image.data == pytest.approx(DEEP / 4095 * 255)


def test_an_enhanced_file_rescales_each_frame_by_its_own_tags(tmp_path):
    groups = [
        item(
            PixelValueTransformationSequence=item(RescaleSlope=slope, RescaleIntercept=-5),
            PlanePositionSequence=item(ImagePositionPatient=[0, 0, slope]),
        )[0]
        for slope in (1, 3)
    ]
    path = dicom(tmp_path / "a", np.stack([DEEP, DEEP]), PerFrameFunctionalGroupsSequence=groups)
    assert np.array_equal(stored(path), [DEEP - 5.0, 3.0 * DEEP - 5])
    assert read_info(path).is_volume


@pytest.mark.parametrize(
    ("packed", "syntax", "message"),
    [
        (imagecodecs.jpeg8_encode(GREY)[:-30], uid.JPEGBaseline8Bit, "damaged"),
        (imagecodecs.jpeg8_encode(GREY.T.copy()), uid.JPEGBaseline8Bit, "damaged"),
        (b"video", uid.MPEG2MPML, "compressed as MPEG2"),
    ],
    ids=["cut", "another size", "video"],
)
def test_pixels_that_cannot_be_decoded_are_refused(tmp_path, packed, syntax, message):
    with pytest.raises(InputError, match=message):
        load(dicom(tmp_path / "a", GREY, syntax=syntax, packed=[bytes(packed)]))


def test_no_message_quotes_a_tag(tmp_path):
    path = dicom(tmp_path / "a", GREY, RescaleSlope="12345678")
    path.write_bytes(path.read_bytes().replace(b"12345678", PATIENT.encode()))
    with pytest.raises(InputError, match="damaged") as refusal:
        load(path)
    assert "Doe" not in str(refusal.value)


def series(folder, places=(6, 0, 3), **tags):
    """Sagittal slices, whose normal points along -x. Neither names nor numbers follow their order."""
    for index, x in enumerate(places):
        geometry = {"ImagePositionPatient": [-x, 10, 20], "ImageOrientationPatient": [0, 1, 0, 0, 0, -1]}
        window = {"WindowCenter": 100 + x, "WindowWidth": 200}
        own = {"InstanceNumber": index, "RescaleSlope": 1 + x, "RescaleIntercept": 0, "PixelSpacing": [2, 5]}
        dicom(folder / f"IM{index}", DEEP % 20, **geometry | window | own | tags)
    return folder


def test_a_series_is_a_volume_in_order_of_position_on_one_range(tmp_path):
    (series(tmp_path) / "notes.txt").write_text("not a slice")
    assert is_series(tmp_path)
    assert [path.name for path in series_files(tmp_path)] == ["IM1", "IM2", "IM0"]
    for frame, slope in enumerate([1, 4, 7]):
        assert load(tmp_path, frame=frame).data == pytest.approx(DEEP % 20 * slope * (255 / 205))
    found = read_info(tmp_path)
    assert (found.frames, found.is_volume) == (3, True)
    assert found.metadata.affine == ((0, 0, 3, 0), (0, -5, 0, -10), (-2, 0, 0, 20), (0, 0, 0, 1))


def test_a_gap_in_a_series_is_noted(tmp_path):
    assert any("unevenly spaced" in note.text for note in load(series(tmp_path, (0, 1, 3)), frame=0).notes)


def test_a_film_of_one_place_is_in_order_of_number(tmp_path):
    assert not read_info(series(tmp_path, (0, 0, 0))).is_volume
    assert [path.name for path in series_files(tmp_path)] == ["IM0", "IM1", "IM2"]


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        ({"SeriesInstanceUID": "1.2.4"}, "holds 2 DICOM series"),
        ({"ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}, "differ in size, kind or direction"),
        ({"ImagePositionPatient": [-3, 10, 20]}, "IM0 and IM2 have one position"),
    ],
)
def test_a_folder_that_is_no_single_volume_is_refused(tmp_path, tags, message):
    series(series(tmp_path), [9], **tags)
    with pytest.raises(InputError, match=message):
        read_info(tmp_path)
    assert is_series(tmp_path) == ("SeriesInstanceUID" not in tags)


@pytest.mark.parametrize("size", [400, 700, -20])
def test_a_cut_slice_is_never_left_out(tmp_path, size):
    path = series(tmp_path) / "IM1"
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match="IM1"):
        load(tmp_path, frame=0)


def voi_table(bits, entries):
    (table,) = item(LUTDescriptor=[len(entries), 1000, bits])
    table.add_new("LUTData", "US", entries.tolist())
    return [table]


CURVE = np.rint(np.linspace(0, 1, 1024) ** 0.6 * 4095).astype(int)


@pytest.mark.parametrize(
    ("tags", "white"),
    [
        ({"VOILUTSequence": voi_table(12, CURVE)}, 4095),
        ({"VOILUTSequence": voi_table(12, CURVE), "WindowCenter": 1, "WindowWidth": 9}, 4095),
        ({"WindowCenter": 1400, "WindowWidth": 400, "VOILUTFunction": "SIGMOID"}, 65535),
    ],
    ids=["table", "table and window", "sigmoid"],
)
@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
def test_a_tone_curve_is_applied_as_pydicom_does_unless_a_range_is_given(tmp_path, tags, white, syntax):
    path = dicom(tmp_path / "a", DEEP, syntax=syntax, **tags)
    expected = apply_voi_lut(DEEP, pydicom.dcmread(path)) / white * 255
    assert load(path).data == pytest.approx(expected)
    assert "tone curve" in [note.kind for note in load(path).notes]
    assert load(path, ReadOptions(parse_data_range(4095))).data == pytest.approx(DEEP / 4095 * 255)


def enhanced(path, positions):
    groups = [item(PlanePositionSequence=item(ImagePositionPatient=[0, 0, 3 * k]))[0] for k in positions]
    return dicom(path, np.stack([DEEP + k for k in positions]), PerFrameFunctionalGroupsSequence=groups)


def test_an_enhanced_file_is_read_in_order_of_position(tmp_path):
    path = enhanced(tmp_path / "a", [2, 0, 3, 1])
    assert np.array_equal(stored(path), [DEEP + k for k in range(4)])
    assert read_info(path).metadata.affine[2] == (0, 0, 3, 0)


def test_two_echoes_are_not_one_volume(tmp_path):
    with pytest.raises(InputError, match="have one position"):
        read_info(enhanced(tmp_path / "a", [0, 1, 2, 0, 1, 2]))


def test_a_dose_is_in_gray_and_has_its_place(tmp_path):
    place = {"ImagePositionPatient": [0, 0, 7], "PixelSpacing": [2, 2], "GridFrameOffsetVector": [0, 3]}
    path = dicom(tmp_path / "a", np.stack([DEEP, DEEP]), DoseGridScaling=0.001, **place)
    assert stored(path)[1] == pytest.approx(DEEP / 1000)
    assert read_info(path).metadata.affine[2] == (0, 0, 3, 7)
