"""Doubts as text, for the code that does not make records yet."""

import re

from fusebench.core import diagnostics
from fusebench.core.diagnostics import Diagnostic

_FORM = re.compile(r"doubt \(([^()]+)\): ")


def doubt(kind: str, text: str) -> str:
    return f"doubt ({kind}): {text}"


def as_diagnostic(note: str | Diagnostic) -> Diagnostic:
    if isinstance(note, Diagnostic):
        return note
    if found := _FORM.match(note):
        return diagnostics.doubt(found[1], "{text}", text=note[found.end() :])
    return diagnostics.note(re.sub(r"-?[0-9][0-9.,e+-]*", "", note), "{text}", text=note)


def kind_of(note: str | Diagnostic) -> str | None:
    found = as_diagnostic(note)
    return found.kind if found.is_doubt else None


def text_of(note: str | Diagnostic) -> str:
    return as_diagnostic(note).text


def about(name: str, note: str | Diagnostic) -> str:
    text = f"{name}: {text_of(note)}"
    return doubt(kind, text) if (kind := kind_of(note)) else text
