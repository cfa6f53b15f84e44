"""Video is read by FFmpeg, through PyAV. Frames are never sought by time, since that can miss by one."""

import os
import re
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, BinaryIO

import av
import numpy as np
from av.video.reformatter import ColorRange

from fusebench.core.diagnostics import note
from fusebench.core.errors import counted, quoted
from fusebench.images.formats.streams import SequentialFrames
from fusebench.images.raster import Header, Raster, Unsupported

# FFmpeg also knows playlists, which open other files and addresses.
_CONTAINERS = "mov,avi,matroska,mpeg,mpegts,asf,flv,yuv4mpegpipe,mpegvideo"
_OPTIONS: dict[str, Any] = {"container_options": {"format_whitelist": _CONTAINERS}}
_VERSION = int(av.__version__.split(".")[0])
if _VERSION < 19:  # These versions fail on a title that is not UTF-8.
    _OPTIONS["metadata_errors"] = "ignore"

# FFmpeg's default conversion is faster, but makes 4:2:0 video a level too dark. These are its flags POINT,
# FULL_CHR_H_INT, ACCURATE_RND and BITEXACT, for which PyAV 17.0 has no names.
_EXACT = 0x10 | 0x2000 | 0x40000 | 0x80000

# The signs of a display matrix's upper left corner give the EXIF orientation.
_ORIENTATIONS = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}
# Beyond these a clip is likely to be refused, and that must not wait for all of it to be decoded.
_MAX_FRAMES_TO_TRY, _MAX_PIXELS_TO_TRY = 100_000, 8192 * 4320
_LIMITED = note("video range", "it is tagged as limited range, so its grey levels 16..235 became 0..255")


@dataclass(frozen=True)
class _Scan:
    """A pass over the whole clip finds these facts. A header's count of frames is often wrong."""

    frames: int
    orientation: int = 1
    times: tuple[float, ...] | None = None


_scans: dict[tuple[int, ...], _Scan] = {}


def read_header(file: BinaryIO, array: str | None = None) -> Header:
    """Describe one video track. `array` is its number, as in `clip.mkv:2`."""
    if _VERSION < 17:
        raise Unsupported(f"PyAV {av.__version__} reads wrong colours; run pip install --upgrade av")
    with _opened(file) as container:
        tracks = [s for s in container.streams.video if not s.disposition & s.disposition.attached_pic]
        stream, count = _chosen(tracks, array), len(tracks)
        index, size = stream.index, (stream.codec_context.height, stream.codec_context.width)
        bands = 1 if _is_grey(stream.codec_context.format) else 3
    scan = _cached_scan(file, index, size)
    frames = SequentialFrames(lambda: _frames(file, index), keep=3)
    text = "it has {tracks} video tracks, and the first was read; add :2 to its name for the second"

    def decode(frame: int) -> Raster:
        raster = _raster(frames[frame])
        return (
            raster.with_note(note("video tracks", text, tracks=count)) if count > 1 and not array else raster
        )

    return Header(size, decode, scan.frames, scan.orientation, bands, times=scan.times, close=frames.close)


def _opened(file: BinaryIO) -> Any:
    file.seek(0)
    return av.open(file, "r", **_OPTIONS)


def _chosen(tracks: list[Any], number: str | None) -> Any:
    if not tracks:
        raise Unsupported("it holds no video, perhaps only sound; give a clip")
    if number not in (None, *map(str, range(1, len(tracks) + 1))):
        raise Unsupported(f"it has {counted(len(tracks), 'video track')}, and so no track {quoted(number)}")
    stream = tracks[int(number or 1) - 1]
    if stream.codec_context is None:
        raise Unsupported("its video codec is not known; convert it to H.264 or to a folder of frames")
    if stream.codec_context.format is None:
        raise ValueError("no frame can be decoded")
    return stream


def _cached_scan(file: BinaryIO, index: int, size: tuple[int, int]) -> _Scan:
    """Scan a file on disk only once, however often it is opened."""
    try:
        status = os.fstat(file.fileno())
    except OSError:
        return _scan(file, index, size)
    key = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns, index
    if (scan := _scans.get(key)) is None:
        if len(_scans) >= 256:
            _scans.clear()
        scan = _scans[key] = _scan(file, index, size)
    return scan


