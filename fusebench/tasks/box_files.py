"""Readers of YOLO text, VOC XML and COCO JSON. Classes keep the numbers that the files give them."""

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, pairwise
from operator import itemgetter
from pathlib import Path, PureWindowsPath
from typing import Any, NoReturn
from xml.etree import ElementTree

import numpy as np

from fusebench.core.errors import InputError, quoted
from fusebench.core.files import small_file
from fusebench.core.names import bare, natural_key, normalised
from fusebench.core.text import read_text
from fusebench.tasks.boxes import (
    AREA,
    CLASS,
    COLUMNS,
    CONFIDENCE,
    CROWD,
    DIFFICULT,
    FLAG,
    HEIGHT,
    LEFT,
    ORDINARY,
    TOP,
    WIDTH,
    XYWH,
    Boxes,
    Floats,
    Size,
)

MOST_BOXES = 30_000  # in one scene
_MOST_BYTES = 10_000_000  # in the file of one scene
_MOST_JSON_BYTES = 500_000_000
_LARGEST_SHARE = 2  # A box may reach out of its picture, but a number above this is a count of pixels.


@dataclass(frozen=True)
class BoxFiles:
    """The boxes of a folder or a COCO file, by scene, and what else it says."""

    scenes: dict[str, Boxes]
    names: dict[int, str] = field(default_factory=dict)
    ids: dict[str, str] = field(default_factory=dict)  # the scene of each of COCO's image ids

    @property
    def rows(self) -> Floats:
        return np.concatenate([np.empty((0, COLUMNS)), *(boxes.rows for boxes in self.scenes.values())])


def read_yolo(files: Mapping[str, Path], *, predicted: bool) -> BoxFiles:
    """Read a line for each box: class, centre x, centre y, width, height, and a detection's confidence."""
    columns = 6 if predicted else 5
    table, counts = _yolo_tables(files.values(), columns)
    rows = np.full((len(table), COLUMNS), [math.nan] * 6 + [ORDINARY, math.nan])
    rows[:, :columns] = table
    ends = np.cumsum(counts)
    problem = first_problem(rows, predicted=predicted)
    if not problem and (large := np.flatnonzero(np.abs(rows[:, XYWH]).max(axis=1) > _LARGEST_SHARE)).size:
        problem = large[0], "seems to be in pixels; divide by the picture's width and height, as YOLO does"
    if problem:
        path = list(files.values())[np.searchsorted(ends, problem[0], "right")]
        line = " ".join(f"{value:g}" for value in table[problem[0]])
        raise InputError(f"{path}: the box '{line}' {problem[1]}")
    rows[:, [LEFT, TOP]] -= rows[:, [WIDTH, HEIGHT]] / 2
    return BoxFiles(dict(zip(files, map(Boxes, np.split(rows, ends[:-1])), strict=True)))


def _yolo_tables(paths: Collection[Path], columns: int) -> tuple[Floats, list[int]]:
    """Return all files' numbers, and each file's count of boxes. Plain ASCII files are parsed at once."""
    texts = [small_file(path) for path in paths]
    lines = [text.strip().splitlines() for text in texts if text is not None]
    counts = [len(own) for own in lines]
    if len(lines) == len(paths) and 0 < max(counts) <= MOST_BOXES:
        with suppress(ValueError):
            table = np.loadtxt(chain.from_iterable(lines), ndmin=2, comments=None, encoding="ascii")
            if table.shape == (sum(counts), columns):
                return table, counts
    tables = [_yolo_table(path, columns) for path in paths]
    return np.concatenate(tables), [len(table) for table in tables]


def _yolo_table(path: Path, columns: int) -> Floats:
    rows = []
    for number, line in enumerate(read_text(path, max_bytes=_MOST_BYTES).split("\n"), 1):
        if not (line := line.partition("#")[0].strip()):
            continue
        cells = re.split(r"[\s;]+", line)
        if len(cells) == 1 or any(cell.endswith(",") for cell in cells):  # Otherwise a comma is decimal.
            cells = line.split(",")
        try:
            rows.append([float(cell.replace(",", ".")) for cell in cells if cell])
        except ValueError:
            _refuse_line(f"{path}, line {number}: {quoted(line)} holds more than numbers", 0, columns)
        if len(rows[-1]) != columns:
            _refuse_line(f"{path}, line {number} has {len(rows[-1])} numbers", len(rows[-1]), columns)
    return _few(np.array(rows).reshape(-1, columns), path)


