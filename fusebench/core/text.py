"""Text as editors and spreadsheets save it, and text made safe for a terminal."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from fusebench.core.code_pages import CODE_PAGES, code_page_of, decoded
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
# A word that is not all ASCII. A two-byte character may end in an ASCII byte.
_WORD = re.compile(rb"([A-Za-z]{0,20}+(?:[\x80-\xff][0-9@-~]?[A-Za-z]*+)++)")
_ASIAN = re.compile("[\u3040-\u30ff\u4e00-\u9fff\uac00-\ud7af]")

# A few Chinese characters in GBK are valid UTF-8 too, for marks and archaic letters: 图 would be ͼ.
_GBK_AS_UTF8 = re.compile("[\x00-\x7f]*+(?:[\u0361-\u037f]++[\x00-\x7f]*+)++")

# Control characters, line separators, the marks that reorder text, and the bytes of undecodable file names.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def read_text(path: Path, *, max_bytes: int, keep_line_ends: bool = False) -> str:
    """Read a text file in any usual encoding, without its byte-order mark. Lines end in a line feed."""
    return read_guessing(path, max_bytes=max_bytes, keep_line_ends=keep_line_ends)[0]


def read_guessing(
    path: Path, *, max_bytes: int, keep_line_ends: bool = False, names: Collection[str] = ()
) -> tuple[str, str | None]:
    """Return the text, and a note if its code page was guessed. `names` that it may hold help to guess."""
    with opened(path, max_bytes=max_bytes) as file:
        data = file.read()
        if data.startswith(_WORKBOOKS):
            raise InputError(f"{path} is a workbook or an archive, not text; save it as CSV or plain text")
        try:
            text, code_page = _decode(data, names)
        except UnicodeError:
            raise InputError(f"{path} is not text, or is damaged; save it as UTF-8") from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z.
    note = code_page and (
        f"its encoding is not UTF-8, and was taken to be {CODE_PAGES[code_page]}; "
        "if a name looks wrong, save it as UTF-8"
    )
    return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n"), note


def decode_unmarked(data: bytes) -> str:
    """Decode as UTF-8 where the bytes are valid as such, and else in the code page that they look like."""
    return _decode_narrow(data, ())[0]


def printable(text: str) -> str:
    r"""Show control characters as escapes (\n, \x1b), so that a label cannot steer the terminal."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def encodable(text: str) -> str:
    r"""Show the bytes of undecodable file names as escapes (\udcff), since UTF-8 cannot hold them."""
    return text.encode(errors="backslashreplace").decode()


def _decode(data: bytes, names: Collection[str]) -> tuple[str, str | None]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding), None
    return (_decode_wide(data), None) if b"\0" in data else _decode_narrow(data, names)


def _decode_narrow(data: bytes, names: Collection[str]) -> tuple[str, str | None]:
    """A file that two editors have saved may hold both UTF-8 and a code page."""
    if data.isascii():
        return data.decode(), None
    if (text := decoded(data, "utf-8")) is not None:
        chinese = decoded(data, "gb18030")
        if chinese and (_GBK_AS_UTF8.fullmatch(text) or _is_spelt_by(chinese, names)):
            return chinese, "gb18030"
        return text, None
    words = _WORD.split(data)
    readings = {word: decoded(word, "utf-8") for word in words}
    code_page = code_page_of(b" ".join(word for word in readings if readings[word] is None), names)
    # Much of a two-byte code page is valid UTF-8 by chance, but hardly ever for an Asian script.
    in_utf8 = "".join(filter(None, readings.values()))
    if code_page != "cp1252" and not _ASIAN.search(in_utf8):
        return data.decode(code_page, errors="replace"), code_page
    return "".join(readings[word] or word.decode(code_page, errors="replace") for word in words), code_page


def _is_spelt_by(text: str, names: Collection[str]) -> bool:
    """Say whether the text has words that are not ASCII, and all of them are in the names."""
    words, known = set(re.findall(r"[^\x00-\x7f]+", text)), "/".join(names)
    return bool(words) and all(word in known for word in words)


def _decode_wide(data: bytes) -> str:
    """Decode UTF-16 or UTF-32 that has no mark. The right reading is the one with the most ASCII."""
    texts = (decoded(data, encoding) for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"))
    readings = [text for text in texts if text and not re.search("[\x00-\x08]", text)]
    text = max(readings, key=_count_ascii, default="")
    if 20 * _count_ascii(text) <= len(text):  # Any bytes can be read as Chinese in UTF-16.
        raise UnicodeError
    return text


def _count_ascii(text: str) -> int:
    return len(text.encode("ascii", errors="ignore"))
