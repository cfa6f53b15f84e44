"""Each character of a label is drawn in an installed font that has it."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, listed, unknown
from fusebench.core.text import printable

BASE_FAMILY = "DejaVu Sans"

_SHIPPED = {"sans": BASE_FAMILY, "serif": "STIXGeneral"}  # Matplotlib ships both. STIX matches Times.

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


def sanitize_label(label: str, most: int = 56) -> str:
    """Return one line of at most `most` characters. One that no font has is spelt as its code point."""
    text = printable(" ".join(label.split()))
    if len(text) > most:  # The labels of a sweep differ at their ends.
        text = f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"
    return "".join(letter if _family_with(letter) else f"<U+{ord(letter):04X}>" for letter in text)


def find_family(font: str) -> str:
    """Return the family that "sans", "serif" or the name of an installed family stands for."""
    family = _SHIPPED.get(font.casefold()) or next(
        (name for name in _installed() if name.casefold() == font.casefold()), None
    )
    if family is None:
        raise InputError(unknown("font", font, [*_SHIPPED, *_installed()]))
    return family


def font_for(text: str, *, bold: bool = False) -> FontProperties:
    """Return the current family at size 1, followed by those that have the characters which it lacks."""
    chosen = matplotlib.rcParams["font.family"][0]
    needed = {_family_with(letter) for letter in text if ord(letter) not in _code_points(chosen)}
    return _face(chosen, *sorted(filter(None, needed)), bold=bold and _has_bold(chosen))


def width_of(text: str, *, bold: bool = False) -> float:
    """Return the width at font size 1, with any spaces at the ends."""
    font = font_for(text, bold=bold)
    return _ink(f"|{text}|", font) - _ink("||", font)


@cache
def can_embed(*families: str) -> bool:
    """Tell whether these are TrueType fonts. Matplotlib would put any other into a PDF under a false type."""
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    for family in families:
        with TTFont(str(font_manager.findfont(_face(family))), fontNumber=0, lazy=True) as file:
            if "glyf" not in file:
                return False
    return True


def missing_font_notes(texts: Iterable[str], command: str) -> list[Diagnostic]:
    """Return a note if no installed font can draw some characters of the texts."""
    letters = sorted(each for each in set("".join(texts)) if each.isprintable() and not _family_with(each))
    if not letters:
        return []
    template = (
        "no installed font has {letters}, so labels are drawn with code points such as <U+{code:04X}>; "
        "install one (for Chinese, Noto Sans CJK) and run 'fusebench {command}'"
    )
    return [note("no_font", template, letters=listed(letters, most=5), code=ord(letters[0]), command=command)]


@lru_cache(4096)
def _ink(text: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


@cache
def _face(*families: str, bold: bool = False) -> FontProperties:
    return FontProperties(family=list(families), weight="bold" if bold else "normal", size=1)


@cache
def _has_bold(family: str) -> bool:
    return any((font.name, font.weight) == (family, 700) for font in font_manager.fontManager.ttflist)


@cache
def _family_with(letter: str) -> str | None:
    if ord(letter) in _code_points(BASE_FAMILY):
        return BASE_FAMILY
    return next((family for family in _installed() if ord(letter) in _code_points(family)), None)


@cache
def _code_points(family: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_manager.findfont(_face(family))).get_charmap())
    except (OSError, RuntimeError):  # The font file is damaged.
        return frozenset()


@cache
def _installed() -> list[str]:
    """Return the families that have a regular face, the preferred ones first."""
    manager = font_manager.fontManager
    # Matplotlib's list is cached on disk, and lacks the fonts installed since it was made.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(Exception):  # A font file can be unusable in many ways.
            manager.addfont(path)
    families = {
        font.name
        for font in manager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        and not any(word in font.name.casefold() for word in _UNUSABLE)
        and Path(font.fname).is_file()
    }
    return [family for family in _PREFERRED if family in families] + sorted(families - set(_PREFERRED))