def _scan(file: BinaryIO, index: int, size: tuple[int, int]) -> _Scan:
    with _opened(file) as container:
        stamps = _packet_stamps(container, container.streams[index])
        has_clock = container.format.name not in ("avi", "mpeg", "mpegts")
    if len(stamps) > _MAX_FRAMES_TO_TRY or size[0] * size[1] > _MAX_PIXELS_TO_TRY:
        return _Scan(len(stamps))
    times: list[Any] = []
    orientation = 1
    # A clip that was cut without re-encoding may have frames that come before its first key frame in time.
    # They refer to the part that is gone, so FFmpeg drops them, and reports errors that do no harm.
    is_cut = None not in stamps and stamps[:1] > [min(stamps, default=0)]
    with closing(_frames(file, index, is_strict=not is_cut)) as frames:
        for number, frame in enumerate(frames, 1):
            if frame.is_corrupt:
                raise ValueError(f"frame {number} is not whole")
            if (frame.height, frame.width) != size:
                raise Unsupported(f"its size changes at frame {number}; cut it into clips of one size")
            orientation = _orientation(frame) if number == 1 else orientation
            times.append(frame.time)
    if None in times:
        return _Scan(len(times), orientation)
    # AVI stamps packets in the order of decoding, so B-frames shuffle and delay the times of display.
    # MPEG's streams start at a time of the writer's own choice.
    delay = 0 if has_clock else min(times, default=0)
    return _Scan(len(times), orientation, tuple(sorted(time - delay for time in times)))


def _packet_stamps(container: Any, video: Any) -> list[Any]:
    """Return the track's time stamps. FFmpeg takes a cut file for a shorter clip, so that is checked."""
    stamps, first, last = [], float("inf"), 0.0
    for packet in container.demux():
        if packet.is_corrupt:
            raise ValueError("a frame is not whole")
        if packet.stream.index == video.index and packet.size > 0:
            stamps.append(packet.pts)
        if (time := packet.dts if packet.pts is None else packet.pts) is not None:
            first = min(first, time * packet.time_base)
            last = max(last, (time + (packet.duration or 0)) * packet.time_base)
    is_avi = container.format.name == "avi"
    stated = video.frames * video.time_base if is_avi else (container.duration or 0) / av.time_base
    is_short = stated - (last - min(first, 0)) > max(0.1, 1.5 / (video.guessed_rate or 1))
    if is_short and re.match("avi|mov|matroska", container.format.name):  # The others only estimate it.
        raise ValueError(f"it ends after {float(last):.1f} of its {float(stated):.1f} seconds")
    return stamps


def _orientation(frame: Any) -> int:
    with suppress(KeyError):
        corner = np.frombuffer(frame.side_data["DISPLAYMATRIX"], np.int32)[[0, 1, 3, 4]]
        signs = np.rint(corner / (np.abs(corner).max() or 1)).astype(int)
        return _ORIENTATIONS.get(tuple(signs.tolist()), 1)
    return 1


def _frames(file: BinaryIO, index: int, *, is_strict: bool = False) -> Generator[Any, None, None]:
    with _opened(file) as container:
        stream = container.streams[index]
        stream.codec_context.thread_count = 1
        if is_strict:  # FFmpeg would otherwise paint over damage.
            stream.codec_context.options = {"err_detect": "crccheck+explode"}
        yield from container.decode(stream)


def _is_grey(pixel_format: Any) -> bool:
    return bool(re.fullmatch(r"gray(\d+[bl]e)?", pixel_format.name))


def _raster(frame: Any) -> Raster:
    """Convert a frame to grey or RGB of full range, without losing bits."""
    bits = max(component.bits for component in frame.format.components)
    if _is_grey(frame.format):
        return _grey(frame, bits)
    target = "rgb24" if bits <= 8 else "rgb48le"
    values = frame.reformat(format=target, interpolation=_EXACT, threads=1).to_ndarray()
    if bits <= 8 or frame.format.is_rgb:
        return Raster(values)
    # FFmpeg widens deep YUV by shifting its bits, so white stays below 65535.
    white = (2**bits - 1) << (16 - bits) if frame.color_range == ColorRange.JPEG else 255 << 8
    return Raster(np.minimum(values, white), white)


def _grey(frame: Any, bits: int) -> Raster:
    """Read the plane itself, as PyAV makes no array of 10 or 12 bits and ignores the range of grey."""
    plane, white = frame.planes[0], 2**bits - 1
    dtype = "u1" if bits <= 8 else ">u2" if frame.format.is_big_endian else "<u2"
    values = np.frombuffer(plane, dtype).reshape(plane.height, -1)[:, : plane.width].copy()
    if frame.color_range != ColorRange.MPEG:
        return Raster(values, white)
    levels = (values / 2 ** (bits - 8) - 16) / 219
    return Raster(np.rint(levels.clip(0, 1) * white).astype(dtype), white, (_LIMITED,))
