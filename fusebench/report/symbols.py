"""Papers write metrics as symbols, such as Q with the superscript AB/F for `qabf`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# A subscript follows _, and a superscript follows ^. No two metrics share a symbol.
_WRITTEN = {
    "nmi": "Q_MI",
    "te": "Q_TE",
    "ncie": "Q_NCIE",
    "fmi_pixel": "FMI_pixel",
    "fmi_dct": "FMI_dct",
    "fmi_wavelet": "FMI_w",
    "ms_ssim": "MS-SSIM",
    "mef_ssim": "MEF-SSIM",
    "mef_quality": "Q_MEF",
    "qabf": "Q^AB/F",
    "nabf": "N^AB/F",
    "labf": "L^AB/F",
    "qgrad": "Q_AB|F",
    "qgrad_vector": "Q^v",
    "qquat": "Q_quat",
    "mspsnr_nr": "MSPSNR_NR",
    "q2n": "Q2^n",
    "q_avg": "Q_avg",
    "d_lambda": "D_λ",
    "d_lambda_k": "D_λ^K",
    "d_s": "D_s",
}
_CAPITALS = (
    "en sd sf ag ei mi ce cc scd mse rmse psnr ssim uiqi fsim idm vif viff mspsnr sam ergas scc qnr hqnr"
)
_INDICES = "s w e y c sf m p cb cv"
_WITH_REFERENCE = "ce mae rmse psnr corr ddr dc mi ssim"

SYMBOLS = {
    **{name: name.upper() for name in _CAPITALS.split()},
    **{f"q{index}": f"Q_{index.upper()}" for index in _INDICES.split()},
    **{f"ref_{name}": f"{name.upper()}_ref" for name in _WITH_REFERENCE.split()},
    **_WRITTEN,
}

_PARTS = re.compile(r"([^_^]+)(?:_([^^]+))?(?:\^(.+))?")


class Piece(NamedTuple):
    """A piece of text, with its subscript and superscript."""

    text: str
    lowered: str = ""
    raised: str = ""

    def __str__(self) -> str:
        return self.text + (self.lowered and f"_{self.lowered}") + (self.raised and f"^{self.raised}")


def pieces_of(label: str) -> Iterator[Piece]:
    """Yield a metric's symbol, then its settings in brackets. Any other label stays as it is."""
    name, *settings = label.split(":")
    if parts := _PARTS.fullmatch(SYMBOLS.get(name, "")):
        yield Piece(*parts.groups(""))
        if settings:
            yield Piece(f" ({', '.join(settings)})")
    else:
        yield Piece(label)
