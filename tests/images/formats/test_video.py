import struct

import av
import numpy as np
import pytest

from fusebench.core.errors import InputError
from fusebench.images.formats import read_header
from fusebench.images.reading import ReadOptions, load, read_info
from tests.images.formats.making import Counting, noise, stored, video

STEPS = [np.full((32, 48), 10 * step, np.uint8) for step in range(25)]  # a frame's level tells its number


@pytest.mark.parametrize(
    ("name", "frames", "given", "kept"),
    [
        ("a.avi", noise(4, 18, 22), "gray", None),
        ("a.mkv", noise(4, 18, 22, 3), "rgb24", "bgr0"),
        ("a.mkv", noise(4, 18, 22, top=65536, dtype="u2"), "gray16le", None),
    ],
    ids=["grey", "colour", "16 bits"],
)
def test_lossless_video_gives_its_frames(tmp_path, name, frames, given, kept):
    assert np.array_equal(stored(video(tmp_path / name, frames, given=given, kept=kept)), frames)


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mp4", "libx264"), ("a.avi", "mpeg4"), ("a.webm", "libvpx"), ("a.mts", "libx264"), ("a.wmv", "wmv2")],
)
def test_any_frame_is_the_right_one_though_the_rate_varies(tmp_path, name, codec):
    times = [step + 7 * (step > 9) for step in range(25)]
    path = video(tmp_path / name, STEPS, codec, kept="yuv420p", times=times)
    assert read_info(path).frames == 25
    for frame in (0, 1, 12, 12, 3, 24):
        assert load(path, frame=frame).data.mean() == pytest.approx(10 * frame, abs=4)


def test_frames_in_order_cost_one_pass(tmp_path):
    data = video(tmp_path / "a.mkv", noise(100, 64, 64)).read_bytes()
    header = read_header(file := Counting(data))
    before = file.taken
    for frame in range(100):
        header.decode(frame)
    header.close()
    assert file.taken - before < 2 * len(data)


def test_a_title_in_a_code_page_does_no_harm(tmp_path):
    path = video(tmp_path / "a.avi", frames := noise(2, 18, 22))
    path.write_bytes(path.read_bytes().replace(b"a title", "红外线1".encode("gbk")))
    assert np.array_equal(stored(path), frames)


@pytest.mark.parametrize(
    "corner",
    [(a, 0, 0, d) for a in (1, -1) for d in (1, -1)] + [(0, b, c, 0) for b in (1, -1) for c in (1, -1)],
)
def test_the_display_matrix_is_applied(tmp_path, corner):
    path = video(tmp_path / "a.mov", frames := noise(2, 18, 22), "png")
    a, b, c, d = corner
    upright = struct.pack(">9i", 1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)
    matrix = struct.pack(">9i", a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30)
    path.write_bytes(matrix.join(path.read_bytes().rsplit(upright, 1)))  # The last one is the track's.
    y, x = np.indices(frames[0].shape)
    rows, columns = b * x + d * y, a * x + c * y  # ISO 14496-12 moves (x, y) to (ax + cy, bx + dy).
    shown = load(path, frame=0).data
    assert np.array_equal(shown[rows - rows.min(), columns - columns.min()], frames[0])
    assert np.array_equal(load(path, ReadOptions(orientation="stored"), frame=0).data, frames[0])


@pytest.mark.parametrize("name", ["a.mp4", "fast.mp4", "a.avi", "a.mkv"])
@pytest.mark.parametrize("at_a_frame", [True, False])
def test_a_cut_clip_is_not_taken_for_a_shorter_one(tmp_path, name, at_a_frame):
    options = {"movflags": "faststart"} if "fast" in name else {}
    path = video(tmp_path / name, noise(20, 32, 48), "mpeg4", kept="yuv420p", **options)
    with av.open(str(path)) as container:
        end = list(container.demux())[12].pos + (0 if at_a_frame else 100)
    path.write_bytes(path.read_bytes()[:end])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_info(path)


