"""From arrays of every type and shape to the 0..255 scale."""

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from fusebench.core.errors import InputError
from fusebench.images.ranges import parse_data_range
from fusebench.images.reading import ReadOptions, load
from tests.images.flavours import COLOUR, DEEP_GREY, GREY, doubt_kind, opaque, planes, widened, with_palette
from tests.refusals import attempt


def read(values, data_range=None):
    return load(values, ReadOptions(None if data_range is None else parse_data_range(data_range)))


class Tensor:
    """Like PyTorch's, it gives its values only once it is detached."""

    def __init__(self, values):
        self._values = values

    def detach(self):
        return self

    def cpu(self):
        return self._values

    def __array__(self, *_, **__):
        raise RuntimeError("detach it first")


SAME_ARRAYS = {
    "1×H×W": (GREY, GREY[None]),
    "H×W×1": (GREY, GREY[..., None]),
    "1×1×H×W": (GREY, GREY[None, None]),
    "1×H×W×1": (GREY, GREY[None, ..., None]),
    "grey as 3×H×W": (GREY, np.stack([GREY] * 3)),
    "3×H×W": (COLOUR, planes(COLOUR)),
    "1×3×H×W": (COLOUR, planes(COLOUR)[None]),
    "1×H×W×3": (COLOUR, COLOUR[None]),
    "4×H×W, opaque": (COLOUR, planes(opaque(COLOUR))),
    "a reversed view": (COLOUR[..., ::-1].copy(), COLOUR[..., ::-1]),
    "read-only": (GREY, np.broadcast_to(GREY, GREY.shape)),
    "times a reciprocal": (COLOUR, np.float32(COLOUR) * np.float32(1 / 255)),
    "through -1..1": (GREY, (np.float32(GREY) / 127.5 - 1) / 2 + 0.5),
    "floats with alpha": (COLOUR, opaque(COLOUR) / 255),
    "nested lists": (GREY, (GREY / 255).tolist()),
    "a tensor": (COLOUR, Tensor(np.float32(planes(COLOUR)[None]) / 255)),
    "Pillow's": (COLOUR, PIL.Image.fromarray(COLOUR)),
    "Pillow's palette": (GREY, with_palette(GREY)),
    "Pillow's 16 bits": (GREY, PIL.Image.fromarray(widened(GREY))),
    "nothing masked": (GREY, np.ma.masked_array(GREY)),
}


@pytest.mark.parametrize("name", SAME_ARRAYS)
def test_the_form_of_an_array_changes_no_pixel(name):
    pixels, form = SAME_ARRAYS[name]
    image = read(form)
    np.testing.assert_array_equal(image.data, pixels, strict=True)
    assert image.notes == ()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.zeros((3, 20, 3), np.uint8), r"shape \(3, 20, 3\) is ambiguous"),
        (np.stack([GREY] * 4), "it has 4 bands"),
        (np.stack([GREY] * 2), "it has 2 bands"),
        (np.zeros((2, 3, 20, 20)), "not that of one image"),
        (np.zeros((20, 20, 31)), "it has 31 bands"),
        (np.zeros(20), "not that of one image"),
        (np.zeros((0, 20)), "no pixels"),
        (np.zeros((2, 1, 0)), "not that of one image"),
        (GREY * 1j, "complex128"),
        (None, "cv2.imread"),
        ([[1, 2], [3]], "cannot be read as an array"),
        (np.ma.masked_equal(GREY, GREY[0, 0]), "masked"),
        ({"image": GREY}, "Python objects"),
    ],
)
def test_an_array_that_is_not_plainly_one_image_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        read(values)


@pytest.mark.parametrize(
    ("values", "suggestion"),
    [
        (np.float32(GREY), "255"),
        (GREY / 255 * 1.05 - 0.02, "1"),
        (GREY / 127.5 - 1, "-1:1"),
        (np.int16(GREY), "255"),
        (np.int64(GREY), "255"),
        (np.uint32(DEEP_GREY), "65535"),
        (np.int32(DEEP_GREY >> 4), "4095"),
        (GREY * 1e6, "260000000"),
    ],
)
def test_an_unknown_scale_is_refused_with_the_likely_range(values, suggestion):
    with pytest.raises(InputError, match=f"black and white are unknown; give --data-range {suggestion}[, ]"):
        read(values)


