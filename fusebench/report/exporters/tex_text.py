"""This module escapes any text for LaTeX, with no package and in any font encoding."""

import re
import unicodedata

from fusebench.core.text import printable

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon"
)
_GREEK += " varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_SIGNS = "uparrow downarrow rightarrow leftarrow times pm leq geq neq approx infty cdot mu"
_MATH = zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ↑↓→←×±≤≥≠≈∞·µ", f"{_GREEK} {_SIGNS}".split(), strict=True)

_SPELLINGS = str.maketrans(
    {
        **{letter: "\\" + letter for letter in "#$%&_{}"},
        # At the start of a row, these would be read as options of the \\ before them.
        **{letter: "{" + letter + "}" for letter in "[]*"},
        **{letter: f"$\\{name}$" for letter, name in _MATH},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\`{}",
        "†": r"$^\dagger$",
        "²": "$^2$",
        "³": "$^3$",
        "°": r"$^\circ$",
        "−": "$-$",
        "–": "--",
        "—": "---",
        "…": r"\dots{}",
        "‘": "`",
        "’": "'",
        "“": "``",
        "”": "''",
    }
)
_WIDTHS = {
    " .,:/-()[]fijlI": 3.1,
    "cersztabdghknopquvxy↑↓–": 4.5,
    "0123456789": 4.9,
    "ABCDEFGHJKLNOPQRSTUVXYZmw_=+": 6.7,
}
_LIGATURE = re.compile(r"([-',])(?=\1)")
_WESTERN = re.compile(r"([ -~ßæÆœŒøØłŁ]|(?<=[A-Za-z])[\u0300-\u0303\u0308\u030a\u030c\u0327])*")


def escape(text: str) -> str:
    spelt = _LIGATURE.sub("\\1\0", unicodedata.normalize("NFC", printable(text))).translate(_SPELLINGS)
    return spelt.replace("\0", "{}")


def points(text: str) -> float:
    """Estimate a text's width in 8-point Computer Modern, which is wider than Times. Digits count as bold."""
    return sum(next((size for letters, size in _WIDTHS.items() if each in letters), 8.8) for each in text)


def suits_pdflatex(source: str) -> bool:
    """Tell whether pdfLaTeX knows all of these letters without further packages."""
    return all(_WESTERN.fullmatch(line) for line in unicodedata.normalize("NFD", source).splitlines())
