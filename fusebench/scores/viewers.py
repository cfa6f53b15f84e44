"""This module reads viewers' scores or ranks of the fused images, from one file or several."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple

from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.core.names import Spellings, natural_key
from fusebench.scores.blinding import code_of, identity_of, is_code
from fusebench.scores.record import Viewers
from fusebench.scores.sheets import Sheet, read_table
from fusebench.scores.viewer_layouts import column_of, find_cells, find_name
from fusebench.scores.viewer_matrix import matrix_as_table

MAX_BYTES = 50_000_000

Kind = Literal["rank", "score"]
Means = dict[str, dict[str, float]]  # The keys are scenes, and then methods.


class Opinion(NamedTuple):
    viewer: str  # It is empty where the file does not say.
    scene: str
    method: str
    value: float


@dataclass(frozen=True)
class Study:
    together: Viewers
    panel: dict[str, Viewers]  # It has each viewer's own opinions.
    notes: list[str]


def read_viewers(
    path: Path, kind: Kind, scenes: Sequence[str], methods: Sequence[str]
) -> tuple[Means, list[str]]:
    """Return the viewers' means by scene and method, and notes on the names that match nothing."""
    study = read_study([path], kind, scenes, methods)
    return study.together.values, study.notes


def read_study(
    paths: Sequence[Path], kind: Kind | None, scenes: Sequence[str], methods: Sequence[str]
) -> Study:
    """Read several files. One that names no viewers is one viewer. Without `kind`, scores are assumed."""
    if twice := [path for path, count in Counter(map(os.path.abspath, paths)).items() if count > 1]:
        raise InputError(f"{listed(twice)} is given twice; give each file once")
    is_stem_enough = len({path.stem for path in paths}) == len(paths)
    by_viewer: dict[str, list[Opinion]] = {}
    origins: dict[tuple[str, str, str], Path] = {}
    kinds: dict[Kind, Path] = {}
    notes = []
    for path in paths:
        own_kind, opinions, own_notes = _read(path, kind, scenes, methods)
        kinds[own_kind] = path
        notes += [f"{path}: {note}" for note in own_notes]
        for opinion in opinions:
            viewer = opinion.viewer or (path.stem if is_stem_enough else str(path))
            first = origins.setdefault((identity_of(viewer), opinion.scene, opinion.method), path)
            if first != path:
                raise InputError(
                    f"viewer {quoted(viewer)} rates the same result in {first} and in {path}; "
                    "leave out the older file, or rename the viewer if these are two people"
                )
            by_viewer.setdefault(viewer, []).append(opinion)
    if len(kinds) > 1:
        raise InputError(
            f"{kinds['rank']} holds ranks and {kinds['score']} scores; give --ranks if all are ranks"
        )
    [kind] = kinds
    means = _means([opinion for own in by_viewer.values() for opinion in own], scenes, methods)
    notes += [f"{listed(map(str, paths), most=2)}: {note}" for note in _unrated_notes(means, scenes, methods)]
    panel = {viewer: Viewers(kind, _means(own, scenes, methods)) for viewer, own in by_viewer.items()}
    return Study(Viewers(kind, means), panel, notes)


def _read(
    path: Path, kind: Kind | None, scenes: Sequence[str], methods: Sequence[str]
) -> tuple[Kind, list[Opinion], list[str]]:
    if path.suffix.lower() == ".mat":
        text, notes = matrix_as_table(path, scenes, methods)
    else:
        text, notes = read_table(path, [*scenes, *methods], max_bytes=MAX_BYTES)
    try:
        sheet, found = find_cells(path, text, kind or "score", scenes, methods)
    except InputError as error:
        raise InputError("; ".join([str(error), *notes])) from None
    cells = list(found)
    is_blind = any(is_code(method) for _, method, _, _ in cells)
    restored = {code_of(*result): result for result in product(scenes, methods)} if is_blind else {}
    kind = _kind(sheet, kind, is_blind=is_blind)

    known_scenes, known_methods = Spellings(scenes), Spellings(methods)
    viewer_column = column_of(sheet.header, "viewer")
    opinions = []
    strays: dict[str, set[str]] = {"scenes": set(), "methods": set()}
    for scene_name, method_name, row, column in cells:
        scene_name, method_name = restored.get(method_name, (scene_name, method_name))
        scene, method = find_name(known_scenes, scene_name), find_name(known_methods, method_name)
        if scene is None:
            strays["scenes"].add(scene_name)
        if method is None:
            strays["methods"].add(method_name)
        if scene is not None and method is not None and (value := sheet.number(row, column)) is not None:
            if abs(value) > 1e100:
                raise sheet.refusal(row, f"{quoted(row.cells[column])} cannot be a viewer's {kind}")
            viewer = "" if viewer_column is None else row.cells[viewer_column].strip()
            opinions.append(Opinion(viewer, scene, method, value))

    notes += _stray_notes(strays)
    if not opinions:
        raise InputError("; ".join([f"{path} has no {kind} for any of the results", *notes]))
    if kind == "score" and _stated_kind(sheet) == "rank":
        notes.append("its ranks were read as scores, where higher is better; give --ranks or kind: rank")
    return kind, opinions, notes


def _kind(sheet: Sheet, asked: Kind | None, *, is_blind: bool) -> Kind:
    """Decide between ranks and scores. Only a rating page's headings can be relied on."""
    stated = _stated_kind(sheet) if is_blind else None
    if stated and asked and stated != asked:
        remedy = "kind: rank" if stated == "rank" else "kind: score, or no --ranks"
        raise InputError(f"{sheet.path} is from a rating page that asked for {stated}s; give {remedy}")
    return stated or asked or "score"


def _stated_kind(sheet: Sheet) -> Kind | None:
    if column_of(sheet.header, "score") is not None:
        return "score"
    return None if column_of(sheet.header, "rank") is None else "rank"


def _means(opinions: Iterable[Opinion], scenes: Sequence[str], methods: Sequence[str]) -> Means:
    given: dict[str, dict[str, list[float]]] = {}
    for _, scene, method, value in opinions:
        given.setdefault(scene, {}).setdefault(method, []).append(value)
    return {
        scene: {method: math.fsum(own) / len(own) for method in methods if (own := given[scene].get(method))}
        for scene in scenes
        if scene in given
    }


def _stray_notes(strays: dict[str, set[str]]) -> list[str]:
    codes = set(filter(is_code, strays["methods"]))
    notes = [
        f"these {noun} match nothing: {listed(map(quoted, sorted(names - codes, key=natural_key)), most=30)}"
        for noun, names in strays.items()
        if names - codes
    ]
    if codes:
        notes.append(
            f"the scores lack {counted(len(codes), 'rated result')}; "
            "they must name scenes and methods as the run did that the page was made from"
        )
    return notes


def _unrated_notes(means: Means, scenes: Sequence[str], methods: Sequence[str]) -> list[str]:
    rated = {method for values in means.values() for method in values}
    unrated = {
        "scenes": [scene for scene in scenes if scene not in means],
        "methods": [method for method in methods if method not in rated],
    }
    return [f"nothing is given for these {noun}: {listed(names)}" for noun, names in unrated.items() if names]
