"""The user's own detector or segmenter, which a run applies to every fused image and to each source."""

import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from fusebench.core.caching import cached_property, key_of
from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError, unknown
from fusebench.core.files import opened
from fusebench.experiment.plugins import load_file, load_installed
from fusebench.images.image import Image
from fusebench.tasks.box_files import MOST_BOXES, first_problem
from fusebench.tasks.boxes import CLASS, COLUMNS, CONFIDENCE, XYWH, Boxes, Size, renumbered
from fusebench.tasks.classes import GivenClasses
from fusebench.tasks.doubts import box_doubts, mask_doubts, sample
from fusebench.tasks.masks import Mask, MaskCoding, encode_mask

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Predictor:
    name: str
    function: Callable[[NDArray[np.uint8]], Any]
    classes: GivenClasses | None
    files: tuple[Path, ...]
    revision: int
    plugin: str | None = None  # the file that `--plugin` loaded it from

    def key(self) -> str:
        """Hash all that decides the output: the function's file, the weights' files and the revision."""
        digests, own = [], inspect.unwrap(self.function)
        code = Path(getattr(getattr(own, "__code__", None), "co_filename", ""))
        if not code.is_file():  # It was typed at a prompt, or is an object.
            import cloudpickle

            digests.append(hashlib.sha256(cloudpickle.dumps(own)).hexdigest())
        for path in [code, *self.files] if code.is_file() else self.files:
            with opened(path, max_bytes=10**12) as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())  # type: ignore[call-overload]
        return key_of(self.name, digests, self.revision)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker runs a plug-in's file once, so that the network is not sent with every scene."""
        if self.plugin:
            return _from_file, (self.plugin, self.name)
        return Predictor, (self.name, self.function, self.classes, self.files, self.revision)


PREDICTORS: dict[str, Predictor] = {}


@overload
def predictor(name: Function, /) -> Function: ...
@overload
def predictor(
    name: str | None = None,
    *,
    classes: GivenClasses | None = None,
    files: Sequence[str | Path] = (),
    revision: int = 1,
) -> Callable[[Function], Function]: ...
def predictor(name: Any = None, *, classes: Any = None, files: Any = (), revision: int = 1) -> Any:
    """Register a function from a picture to boxes or a mask, for `--predictor`.

    The function takes an H×W×3 array of uint8 in RGB order. For detection it returns an N×6 array of
    x1, y1, x2, y2 (in pixels), confidence and class number, or a dict of "boxes", "scores" and "labels".
    For segmentation it returns an H×W array of class numbers. PyTorch's tensors serve as arrays.

    Parameters
    ----------
    name : str, optional
        The name to choose it by. The default is the function's own.
    classes : str, list or dict, optional
        The names of its classes by number, or a known list such as "coco80". The default is the labels'.
    files : list of paths, optional
        Its weights. Stored predictions are made again if these files or the function's own file change.
    revision : int, optional
        Raise it if anything else changes the output.

    Examples
    --------
    >>> @fusebench.predictor("hot", classes=["unlabelled", "person"])  # doctest: +SKIP
    ... def hot(picture):
    ...     return picture.mean(axis=2) > 200
    """

    def register(function: Function) -> Function:
        own = name if isinstance(name, str) else function.__name__
        paths = [files] if isinstance(files, str | Path) else files
        scope = getattr(inspect.unwrap(function), "__globals__", {})
        plugin = scope["__file__"] if scope.get("__name__", "").startswith("fusebench_plugin_") else None
        PREDICTORS[own] = Predictor(own, function, classes, tuple(map(Path, paths)), revision, plugin)
        return function

    return register(name) if callable(name) else register


def _from_file(file: str, name: str) -> Predictor:
    if name not in PREDICTORS or PREDICTORS[name].plugin != file:
        load_file(Path(file))
    return PREDICTORS[name]


def predictor_called(name: str) -> Predictor:
    if name not in PREDICTORS:
        load_installed()
    if name not in PREDICTORS:
        raise InputError(f"{unknown('predictor', name, PREDICTORS)}. Its file is loaded by --plugin")
    return PREDICTORS[name]


