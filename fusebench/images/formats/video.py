"""Video is read by FFmpeg. Frames are never sought by time, since that can miss by one."""

import re
from collections.abc import Generator
from typing import Any, BinaryIO

import av
from numpy.typing import NDArray

from fusebench.images.formats.streams import SequentialFrames
from fusebench.images.raster import Header, Raster, Unsupported

# FFmpeg also knows playlists, which open other files and addresses.
_CONTAINERS = "mov,avi,matroska,mpeg,mpegts,asf,flv,yuv4mpegpipe,mpegvideo"
_OPTIONS: dict[str, Any] = {"container_options": {"format_whitelist": _CONTAINERS}}
if int(av.__version__.split(".")[0]) < 19:  # these fail on a title that is not UTF-8
    _OPTIONS["metadata_errors"] = "ignore"
_ORIENTATIONS = {90: 8, 180: 3, 270: 6}  # by degrees anticlockwise
# Beyond these a clip is likely to be refused, and that must not wait for all of it to be decoded.
_MAX_FRAMES_TO_TRY, _MAX_PIXELS_TO_TRY = 100_000, 8192 * 4320


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    with _opened(file) as container:
        stream = _video_of(container)
        size = stream.codec_context.height, stream.codec_context.width
        pixel_format, bands, white = _lossless_format(stream.codec_context.format)
        count, orientation = _count_packets(container, stream), 1
    if count <= _MAX_FRAMES_TO_TRY and size[0] * size[1] <= _MAX_PIXELS_TO_TRY:
        count, orientation = _count_frames(file, size)
    frames = SequentialFrames(lambda: _frames(file, pixel_format))
    return Header(
        size, lambda frame: Raster(frames[frame], white), count, orientation, bands, close=frames.close
    )


def _opened(file: BinaryIO) -> Any:
    file.seek(0)
    return av.open(file, "r", **_OPTIONS)


def _video_of(container: Any) -> Any:
    if not container.streams.video:
        raise Unsupported("it holds no video, perhaps only sound; give a clip")
    stream = container.streams.video[0]
    if stream.codec_context is None:
        raise Unsupported("its video codec is not known; convert it to H.264 or to a folder of frames")
    if stream.codec_context.format is None:
        raise ValueError("no frame can be decoded")
    return stream


def _lossless_format(stored: Any) -> tuple[str, int, int | None]:
    """Return the pixel format that loses no bits, its number of bands, and its white."""
    bits = max(component.bits for component in stored.components)
    if re.fullmatch(r"gray(\d+[bl]e)?", stored.name):
        return stored.name.replace("be", "le"), 1, 2**bits - 1
    return "rgb24" if bits <= 8 else "rgb48le", 3, None


def _count_packets(container: Any, video: Any) -> int:
    """FFmpeg takes a cut file for a shorter clip, so its end is compared with the length that it states."""
    count, first, last = 0, float("inf"), 0.0
    for packet in container.demux():
        if packet.is_corrupt:
            raise ValueError("a frame is not whole")
        count += packet.stream.index == video.index and packet.size > 0
        if (time := packet.dts if packet.pts is None else packet.pts) is not None:
            first = min(first, time * packet.time_base)
            last = max(last, (time + (packet.duration or 0)) * packet.time_base)
    is_avi = container.format.name == "avi"
    stated = video.frames * video.time_base if is_avi else (container.duration or 0) / av.time_base
    is_short = stated - (last - min(first, 0)) > max(0.1, 1.5 / (video.guessed_rate or 1))
    if is_short and re.match("avi|mov|matroska", container.format.name):  # the others only estimate it
        raise ValueError(f"it ends after {float(last):.1f} of its {float(stated):.1f} seconds")
    return count


def _count_frames(file: BinaryIO, size: tuple[int, int]) -> tuple[int, int]:
    """Count the frames by decoding them, as headers are often wrong, and find their orientation."""
    count, degrees = 0, 0
    with _opened(file) as container:
        stream = container.streams.video[0]
        stream.codec_context.thread_count = 1
        stream.codec_context.options = {"err_detect": "crccheck+explode"}  # or damage is painted over
        for count, frame in enumerate(container.decode(stream), 1):
            if frame.is_corrupt:
                raise ValueError(f"frame {count} is not whole")
            if (frame.height, frame.width) != size:
                raise Unsupported(f"its size changes at frame {count}; cut it into clips of one size")
            degrees = frame.rotation if count == 1 else degrees
    return count, _ORIENTATIONS.get(degrees % 360, 1)


def _frames(file: BinaryIO, pixel_format: str) -> Generator[NDArray[Any], None, None]:
    with _opened(file) as container:
        container.streams.video[0].codec_context.thread_count = 1
        for frame in container.decode(video=0):
            yield frame.to_ndarray(format=pixel_format)
