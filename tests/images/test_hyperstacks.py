"""A hyperstack's channels are bands, and its frames run through Z first, whatever the order in the file."""

import io

import numpy as np
import pytest
import tifffile

from fusebench.core.errors import InputError
from fusebench.images.reading import EncodedFile, ReadOptions, load, read_info
from tests.images.formats.making import noise

TZCYX = noise(3, 4, 2, 10, 12)
ALL = ReadOptions(bands="all")


def hyperstack(*images, axes, **options):
    truncate = options.pop("truncate", False)
    with tifffile.TiffWriter(file := io.BytesIO(), **options) as writer:
        for values in images:
            colours = "rgb" if axes.endswith("S") else "minisblack"
            writer.write(values, photometric=colours, metadata={"axes": axes}, truncate=truncate)
    return EncodedFile("a.tif", file.getvalue())


def frames_of(file, options=ALL):
    return [load(file, options, frame=frame).data for frame in range(read_info(file, options).frames)]


@pytest.mark.parametrize(
    ("axes", "options"),
    [
        ("TZCYX", {"imagej": True}),
        ("TZCYX", {"imagej": True, "truncate": True}),
        *((axes, {"ome": True}) for axes in ("TZCYX", "CZTYX", "ZTCYX")),
        ("CTZYX", {}),
    ],
)
def test_the_axes_decide_and_not_the_order_of_pages(axes, options):
    file = hyperstack(np.einsum(f"TZCYX->{axes}", TZCYX), axes=axes, **options)
    info = read_info(file)
    assert (info.frames, info.stack_depth, info.bands) == (12, 4, 2)
    assert np.array_equal(frames_of(file), np.moveaxis(TZCYX, 2, -1).reshape(12, 10, 12, 2))
    assert np.array_equal(load(file, ReadOptions(bands=(2,)), frame=5).data, TZCYX[1, 1, 1])
    with pytest.raises(InputError, match="it has 2 bands; choose one, as in --bands 2;"):
        load(file, ReadOptions(role="1"), frame=0)


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {}])
def test_pages_in_colour_stay_in_colour(options):
    values = noise(2, 5, 10, 12, 3)
    file = hyperstack(values, axes="TZYXS", **options)
    assert read_info(file).stack_depth == 5
    assert np.array_equal(frames_of(file, ReadOptions()), values.reshape(10, 10, 12, 3))


def test_an_ome_files_images_are_positions():
    file = hyperstack(*TZCYX[:, :, 0], axes="ZYX", ome=True)
    assert read_info(file).stack_depth == 4
    assert np.array_equal(frames_of(file), TZCYX[:, :, 0].reshape(12, 10, 12))


def test_channels_alone_are_frames_until_bands_are_asked_for():
    file = hyperstack(TZCYX[0, 0], axes="CYX", imagej=True)
    assert (read_info(file).frames, read_info(file).stack_depth) == (2, None)
    assert np.array_equal(load(file, ReadOptions(bands=(2,))).data, TZCYX[0, 0, 1])


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (hyperstack(TZCYX[0], axes="QQYX"), "4×2 array with the axes QQ"),
        (hyperstack(TZCYX[0], axes="ZEYX", ome=True), "axes ZE"),
        (hyperstack(TZCYX[0, :, 0], TZCYX[0, :2, 0], axes="ZYX", ome=True), "stacks of different shapes"),
    ],
    ids=["unnamed", "wavelength", "unlike positions"],
)
def test_unknown_axes_are_refused(file, message):
    with pytest.raises(InputError, match=message):
        read_info(file)


@pytest.mark.parametrize(
    ("options", "stated", "claimed"),
    [({"imagej": True}, b"slices=4", b"slices=5"), ({"ome": True}, b'SizeZ="4"', b'SizeZ="5"')],
)
def test_missing_planes_are_refused(options, stated, claimed):
    data = hyperstack(TZCYX, axes="TZCYX", **options).data.replace(stated, claimed)
    with pytest.raises(InputError, match=r"planes .*missing"):
        read_info(EncodedFile("a.tif", data))
