"""Lists of classes, and the map that matches a network's classes with the labels' by name."""

import csv
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from fusebench.core.errors import InputError, listed, quoted, unknown
from fusebench.core.names import bare
from fusebench.core.text import read_text
from fusebench.tasks.boxes import OTHER

Colour = tuple[int, int, int]

VOID = 255  # Pixels with this label are not counted.
MOST_CLASSES = 5000


@dataclass(frozen=True)
class ClassList:
    """The names of classes by their numbers in the files, and the numbers of any colours in masks."""

    names: Mapping[int, str]
    colours: Mapping[Colour, int] = field(default_factory=dict)


def _numbered(names: str, colours: Sequence[Colour] = ()) -> ClassList:
    return ClassList(dict(enumerate(names.split(","))), {colour: n for n, colour in enumerate(colours)})


COCO80 = _numbered(
    "person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,stop sign,"
    "parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,backpack,umbrella,handbag,"
    "tie,suitcase,frisbee,skis,snowboard,sports ball,kite,baseball bat,baseball glove,skateboard,surfboard,"
    "tennis racket,bottle,wine glass,cup,fork,knife,spoon,bowl,banana,apple,sandwich,orange,broccoli,carrot,"
    "hot dog,pizza,donut,cake,chair,couch,potted plant,bed,dining table,toilet,tv,laptop,mouse,remote,"
    "keyboard,cell phone,microwave,oven,toaster,sink,refrigerator,book,clock,vase,scissors,teddy bear,"
    "hair drier,toothbrush"
)
_COCO_IDS = [number for number in range(1, 91) if number not in (12, 26, 29, 30, 45, 66, 68, 69, 71, 83)]
COCO91 = ClassList(dict(zip(_COCO_IDS, COCO80.names.values(), strict=True)))
_MFNET = _numbered(
    "unlabelled,car,person,bike,curve,car_stop,guardrail,color_cone,bump",
    [
        *((0, 0, 0), (64, 0, 128), (64, 64, 0), (0, 128, 192), (0, 0, 192)),
        *((128, 128, 0), (64, 64, 128), (192, 128, 128), (192, 64, 0)),
    ],
)
KNOWN_LISTS = {
    "boxes": {
        "coco80": COCO80,
        "coco91": COCO91,
        "llvip": _numbered("person"),
        "m3fd": _numbered("People,Car,Bus,Motorcycle,Lamp,Truck"),
        "m3fd-tardal": _numbered("People,Car,Bus,Lamp,Motorcycle,Truck"),
        "msrs": _numbered("person,bicycle,car"),
    },
    "masks": {
        "fmb": _numbered(
            "unlabelled,road,sidewalk,building,lamp,sign,vegetation,sky,person,car,truck,bus,motorcycle,"
            "bicycle,pole"
        ),
        "mfnet": _MFNET,
        "msrs": _MFNET,
    },
}

GivenClasses = str | Sequence[str] | Mapping[int, str]
_FILE_SUFFIXES = (".txt", ".csv", ".names", ".yaml", ".yml")
_HEADINGS = {
    "number": "index id number classid",
    "name": "name names class classname label",
    "red": "red r",
    "green": "green g",
    "blue": "blue b",
}
_RGB = ("red", "green", "blue")
# Without a header, the number of cells tells what they are.
_COLUMNS = {
    1: ("name",),
    2: ("number", "name"),
    4: ("name", *_RGB),
    5: ("number", "name", *_RGB),
}


def class_list(given: GivenClasses, kind: str, base: Path = Path()) -> ClassList:
    """Read the name of a public set, a file, names with commas between them, or a Python list or dict."""
    if isinstance(given, str):
        if known := KNOWN_LISTS[kind].get(given.casefold()):
            return known
        if any(given.casefold() in lists for lists in KNOWN_LISTS.values()):
            raise InputError(f"{given} has no classes for {kind}; choose from {listed(KNOWN_LISTS[kind])}")
        if given.lower().endswith(_FILE_SUFFIXES):
            return _without_void(read_classes(base / Path(given).expanduser()), kind)
        given = re.split("[,，]", given)
    names = given if isinstance(given, Mapping) else dict(enumerate(given))
    return _without_void(_checked(names.items(), "the list of classes"), kind)


def _without_void(classes: ClassList, kind: str) -> ClassList:
    """A table may give 255 a name or a colour. It is still no class, unless the list is that long."""
    if kind != "masks" or VOID - 1 in classes.names or len(classes.names) == 1:
        return classes
    return ClassList({n: name for n, name in classes.names.items() if n != VOID}, classes.colours)


