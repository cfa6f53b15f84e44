"""Finds the files of labels and predictions, and pairs their names with the scenes'."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, listed
from fusebench.core.files import unreadable
from fusebench.core.names import Spellings
from fusebench.scenes.pairing.names import find_affixes, shift_note
from fusebench.scenes.pairing.patterns import matches
from fusebench.scenes.pairing.places import name_of, split_place
from fusebench.scenes.pairing.walking import decode_name, visible_entries
from fusebench.tasks.masks import LOSSY_SUFFIXES, SUFFIXES

_FORMATS = {".txt": "yolo", ".xml": "voc", ".json": "coco"} | dict.fromkeys(
    SUFFIXES + LOSSY_SUFFIXES, "masks"
)
_NO_SCENE = re.compile(r"(classes|predefined_classes|labels|readme|licen[cs]e|train|val|test)\.txt", re.I)

Named = list[tuple[str, str, Path]]  # each file's scene, extension and path


@dataclass(frozen=True)
class Place:
    """The labels, or one method's predictions: a COCO file, or a file for each scene."""

    path: Path
    format: str  # "yolo", "voc", "coco", "masks", or "" for a folder that holds none of them
    files: dict[str, Path] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return "masks" if self.format == "masks" else "boxes"


def find_places(text: str, base: Path, scenes: Collection[str] = ()) -> dict[str, Place]:
    """Return what a folder, a file or a pattern holds, by method. `scenes` settle an ambiguous name."""
    root, *parts = split_place(text, base)
    try:
        if "{scene}" in text:
            found = _by_pattern(root, parts, Spellings(scenes))
        else:
            found = {}
            # A folder comes last, and so wins over a COCO file of the same name.
            for path, above in sorted(_walk(root, parts), key=lambda each: each[0].is_dir()):
                if parts and not path.is_dir() and path.suffix.lower() != ".json":
                    continue
                is_bare = not path.is_dir() and not "/".join(parts).lower().endswith(".json")
                parses = matches("/".join(parts), above[:-5] if is_bare else above, fold_case=True)
                method = parses[0].method if parses else ""
                if place := _place(path) if path.is_dir() else Place(path, "coco"):
                    found[method] = place
                else:
                    found.setdefault(method, Place(path, ""))
    except OSError as error:
        raise unreadable(error.filename or text, error) from None
    if not any(place.format for place in found.values()) or (
        root.is_file() and root.suffix.lower() != ".json"
    ):
        raise InputError(f"{text} is no folder of YOLO text, VOC XML or masks, and no COCO JSON file")
    # YOLO saves its predictions in NAME/labels.
    name = name_of(root.absolute().parent if name_of(root) == "labels" else root).removesuffix(".json")
    return {method or name: place for method, place in found.items()}


def _walk(path: Path, parts: Sequence[str], above: str = "") -> Iterator[tuple[Path, str]]:
    """Yield the entries that match the parts, with or without their extension, and their relative paths."""
    if not parts:
        yield path, above.removesuffix("/")
    elif path.is_dir():
        for entry in visible_entries(path):
            name = decode_name(entry.name)
            if any(matches(parts[0], each, fold_case=True) for each in (name, name.rpartition(".")[0])):
                yield from _walk(path / entry.name, parts[1:], f"{above}{name}/")


def _by_pattern(root: Path, parts: Sequence[str], scenes: Spellings) -> dict[str, Place]:
    pattern, suffix = _split("/".join(parts))
    by_method: dict[str, Named] = {}
    for path, relative in _walk(root, parts):
        stem, own = _split(relative)
        if own and suffix in ("", own) and (parses := matches(pattern, stem, fold_case=True)):
            named = [("/".join(filter(None, [each.group, each.scene])), each.method) for each in parses]
            scene, method = next((each for each in named if scenes.find(each[0])), named[0])
            by_method.setdefault(method, []).append((scene, own, path))
    places = {method: _choose(root / method, named) for method, named in by_method.items()}
    return {method: place for method, place in places.items() if place}


def _place(folder: Path) -> Place | None:
    """Look in a folder's subfolder `labels`, then in the folder, and then in its subfolders of frames."""

    def files(inside: Path, above: str = "") -> Named:
        names = (entry.name for entry in visible_entries(inside) if not entry.is_dir())
        return [(*_split(above + decode_name(name)), inside / name) for name in names]

    if (folder / "labels").is_dir() and (inner := _place(folder / "labels")):
        return inner
    if own := _choose(folder, files(folder)):
        return own
    clips = [entry.name for entry in visible_entries(folder) if entry.is_dir()]
    return _choose(folder, [file for clip in clips for file in files(folder / clip, f"{decode_name(clip)}/")])


def _choose(folder: Path, named: Named) -> Place | None:
    """Tell the format. Boxes often lie among the pictures that they describe, and notes among masks."""
    by_format: dict[str, dict[str, Path]] = {form: {} for form in _FORMATS.values()}
    for scene, suffix, path in sorted(named, key=lambda each: each[1] in LOSSY_SUFFIXES):
        if suffix and not _NO_SCENE.fullmatch(path.name):
            first = by_format[_FORMATS[suffix]].setdefault(scene, path)
            if first is not path and suffix not in LOSSY_SUFFIXES:
                raise InputError(f"{first} and {path.name} could both be scene {scene}; remove one")
    masks, coco = by_format["masks"], list(by_format["coco"].values())
    boxes = [
        form
        for form in ("yolo", "voc")
        if len(by_format[form]) > len(masks) or not masks.keys().isdisjoint(by_format[form])
    ]
    if len(boxes) > 1:
        raise InputError(f'{folder} holds YOLO text and VOC XML; choose, as in "{folder}/{{scene}}.xml"')
    if boxes:
        return Place(folder, boxes[0], by_format[boxes[0]])
    if len(coco) > 1 and not masks:
        raise InputError(f"{folder} holds several JSON files ({listed(p.name for p in coco)}); give one")
    if len(coco) == 1 and all(path.suffix.lower() in LOSSY_SUFFIXES for path in masks.values()):
        return Place(coco[0], "coco")
    return Place(folder, "masks", masks) if masks else None


def _split(name: str) -> tuple[str, str]:
    suffix = name[name.rfind(".") :].lower()
    return (name[: -len(suffix)], suffix) if suffix in _FORMATS else (name, "")


def pair_names(
    where: object, names: Sequence[str], scenes: Sequence[str]
) -> tuple[dict[str, str], list[Diagnostic]]:
    """Return the name that serves each scene, be it with other padding or with a prefix or suffix."""
    if set(names) == set(scenes):
        return {scene: scene for scene in scenes}, []
    if not (affixes := find_affixes(scenes, names, fixed=False) if names else None):
        if names:
            raise InputError(
                f"the names in {where} ({listed(names, most=3)}) do not pair with the scenes "
                f'({listed(scenes, most=3)}); rename them, or give a pattern such as "out/IR_{{scene}}.txt"'
            )
        return {}, []
    cores = {affixes[0].strip(scene): scene for scene in scenes}
    spellings, paired = Spellings(cores), {}
    for name in sorted(names, key=lambda name: affixes[1].strip(name) in cores):  # An exact name wins.
        if (core := spellings.find(affixes[1].strip(name))) is not None:
            paired[cores[core]] = name
    notes = shift_note(str(where), [affixes[1].strip(name) for name in names], cores)
    if renamed := next(((scene, name) for scene, name in paired.items() if scene != name), None):
        template = "{where}: paired {name} with scene {scene}, and any others likewise"
        notes.append(note("renamed", template, where=str(where), name=renamed[1], scene=renamed[0]))
    return paired, notes
