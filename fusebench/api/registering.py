"""`fusebench register` lines up a stack's frames, and writes them cut to what they share."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import InputError, listed
from fusebench.core.files import write_atomically
from fusebench.images.aligning import shown
from fusebench.images.image import Image
from fusebench.images.opening import close_files
from fusebench.images.reading import ReadOptions, split_suffix
from fusebench.images.valid import Box, largest_valid_box
from fusebench.images.writing import encode, to_stored
from fusebench.ops import registration
from fusebench.ops.registration import Frame, Match, Model
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.inputs import Input, as_input, refuse_overwriting

TRANSFORMS = "transforms.json"
_LOSSLESS = (".png", ".tif", ".tiff", ".bmp", ".pgm", ".ppm", ".npy")
_LARGEST_MISFIT = 0.5  # pixels


@dataclass(frozen=True)
class Registered:
    """This says what `register` wrote, and which frames it could not line up."""

    written: list[Path]
    size: tuple[int, int]
    failures: list[str]
    diagnostics: list[Diagnostic]


def register(
    stack: str, output: Path, model: Model, to: int | None, progress: Callable[[int, int], None]
) -> Registered:
    """Line the frames up with frame number `to`, or the middle one. One frame is decoded at a time."""
    if find_spec("cv2") is None:
        raise InputError("register needs OpenCV; install it with: pip install 'fusebench[motion]'")
    finder = SceneFinder(Path(), InputOptions())
    items = finder.stack(as_input(stack, "the stack"))
    info = items[0].read_info(ReadOptions()) if items[0].frame is not None else None
    if info and info.stack_depth not in (None, len(items)):  # In one folder they would pass for one stack.
        raise InputError(f"{stack} has a stack for each time or position; save each as a file of its own")
    if to is not None and to > len(items):
        raise InputError(f"--to {to} names no frame, as {stack} has {len(items)}")
    paths = [output / _file_name(item, len(items)) for item in items]
    refuse_overwriting([item.source for item in items], paths)
    _refuse_other_images(output, paths)

    try:
        chain = _Chain(items, model, lambda done: progress(done, 2 * len(items)))
        # The middle frame may itself be the one that fits no other.
        for fixed in [to - 1] if to else [len(items) // 2, len(items) // 2 - 1]:
            if len(matches := chain.around(fixed)) > 1:
                break
        else:
            causes = listed(chain.failures.values(), most=2)
            raise InputError(f"no two frames of {stack} could be lined up, so nothing was written: {causes}")
        _refuse_other_images(output, [paths[index] for index in matches])
        box = _write(items, paths, matches, fixed, lambda done: progress(len(items) + done, 2 * len(items)))
    finally:
        close_files()

    to_output = np.array([[1, 0, -box.left], [0, 1, -box.top], [0, 0, 1]])
    frames = [
        {
            "source": items[index].name,
            "file": paths[index].name,
            "matrix": (to_output @ np.linalg.inv(found.transform)).round(9).tolist(),
            "correlation": round(found.correlation, 4),
        }
        for index, found in matches.items()
    ]
    record = {"model": model, "reference": items[fixed].name, "crop": box._asdict(), "frames": frames}
    record["failed"] = [items[index].name for index in sorted(chain.failures)]
    write_atomically(output / TRANSFORMS, json.dumps(record, indent=1, ensure_ascii=False).encode() + b"\n")

    text = "{name}: a {model} leaves it about {misfit:.1f} pixels off; try --model homography"
    doubts = [
        doubt("misfit", text, name=items[index].name, model=model, misfit=found.misfit)
        for index, found in matches.items()
        if found.misfit > _LARGEST_MISFIT
    ]
    written = [paths[index] for index in matches]
    return Registered(written, (box.height, box.width), list(chain.failures.values()), finder.notes + doubts)


class _Chain:
    """Each frame is matched with its neighbour, which is nearest in focus or exposure."""

    def __init__(self, items: Sequence[Input], model: Model, progress: Callable[[int], None]) -> None:
        self._items, self._model, self._progress = items, model, progress
        self._frame = lru_cache(maxsize=3)(lambda index: Frame(_load(items[index]).data))
        self._order = _by_exposure(items)
        self.failures: dict[int, str] = {}

    def around(self, fixed: int) -> dict[int, Match]:
        """Return how each frame lies on the fixed one, in the stack's order, and note those that fail."""
        matches, self.failures = {fixed: Match(np.eye(3), 1, 0)}, {}
        start = self._order.index(fixed)
        for side in self._order[start + 1 :], self._order[:start][::-1]:
            partner = fixed
            for index in side:
                self._add(index, partner, matches)
                partner = index if index in matches else partner
                self._progress(len(matches) + len(self.failures))
        return dict(sorted(matches.items()))

    def _add(self, index: int, partner: int, matches: dict[int, Match]) -> None:
        name, other = self._items[index].name, self._items[partner].name
        try:
            fixed, moving = self._frame(partner), self._frame(index)
            if moving.size != fixed.size:
                raise InputError(f"{name} is {shown(moving.size)} but {other} is {shown(fixed.size)}")
            if (found := registration.match(fixed, moving, self._model)) is None:
                cause = "they share too little detail, or its parts moved in different ways"
                raise InputError(f"{name}: no {self._model} lays it on {other}; {cause}")
        except InputError as error:
            self.failures[index] = str(error)
            return
        matches[index] = found._replace(transform=found.transform @ matches[partner].transform)


