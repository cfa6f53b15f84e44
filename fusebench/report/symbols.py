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
    "biswe": "BiSWE",
    "ms2r": "MS2R",
    "flowd": "flowD",
    "ifd_mi": "IFD-MI",
    "map": "mAP_50:95",
    "map50": "mAP_50",
    "map75": "mAP_75",
    "map_small": "AP_S",
    "map_medium": "AP_M",
    "map_large": "AP_L",
    **{f"mar{count}": f"AR_{count}" for count in (1, 10, 100)},
    "precision": "P",
    "recall": "R",
    "miou": "mIoU",
    "macc": "mAcc",
    "pixel_accuracy": "PA",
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

# Each of these symbols looks like another metric's, so a table that has both uses a plainer one.
LOOK_ALIKES = {"qgrad": ("qabf", "Q_grad")}

_PARTS = re.compile(r"([^_^]+)(?:_([^^]+))?(?:\^(.+))?")


class Piece(NamedTuple):
    """A piece is some text with its subscript and superscript."""

    text: str
    lowered: str = ""
    raised: str = ""
    cite: str = ""  # These BibTeX keys are cited after it.

    def __str__(self) -> str:
        indices = (self.lowered and f"_{self.lowered}") + (self.raised and f"^{self.raised}")
        return self.text + indices + (self.cite and f" [{self.cite}]")


def pieces_of(label: str, *, distinct: bool = False) -> Iterator[Piece]:
    """Yield a metric's symbol, then its settings in brackets. Any other label stays as it is."""
    name, *settings = label.split(":")
    symbol = LOOK_ALIKES[name][1] if distinct and name in LOOK_ALIKES else SYMBOLS.get(name, "")
    if any(each.startswith("class=") and each != "class=all" for each in settings):
        symbol = symbol.removeprefix("m")  # One class has an AP or an IoU, and no mean of them.
    if parts := _PARTS.fullmatch(symbol):
        yield Piece(*parts.groups(""))
        if settings:
            yield Piece(f" ({', '.join(each.removeprefix('class=') for each in settings)})")
    else:
        yield Piece(label)
