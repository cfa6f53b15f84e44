"""A style is the width and the font that a journal asks of a plot or a figure. Lengths are in points."""

import re
from dataclasses import dataclass

from fusebench.core.errors import InputError, quoted

MM = 72 / 25.4
MIN_FONT_SIZE = 6  # Smaller text cannot be read in print.

_NAMED_WIDTHS = {"column": 88 * MM, "page": 180 * MM}
_UNITS = {"mm": MM, "cm": 10 * MM, "in": 72, "pt": 72 / 72.27, "bp": 1}  # pt is TeX's point.
_LENGTH = re.compile(rf"([0-9]*\.?[0-9]+) *({'|'.join(_UNITS)})")
_NARROWEST, _WIDEST = 30, 600  # These widths are in millimetres.


@dataclass(frozen=True, kw_only=True)
class Style:
    """Each kind of drawing has its own default for a field that is None."""

    width: float | None = None
    font: str | None = None  # It is "sans", "serif" or an installed family.
    size: float | None = None  # This is the font size.
    headings: str = "names"  # It is "names" or "papers".


PLAIN = Style()


def parse_width(text: str) -> float:
    """Return the points in "column", "page" or a length with its unit."""
    spelt = text.strip().casefold()
    if spelt in _NAMED_WIDTHS:
        return _NAMED_WIDTHS[spelt]
    if not (found := _LENGTH.fullmatch(spelt)):
        raise InputError(
            f"--width {quoted(text)}: give column (88 mm), page (180 mm), "
            "or a length with its unit, such as 120mm, 12cm, 3.5in or 252pt"
        )
    width = float(found[1]) * _UNITS[found[2]]
    if not _NARROWEST <= round(width / MM) <= _WIDEST:
        raise InputError(f"--width {quoted(text)}: give between {_NARROWEST} and {_WIDEST} mm")
    return width
