"""Labels as outlines, each character from an installed font that has it."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from matplotlib import font_manager
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

from fusebench.core.text import printable

BASE_FAMILY = "DejaVu Sans"  # ships with Matplotlib

_PREFERRED = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "SimHei",
    "WenQuanYi Micro Hei",
)
# These claim characters that they draw as placeholders or as colour bitmaps.
_UNUSABLE = ("last resort", "lastresort", "emoji")


def legible(label: str, most: int = 56) -> str:
    """One line of at most `most` characters. A character that no font has is spelt as its code point."""
    text = printable(" ".join(label.split()))
    if len(text) > most:  # the labels of a sweep differ at their ends
        text = f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"
    return "".join(letter if _family_with(letter) else f"<U+{ord(letter):04X}>" for letter in text)


@lru_cache(4096)
def outline(text: str) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
    """The points and path codes of a line at size 1, with y upwards. Dollar signs are no mathematics."""
    points, codes = text_to_path.get_text_path(_font_for(text), text, ismath=False)
    return np.reshape(points, (-1, 2)) / text_to_path.FONT_SCALE, np.array(codes, np.uint8)


@lru_cache(4096)
def width_of(text: str) -> float:
    """At size 1."""
    return text_to_path.get_text_width_height_descent(text, _font_for(text), ismath=False)[0]


def without_font(texts: Iterable[str]) -> list[str]:
    """The characters of the texts that no installed font can draw."""
    return sorted(letter for letter in _letters(texts) if not _family_with(letter))


def _font_for(text: str) -> font_manager.FontProperties:
    needed = {_family_with(letter) for letter in text} - {BASE_FAMILY}
    return _regular(BASE_FAMILY, *(filter(needed.__contains__, _installed()) if needed else ()))


@cache
def _regular(*families: str) -> font_manager.FontProperties:
    """Every property is given, or the user's own Matplotlib settings would fill it in."""
    return font_manager.FontProperties(
        family=list(families), style="normal", variant="normal", weight="normal", stretch="normal", size=1
    )


def _letters(texts: Iterable[str]) -> set[str]:
    return {letter for letter in "".join(texts) if letter.isprintable()}


@cache
def _family_with(letter: str) -> str | None:
    if ord(letter) in _code_points(BASE_FAMILY):
        return BASE_FAMILY
    return next((family for family in _installed() if ord(letter) in _code_points(family)), None)


@cache
def _code_points(family: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_manager.findfont(_regular(family))).get_charmap())
    except (OSError, RuntimeError):  # a damaged font file
        return frozenset()


@cache
def _installed() -> list[str]:
    """The families that have a regular face, the preferred ones first."""
    manager = font_manager.fontManager
    # Matplotlib's list is cached on disk, and lacks the fonts installed since it was made.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(Exception):  # as Matplotlib does: a font file can be unusable in many ways
            manager.addfont(path)
    families = {
        font.name
        for font in manager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        and not any(word in font.name.casefold() for word in _UNUSABLE)
        and Path(font.fname).is_file()
    }
    return [family for family in _PREFERRED if family in families] + sorted(families - set(_PREFERRED))
