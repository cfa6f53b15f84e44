"""Planted faults found, false alarms and cost of the doubts: `python -m benchmarks.doubts DATA_FOLDER`."""

import io
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import PIL.Image
from matplotlib import colormaps
from threadpoolctl import threadpool_limits

from fusebench.core.diagnostics import Diagnostic
from fusebench.experiment.choosing import choose_metrics
from fusebench.images.aligning import align
from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.kernels.jit import forced
from fusebench.metrics.scorer import Scorer
from fusebench.metrics.suites import suite
from fusebench.scenes.doubts import Inspector, Thumbnail, better_scene, thumbnail

# Where a set keeps a scene's sources, and its results. The first pattern's files name the scenes.
SETS = {
    "vifb": (["VI/{}.jpg", "IR/{}.jpg"], "fused/{}_*"),
    "mfif": (["sources/{}_1.tif", "sources/{}_2.tif"], "fused/{}_*"),
    "tno": (["ir/{}.png", "vi/{}.png"], "results/*/{}.*"),
    "waterloo": (["sources/{}/*"], "fused/*/{}.*"),
    "mefb": (["A/{}.jpg", "B/{}.jpg"], "fused/{}_*"),
    "huili": (["ir/{}.png", "vi/{}.png"], "results/*/{}.*"),
    "whu": (["source_1/{}.jpg", "source_2/{}.jpg"], "full_clear/{}.*"),
    "vista": (["Inf/{}.jpg", "Vis/{}.jpg"], "[!IV]*/{}.*"),
}
PLANT_EVERY = 5  # results
RANDOM = np.random.default_rng(0)


def scenes_of(data: Path, name: str) -> dict[str, tuple[list[Image], list[Path]]]:
    folder, (sources, results) = data / name, SETS[name]
    before, after = sources[0].removesuffix("/*").split("{}")
    files = sorted(folder.glob(f"{before}*{after}"))
    names = [file.relative_to(folder).as_posix().removeprefix(before).removesuffix(after) for file in files]
    return {
        scene: (
            [load(file) for pattern in sources for file in sorted(folder.glob(pattern.format(scene)))],
            sorted(folder.glob(results.format(scene))),
        )
        for scene in names
    }


def doubts_on(
    result: Image, scene: str, inspector: Inspector, thumbnails: dict[str, Thumbnail]
) -> list[Diagnostic]:
    found = inspector.inspect(result)
    others = {name: other for name, other in thumbnails.items() if name != scene}
    better = found.is_unmatched and better_scene(thumbnail([result]), thumbnails[scene], others)
    return [*found.doubts, better] if better else found.doubts


def shifted(result: Image, least: int, most: int) -> tuple[Image, str]:
    """Padded at the top left by repeating the edge."""
    right = int(RANDOM.integers(least, most + 1))
    down = int(RANDOM.integers(right + 1))
    rows, columns = ((np.arange(n) - by).clip(0) for n, by in zip(result.size, (down, right), strict=True))
    return Image(result.data[rows][:, columns].copy()), f"shifted {right} pixels right"


def as_jpeg(levels: np.ndarray) -> Image:
    file = io.BytesIO()
    PIL.Image.fromarray(levels).save(file, "JPEG", quality=75)
    return Image(np.asarray(PIL.Image.open(file)))


def planted(result: Image, sources: list[Image]) -> Iterator[tuple[str, Image, str]]:
    """Each fault, the result with it, and what the doubt must say."""
    yield "Shifted by 2 pixels", *shifted(result, 2, 2)
    yield "Shifted by 3 to 40 pixels", *shifted(result, 3, 40)
    moved, words = shifted(result, 2, 40)
    yield "Shifted by 2 to 40 pixels, then JPEG at quality 75", as_jpeg(moved.data), words
    axes, words = [(1, "left to right"), (0, "top to bottom"), ((0, 1), "by 180°")][RANDOM.integers(3)]
    yield "Flipped or turned", Image(np.flip(result.data, axes).copy()), words
    name = str(RANDOM.choice(["viridis", "jet", "inferno", "hot", "turbo"]))
    grey = result.luma().astype(float)
    mapped = colormaps[name]((grey - grey.min()) / np.ptp(grey), bytes=True)[..., :3].copy()
    yield "Colour map", Image(mapped), f"map {name}"
    yield "Colour map, then JPEG at quality 75", as_jpeg(mapped), f"map {name}"
    if result.is_colour and any(source.is_colour for source in sources):
        yield "Red and blue swapped", Image(result.data[..., ::-1].copy()), "3,2,1"
    yield "A source", Image(sources[-1].luma()), "it is source"


