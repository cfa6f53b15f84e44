"""The time and memory of the metrics of video, on a made-up 640×480 clip or on a pair of videos.

python -m benchmarks.video [INFRARED VISIBLE]
"""

import itertools
import sys
from pathlib import Path

import av
import numpy as np

from benchmarks.commands import FUSEBENCH, new_folder, usage
from benchmarks.yardstick import use_cores
from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from fusebench.images.writing import write_group

# The flows alone: each source and the result get one flow forwards and one backwards for each frame.
FLOWS = """
import sys, av, cv2, itertools
for path in sys.argv[1:]:
    frames = (frame.to_ndarray(format="gray") for frame in av.open(path).decode(video=0))
    for pair in itertools.pairwise(frames):
        for first, second in (pair, pair[::-1]):
            cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(first, second, None)
"""


def frames_of(source: str, count: int) -> list[np.ndarray]:
    if Path(source).is_file():
        with av.open(source) as video:
            return [
                frame.to_ndarray(format="gray") for frame in itertools.islice(video.decode(video=0), count)
            ]
    picture = np.pad(load(sample_path(source)).luma(), 500, mode="reflect")
    return [picture[step : step + 480, 2 * step : 2 * step + 640] for step in range(count)]


def clips(sources: list[str], count: int) -> list[Path]:
    a, b = (np.array(frames_of(source, count)) for source in sources)
    paths = [new_folder() / "clip.mkv" for _ in range(3)]
    for path, frames in zip(paths, (a, b, a // 2 + b // 2), strict=True):
        write_group(path, frames, len(frames))
    return paths


def main() -> None:
    sources = sys.argv[1:] or ["camera", "coffee"]
    short, long = clips(sources, 20), clips(sources, 205)
    use_cores(1)
    few, many = (usage(*FUSEBENCH, "score", *paths, "-m", "video") for paths in (short, long))
    flows = usage(sys.executable, "-c", FLOWS, *long)
    print(f"205 frames: {many.seconds:.1f} s, or {many.seconds / flows.seconds:.2f}× the flows alone")
    print(f"Peak memory: {few.peak_bytes / 1e6:.0f} MB for 20 frames, {many.peak_bytes / 1e6:.0f} MB for 205")


if __name__ == "__main__":
    main()
