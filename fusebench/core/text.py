"""Text as editors and spreadsheets save it, and text made safe for a terminal."""

import codecs
import re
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
_NOT_ASCII = re.compile(rb"((?:[\x80-\xff][0-9@-~]?)++)")  # a GBK character may end in an ASCII byte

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
    """UTF-8 where the bytes are valid as such, else GBK or Windows-1252, whichever they look like.

    A file that two editors have saved may hold both UTF-8 and a code page.
    """
    if (text := _decoded(data, "utf-8")) is not None:
        return (_GBK_AS_UTF8.fullmatch(text) and _decoded(data, "gb18030")) or text
    pieces = _NOT_ASCII.split(data)
    readings = {piece: _decoded(piece, "utf-8") for piece in pieces}
    strays = b" ".join(piece for piece in pieces if readings[piece] is None)
    code_page = "gb18030" if _looks_chinese(strays) else "cp1252"
    # Much of GBK is valid UTF-8 by chance, but hardly ever for Chinese characters.
    has_utf8 = code_page == "cp1252" or re.search("[\u4e00-\u9fff]", "".join(filter(None, readings.values())))
    if not has_utf8:
        return data.decode(code_page, errors="replace")
    return "".join(readings[piece] or piece.decode(code_page, errors="replace") for piece in pieces)


def printable(text: str) -> str:
    r"""Show control characters as escapes (\n, \x1b), so that a label cannot steer the terminal."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def encodable(text: str) -> str:
    r"""Show the bytes of undecodable file names as escapes (\udcff), since UTF-8 cannot hold them."""
    return text.encode(errors="backslashreplace").decode()


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    return _decode_wide(data) if b"\0" in data else decode_unmarked(data)


def _decode_wide(data: bytes) -> str:
    """UTF-16 or UTF-32 without a mark: the right reading is the one with the most ASCII."""
    texts = (_decoded(data, encoding) for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"))
    readings = [text for text in texts if text and not re.search("[\x00-\x08]", text)]
    text = max(readings, key=_count_ascii, default="")
    if 20 * _count_ascii(text) <= len(text):  # any bytes are Chinese as UTF-16
        raise UnicodeError
    return text


def _count_ascii(text: str) -> int:
    return len(text.encode("ascii", errors="ignore"))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _looks_chinese(data: bytes) -> bool:
    """Western text is often valid GBK too ("Müller"), but then as lone, rare characters."""
    if _decoded(data, "gb18030") is None:
        return False
    pairs = re.findall(rb"[\x81-\xfe].", data[:1_000_000], re.DOTALL)
    common = sum(0xA1 <= lead <= 0xD7 and trail >= 0xA1 for lead, trail in pairs)
    return 2 * common >= len(pairs) or re.search(rb"[\x80-\xff]{4}", data) is not None
