"""Writing CSV in which text stays text, also in a spreadsheet."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from fusebench.core.text import encodable

Format = Literal["table", "csv", "json", "markdown", "latex"]

# Apostrophes that are there already count too, or `unguard` could not tell them from ours.
_FORMULA = re.compile(r"'*(\s*[-=+@＝＋－＠]|[\t\r\n])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]|^ ')


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(rows: Iterable[Iterable[str | float | None]]) -> str:
    """Write CSV with guarded text, numbers at full precision and None as an empty cell."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: str | float | None) -> str:
    if value is None:
        return ""
    return _text_cell(value) if isinstance(value, str) else str(value)


@lru_cache(4096)  # A run's labels and signatures come again on every row.
def _text_cell(value: str) -> str:
    # Before Python 3.13, csv.writer leaves a carriage return unquoted when lines end in a line feed.
    text = guard(encodable(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
