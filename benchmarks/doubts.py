"""Planted faults found, false alarms and cost of the doubts: `python -m benchmarks.doubts DIR [PART...]`."""

import io
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import PIL.Image
from matplotlib import colormaps
from scipy import ndimage
from threadpoolctl import threadpool_limits

import fusebench
from fusebench.core.diagnostics import Diagnostic
from fusebench.experiment.choosing import choose_metrics
from fusebench.images.aligning import align
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.reading import ReadOptions, load
from fusebench.images.writing import write_group
from fusebench.kernels.jit import forced
from fusebench.metrics.scorer import Scorer
from fusebench.metrics.suites import suite
from fusebench.scenes.doubts import Inspector, Likeness, Suspect, better_scene, clip_doubt
from fusebench.scenes.inputs import Input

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
    "harvard": (["CT/{}.png", "MRI/{}.png"], "ASFE/{}.*"),
    "tasks": (["pictures/ir/{}.jpg", "pictures/vi/{}.jpg"], "pictures/SeAFusion/{}.*"),
}
METHODS = (
    *("mean", "pca", "dwt", "dtcwt", "laplacian", "ratio_pyramid", "contrast_pyramid", "gradient_pyramid"),
    *("morphological_pyramid", "mertens", "gff", "focus_map", "msvd", "tif", "adf", "target_region", "gtf"),
)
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
    result: Image, scene: str, inspector: Inspector, scenes: dict[str, Likeness]
) -> list[Diagnostic]:
    found = inspector.inspect(result)
    if not found.is_unmatched:
        return found.doubts
    suspect = Suspect(result)
    fits = {name: other.of(suspect) for name, other in scenes.items()}
    return [*found.doubts, *filter(None, [better_scene(fits.pop(scene), fits)])]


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
    yield (
        "A source, as JPEG at quality 75",
        as_jpeg(max(sources, key=lambda s: s.data.ndim).data),
        "it is source",
    )
    levels = result.data.astype(float)
    yield "Negative", Image(255 - result.data), "negative"
    yield "Washed out", Image(np.uint8(levels / 2 + 128)), "mid-grey"
    yield "Clipped to 0..1 from -1..1", Image(np.uint8((2 * levels - 255).clip(0))), "is clipped"
    overflowing = levels * 256 / np.quantile(levels, 0.98)
    yield "Brightest 2% wrapped", Image(overflowing.astype(int).astype(np.uint8)), "overflow"
    if result.is_colour and any(source.is_colour for source in sources):
        yield (
            "YCbCr as RGB",
            Image(np.asarray(PIL.Image.fromarray(result.data).convert("YCbCr"))),
            "Cb and Cr",
        )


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
        likenesses = {scene: Likeness(sources) for scene, (sources, _) in scenes.items()}
        inspectors = {scene: Inspector(sources) for scene, (sources, _) in scenes.items()}
        for scene, (sources, files) in scenes.items():
            if notes := [note for found in inspectors[scene].inspect_sources() for note in found]:
                print(f"Sources doubted as they are: {name} {scene} {[note.kind for note in notes]}")
            for file in files:
                result = align([sources[0], load(file)], "resize")[1]
                sound += 1
                suspects += inspectors[scene].inspect(result).is_unmatched
                if notes := doubts_on(result, scene, inspectors[scene], likenesses):
                    print(f"Doubted as it is: {file.relative_to(data)} {[note.kind for note in notes]}")
                elif sound % PLANT_EVERY == 0:
                    for fault, image, words in planted(result, sources):
                        count(fault, doubts_on(image, scene, inspectors[scene], likenesses), words)
                    host = str(RANDOM.choice([other for other in scenes if other != scene]))
                    stranger = align([scenes[host][0][0], result], "resize")[1]
                    notes = doubts_on(stranger, host, inspectors[host], likenesses)
                    count("Another scene", notes, f"scene {scene},")
                    part = Image(result.data[RANDOM.integers(32) : -16, RANDOM.integers(32) : -16].copy())
                    fits = {other: likeness.of(Suspect(part)) for other, likeness in likenesses.items()}
                    named = better_scene(fits.pop(host), fits)
                    count("Another scene, cropped", [named] if named else [], f"scene {scene},")
                    lone = inspectors[host].inspect(stranger).unrelated
                    count("Another scene, scored alone", [lone] if lone else [], "")
    print(f"\n{sound} results, of which {suspects} were compared with other scenes.\n")
    print("| Fault | Planted | Found and rightly named | Given another doubt |\n|---|---|---|---|")
    for fault, total in tried.items():
        print(f"| {fault} | {total} | {found[fault] / total:.0%} | {misnamed[fault] / total:.0%} |")


def own_results(data: Path) -> None:
    """Inspect the built-in methods' results on one scene of each set, as if they were a user's files."""
    count = 0
    for name in SETS:
        for scene, (sources, _) in list(scenes_of(data, name).items())[:1]:
            inspector, pair = Inspector(ends := [sources[0], sources[-1]]), [each.data for each in ends]
            for method in METHODS:
                count += 1
                if notes := inspector.inspect(Image(np.asarray(fusebench.fuse(pair, method)))).doubts:
                    print(f"Doubted: {method} on {name} {scene} {[note.kind for note in notes]}")
    print(f"{count} results of built-in methods.")


