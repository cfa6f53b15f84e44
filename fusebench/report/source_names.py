"""Sources get names for people to read, such as "Infrared" for a folder named ir."""

import re
from collections.abc import Sequence
from string import ascii_uppercase

from fusebench.core.errors import InputError, counted
from fusebench.scores.record import Record

_ABBREVIATIONS = "CT MR MRI PET SPECT T1 T2 PD FLAIR RGB SAR LWIR SWIR"
_FOLDERS = {
    "Infrared": "ir inf infra infrared",
    "Visible": "vi vis visible",
    "Thermal": "thermal",
    "Near infrared": "nir",
    "Panchromatic": "pan panchromatic",
    "Multispectral": "ms multispectral",
    "Hyperspectral": "hs hsi hyperspectral",
    "Underexposed": "ue under underexposed underexposure",
    "Overexposed": "oe over overexposed overexposure",
    "Near focus": "near",
    "Far focus": "far",
    **{name: name.lower() for name in _ABBREVIATIONS.split()},
}
_NAMES = {folder: name for name, folders in _FOLDERS.items() for folder in folders.split()}
_FILLERS = {"", "img", "imgs", "image", "images", "test", "train", "val", "source", "src", "exposed"}


def names_of_sources(record: Record, dataset: str = "", given: Sequence[str] = ()) -> list[str]:
    """Return the names given, or else names after the data set's folders. There may be none."""
    if given:
        count = max((len(saved.sources) for saved in record.pictures.values()), default=0)
        if count and (len(given) != count or not all(given)):
            raise InputError(
                f"--source-names needs {counted(count, 'name')}, one for each source, comma-separated"
            )
        return list(given)
    folders = record.dataset_sources.get(dataset, record.source_names)
    names = [_spelt_out(folder) for folder in folders]
    # Folders such as ir and test_ir must not both become "Infrared".
    return next((each for each in (names, folders) if len(set(each)) == len(each)), [])


def source_captions(names: Sequence[str], count: int) -> list[str]:
    """Return `count` captions. Sources without a name are lettered, or past Z numbered."""
    marks = ascii_uppercase if count <= len(ascii_uppercase) else range(1, count + 1)
    return [(index < len(names) and names[index]) or f"Source {marks[index]}" for index in range(count)]


def _spelt_out(folder: str) -> str:
    words = "".join(word for word in re.split(r"[ _-]", folder.casefold()) if word not in _FILLERS)
    if len(words) == 1 and words.isascii():
        return f"Source {words.upper()}"
    return _NAMES.get(words, folder)