def detection(data: Path) -> None:
    tried: Counter[str] = Counter()
    found: Counter[str] = Counter()
    misnamed: Counter[str] = Counter()
    sound = suspects = 0

    def count(fault: str, notes: list[Diagnostic], words: str) -> None:
        tried[fault] += 1
        found[fault] += any(words in note.text for note in notes)
        misnamed[fault] += any(words not in note.text for note in notes)

    for name in SETS:
        scenes = scenes_of(data, name)
        thumbnails = {scene: thumbnail(sources) for scene, (sources, _) in scenes.items()}
        inspectors = {scene: Inspector(sources) for scene, (sources, _) in scenes.items()}
        for scene, (sources, files) in scenes.items():
            for file in files:
                result = align([sources[0], load(file)], "resize")[1]
                sound += 1
                suspects += inspectors[scene].inspect(result).is_unmatched
                if notes := doubts_on(result, scene, inspectors[scene], thumbnails):
                    print(f"Doubted as it is: {file.relative_to(data)} {[note.kind for note in notes]}")
                elif sound % PLANT_EVERY == 0:
                    for fault, image, words in planted(result, sources):
                        count(fault, doubts_on(image, scene, inspectors[scene], thumbnails), words)
                    host = str(RANDOM.choice([other for other in scenes if other != scene]))
                    stranger = align([scenes[host][0][0], result], "resize")[1]
                    notes = doubts_on(stranger, host, inspectors[host], thumbnails)
                    count("Another scene", notes, f"scene {scene},")
                    lone = inspectors[host].inspect(stranger).unrelated
                    count("Another scene, scored alone", [lone] if lone else [], "")
    print(f"\n{sound} results, of which {suspects} were compared with other scenes.\n")
    print("| Fault | Planted | Found and rightly named | Given another doubt |\n|---|---|---|---|")
    for fault, total in tried.items():
        print(f"| {fault} | {total} | {found[fault] / total:.0%} | {misnamed[fault] / total:.0%} |")


def cpu_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(4):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def cost(label: str, sources: list[Image], results: list[Image]) -> None:
    """Of a whole scene that is in memory, the work on its sources included."""
    choices = choose_metrics(list(suite("ivif")))

    def inspect() -> object:
        inspector = Inspector(sources)
        return [inspector.inspect(each) for each in results]

    def score() -> object:
        scorer = Scorer(sources, None)
        return [list(scorer.score(each, choices)) for each in results]

    checks, scores = cpu_seconds(inspect), cpu_seconds(score)
    print(f"| {label} | {len(results)} | {1e6 * checks / len(results):.0f} µs | {checks / scores:.1%} |")


def costs(data: Path) -> None:
    sources, files = scenes_of(data, "vifb")["carLight"]
    images = [*sources, *map(load, files[:10])]
    print("\n| Images | Results a scene | CPU a result | Share of `ivif` |\n|---|---|---|---|")
    for size, colour in (((480, 640), False), ((480, 640), True), ((48, 64), False)):
        fitted = align([Image(np.zeros(size, np.uint8)), *images], "resize")[1:]
        a, b, *results = fitted if colour else [Image(image.luma()) for image in fitted]
        for number in (10, 1):
            cost(f"{size[1]}×{size[0]} {'colour' if colour else 'grey'}", [a, b], results[:number])


if __name__ == "__main__":
    with forced(compiled=True), threadpool_limits(1):
        detection(Path(sys.argv[1]))
        costs(Path(sys.argv[1]))
