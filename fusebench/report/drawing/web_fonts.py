"""The letters that an SVG uses, as fonts inside it. It would otherwise only name fonts that few have."""

import base64
import io
import json
from collections import defaultdict
from collections.abc import Iterable
from xml.sax.saxutils import escape

from fontTools import subset  # type: ignore[import-untyped]
from fontTools.ttLib import TTFont  # type: ignore[import-untyped]
from matplotlib import font_manager

from fusebench.report.drawing.canvas import Text


def with_fonts(svg: bytes, texts: Iterable[Text]) -> bytes:
    letters: defaultdict[tuple[str, str, str], set[str]] = defaultdict(set)
    for text in texts:
        for family in text.font.get_family():
            face = text.font.copy()
            face.set_family(family)
            letters[family, str(face.get_weight()), str(font_manager.findfont(face))].update(text.text)
    rules = "".join(
        f"@font-face{{font-family:{escape(json.dumps(family))};font-weight:{weight};"
        f"src:url(data:font/woff;base64,{base64.b64encode(_subset(file, used)).decode()})}}"
        for (family, weight, file), used in letters.items()
    )
    return svg.replace(b"</style>", f"{rules}</style>".encode(), 1)


def _subset(file: str, letters: set[str]) -> bytes:
    options = subset.Options()
    options.drop_tables += ["FFTM", "MATH"]  # which it would drop anyway, with a warning
    subsetter, woff = subset.Subsetter(options), io.BytesIO()
    subsetter.populate(text="".join(letters))
    with TTFont(file, fontNumber=0, recalcTimestamp=False) as font:
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(woff)
    return woff.getvalue()