def test_a_hole_is_not_painted_over(tmp_path):
    path = video(tmp_path / "a.mp4", noise(20, 64, 64), "mpeg4", kept="yuv420p")
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 2] + bytes(200) + data[len(data) // 2 + 200 :])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_info(path)


def test_a_real_clip(public_data):
    found = read_info(public_data / "video/infrared/1230_1202.mp4")
    assert (found.frames, found.size) == (205, (480, 640))


def planar(path, planes, pixel_format, matrix=2, colour_range=0):
    """Write one frame losslessly from its planes, with FFmpeg's numbers for the matrix and the range."""
    with av.open(path, "w") as container:
        stream = container.add_stream("ffv1", 25)
        stream.height, stream.width = planes[0].shape
        stream.pix_fmt = pixel_format
        frame = av.VideoFrame(stream.width, stream.height, pixel_format)
        for tagged in (stream.codec_context, frame):
            tagged.colorspace, tagged.color_range = matrix, colour_range
        for plane, values in zip(frame.planes, planes, strict=True):
            values = values[:: stream.height // plane.height, :: stream.width // plane.width]
            plane.update(
                np.pad(values, [(0, 0), (0, plane.line_size // values.itemsize - plane.width)]).tobytes()
            )
        container.mux([*stream.encode(frame), *stream.encode()])
    return path


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p", "yuv444p", "yuv420p10le", "yuv444p12le"])
@pytest.mark.parametrize(
    ("matrix", "red", "blue"), [(1, 0.2126, 0.0722), (5, 0.299, 0.114)], ids=["709", "601"]
)
@pytest.mark.parametrize("is_full", [False, True])
def test_colours_follow_the_itu_formulas(tmp_path, pixel_format, matrix, red, blue, is_full):
    bits = av.VideoFormat(pixel_format).components[0].bits
    unit, top = 2 ** (bits - 8), 2**bits - 1
    black, luma_span, chroma_span = (0, top, top) if is_full else (16 * unit, 219 * unit, 224 * unit)
    y = np.rint(black + luma_span * np.linspace(0, 1, 96).reshape(8, 12))
    u, v = 128 * unit + unit * (noise(2, 8, 12, top=80, dtype=int) - 40)
    u[-1, -1] = v[-1, -1] = 128 * unit  # The last block is white.
    planes = [np.kron(plane, np.ones((4, 4))) for plane in (y, u, v)]
    luma, cb, cr = (planes[0] - black) / luma_span, *((p - 128 * unit) / chroma_span for p in planes[1:])
    r, b = luma + 2 * (1 - red) * cr, luma + 2 * (1 - blue) * cb
    expected = 255 * np.dstack([r, (luma - red * r - blue * b) / (1 - red - blue), b]).clip(0, 1)
    whole = [plane.astype("u1" if bits == 8 else "<u2") for plane in planes]
    error = load(planar(tmp_path / "a.mkv", whole, pixel_format, matrix, 1 + is_full)).data - expected
    # The conversion is in fixed point, for which a tenth of a level is allowed. 8 bits add a half.
    assert np.abs(error).max() < 0.1 + 0.5 * (bits == 8)
    assert abs(error.mean()) < 0.1


@pytest.mark.parametrize("bits", [8, 10, 12, 16])
@pytest.mark.parametrize("is_limited", [False, True])
def test_grey_of_any_depth_follows_its_range_tag(tmp_path, bits, is_limited):
    values = noise(16, 20, top=2**bits, dtype="u1" if bits == 8 else "<u2")
    path = planar(tmp_path / "a.mkv", [values], "gray" if bits == 8 else f"gray{bits}le", 2, int(is_limited))
    top = 2**bits - 1
    expected = ((values / 2 ** (bits - 8) - 16) / 219).clip(0, 1) if is_limited else values / top
    assert load(path).data / 255 == pytest.approx(expected, abs=0.501 / top)


def test_a_second_track_is_noted_and_can_be_chosen(tmp_path):
    with av.open(path := tmp_path / "a.mkv", "w") as container:
        streams = [container.add_stream("ffv1", 25, width=48, height=32, pix_fmt="gray") for _ in range(2)]
        for stream, pixels in zip(streams, STEPS[1:], strict=False):
            container.mux([*stream.encode(av.VideoFrame.from_ndarray(pixels, "gray")), *stream.encode()])
    first, second = load(path), load(path, array="2")
    assert (first.data.max(), [note.kind for note in first.notes]) == (10, ["video tracks"])
    assert (second.data.max(), second.notes) == (20, ())
    with pytest.raises(InputError, match="2 video tracks, and so no track '3'"):
        load(path, array="3")


@pytest.mark.parametrize("name", ["cut.mkv", "cut.mp4", "cut.mts"])
def test_a_clip_that_was_cut_at_an_open_key_frame_is_read_as_ffmpeg_reads_it(tmp_path, name):
    picture = np.kron(noise(6, 8), np.ones((8, 8), np.uint8))
    with av.open(tmp_path / "a.mts", "w") as container:
        options = {"g": "20", "x264-params": "open-gop=1:bframes=3:b-adapt=0:scenecut=0:keyint=22"}
        stream = container.add_stream("libx264", 25, options, width=64, height=48)
        for step in range(60):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.roll(picture, step, 1), "gray")))
        container.mux(stream.encode())
    with av.open(tmp_path / "a.mts") as whole, av.open(tmp_path / name, "w") as cut:
        stream, keys = cut.add_stream_from_template(whole.streams.video[0]), 0
        for packet in whole.demux():
            if packet.dts is not None and (keys := keys + packet.is_keyframe) > 1:
                packet.stream = stream
                cut.mux(packet)
    with av.open(tmp_path / name) as cut:
        packets = [packet for packet in cut.demux() if packet.size]
    with av.open(tmp_path / name) as cut:
        times = [frame.time for frame in cut.decode()]
    assert len(times) < len(packets)  # Some frames refer to the part that is gone.
    start = times[0] if name == "cut.mts" else 0  # An MPEG stream's clock starts anywhere.
    assert read_info(tmp_path / name).times == tuple(time - start for time in times)


@pytest.mark.parametrize(("name", "codec"), [("a.avi", "mpeg4"), ("a.mkv", "libx264"), ("a.mp4", "libx264")])
def test_a_dropped_frame_shows_in_the_times(tmp_path, name, codec):
    path = video(tmp_path / name, STEPS[:4], codec, kept="yuv420p", times=[0, 1, 3, 4])
    assert read_info(path).times == pytest.approx([0, 0.1, 0.3, 0.4])


def test_a_step_back_does_not_start_the_clip_again(tmp_path):
    frames = noise(30, 64, 64)
    header = read_header(file := Counting(video(tmp_path / "a.mkv", frames).read_bytes()))
    header.decode(20)
    before = file.taken
    assert np.array_equal(header.decode(18).values, frames[18])
    assert file.taken == before
    header.close()
