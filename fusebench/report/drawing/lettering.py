"""A line of text as runs that are raised, lowered or bold. Lengths are at size 1.

Control characters mark where a run begins. `legible` lets none through from a user's label.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fusebench.report.drawing.fonts import legible, width_of
from fusebench.report.tables.table import Heading

PLAIN, BOLD, LOWERED, RAISED = "\x01\x02\x03\x04"

_RUN = re.compile("([\x01-\x04]?)([^\x01-\x04]+)")
_SIZE_AND_RISE = {LOWERED: (0.72, -0.18), RAISED: (0.72, 0.36)}


class Run(NamedTuple):
    text: str
    start: float
    rise: float
    size: float
    bold: bool

    @property
    def end(self) -> float:
        return self.start + self.size * width_of(self.text, bold=self.bold)


def runs_of(line: str) -> Iterator[Run]:
    end, before = 0.0, Run("", 0, 0, 1, False)
    for mark, text in _RUN.findall(line):
        size, rise = _SIZE_AND_RISE.get(mark, (1, 0))
        start = before.start if before.rise < 0 < rise else end  # one index stands over the other
        if text.startswith(" "):  # which a browser would drop from an SVG
            text, start = text[1:], start + size * width_of(" ")
        yield (before := Run(text, start, rise, size, mark == BOLD))
        end = max(end, before.end)


def length_of(line: str) -> float:
    return max((run.end for run in runs_of(line)), default=0)


def named(heading: Heading, most: int = 56) -> str:
    """A heading's label or symbol, with its arrow if it has a direction."""
    line = ""
    for text, lowered, raised in heading.pieces(legible(heading.label, most)):
        line += text + (lowered and LOWERED + lowered + PLAIN) + (raised and RAISED + raised + PLAIN)
    return line + heading.arrow


def wrapped(line: str, room: float, breaks: str = " ") -> list[str]:
    """Lines that fit, each ending at one of `breaks`. A word that is too long stays whole."""
    lines: list[str] = []
    for word in re.split(f"(?<=[{re.escape(breaks)}])", line):
        if lines and length_of((lines[-1] + word).rstrip()) <= room:
            lines[-1] += word
        else:
            lines.append(word)
    return [text for each in lines if (text := each.rstrip())]