def _by_exposure(items: Sequence[Input]) -> list[int]:
    """Order a bracket from dark to bright, which cameras often do not. A focus stack keeps its order."""
    means = np.zeros(len(items))
    for index, item in enumerate(items):
        with suppress(InputError):  # The frame fails again when it is matched.
            means[index] = _load(item).data[::8, ::8].mean()
    typical = np.median(means)
    is_bracket = np.mean(np.abs(means - typical) > typical / 10) > 0.25
    return np.argsort(means, kind="stable").tolist() if is_bracket else list(range(len(items)))


def _write(
    items: Sequence[Input],
    paths: Sequence[Path],
    matches: dict[int, Match],
    fixed: int,
    progress: Callable[[int], None],
) -> Box:
    """Write the frames' shared part, and return its box in the fixed frame."""
    model = _load(items[fixed])
    masks = (registration.coverage(found.transform, model.size) for found in matches.values())
    if (box := largest_valid_box(reduce(np.logical_and, masks))) is None:
        raise InputError("the frames have no part in common, so nothing was written")
    place = model.metadata.shifted(box.left, box.top)
    from_output = np.array([[1, 0, box.left], [0, 1, box.top], [0, 0, 1]])
    for done, (index, found) in enumerate(matches.items(), 1):
        image = _load(items[index])
        pixels = registration.warp(image.data, found.transform @ from_output, (box.height, box.width))
        metadata = replace(image.metadata, georeference=place.georeference, affine=None, is_fused=False)
        write_atomically(paths[index], encode(pixels, paths[index].suffix, metadata))
        progress(done)
    return box


def _load(item: Input) -> Image:
    """Read the stored values. Alpha or CMYK is first turned into a plain picture, as `fuse` would do."""
    image = item.load(ReadOptions(own_units=True))
    if image.data.shape[2:] not in ((), (3,)):
        with suppress(InputError):  # Other bands, such as a microscope's channels, are all kept.
            plain = item.load(ReadOptions())
            return replace(plain, data=to_stored(plain))
    return image


def _file_name(item: Input, count: int) -> str:
    """A frame keeps its name and its format, unless that format would lose something."""
    stem, suffix = split_suffix(Path(str(item.source)).name)
    if item.frame is not None or item.overrides:
        number = item.frame + 1 if item.frame is not None else (item.overrides or {})["bands"][0]
        return f"{stem}_{number:0{len(str(count))}}.tif"
    if suffix.lower() in _LOSSLESS:
        return stem + suffix
    return stem + (".png" if suffix.lower() in (".jpg", ".jpeg", ".webp") else ".tif")


def _refuse_other_images(folder: Path, paths: Sequence[Path]) -> None:
    if others := {path for path in folder.glob("[!.]*") if split_suffix(path.name)[1]} - set(paths):
        names = listed(sorted(path.name for path in others), most=3)
        raise InputError(
            f"{folder} holds images that would pass for registered frames ({names}); use another folder"
        )
