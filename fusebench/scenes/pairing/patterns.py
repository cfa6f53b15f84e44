"""This module matches names against patterns that hold {scene}, {method} and {group}."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from fusebench.core.names import inside_number, normalised

FIELD = re.compile(r"\{(scene|method|group)\}")


class Fields(NamedTuple):
    """Each field is the text that a placeholder matched, or is empty if the pattern lacks that one."""

    scene: str = ""
    method: str = ""
    group: str = ""


def matches(pattern: str, name: str, *, fold_case: bool) -> list[Fields]:
    """Return every parse of `name`: 'a_b_c' fits '{scene}_{method}' twice. A number is never cut in half."""
    pieces = _pieces(pattern)
    if not fold_case and (simple := _as_regex(pattern)):
        found = simple.fullmatch(name)
        return [Fields(**found.groupdict())] if found else []

    def after(text: str, start: int) -> int | None:
        found = name[start : start + len(text)]
        return start + len(text) if found == text or (fold_case and found.lower() == text.lower()) else None

    def read(index: int, start: int, values: dict[str, str]) -> Iterator[Fields]:
        if (position := after(pieces[index], start)) is None:
            return
        if index == len(pieces) - 1:
            if position == len(name):
                yield Fields(**values)
        elif (field := pieces[index + 1]) in values:
            if (end := after(values[field], position)) is not None:
                yield from read(index + 2, end, values)
        else:
            stop = f"{name}/".index("/", position)
            ends_the_part = pieces[index + 2][:1] == "/" or pieces[index + 2 :] == [""]
            for end in range(max(position + 1, stop * ends_the_part), stop + 1):
                if pieces[index + 2] or not inside_number(name, end):
                    yield from read(index + 2, end, {**values, field: name[position:end]})

    return list(read(0, 0, {}))


@cache
def _pieces(pattern: str) -> list[str]:
    """Split a pattern into fixed texts and the placeholders' names between them."""
    return FIELD.split(normalised(pattern))


@cache
def _as_regex(pattern: str) -> re.Pattern[str] | None:
    """Compile a pattern with a slash between any two placeholders: it has one parse, found sooner so."""
    texts, fields = _pieces(pattern)[::2], _pieces(pattern)[1::2]
    if len(set(fields)) < len(fields) or not all("/" in text for text in texts[1:-1]):
        return None
    groups = [*(f"(?P<{field}>[^/]+)" for field in fields), ""]
    return re.compile("".join(re.escape(text) + group for text, group in zip(texts, groups, strict=True)))