@pytest.mark.parametrize(
    ("values", "data_range"),
    [
        (np.float32(GREY), 255),
        (np.uint16(GREY), 255),
        (np.int16(GREY) - 128, "-128:127"),
        ((np.int16(GREY) - 128).astype(np.int8), (-128, 127)),
        (np.float32(GREY) / 127.5 - 1, "-1:1"),
        (np.uint16(GREY) * 8 + 7000, "7000:9040"),
    ],
)
def test_a_data_range_gives_the_8_bit_image_back(values, data_range):
    image = read(values, data_range)
    np.testing.assert_array_equal(image.data, GREY, strict=True)
    assert image.notes == ()


def test_values_beyond_the_range_are_clipped_and_counted():
    image = read(np.array([[-0.02, 0.5], [1.0, 1.03]]), 1)
    assert image.data.tolist() == [[0, 127.5], [255, 255]]
    assert [note.text for note in image.notes] == [
        "2 pixels (50%) clipped to --data-range 1; its values run from -0.02 to 1.03"
    ]


@pytest.mark.parametrize("data_range", [4095, "100:200", "-1:1", "auto"])
def test_a_data_range_leaves_8_bits_alone(data_range):
    image = read(GREY // 2, data_range)
    np.testing.assert_array_equal(image.data, GREY // 2, strict=True)
    assert image.notes == ()


def test_auto_stretches_each_image_and_says_so():
    image = read(np.uint16([[7000, 7100], [7200, 7400]]), "auto")
    assert image.data.tolist() == [[0, 63.75], [127.5, 255]]
    assert "7000 to 7400" in image.notes[0].text
    flat = read(np.full((2, 2), 7.5), "auto")
    assert not flat.data.any()
    assert "made it black" in flat.notes[0].text


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        (np.uint16(GREY), "--data-range 255,"),
        (DEEP_GREY >> 6, "--data-range 1023,"),
        (DEEP_GREY >> 4, "--data-range 4095,"),
        (DEEP_GREY >> 2, "--data-range 16383,"),
        (29_000 + (DEEP_GREY >> 5), "nearly flat; consider --data-range LOW:HIGH or auto"),
    ],
)
def test_sixteen_bits_that_are_hardly_used_get_a_note(values, advice):
    image = read(values)
    np.testing.assert_allclose(image.data, values / 257)
    assert (doubt_kind(image.notes[0]), advice in image.notes[0].text) == ("range", True)


def test_floats_that_were_cast_to_8_bits_unscaled_get_a_note():
    assert "only values are 0 and 1" in read(np.uint8(GREY / 255)).notes[0].text
    assert read(GREY > 127).notes == read(GREY * 0).notes == ()


