"""Finding an installed font for each character of a label."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager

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


def families_for(texts: Iterable[str]) -> list[str]:
    """The fonts that the texts need, in the order in which to try them."""
    needed = {_family_with(letter) for letter in _letters(texts)} - {BASE_FAMILY, None}
    return [BASE_FAMILY, *(family for family in _installed() if family in needed)] if needed else [BASE_FAMILY]


def without_font(texts: Iterable[str]) -> list[str]:
    """The characters of the texts that no installed font can draw."""
    return sorted(letter for letter in _letters(texts) if not _family_with(letter))


def _letters(texts: Iterable[str]) -> set[str]:
    return {letter for letter in "".join(texts) if letter.isprintable()}


@cache
def _family_with(letter: str) -> str | None:
    if ord(letter) in _code_points(BASE_FAMILY):
        return BASE_FAMILY
    return next((family for family in _installed() if ord(letter) in _code_points(family)), None)


@cache
def _code_points(family: str) -> frozenset[int]:
    plain = font_manager.FontProperties(family=[family], style="normal", weight="normal")
    try:
        return frozenset(font_manager.get_font(font_manager.findfont(plain)).get_charmap())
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
