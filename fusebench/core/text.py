"""Text as editors and spreadsheets save it, and text made safe for a terminal."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from fusebench.core.errors import InputError
from fusebench.core.files import opened

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A few Chinese characters in GBK are valid UTF-8 too, for marks and archaic letters: 图 would be ͼ.
_GBK_AS_UTF8 = re.compile("[\x00-\x7f]*+(?:[\u0361-\u037f]++[\x00-\x7f]*+)++")

# Control characters, line separators, the marks that reorder text, and the bytes of undecodable file names.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def read_text(path: Path, *, max_bytes: int, keep_line_ends: bool = False) -> str:
    """A text file in any usual encoding, without its byte-order mark. Lines end in a line feed."""
    with opened(path, max_bytes=max_bytes) as file:
        data = file.read()
        if data.startswith(_WORKBOOKS):
            raise InputError(f"{path} is a workbook or an archive, not text; save it as CSV or plain text")
        try:
            text = _decode(data).lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
        except UnicodeError:
            raise InputError(f"{path} is not text, or is damaged; save it as UTF-8") from None
        return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n")


def decode_unmarked(data: bytes) -> str:
    """UTF-8 where the bytes are valid as such, else GBK or Windows-1252, whichever they look like."""
    with suppress(UnicodeError):
        text = data.decode("utf-8")
        if not _GBK_AS_UTF8.fullmatch(text):
            return text
    with suppress(UnicodeError):
        text = data.decode("gb18030")
        if _looks_chinese(data):
            return text
    return data.decode("cp1252", errors="replace")


def printable(text: str) -> str:
    r"""Show control characters as escapes (\n, \x1b), so that a label cannot steer the terminal."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    return _decode_wide(data) if b"\0" in data else decode_unmarked(data)


def _decode_wide(data: bytes) -> str:
    """UTF-16 or UTF-32 without a mark: the right reading is the one with the most ASCII."""
    readings = []
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        with suppress(UnicodeError):
            readings.append(data.decode(encoding))
    readings = [text for text in readings if not re.search("[\x00-\x08]", text)]
    if not readings:
        raise UnicodeError
    return max(readings, key=lambda text: len(text.encode("ascii", errors="ignore")))


def _looks_chinese(data: bytes) -> bool:
    """Western text is often valid GBK too ("Müller"), but then as lone, rare characters."""
    pairs = re.findall(rb"[\x81-\xfe].", data[:1_000_000], re.DOTALL)
    common = sum(0xA1 <= lead <= 0xD7 and trail >= 0xA1 for lead, trail in pairs)
    return 2 * common >= len(pairs) or re.search(rb"[\x80-\xff]{4}", data) is not None
