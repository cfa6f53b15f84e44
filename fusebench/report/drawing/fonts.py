"""The fonts of labels: each character is from an installed font that has it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

from fusebench.core.errors import InputError, listed, unknown
from fusebench.core.text import printable

BASE_FAMILY = "DejaVu Sans"

_SHIPPED = {"sans": BASE_FAMILY, "serif": "STIXGeneral"}  # with Matplotlib; STIX matches Times
_family = ContextVar("family", default=BASE_FAMILY)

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


@contextmanager
def lettered_in(font: str) -> Iterator[None]:
    """Set all text in "sans", "serif" or an installed family, as far as that has the characters."""
    family = _SHIPPED.get(font.casefold()) or next(
        (name for name in _installed() if name.casefold() == font.casefold()), None
    )
    if family is None:
        raise InputError(unknown("font", font, [*_SHIPPED, *_installed()]))
    token = _family.set(family)
    try:
        yield
    finally:
        _family.reset(token)


def font_for(text: str, *, bold: bool = False) -> FontProperties:
    """At size 1: the chosen family, and after it those that have the characters which it lacks."""
    chosen = _family.get()
    needed = {_family_with(letter) for letter in text if ord(letter) not in _code_points(chosen)}
    return _face(chosen, *sorted(filter(None, needed)), bold=bold and _has_bold(chosen))


@lru_cache(4096)
def outline(text: str, font: FontProperties) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
    """The points and path codes of a line at size 1, with y upwards. Dollar signs are no mathematics."""
    points, codes = text_to_path.get_text_path(font, text, ismath=False)
    return np.reshape(points, (-1, 2)) / text_to_path.FONT_SCALE, np.array(codes, np.uint8)


def width_of(text: str, *, bold: bool = False) -> float:
    """At size 1, with any spaces at its ends."""
    font = font_for(text, bold=bold)
    return _ink(f"|{text}|", font) - _ink("||", font)


@cache
def can_embed(font: FontProperties) -> bool:
    """Whether these are TrueType fonts. Matplotlib would put any other into a PDF under a false type."""
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    for family in font.get_family():
        with TTFont(str(font_manager.findfont(_face(family))), fontNumber=0, lazy=True) as file:
            if "glyf" not in file:
                return False
    return True


def without_font(texts: Iterable[str]) -> list[str]:
    """The characters of the texts that no installed font can draw."""
    return sorted(letter for letter in _letters(texts) if not _family_with(letter))


def font_note(texts: Iterable[str], command: str) -> list[str]:
    """A note if characters of the texts have to be spelt out."""
    if not (letters := without_font(texts)):
        return []
    return [
        f"no installed font has {listed(letters, most=5)}, so labels are drawn with code points such as "
        f"<U+{ord(letters[0]):04X}>; install one (for Chinese, Noto Sans CJK) and run 'fusebench {command}'"
    ]


@lru_cache(4096)
def _ink(text: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


@cache
def _face(*families: str, bold: bool = False) -> FontProperties:
    """Every property is given, or the user's own Matplotlib settings would fill it in."""
    weight = "bold" if bold else "normal"
    return FontProperties(
        family=list(families), style="normal", variant="normal", weight=weight, stretch="normal", size=1
    )


@cache
def _has_bold(family: str) -> bool:
    return any((font.name, font.weight) == (family, 700) for font in font_manager.fontManager.ttflist)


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
        return frozenset(font_manager.get_font(font_manager.findfont(_face(family))).get_charmap())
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
