"""Ordering and comparing users' names, and turning labels into file names."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

_MAX_STEM_BYTES = 80  # A scene's and a method's name together must fit Windows' 260 characters.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]|^[-. ]|[. ]\Z')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|\Z)", re.IGNORECASE)
_PADDING = re.compile(r"(?<![0-9])(?<![0-9]\.)0+(?=[0-9])")


def normalised(name: str) -> str:
    """Return one spelling for composed and decomposed accents."""
    return unicodedata.normalize("NFC", name)


@lru_cache(2**15)  # Each method's folder has the same names.
def loose(name: str) -> str:
    """Return a key that ignores letter case and width, the form of accents, padding and outer spaces."""
    return _PADDING.sub("", unicodedata.normalize("NFKC", name).casefold().strip())


def bare(name: str) -> str:
    """Keep only letters and digits, in lower case, so that "A_garden" and "AGarden" are alike."""
    return "".join(filter(str.isalnum, normalised(name).casefold()))


class Spellings:
    """Known names, found also by a `loose` spelling if only one fits."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._alike: dict[str, list[str]] = {}
        for name in self._names:
            self._alike.setdefault(loose(name), []).append(name)

    def __bool__(self) -> bool:
        return bool(self._names)

    def find(self, spelling: str) -> str | None:
        if spelling in self._names:
            return spelling
        alike = self._alike.get(loose(spelling), [])
        return alike[0] if len(alike) == 1 else None


@lru_cache(2**15)
def natural_key(name: str) -> tuple[tuple[int | str, ...], str]:
    """Return a key that sorts 2 before 10, without regard to letter case."""
    parts = re.split("([0-9]+)", normalised(name).casefold())
    parts[1::2] = [digits.lstrip("0") for digits in parts[1::2]]
    return tuple(key for index, part in enumerate(parts) for key in (len(part) * (index % 2), part)), name


def file_names(labels: Iterable[str]) -> dict[str, str]:
    """Give each label a file stem that is valid on every system and shared with no other label.

    A stem depends on its own label alone, unless two would clash: those get a checksum of the label.
    """
    stems = {label: _stem(label) for label in labels}
    uses = Counter(_on_disk(stem) for stem in stems.values())
    plain_uses = Counter(_on_disk(stem) for label, stem in stems.items() if stem == label)
    taken = set(uses)
    for label, stem in sorted(stems.items()):
        if (plain_uses if stem == label else uses)[_on_disk(stem)] > 1:
            while _on_disk(stem) in taken:
                stem = _with_checksum(stem, label + stem)
            taken.add(_on_disk(stem))
            stems[label] = stem
    return stems


def _stem(label: str) -> str:
    visible = "".join(letter if letter.isprintable() else "_" for letter in normalised(label))
    stem = _FORBIDDEN.sub("_", visible)
    if not stem or _DEVICE.match(stem):
        stem = f"_{stem}"
    return stem if len(stem.encode()) <= _MAX_STEM_BYTES else _with_checksum(stem, label)


def _with_checksum(stem: str, text: str) -> str:
    start = stem.encode()[: _MAX_STEM_BYTES - 9].decode(errors="ignore")
    return f"{start}-{zlib.crc32(text.encode(errors='surrogatepass')):08x}"


def _on_disk(stem: str) -> str:
    """Return a key that is equal for stems that some file system takes for the same."""
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", stem).upper().casefold())


def inside_number(name: str, position: int) -> bool:
    return 0 < position < len(name) and name[position - 1 : position + 1].isdigit()