def test_a_dark_8_bit_image_in_16_bits_gets_no_note():
    assert read(widened(GREY // 32)).notes == ()


def test_a_real_thermal_frame_gets_the_note(public_data):
    assert "--data-range" in load(public_data / "stacks/thermal16.png").notes[0].text


@pytest.mark.parametrize("values", [GREY / 255, widened(GREY)], ids=["floats on 0..1", "8 bits × 257"])
def test_a_result_on_its_own_plain_scale_escapes_the_sources_range(values):
    image = read(values, 4095)
    np.testing.assert_array_equal(image.data, GREY)
    assert "--data-range 4095" in image.notes[0].text


def test_a_range_that_would_ruin_an_image_is_not_applied_in_silence():
    with pytest.raises(InputError, match="would turn most of it white"):
        read(DEEP_GREY, 4095)
    assert "nearly black" in read(np.float32(GREY), 65535).notes[0].text


@pytest.mark.parametrize("data_range", [None, 1, "auto"])
def test_nan_and_infinite_pixels_are_refused_with_their_count(data_range):
    values = COLOUR / 255
    values[0, 0], values[1, 1, 2], values[2, 2, 0] = np.nan, np.inf, -np.inf
    with pytest.raises(InputError, match="it has 3 NaN or infinite pixels"):
        read(values, data_range)


def test_luma_is_rounded_as_matlab_rounds_it():
    colours = np.uint8([[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255], [10, 20, 30]])
    assert read(np.stack([colours] * 2)).luma()[0].tolist() == [76, 150, 29, 255, 18]


@pytest.mark.parametrize(
    ("given_as", "shown"),
    [
        (" 4095 ", "4095"),
        ("0:4095.0", "4095"),
        (np.uint16(4095), "4095"),
        ("1e3", "1000"),
        ("-1 : 1", "-1:1"),
        ("-0:1", "1"),
        (np.array([0.5, 2]), "0.5:2"),
        ("AUTO", "auto"),
    ],
)
def test_a_data_range_has_one_spelling(given_as, shown):
    assert str(parse_data_range(given_as)) == shown


@pytest.mark.parametrize("text", ["", "0", "-5", "5:5", "9:1", "1:2:3", "nan", "inf", "0-255", "0,255", True])
def test_a_bad_data_range_is_refused_with_the_forms_it_takes(text):
    with pytest.raises(InputError, match="4095, LOW:HIGH with LOW below HIGH, or auto"):
        parse_data_range(text)


_RANGES = st.one_of(
    st.sampled_from(["auto", "1", "255", "4095", "-1:1"]),
    st.text("0123456789:.-+e_ naif", max_size=10),
    st.text(max_size=5),
    st.floats(),
    st.tuples(st.floats(), st.floats()),
    st.lists(st.integers(), max_size=3),
)


@given(_RANGES)
def test_any_data_range_is_refused_or_survives_its_own_spelling(text):
    if data_range := attempt(parse_data_range, text):
        assert parse_data_range(str(data_range)) == data_range


_SIDE = st.integers(1, 6)
_SHAPES = st.one_of(
    st.tuples(_SIDE, _SIDE),
    st.tuples(_SIDE, _SIDE, _SIDE),
    arrays.array_shapes(min_dims=0, max_dims=5, min_side=0),
)
_REALS = arrays.unsigned_integer_dtypes() | arrays.integer_dtypes() | arrays.floating_dtypes()


@given(arrays.arrays(_REALS | arrays.scalar_dtypes(), _SHAPES), st.none() | _RANGES)
def test_any_array_is_refused_or_lands_on_0_to_255_and_is_left_untouched(values, data_range):
    before = values.tobytes()
    if image := attempt(read, values, data_range):
        assert image.data.dtype in (np.uint8, np.float64)
        assert image.data.shape[2:] in ((), (3,))
        assert 0 <= image.data.min() <= image.data.max() <= 255
        assert 0 <= image.luma().min() <= image.luma().max() < 255 + 1e-9
    assert values.tobytes() == before


@given(arrays.arrays(_REALS, st.tuples(_SIDE, _SIDE)), st.none() | _RANGES)
def test_a_greater_value_is_never_darker(values, data_range):
    if image := attempt(read, values, data_range):
        ordered = image.data.flat[np.argsort(values, axis=None)]
        assert (ordered[:-1] <= ordered[1:]).all()


@pytest.mark.parametrize(
    ("values", "suggestion"),
    [
        (18.15 + GREY / 255 * 18.55, "2=18:37"),
        (np.int16(GREY) * 8 - 1000, "2=-1000:1100"),
        (GREY / 255 * 7.87, "2=7.9"),
        (290 + GREY / 2550, "2=290:290.1"),
    ],
    ids=["celsius", "hounsfield", "uptake", "kelvin"],
)
def test_values_on_no_usual_scale_are_offered_their_own(values, suggestion):
    with pytest.raises(InputError, match=f"give --data-range {suggestion},"):
        load(values, ReadOptions(role="2"))


@pytest.mark.parametrize(
    ("values", "data_range", "suggestion"),
    [(GREY / 32, "-200:820", "2=8"), (GREY / 32, "100:900", "2=8"), (GREY * 4.0 - 1000, "8", "2=-1000:100")],
    ids=["flat", "below", "black and white"],
)
def test_a_shared_range_that_ruins_a_source_is_doubted(values, data_range, suggestion):
    (note,) = load(values, ReadOptions(parse_data_range(data_range), role="2")).notes
    assert (doubt_kind(note), note.text.endswith(f"--data-range {suggestion}")) == ("range", True)


def test_a_range_for_one_role_is_always_applied():
    image = load(GREY / 255, ReadOptions(parse_data_range(255), is_range_shared=False))
    np.testing.assert_allclose(image.data, GREY / 255)


def test_levels_map_back_to_the_files_units():
    hounsfield = np.int16(GREY) * 4 - 200
    np.testing.assert_array_equal(read(hounsfield, "-200:820").values_in_file_units(), hounsfield)


@pytest.mark.parametrize(
    ("bulk", "extremes", "hint"),
    [
        ((-0.12, 1.04), (-0.3, 1.26), "1"),
        ((0, 1), (-0.6, 1.5), "1"),
        ((-30, 265), (-80, 330), "255"),
        ((-0.1, 0.9), (-0.9, 1), "-1:1"),  # This is a bright picture from a tanh.
        ((-0.9, 1), (-1.1, 1.1), "-1:1"),
    ],
)
def test_the_hint_for_an_overshoot_follows_the_bulk_of_the_values(bulk, extremes, hint):
    values = np.append(np.linspace(*bulk, 398), extremes).reshape(20, 20)
    with pytest.raises(InputError, match=f"give --data-range {hint}, "):
        load(values)
