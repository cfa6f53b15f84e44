"""This module finds the subjective scores in a table that is long, or wide in either direction."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from fusebench.core.errors import InputError, listed
from fusebench.core.names import Spellings
from fusebench.images.reading import split_suffix
from fusebench.scores.sheets import Row, Sheet, find_sheet, is_number

_HEADINGS = {
    "scene": "scene|image|picture|pair|file|filename|场景|图像|图片",
    "method": "method|algorithm|model|方法|算法",
    "viewer": "viewer|observer|rater|subject|participant|user|观察者",
    "rank": "rank|ranking|排名",
    "score": "score|mos|rating|value|评分|分数|得分",
}

# A cell is a scene and a method as the file spells them, and the row and column of their number.
_Cell = tuple[str, str, Row, int]


def find_cells(
    path: Path, text: str, kind: str, scenes: Sequence[str], methods: Sequence[str]
) -> tuple[Sheet, Iterator[_Cell]]:
    known_scenes, known_methods = Spellings(scenes), Spellings(methods)
    sole_scene = scenes[0] if len(scenes) == 1 else None
    if sheet := find_sheet(path, text, lambda header: _long_merit(header, known_scenes, known_methods)):
        return sheet, _long(sheet, kind, sole_scene)
    if sheet := find_sheet(path, text, lambda header: _wide_merit(header, known_methods)):
        return sheet, _wide(sheet, "scene", known_methods, known_scenes, sole_scene)
    if sheet := find_sheet(path, text, lambda header: _wide_merit(header, known_scenes)):
        cells = _wide(sheet, "method", known_scenes, known_methods, None)
        return sheet, ((scene, method, row, column) for method, scene, row, column in cells)
    raise InputError(
        f"{path} has no header that fits; it needs the columns scene, method and {kind}, "
        f"or scene and a column for each method ({listed(methods, most=4)})"
    )


def _long_merit(header: list[str], scenes: Spellings, methods: Spellings) -> int:
    roles = {_role(heading) for heading in header}
    is_wide = any(find_name(scenes, name) or find_name(methods, name) for name in header if not _role(name))
    has_numbers = "score" in roles or "rank" in roles or ("scene" in roles and not is_wide)
    return len(roles - {None}) if "method" in roles and has_numbers else 0


def _wide_merit(header: list[str], known: Spellings) -> int:
    """Count the headings that are known names. A row with other numbers in it is data, not a header."""
    others = [heading for heading in header if find_name(known, heading) is None]
    if len(header) < 2 or (any(map(is_number, others)) and not any(map(_role, others))):
        return 0
    named = len(header) - len(others)
    return named and named + (len(header) if any(map(_role, others)) else 0)


def _long(sheet: Sheet, kind: str, sole_scene: str | None) -> Iterator[_Cell]:
    scene_column, method_column = column_of(sheet.header, "scene"), column_of(sheet.header, "method")
    if method_column is None or (scene_column is None and sole_scene is None):
        raise InputError(f"{sheet.path} needs a column named scene, as there are several scenes")
    column = _number_column(sheet, kind)
    for row in _unmerged(sheet.rows(), scene_column, method_column, column_of(sheet.header, "viewer")):
        if row.cells[column].strip():
            scene = sole_scene if scene_column is None else row.cells[scene_column].strip()
            yield scene or "", row.cells[method_column].strip(), row, column


def _number_column(sheet: Sheet, kind: str) -> int:
    for role in (kind, "score", "rank", None):
        columns = [index for index, name in enumerate(sheet.header) if name and _role(name) == role]
        if len(columns) == 1:
            return columns[0]
        if columns:
            break
    raise InputError(
        f"{sheet.path}: cannot tell which column holds the {kind}s; name just one '{kind}', "
        "and give each viewer a row"
    )


def _wide(sheet: Sheet, role: str, across: Spellings, down: Spellings, sole: str | None) -> Iterator[_Cell]:
    """Yield the cells of a table with a column for each name `across`, and a row for each `role`."""
    rows = list(sheet.rows())
    others = [index for index, name in enumerate(sheet.header) if find_name(across, name) is None]
    key = column_of(sheet.header, role)
    if key is None:
        free = [index for index in others if _role(sheet.header[index]) != "viewer"]
        keys = [index for index in free if any(find_name(down, row.cells[index]) for row in rows)]
        key = keys[0] if len(keys) == 1 else None
    if key is None and (sole is None or any(_role(sheet.header[index]) != "viewer" for index in others)):
        raise InputError(f"{sheet.path}: cannot tell which column holds the {role}s; name it '{role}'")
    columns = [
        (index, name)
        for index, name in enumerate(sheet.header)
        if index != key and name and (index not in others or not _role(name))
    ]
    for row in _unmerged(rows, key, column_of(sheet.header, "viewer")):
        for index, name in columns:
            yield (sole or "") if key is None else row.cells[key].strip(), name, row, index


def _unmerged(rows: Iterable[Row], *name_columns: int | None) -> Iterator[Row]:
    """Fill in merged cells, which are saved in their first row only.

    A row that would then repeat another's names is left unnamed, as it may hold totals.
    """
    columns = sorted(column for column in name_columns if column is not None)
    above: list[str] = []
    seen = set()
    for row in rows:
        own = [row.cells[column].strip() for column in columns]
        blanks = next((index for index, name in enumerate(own) if name), len(own))
        above = above[:blanks] + own[blanks:] if above else own
        if tuple(above) not in seen:
            seen.add(tuple(above))
            for column, name in zip(columns, above, strict=True):
                row.cells[column] = name
        yield row


def find_name(known: Spellings, name: str) -> str | None:
    """Return the known name that is meant. A scene may be given as its file's name."""
    return known.find(name) or known.find(split_suffix(name.strip())[0])


def _role(heading: str) -> str | None:
    words = re.sub(r"[\s_-]+", " ", heading.casefold()).strip("# ")
    for role, names in _HEADINGS.items():
        if re.fullmatch(rf"((mean|average) ?)?({names})s?( ?(name|id))?( \(.*\))?", words):
            return role
    return None


def column_of(header: list[str], role: str) -> int | None:
    """Return the first column of this role, unless another is named exactly as the role."""
    columns = [index for index, heading in enumerate(header) if _role(heading) == role]
    return min(columns, key=lambda index: header[index].casefold() != role, default=None)
