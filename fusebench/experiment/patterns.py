"""Text with {scene} and {method} in it, matched against names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from fusebench.core.names import normalised

FIELD = re.compile(r"\{(scene|method)\}")


@dataclass(frozen=True)
class Fields:
    """What the placeholders stand for in one name; empty where the pattern has none."""

    scene: str = ""
    method: str = ""


def matches(pattern: str, name: str, *, fold_case: bool) -> list[Fields]:
    """Every way to read `name`: 'a_b_c' fits '{scene}_{method}' in two. A number is never cut in half."""
    pieces = FIELD.split(normalised(pattern))  # text, field, text, ..., text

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
            for end in range(position + 1, stop + 1):
                if pieces[index + 2] or not inside_number(name, end):
                    yield from read(index + 2, end, {**values, field: name[position:end]})

    return list(read(0, 0, {}))


def inside_number(name: str, position: int) -> bool:
    return 0 < position < len(name) and name[position - 1 : position + 1].isdigit()