def read_classes(path: Path) -> ClassList:
    """Read YOLO's data.yaml, or lines that hold a name, perhaps after its number and before its colour."""
    if path.suffix.lower() in (".yaml", ".yml"):
        from fusebench.core.yaml_tree import read_yaml

        content = read_yaml(path).tree
        names = content.get("names") if isinstance(content, dict) else None
        if not isinstance(names, list | dict):
            raise InputError(f"{path} has no list of classes under 'names'")
        return _checked(names.items() if isinstance(names, dict) else enumerate(names), str(path))

    lines = [line.strip() for line in read_text(path, max_bytes=10**6).split("\n")]
    rows = [_cells(line) for line in lines if line.strip(',;"\t ') and not line.startswith(("#", "sep="))]
    roles: list[str] = []
    for position, row in enumerate(rows[:5]):  # A title may stand above the header.
        if row == ["name"] or (len(row) > 1 and "name" in map(_role, row)):
            roles, rows = [*map(_role, row)], rows[position + 1 :]
            break
    if not roles and len(rows) == 1 and not any(map(str.isdecimal, rows[0])):  # All stand on one line.
        rows = [[name] for name in rows[0]]
    names = []
    colours: dict[Colour, int] = {}
    for position, row in enumerate(rows):
        cells = dict(zip(roles or _COLUMNS.get(len(row), ()), row, strict=False))
        try:
            number, name = int(cells.get("number", position)), cells["name"]
            colour = bytes(int(cells[part]) for part in _RGB) if "red" in (*roles, *cells) else None
        except (KeyError, ValueError):
            raise InputError(
                f"{path}: cannot read {quoted(','.join(row))}; write each line as 'name', "
                "'number,name' or 'number,name,red,green,blue'"
            ) from None
        if colour and colours.setdefault((colour[0], colour[1], colour[2]), number) != number:
            raise InputError(f"{path}: {name} has the colour of an earlier class; give each its own")
        names.append((number, name))
    return ClassList(_checked(names, str(path)).names, colours)


def _role(heading: str) -> str:
    return next((role for role, words in _HEADINGS.items() if bare(heading) in words.split()), "")


def _cells(line: str) -> list[str]:
    if len(line) < 100_000 and (separator := re.search("[,;\t]", line)):
        cells = next(csv.reader([line], delimiter=separator[0], skipinitialspace=True))
        return [re.sub(r"\A([0-9]+)\.0+\Z", r"\1", cell.strip()) for cell in cells if cell.strip()] or [line]
    numbered = re.fullmatch(r"([0-9]{1,9}):?\s+(.+)", line)
    return list(numbered.groups()) if numbered else [line]


def _checked(pairs: Iterable[tuple[object, object]], where: str) -> ClassList:
    names: dict[int, str] = {}
    for number, given in pairs:
        name = "" if given is None else given
        if not re.fullmatch("[0-9]{1,6}", str(number)) or int(str(number)) in names or not bare(str(name)):
            raise InputError(f"{where}: each class needs a name and a number of its own; see {quoted(name)}")
        names[int(str(number))] = str(name).strip()
    if not 0 < len(names) <= MOST_CLASSES:
        raise InputError(f"{where} must hold from 1 to {MOST_CLASSES:,} classes")
    return ClassList(dict(sorted(names.items())))


@dataclass(frozen=True)
class ClassMap:
    """It holds the classes that are scored, and finds them by name, whatever its case or punctuation."""

    classes: tuple[str, ...]
    merges: Mapping[str, str]  # from the bare name that goes to the bare name that stays

    @classmethod
    def of(cls, labelled: Iterable[str], merge: Sequence[str], predicted: Iterable[str]) -> "ClassMap":
        """Make the map from the labels' classes and the texts of `--merge`, such as 'truck=car,bus=car'."""
        labelled = list(labelled)
        if twice := [name for name, count in Counter(map(bare, labelled)).items() if count > 1]:
            raise InputError(f"the labels have two classes called {twice[0]}; give each its own name")
        spelt = {bare(name): name for name in (*predicted, *labelled)}
        merges: dict[str, str] = {}
        for text in (piece for whole in merge for piece in whole.split(",")):
            source, _, target = (part.strip() for part in text.partition("="))
            if not (bare(source) and bare(target)):
                raise InputError(f"cannot read --merge {quoted(text)}; write it as truck=car")
            if bare(source) not in spelt:
                raise InputError(f"--merge {text}: {unknown('class', source, spelt.values())}")
            if merges.setdefault(bare(source), bare(target)) != bare(target):
                raise InputError(f"--merge sends {source} to two classes; keep one")
            spelt.setdefault(bare(target), target)
        merges = {source: target for source, target in merges.items() if source != target}
        # A class that stays keeps its place, and one that is only renamed does so too.
        staying = {bare(name) for name in labelled} - merges.keys()
        kept = (bare(name) for name in labelled if merges.get(bare(name)) not in staying)
        classes = dict.fromkeys(merges.get(name, name) for name in kept)
        for source, target in merges.items():
            if target in merges:
                raise InputError(f"--merge sends {spelt[source]} to {spelt[target]}, which is merged itself")
            if target not in classes:
                raise InputError(f"--merge {spelt[source]}=...: {unknown('class', spelt[target], labelled)}")
        return cls(tuple(spelt[name] for name in classes), merges)

    def positions(self, names: Mapping[int, str]) -> dict[int, int]:
        """Return, for each number in a file, the position of its class among ours, or OTHER."""
        known = {bare(name): position for position, name in enumerate(self.classes)}
        return {n: known.get(self.merges.get(bare(name), bare(name)), OTHER) for n, name in names.items()}


def class_key(name: str) -> int:
    """Return the number by which a stored statistic knows a class, so that it needs no list beside it."""
    return int.from_bytes(hashlib.sha256(bare(name).encode()).digest()[:8])


@lru_cache(16)
def class_keys(classes: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(map(class_key, classes))
