r"""Windows paths in YAML's double quotes, where "data\new" holds a line break and "C:\Users" is an error."""

import re

import yaml

_HEX_ESCAPE = re.compile(r"x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00[01][0-9a-fA-F]{5}|\n")
# How programs that write YAML or JSON spell a backslash, a quote, a slash, or a letter beyond ASCII.
_MEANT_ESCAPE = re.compile(r'\\([\\"/]|x[A-F][0-9A-F]|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})')
_FOLDER_END = re.compile(r'(?<!\\)\\"(?=[ \t]*([,\]}#]|$))', re.MULTILINE)


class Parser(yaml.BaseLoader):
    @property  # type: ignore[misc]
    def ESCAPE_REPLACEMENTS(self) -> dict[str, str]:
        r"""Keep a backslash that starts no escape, as in "results\Ours"."""
        known, letter = yaml.scanner.Scanner.ESCAPE_REPLACEMENTS, self.peek()
        if letter in known or letter == "\0" or _HEX_ESCAPE.match(self.prefix(9)):
            return known
        return {letter: "\\" + letter}


class _Ambiguous(str):
    """Text as YAML reads it, which is `typed` instead if it is a path."""

    typed: str


def as_typed(value: str, source: str) -> str:
    """A double-quoted value, which remembers its `source` if that has backslashes that a person typed."""
    typed = source.partition('"')[2].removesuffix('"')
    if "\n" in typed or "\\" not in _MEANT_ESCAPE.sub("", typed):
        return value
    text = _Ambiguous(value)
    text.typed = re.sub(r"(?<=.)\\+", r"\\", typed)  # Only a network path starts with two.
    return text


def path_as_typed(text: str) -> str:
    """Return the path with forward slashes."""
    return (text.typed if isinstance(text, _Ambiguous) else text).replace("\\", "/")


def closing_quotes_freed(source: str) -> str:
    r"""Mend YAML so that the backslash of "data\ir\" no longer takes the closing quote with it."""
    return _FOLDER_END.sub(r'\\\\"', source)
