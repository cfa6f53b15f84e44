"""Notes and doubts, as records. Code looks at their kind and fields, and only the user reads their text."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """A note says what was converted or skipped. A doubt says that a file may not be what the user thinks.

    The fields are stored as JSON. Users' text belongs in them and never in the template.
    """

    kind: str
    template: str
    fields: Mapping[str, Any] = field(default_factory=dict, hash=False)
    is_doubt: bool = False

    @property
    def text(self) -> str:
        return self.template.format_map(self.fields)

    def about(self, subject: str) -> "Diagnostic":
        """Return the same diagnostic, with the name of its image in front."""
        return replace(self, template="{subject}: {text}", fields={"subject": subject, "text": self.text})


def note(kind: str, template: str, /, **fields: Any) -> Diagnostic:
    """Make a note. Notes of one kind on a clip's frames are shown as one line."""
    return Diagnostic(kind, template, fields)


def doubt(kind: str, template: str, /, **fields: Any) -> Diagnostic:
    """Make a doubt, on which `--strict` fails. Its text gives the likely cause and the remedy."""
    return Diagnostic(kind, template, fields, is_doubt=True)
