"""An SVG gets the letters that it uses as embedded fonts, since few readers have those that it names."""

import base64
import io
import json
from collections import defaultdict
from collections.abc import Iterable
from xml.sax.saxutils import escape

from fontTools import subset  # type: ignore[import-untyped]
from fontTools.ttLib import TTFont  # type: ignore[import-untyped]
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties


def with_fonts(svg: bytes, texts: Iterable[tuple[str, FontProperties]]) -> bytes:
    letters: defaultdict[tuple[str, str, str], set[str]] = defaultdict(set)
    for text, font in texts:
        for family in font.get_family():
            face = font.copy()
            face.set_family(family)
            letters[family, str(face.get_weight()), str(font_manager.findfont(face))].update(text)
    rules = "".join(
        f"@font-face{{font-family:{escape(json.dumps(family))};font-weight:{weight};"
        f"src:url(data:font/woff;base64,{base64.b64encode(_subset(file, used)).decode()})}}"
        for (family, weight, file), used in letters.items()
    )
    return svg.replace(b"</style>", f"{rules}</style>".encode(), 1)


def _subset(file: str, letters: set[str]) -> bytes:
    options = subset.Options()
    options.drop_tables += ["FFTM", "MATH"]  # It would drop these anyway, with a warning.
    subsetter, woff = subset.Subsetter(options), io.BytesIO()
    subsetter.populate(text="".join(letters))
    with TTFont(file, fontNumber=0, recalcTimestamp=False) as font:
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(woff)
    return woff.getvalue()
