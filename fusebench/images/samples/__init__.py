"""These free images ship with the package. The file NOTICE has their licences in full."""

from dataclasses import dataclass
from pathlib import Path

from fusebench.core.errors import InputError, unknown


@dataclass(frozen=True)
class Sample:
    name: str
    description: str
    origin: str
    licence: str


_SKIMAGE = "scikit-image 0.26 data"
_ITK = "Insight Toolkit 5.2 example data"

SAMPLES = {
    sample.name: sample
    for sample in (
        Sample("astronaut", "colour photo of an astronaut", f"NASA, from {_SKIMAGE}", "public domain"),
        Sample("brain_pd", "proton-density MR slice, registered with brain_t1", _ITK, "Apache-2.0"),
        Sample("brain_t1", "T1 MR slice, registered with brain_pd", _ITK, "Apache-2.0"),
        Sample("camera", "grey photo of a cameraman", f"Lav Varshney, from {_SKIMAGE}", "CC0"),
        Sample("chelsea", "colour photo of a cat", f"Stefan van der Walt, from {_SKIMAGE}", "CC0"),
        Sample("coffee", "colour photo of a cup of coffee", f"Rachel Michetti, from {_SKIMAGE}", "CC0"),
    )
}


def sample_path(name: str) -> Path:
    if name.casefold() not in SAMPLES:
        raise InputError(unknown("sample", name, SAMPLES))
    return Path(__file__).with_name(f"{name.casefold()}.png")