def _refuse_line(problem: str, found: int, wanted: int) -> NoReturn:
    if (found, wanted) == (5, 6):
        raise InputError(
            f"{problem}, and so no confidence, by which mAP must rank the detections; "
            "predict again with --save-conf (save_conf=True)"
        )
    if (found, wanted) == (6, 5):
        raise InputError(f"{problem}, as predictions do; give the labels, which have no confidence")
    confidence = ", confidence" if wanted == 6 else ""
    raise InputError(f"{problem}; a YOLO box is: class number, centre x, centre y, width, height{confidence}")


def read_voc(files: Mapping[str, Path]) -> BoxFiles:
    """Read labels from XML. Their classes are numbered in the order of the names."""
    read = {scene: _voc_objects(path) for scene, path in files.items()}
    spelt = {bare(name): name for objects, _ in reversed(read.values()) for name, _ in objects}
    numbers = {name: number for number, name in enumerate(sorted(spelt, key=natural_key))}
    scenes = {}
    for scene, (objects, size) in read.items():
        rows = np.array([[numbers[bare(name)], *row] for name, row in objects], float).reshape(-1, COLUMNS)
        if problem := first_problem(rows, predicted=False):
            raise InputError(f"{files[scene]}: object {problem[0] + 1} {problem[1]}")
        scenes[scene] = Boxes(_few(rows, files[scene]), in_pixels=True, size=size)
    return BoxFiles(scenes, {number: spelt[name] for name, number in numbers.items()})


def _voc_objects(path: Path) -> tuple[list[tuple[str, list[float]]], Size | None]:
    text = read_text(path, max_bytes=_MOST_BYTES).strip()
    if "<!DOCTYPE" in text:  # Only this can declare an entity.
        raise InputError(f"{path} has a DOCTYPE, whose entities are not expanded here; remove it")
    try:
        # The text is decoded already, and an editor may have left a wrong encoding in the declaration.
        root = ElementTree.fromstring(re.sub(r"\A<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid XML ({error}); save it again") from None
    if root.tag.rpartition("}")[2].lower() != "annotation":
        raise InputError(f"{path} is no VOC label: it must begin with <annotation>")
    objects = []
    for number, item in enumerate(root.iterfind("{*}object"), 1):
        name = item.findtext("{*}name", "").strip()
        corners = [item.findtext(f"{{*}}bndbox/{{*}}{side}") for side in ("xmin", "ymin", "xmax", "ymax")]
        left, top, right, bottom = map(_number, corners)
        if not bare(name) or math.isnan(left + top + right + bottom):
            raise InputError(f"{path}: object {number} needs a name, and numbers in xmin, ymin, xmax, ymax")
        flag = DIFFICULT if _is_true(item.findtext("{*}difficult")) else ORDINARY
        objects.append((name, [left, top, right - left, bottom - top, math.nan, flag, math.nan]))
    return objects, _size(root.findtext("{*}size/{*}height"), root.findtext("{*}size/{*}width"))


def read_coco_labels(path: Path) -> BoxFiles:
    """Read `images`, `categories` and `annotations`. A scene is named after its image's file."""
    content = _json(path)
    try:
        images = {image["id"]: image for image in content["images"]}
        names = {int(each["id"]): str(each["name"] or each["id"]).strip() for each in content["categories"]}
        ids = {str(key): _stem(str(image.get("file_name", key))) for key, image in images.items()}
        by_image = _coco_boxes(path, content["annotations"], predicted=False)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{path} holds no COCO labels: it needs images (with id), categories (with id and name) "
            "and annotations"
        ) from None
    if len(set(ids.values())) < len(ids):  # Clips in folders have frames of the same names.
        ids = {str(key): _stem(str(each.get("file_name", key)), whole=True) for key, each in images.items()}
    if len(set(ids.values())) < len(content["images"]) or len(names) < len(content["categories"]):
        raise InputError(f"{path} lists an image or a category twice; give each its own id and file")
    if strays := by_image.keys() - ids.keys():
        raise InputError(f"{path} has annotations of the image {quoted(min(strays))}, which it does not list")
    scenes, none = {}, np.empty((0, COLUMNS))
    for rank, key in enumerate(sorted(images, key=lambda key: (isinstance(key, str), key or 0))):
        size = _size(images[key].get("height"), images[key].get("width"))
        scenes[ids[str(key)]] = Boxes(by_image.get(str(key), none), in_pixels=True, size=size, order=rank)
    return BoxFiles(scenes, dict(sorted(names.items())), ids)