@dataclass(frozen=True)
class BoundPredictor:
    """A predictor with one data set's classes. Its output is stored raw, so other classes can reuse it."""

    predictor: Predictor
    key: str
    kind: str
    coding: MaskCoding
    min_confidence: float

    @cached_property
    def digest(self) -> str:
        return key_of(self.key, self.coding.key.decode())

    def predict(self, image: Image, size: Size | None) -> bytes:
        """Run the user's function. `size` is that of the labels, where it is known."""
        if size and image.size != size:
            raise InputError(
                f"the picture is {image.size[1]}×{image.size[0]} and its labels are for {size[1]}×{size[0]}; "
                "a predictor needs the whole scene, at the labels' size",
                kind="size",
            )
        pixels = np.rint(image.data).clip(0, 255).astype(np.uint8)
        output = self.predictor.function(np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels)
        try:
            return _mask_bytes(output, image.size) if self.kind == "masks" else _box_bytes(output)
        except (ValueError, TypeError, LookupError) as error:
            raise InputError(f"the predictor {self.predictor.name} {error}", kind="predictor") from None

    def read(self, raw: bytes, labels: Boxes | Mask) -> Boxes | Mask:
        if isinstance(labels, Mask):
            return self.coding.decode(raw, f"the mask of the predictor {self.predictor.name}")
        return renumbered([_boxes(raw, labels)], self.coding.positions, labels.classes)[0]

    def doubts(self, outputs: Sequence[tuple[Any, bytes]]) -> Iterator[Diagnostic]:
        """Inspect one method's raw outputs, each beside its scene's labels."""
        where = f"the predictor {self.predictor.name}"
        if self.kind == "masks":
            some = [(labels.load(), self.coding.decode(raw, where)) for labels, raw in sample(outputs, 12)]
            return mask_doubts(where, some)
        pairs = [(labels, _boxes(raw, labels)) for labels, raw in outputs]
        return box_doubts(where, pairs, self.coding.positions, self.min_confidence)


def _boxes(raw: bytes, labels: Boxes) -> Boxes:
    return Boxes(np.frombuffer(raw, "<f8").reshape(-1, COLUMNS), in_pixels=True, size=labels.size)


def _box_bytes(output: Any) -> bytes:
    wanted = (
        "must return N×6 numbers (x1, y1, x2, y2, confidence, class), or a dict of boxes, scores and labels"
    )
    try:
        if isinstance(output, Mapping):
            parts = [_array(output[key]) for key in ("boxes", "scores", "labels")]
            output = np.column_stack([parts[0].reshape(-1, 4), *parts[1:]])
        table = _array(output).astype(float)
    except (ValueError, TypeError, LookupError):
        raise ValueError(wanted) from None
    if table.size and (table.shape[1:] != (6,) or len(table) > MOST_BOXES):
        raise ValueError(f"{wanted}, but gave the shape {table.shape}")
    table = table.reshape(-1, 6)
    rows = np.full((len(table), COLUMNS), [0.0] * 7 + [np.nan])
    rows[:, XYWH] = np.hstack([table[:, :2], table[:, 2:4] - table[:, :2]])
    rows[:, CONFIDENCE], rows[:, CLASS] = table[:, 4], table[:, 5]
    if problem := first_problem(rows, predicted=True):
        raise ValueError(f"gave a box that {problem[1]}; it {wanted}")
    if len(rows) and 0 < table[:, :4].max() <= 1.5:
        raise ValueError("gave boxes as shares of the picture; multiply them by its width and height")
    return rows.astype("<f8").tobytes()


def _mask_bytes(output: Any, size: Size) -> bytes:
    mask = _array(output)
    if mask.shape not in (size, (1, *size)):
        raise ValueError(
            f"must return a class number for each of {size} pixels, but gave the shape {mask.shape}"
        )
    if not ((mask >= 0) & (mask < 2**16) & (mask == np.floor(mask))).all():
        raise ValueError("must return whole class numbers from 0; take the argmax of the network's output")
    return encode_mask(mask.reshape(size))


def _array(value: Any) -> NDArray[Any]:
    return np.asarray(value.detach().cpu().double() if hasattr(value, "detach") else value)
