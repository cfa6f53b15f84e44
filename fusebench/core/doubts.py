"""A doubt is a note that says that the files may not be what the user thinks. `--strict` fails on one."""

import re

_FORM = re.compile(r"doubt \(([^()]+)\): ")


def doubt(kind: str, text: str) -> str:
    """`kind` is a word or two, such as "shifted"; `text` gives the likely cause and the remedy."""
    return f"doubt ({kind}): {text}"


def kind_of(note: str) -> str | None:
    """None for a note that is no doubt."""
    found = _FORM.match(note)
    return found[1] if found else None


def text_of(note: str) -> str:
    return _FORM.sub("", note, count=1) if kind_of(note) else note


def about(name: str, note: str) -> str:
    """A note with the name of its image. A doubt stays one."""
    return doubt(kind, f"{name}: {text_of(note)}") if (kind := kind_of(note)) else f"{name}: {note}"