def read_coco_results(path: Path) -> BoxFiles:
    """Read a list of `image_id`, `category_id`, `bbox` and `score`. The scenes are named by the ids."""
    content = _json(path)
    results = content.get("annotations") if isinstance(content, dict) else content
    if not isinstance(results, list):
        raise InputError(f"{path} holds no COCO results: a list of image_id, category_id, bbox and score")
    by_image = _coco_boxes(path, results, predicted=True)
    return BoxFiles({key: Boxes(rows, in_pixels=True) for key, rows in by_image.items()})


def _coco_boxes(path: Path, items: list[Any], *, predicted: bool) -> dict[str, Floats]:
    """Return the rows of each image. The items are read by column, and one by one only to name a bad one."""

    def columns(some: list[Any]) -> tuple[list[Any], Floats]:
        rows = np.full((len(some), COLUMNS), [math.nan] * 6 + [ORDINARY, math.nan])
        rows[:, CLASS] = np.fromiter(map(itemgetter("category_id"), some), float, len(some))
        boxes = [item["bbox"] for item in some]
        if {*map(type, boxes)} - {list} or {*map(len, boxes)} - {4}:
            raise ValueError
        rows[:, XYWH] = np.fromiter(chain.from_iterable(boxes), float, 4 * len(some)).reshape(-1, 4)
        if predicted:
            rows[:, CONFIDENCE] = [item.get("score") for item in some]
        else:
            rows[:, FLAG] = [CROWD if _is_true(item.get("iscrowd")) else ORDINARY for item in some]
            rows[:, AREA] = [item.get("area") or math.nan for item in some]
        images = [item["image_id"] for item in some]
        if {*map(type, images)} - {int, float, str}:
            raise ValueError
        return images, rows

    def read(some: list[Any]) -> tuple[list[Any], Floats] | None:
        with suppress(LookupError, TypeError, ValueError, AttributeError, OverflowError):
            return columns(some)
        return None

    if (found := read(items)) is None:
        number = next((n for n, item in enumerate(items, 1) if read([item]) is None), 1)
        raise InputError(
            f"{path}: box {number} needs an image_id, a number as category_id, and four numbers as bbox"
        )
    images, rows = found
    if problem := first_problem(rows, predicted=predicted):
        raise InputError(f"{path}: box {problem[0] + 1} {problem[1]}")
    numbers: dict[str, int] = {}  # The ids 7 and "7" are one image.
    number_of = {image: numbers.setdefault(str(image), len(numbers)) for image in dict.fromkeys(images)}
    owners = np.fromiter(map(number_of.__getitem__, images), int, len(images))
    rows, ends = rows.take(owners.argsort(kind="stable"), axis=0), np.bincount(owners).cumsum().tolist()
    return {image: _few(rows[a:b], path) for image, (a, b) in zip(numbers, pairwise([0, *ends]), strict=True)}


def _json(path: Path) -> Any:
    from pydantic_core import from_json  # It is quicker than the standard library's parser.

    text = read_text(path, max_bytes=_MOST_JSON_BYTES, keep_line_ends=True)
    try:
        return from_json(text)
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON ({error}); save it again") from None


def first_problem(rows: Floats, *, predicted: bool) -> tuple[int, str] | None:
    """Return the position of a row that cannot be a box, and what is wrong with it."""
    numbers, confidences = rows[:, CLASS], rows[:, CONFIDENCE]
    checks = {
        "has a value that is NaN, infinite or huge": ~(np.abs(rows[:, : HEIGHT + 1]) < 1e9).all(axis=1),
        "has a class that is no whole number from 0": (numbers != numbers.round()) | (numbers < 0),
        "has a negative width or height": (rows[:, [WIDTH, HEIGHT]] < 0).any(axis=1),
        "has no score (confidence), by which mAP must rank it": predicted & np.isnan(confidences),
        "has a confidence outside 0 to 1": predicted & ~((confidences >= 0) & (confidences <= 1)),
    }
    return next(((int(is_bad.argmax()), text) for text, is_bad in checks.items() if is_bad.any()), None)


def _few(rows: Floats, path: Path) -> Floats:
    if len(rows) > MOST_BOXES:
        raise InputError(f"{path} has more than {MOST_BOXES:,} boxes in one scene; keep the most confident")
    return rows


def _number(value: object) -> float:
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return math.nan


def _is_true(value: object) -> bool:
    return bool(value) and str(value).strip().lower() in ("1", "1.0", "true")


def _size(height: object, width: object) -> Size | None:
    sides = _number(height), _number(width)
    return (int(sides[0]), int(sides[1])) if all(1 <= side < 1e9 for side in sides) else None


def _stem(file_name: str, *, whole: bool = False) -> str:
    path = PureWindowsPath(normalised(file_name))  # This kind of path knows both separators.
    return path.as_posix().removesuffix(path.suffix) if whole else path.stem
