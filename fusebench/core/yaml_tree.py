"""YAML as a tree of dicts, lists and strings, with the line of every entry.

Scalars stay as typed, so a scene called `001` or `no` keeps its name; whoever wants a number converts it.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

from fusebench.core.errors import InputError, quoted
from fusebench.core.text import read_guessing
from fusebench.core.yaml_paths import Parser, as_typed, closing_quotes_freed

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_NODES = 200_000  # Aliases count as what they stand for.

Place = tuple[str | int, ...]

_PASTED = {
    "\xa0": "a no-break space",
    "\u3000": "a full-width space",
    "：": "a full-width colon",
    "```": "a Markdown fence",
}


@dataclass(frozen=True)
class Document:
    tree: Any
    lines: dict[Place, int]
    notes: tuple[str, ...] = ()  # These are shown with the results, and with any refusal.

    def line_of(self, place: Place) -> int:
        """Return the line of an entry, or of the nearest entry that holds it."""
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines.get(place, 1)


def read_yaml(path: Path) -> Document:
    neighbours = [entry.name for entry in islice(path.parent.glob("*"), 1000)]
    text, guess = read_guessing(path, max_bytes=MAX_BYTES, names=neighbours)
    try:
        document = parse_yaml(text)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    is_affected = guess and not repr(document.tree).isascii()  # A comment may be in any encoding.
    return replace(document, notes=(f"{path}: {guess}",)) if is_affected else document


def parse_yaml(text: str) -> Document:
    try:
        return _Builder(text).document()
    except yaml.MarkedYAMLError as error:
        with suppress(yaml.YAMLError):
            return _Builder(closing_quotes_freed(text)).document()
        raise _syntax_error(error, text) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"line {line}: a control character; is this a YAML file?") from None


class _Builder:
    """Builds from parser events, so that the limits apply before anything grows."""

    def __init__(self, text: str) -> None:
        self.source = text
        self.parser: Any = Parser(text)
        self.lines: dict[Place, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = 0

    def document(self) -> Document:
        self.parser.get_event()
        if not isinstance(self.parser.get_event(), yaml.DocumentStartEvent):
            return Document(None, {})
        tree = self.node(())
        self.parser.get_event()
        if not isinstance(event := self.parser.get_event(), yaml.StreamEndEvent):
            raise _refusal(event, "a second document starts here; keep one to a file")
        return Document(tree, self.lines)

    def node(self, place: Place) -> Any:
        event = self.parser.get_event()
        self.lines.setdefault(place, _line(event))
        if len(place) > MAX_DEPTH:
            raise _refusal(event, f"nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise _refusal(
                    event, f"no anchor &{event.anchor} is complete here; quote text that starts with *"
                )
            value, size = self.anchors[event.anchor]
            self.count(event, size)
            return value
        if event.tag and not re.fullmatch(r"tag:yaml\.org,2002:(str|int|float|bool|seq|map)", event.tag):
            raise _refusal(
                event, f"the tag {quoted(event.tag)} is not allowed; quote text that starts with !"
            )
        before = self.nodes
        self.count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.implicit[0] and event.value in ("", "~", "null") else self.text(event)
        else:
            value = self.mapping(place) if isinstance(event, yaml.MappingStartEvent) else self.sequence(place)
            self.parser.get_event()
        if event.anchor:
            self.anchors[event.anchor] = value, self.nodes - before
        return value

    def sequence(self, place: Place) -> list[Any]:
        items: list[Any] = []
        while not self.parser.check_event(yaml.SequenceEndEvent):
            items.append(self.node((*place, len(items))))
        return items

    def mapping(self, place: Place) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not self.parser.check_event(yaml.MappingEndEvent):
            event = self.parser.get_event()
            if not isinstance(event, yaml.ScalarEvent):
                raise _refusal(event, "a key must be a plain name; quote text that has { } or [ ] in it")
            key = self.text(event)
            if key in entries:
                raise _refusal(event, f"duplicate key {quoted(key)}, first on line {self.lines[*place, key]}")
            self.lines[*place, key] = _line(event)
            entries[key] = self.node((*place, key))
        merged = entries.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise InputError(f"line {self.lines[*place, '<<']}: << merges mappings only")
            entries = inherited | entries
        return entries

    def text(self, event: Any) -> str:
        try:  # JSON writes a rare character as two \u escapes.
            value = event.value.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            raise _refusal(event, "a \\u escape that is no character") from None
        if event.style != '"':
            return value
        return as_typed(value, self.source[event.start_mark.index : event.end_mark.index])

    def count(self, event: yaml.Event, nodes: int) -> None:
        self.nodes += nodes
        if self.nodes > MAX_NODES:
            raise _refusal(
                event, f"more than {MAX_NODES:,} values once aliases are expanded, which is the limit"
            )


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _refusal(event: yaml.Event, message: str) -> InputError:
    return InputError(f"line {_line(event)}: {message}")


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    mark, problem = error.problem_mark or error.context_mark, error.problem or "bad syntax"
    line = mark.line + 1 if mark else 1
    # Such a character makes its line plain text, so the parser may stumble only on the next.
    for number, nearby in list(enumerate(text.split("\n"), 1))[max(line - 2, 0) : line]:
        if pasted := next((name for sign, name in _PASTED.items() if sign in nearby.partition("#")[0]), None):
            return InputError(
                f"line {number}: {pasted}, which YAML does not take as punctuation; retype or remove it"
            )
    if "'\\t'" in problem:
        problem = "a tab, which YAML does not allow here; use spaces"
    elif "'{'" in problem or "mapping values are not allowed" in problem:
        problem += "; check the indentation, and quote text that has { } or ': ' in it"
    elif error.context and error.context_mark:
        problem += f" ({error.context} from line {error.context_mark.line + 1})"
    return InputError(f"line {line}: {problem}")