def other_kinds(data: Path) -> None:
    """Score pansharpened images, a volume and a clip through the command line, which prints any doubt."""

    def run(*arguments: object) -> None:
        command = [sys.executable, "-m", "fusebench", *map(str, arguments), "--strict"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            print(f"Doubted: {arguments} {done.stderr}")

    results = [file for file in data.glob("pan/*/*/*.tif") if file.stem not in ("pan", "ms")]
    for file in results:
        folder = file.parent if file.parent.name == "reduced" else file.parent.parent
        run("score", folder / "pan.tif", folder / "ms.tif", file, "--sensor", "generic", "-m", "d_lambda")
    with tempfile.TemporaryDirectory() as out:
        for pattern, name, flags in (
            ("volumes/*", "f.nii.gz", ["--data-range=auto"]),
            ("video/*/*", "f.mkv", []),
        ):
            sources = [*sorted(data.glob(pattern)), *flags]
            run("fuse", *sources, "--method", "mean", "-o", Path(out, name))
            run("score", *sources, Path(out, name), "-m", "en")
    print(f"{len(results)} pansharpened results, a volume and a clip.")


def stacks(data: Path) -> None:
    """Move the frames of real stacks, and put real infrared images in colour maps."""
    folders = [*data.glob("waterloo/sources/*/"), *data.glob("stacks/*/")]
    moves = {"As they are": (0, 0), "Shifted by up to 8 pixels": (8, 0), "Scaled by up to 3%": (0, 0.03)}
    for label, (shift, scale) in moves.items():
        found = 0
        for folder in folders:
            files, frames = sorted(folder.iterdir()), []
            for file, share in zip(files, np.linspace(0, 1, len(files)), strict=True):
                grey, zoom = load(file).luma(), 1 + scale * share
                offset = np.array(grey.shape) / 2 * (1 - zoom) + shift * share * np.array([0.6, 0.8])
                frames.append(
                    Image(ndimage.affine_transform(grey, [zoom] * 2, offset, order=1, mode="nearest"))
                )
            found += bool(Inspector(frames).inspect_sources(is_stack=True)[0])
        print(f"{label}: {found} of {len(folders)} stacks doubted.")
    greys = [load(file).luma() for file in [*data.glob("vifb/IR/*"), *data.glob("tno/ir/*")]]
    names = ("jet", "inferno", "turbo", "hot", "viridis")
    mapped = [colormaps[name](grey, bytes=True)[..., :3].copy() for grey in greys for name in names]
    for label, saved in (("PNG", Image), ("JPEG", as_jpeg)):
        found = sum(bool(Inspector([saved(each)]).inspect_sources()[0]) for each in mapped)
        print(f"Sources in a colour map, as {label}: {found} of {len(mapped)} doubted.")


def clips(data: Path) -> None:
    """Plant faults in stretches of 20 frames of the real clip, as they are and as lossy video."""
    sources = [frames_of(next((data / "video" / side).iterdir())) for side in ("infrared", "visible")]
    found: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for start in range(0, len(sources[0]) - 20, 40):
        pairs = list(zip(*(frames[start : start + 20] for frames in sources), strict=True))
        fused = np.array(
            [np.maximum(a.data, b.data) if start % 80 else a.data // 2 + b.data // 2 for a, b in pairs]
        )
        index = np.arange(20)
        versions = {
            "No fault": fused,
            "Flicker": np.uint8((fused * RANDOM.normal(1, 0.03, (20, 1, 1))).clip(0, 255)),
            "Jitter": np.array(
                [ndimage.shift(f, RANDOM.normal(0, 0.5, 2), order=1, mode="nearest") for f in fused]
            ),
            "Late": fused[(index - 1).clip(0)],
            "Early": fused[(index + 1).clip(max=19)],
            "Every other frame held": fused[index // 2 * 2],
            "Frozen": fused[0 * index],
        }
        inspectors = [Inspector(pair) for pair in pairs]
        for label, frames in versions.items():
            for form, images in (("", [*map(Image, frames)]), (", H.264 at CRF 23", as_video(frames))):
                findings = [
                    one.inspect(image, is_frame=True) for one, image in zip(inspectors, images, strict=True)
                ]
                note = clip_doubt({place: each.sketches for place, each in enumerate(findings)})
                found[label + form][note.kind if note else "no doubt"] += 1
    for label, kinds in found.items():
        print(f"{label}: {dict(kinds)}")


def frames_of(path: Path) -> list[Image]:
    return [Image(frame.load(ReadOptions()).luma()) for frame in Input.of(path).frames(ReadOptions())]


def as_video(frames: np.ndarray, crf: int = 23) -> list[Image]:
    with tempfile.TemporaryDirectory() as folder:
        write_group(path := Path(folder, "clip.mp4"), iter(frames), len(frames), Metadata(), crf=crf)
        return frames_of(path)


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
        return inspector.inspect_sources(), [inspector.inspect(each) for each in results]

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
        for part in (detection, own_results, other_kinds, stacks, clips, costs):
            if part.__name__ in (sys.argv[2:] or [part.__name__]):
                part(Path(sys.argv[1]))
