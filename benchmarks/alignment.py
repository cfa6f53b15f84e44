"""How often `--align auto` is right on published results: `python -m benchmarks.alignment DATA_FOLDER`.

Every third result of the sets in `benchmarks/doubts.py` is cut, padded and resized by random amounts.
A source is also shrunk, and looked for in the other source. Lastly a result is held against
another scene's sources.
"""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.doubts import SETS, scenes_of
from fusebench.images.aligning import Align, resized
from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.scenes.alignment.content import SHARED_BY_A_RESULT, clear_fit, fit_of, is_off_centre
from fusebench.scenes.doubts.sampling import choose_evenly

RANDOM = np.random.default_rng(0)


def changed(image: Image) -> Iterator[tuple[str, Align, Image]]:
    (height, width), (down, across) = image.size, RANDOM.integers(1, 17, 2).tolist()
    padding = [(0, 2 * down), (0, 2 * across), (0, 0)][: image.data.ndim]
    yield "Cut by 2 to 32 pixels", "crop", Image(image.data[: -2 * down, : -2 * across])
    yield "Cut on all sides", "center", Image(image.data[down:-down, across:-across])
    yield "Padded", "crop", Image(np.pad(image.data, padding, "reflect"))
    yield "Resized by 2 to 32 pixels", "resize", resized(image, (height - 2 * down, width - 2 * across))
    yield "Resized to 256×256", "resize", resized(image, (256, 256))


def main(data: Path) -> None:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def count(
        case: str, how: Align | None, image: Image, targets: list[Image], least: float = SHARED_BY_A_RESULT
    ) -> None:
        start = time.process_time()
        fit, right = (
            clear_fit(image, choose_evenly(targets), least=least),
            fit_of(how, image.size, targets[0].size),
        )
        if fit and least and is_off_centre(image, choose_evenly(targets), fit):
            fit = None
        counts[case]["µs"] += round(1e6 * (time.process_time() - start))
        counts[case][
            "refused" if not fit else "right" if how and fit.is_like(right, image.size) else "wrong"
        ] += 1

    for name in SETS:
        scenes = list(scenes_of(data, name).values())
        for index, (sources, files) in enumerate(scenes):
            for result in (resized(load(file), sources[0].size) for file in files[::3]):
                for case, how, image in changed(result):
                    count(case, how, image, sources)
                count("Another scene", None, resized(result, (250, 250)), scenes[index - 1][0])
            for factor in 2, 4:
                small = resized(sources[1], (sources[1].size[0] // factor, sources[1].size[1] // factor))
                count("A source at a half or a quarter", "resize", small, sources[:1], least=0)
    print("| Image | Right | Refused | Wrong | CPU |\n|---|--:|--:|--:|--:|")
    for case, found in counts.items():
        milliseconds = found.pop("µs") / found.total() / 1000
        print(
            f"| {case} | {found['right']} | {found['refused']} | {found['wrong']} | {milliseconds:.1f} ms |"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
