"""Which code page some text is in, when it is not Unicode. A few words can only give a guess."""

import re
from collections.abc import Collection

# What Windows and older editors save text in, by Python's name and by people's.
CODE_PAGES = {
    "gb18030": "GBK",
    "cp1252": "Windows-1252",
    "cp932": "Shift-JIS",
    "cp949": "EUC-KR",
    "big5hkscs": "Big5",
    "euc_jis_2004": "EUC-JP",
    **{f"cp{number}": f"Windows-{number}" for number in (1250, 1251, 1253, 1254, 1255, 1256, 874)},
    "koi8-r": "KOI8-R",
}
_EAST_ASIAN = ("gb18030", "cp949", "big5hkscs", "euc_jis_2004")
_MARGIN = 1.5  # Another reading must be this much likelier than one in everyday Chinese.

# Western words have no three accents in a row, and hardly ever these signs.
_NOT_WESTERN = re.compile("[À-ÿ]{3}|[\ufffdƒ‚†‡ˆ‰‹›˜¤¦¨¬¯¶¸]|[A-Za-zÀ-ÿ][£¥¹³¼¾¿][A-Za-zÀ-ÿ]|£[a-zà-ÿ]")


def decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def code_page_of(words: bytes, names: Collection[str] = ()) -> str:
    """Choose the code page that shows the most of `names`, or else the one that the words look like."""
    words = words[:100_000].rpartition(b" ")[0] if len(words) > 100_000 else words
    readings = {page: text.casefold() for page in CODE_PAGES if (text := decoded(words, page))}
    if re.search("[\u4e00-\u9fff]", readings.get("cp949", "")):  # Korean has dropped these.
        del readings["cp949"]
    telling = {part for name in names for part in re.findall(r"[^\x00-\x7f]+", name.casefold())}
    found = {page: sum(part in text for part in telling) for page, text in readings.items()}
    pages = [page for page in readings if found[page] == max(found.values())]
    return pages[0] if len(pages) == 1 else _likeliest(words, pages)


def _likeliest(words: bytes, pages: list[str]) -> str:
    """GBK and Windows-1252 are by far the commonest here, so they win where they make sense."""
    pairs = re.findall(rb"[\x81-\xfe].", words, re.DOTALL)
    everyday = sum(0xA1 <= lead <= 0xD7 and trail >= 0xA1 for lead, trail in pairs)
    if "gb18030" in pages and 2 * everyday >= len(pairs):
        chances = _chances(words, [page for page in pages if page in _EAST_ASIAN or everyday < len(pairs)])
        chances["gb18030"] = _MARGIN * chances.get("gb18030", 0) + 0.005
        return max(chances, key=chances.__getitem__)
    is_western = not re.search(rb"[\x80-\xff]{4}", words) or "gb18030" not in pages
    if not pages or ("cp1252" in pages and is_western and not _NOT_WESTERN.search(words.decode("cp1252"))):
        return "cp1252"
    chances = _chances(words, pages)
    return max(pages, key=lambda page: chances.get(page, 0))


def _chances(words: bytes, pages: list[str]) -> dict[str, float]:
    import chardet

    guesses = chardet.detect_all(
        words, ignore_threshold=True, include_encodings=pages, no_match_encoding=pages[0], compat_names=False
    )
    return {page: guess["confidence"] for guess in guesses if (page := guess["encoding"]) in pages and page}
