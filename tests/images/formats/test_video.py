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


def test_a_phones_rotation_is_applied(tmp_path):
    path = video(tmp_path / "a.mov", frames := noise(2, 18, 22), "png")
    upright = struct.pack(">9i", 1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)
    clockwise = struct.pack(">9i", 0, 1 << 16, 0, -1 << 16, 0, 0, 0, 0, 1 << 30)
    path.write_bytes(clockwise.join(path.read_bytes().rsplit(upright, 1)))  # the track's, not the movie's
    assert np.array_equal(load(path, frame=0).data, np.rot90(frames[0], -1))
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
