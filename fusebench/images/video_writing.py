"""This module writes a clip as a video, one frame at a time."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.core.files import drafted

DEFAULT_RATE = 25  # This serves sources without time stamps, such as folders of frames.

# Each entry holds a container, its lossless codec, and the codec's options.
_FFV1 = "ffv1", {"level": "3"}  # Level 3 has a checksum in every frame.
_H264 = "libx264rgb", {"qp": "0", "preset": "veryfast"}
FORMATS = {
    ".mkv": ("matroska", *_FFV1),
    ".avi": ("avi", *_FFV1),
    ".mp4": ("mp4", *_H264),
    ".mov": ("mov", *_H264),
}


def write_video(
    path: Path,
    frames: Iterable[NDArray[Any]],
    times: Sequence[float] | None = None,
    *,
    crf: int | None = None,
) -> None:
    """Write uint8 or uint16 frames atomically, and without loss unless `crf` is given.

    `times` holds each frame's time in seconds. `crf` is H.264's quality factor, from 0 to 51, and gives a
    small 4:2:0 file that any player shows. Grey is stored as RGB, since a colour clip may start in grey.
    """
    try:
        import av
    except ModuleNotFoundError:
        raise InputError(
            "writing video needs an extra: in fusebench's folder, run pip install '.[formats]'"
        ) from None

    container_name, codec, options = FORMATS[path.suffix.lower()]
    if crf is not None:
        codec, options = "libx264", {"crf": str(crf)}
    rate, time_base, stamps = _timing(path, times)
    rest = iter(frames)
    first = next(rest)
    pixel_format = _pixel_format(path, first, codec)
    # The flag leaves out dates and random identifiers, so that the same clip gives the same bytes.
    with (
        drafted(path) as file,
        av.open(file, "w", container_name, options={"fflags": "+bitexact"}) as container,
    ):
        stream: Any = container.add_stream(codec, rate, options=options)
        stream.height, stream.width = first.shape[:2]
        stream.pix_fmt, stream.time_base = pixel_format, time_base
        stream.codec_context.time_base, stream.codec_context.thread_count = time_base, 1
        if crf is not None:  # FFmpeg converts by BT.601 in limited range, and players guess unless told.
            stream.codec_context.colorspace, stream.codec_context.color_range = 6, 1
        for index, pixels in enumerate(chain([first], rest)):
            if (pixels.shape[:2], pixels.dtype) != (first.shape[:2], first.dtype):
                raise InputError(
                    f"cannot write {path}: its frames differ in size or depth; write to a folder"
                )
            rgb = np.ascontiguousarray(pixels if pixels.ndim == 3 else np.dstack([pixels] * 3))
            frame = av.VideoFrame.from_ndarray(rgb, "rgb24" if rgb.dtype == np.uint8 else "gbrp16le")
            if crf is not None:
                frame = frame.reformat(format=pixel_format, dst_color_range="MPEG", threads=1)
            frame.pts, frame.time_base = stamps[index] if stamps else index, time_base
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def _pixel_format(path: Path, frame: NDArray[Any], codec: str) -> str:
    if frame.dtype.kind != "u":
        raise InputError(f"cannot write {path}: video cannot hold bands in their own units; use .tif")
    if codec == "ffv1":
        return "bgr0" if frame.dtype == np.uint8 else "gbrp16le"
    if frame.dtype != np.uint8:
        raise InputError(f"cannot write {path}: H.264 cannot hold 16 bits; write a lossless .mkv")
    if codec == "libx264rgb":
        return "rgb24"
    return "yuv444p" if frame.shape[0] % 2 or frame.shape[1] % 2 else "yuv420p"


def _timing(path: Path, times: Sequence[float] | None) -> tuple[Fraction, Fraction, list[int]]:
    """Return the mean frame rate, the unit of time, and the frames' times in that unit."""
    if times is None or len(times) < 2 or min(np.diff(times)) <= 0:
        return Fraction(DEFAULT_RATE), Fraction(1, DEFAULT_RATE), []
    rate = Fraction((len(times) - 1) / (times[-1] - times[0])).limit_denominator(1001)
    if path.suffix.lower() != ".avi":
        return rate, Fraction(1, 60_000), [round((time - min(times[0], 0)) * 60_000) for time in times]
    if np.abs((np.subtract(times, times[0])) * float(rate) - np.arange(len(times))).max() > 0.2:
        raise InputError(
            f"cannot write {path}: the frames are unevenly timed, which .avi cannot hold; use .mkv"
        )
    return rate, 1 / rate, []
