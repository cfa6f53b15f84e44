"""How notes and findings are written in the store. Format 1 kept only their text, which is read here too."""

import base64
import json
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.scenes.doubts import Findings

PARTIAL = "partial"  # This is the kind of the note on a fused image that covers only a part of its scene.

Notes = Sequence[Sequence[Diagnostic]]


def as_text(value: object) -> str:
    """Write JSON, with each diagnostic as an object."""
    return json.dumps(value, default=_plain)


@lru_cache(256)  # Most results have the same notes, namely none.
def read_notes(text: str) -> Notes:
    return [[*map(read_diagnostic, notes)] for notes in json.loads(text)]


def read_findings(text: str) -> Findings:
    doubts, fingerprint, is_unmatched, unrelated, sources, sketches = json.loads(text)
    found, unrelated = [*map(read_diagnostic, doubts)], unrelated and read_diagnostic(unrelated)
    return Findings(found, fingerprint, is_unmatched, unrelated, sources, base64.b64decode(sketches))


def read_diagnostic(stored: dict[str, Any] | str) -> Diagnostic:
    if isinstance(stored, dict):
        return Diagnostic(**stored)
    if found := re.match(r"doubt \(([^()]+)\): ", stored):
        return doubt(found[1], "{text}", text=stored[found.end() :])
    if found := re.fullmatch(r"scored on (\d+)×(\d+) pixels of the sources", stored):
        return note(PARTIAL, stored, width=int(found[1]), height=int(found[2]))
    return note(re.sub(r"-?[0-9][0-9.,e+-]*", "", stored), "{text}", text=stored)


def _plain(value: Any) -> object:
    if isinstance(value, Diagnostic):
        return {name: getattr(value, name) for name in value.__dataclass_fields__}
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value.tolist()  # It is one of NumPy's numbers or arrays.
