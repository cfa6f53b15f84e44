"""A line of text consists of spans, which may be raised, lowered or bold. Lengths are at font size 1.

Control characters mark where a span begins. `sanitize_label` lets none through from a user's label.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fusebench.report.drawing.fonts import sanitize_label, width_of
from fusebench.report.tables.table import Heading

PLAIN, BOLD, LOWERED, RAISED = "\x01\x02\x03\x04"

_SPAN = re.compile("([\x01-\x04]?)([^\x01-\x04]+)")
_SIZE_AND_RISE = {LOWERED: (0.72, -0.18), RAISED: (0.72, 0.36)}


class Span(NamedTuple):
    text: str
    start: float
    rise: float
    size: float
    bold: bool

    @property
    def end(self) -> float:
        return self.start + self.size * width_of(self.text, bold=self.bold)


def spans_of(line: str) -> Iterator[Span]:
    end, before = 0.0, Span("", 0, 0, 1, False)
    for mark, text in _SPAN.findall(line):
        size, rise = _SIZE_AND_RISE.get(mark, (1, 0))
        start = before.start if before.rise < 0 < rise else end  # One index stands over the other.
        if text.startswith(" "):  # A browser would drop this space from an SVG.
            text, start = text[1:], start + size * width_of(" ")
        yield (before := Span(text, start, rise, size, mark == BOLD))
        end = max(end, before.end)


def line_width(line: str) -> float:
    return max((span.end for span in spans_of(line)), default=0)


def heading_line(heading: Heading, most: int = 56) -> str:
    """Return a heading's label or symbol, with its arrow if it has a direction."""
    line = ""
    for text, lowered, raised, _ in heading.pieces(sanitize_label(heading.label, most)):
        line += text + (lowered and LOWERED + lowered + PLAIN) + (raised and RAISED + raised + PLAIN)
    return line + heading.arrow


def wrap_line(line: str, room: float, breaks: str = " ") -> list[str]:
    """Return lines that fit, each ending at one of `breaks`. A word that is too long stays whole."""
    lines: list[str] = []
    for word in re.split(f"(?<=[{re.escape(breaks)}])", line):
        if lines and line_width((lines[-1] + word).rstrip()) <= room:
            lines[-1] += word
        else:
            lines.append(word)
    return [text for each in lines if (text := each.rstrip())]
