"""This module reads a DICOM file's tags, up to its pixels."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, cast

from pydicom import uid
from pydicom.datadict import keyword_for_tag, tag_for_keyword
from pydicom.filereader import read_dataset, read_partial, read_preamble
from pydicom.multival import MultiValue
from pydicom.tag import Tag

from fusebench.images.formats.streams import ZlibReader
from fusebench.images.raster import Unsupported

_PIXELS = {0x7FE00008, 0x7FE00009, 0x7FE00010}
_KEYWORDS = """
    SOPClassUID SeriesInstanceUID InstanceNumber ImagePositionPatient ImageOrientationPatient SliceLocation
    SliceThickness SpacingBetweenSlices GridFrameOffsetVector NumberOfSlices DoseGridScaling PixelPresentation
    SharedFunctionalGroupsSequence PerFrameFunctionalGroupsSequence
    ExtendedOffsetTable ExtendedOffsetTableLengths
"""
_NEEDED = ("Rows", "Columns", "SamplesPerPixel", "BitsAllocated", "PhotometricInterpretation")
_IMAGE_GROUP = [*range(0x00280002, 0x00280121), *range(0x00281040, 0x00281225), 0x00283000, 0x00283010]
_WANTED = [Tag(tag) for tag in (*_IMAGE_GROUP, *(tag_for_keyword(word) or 0 for word in _KEYWORDS.split()))]


class NoImage(Unsupported):
    """The file is a report, a plan or an index."""


class Damaged(ValueError):
    """The file is damaged. The message is our own and quotes no tag, so it may be shown."""


@dataclass(frozen=True)
class Tags:
    dataset: Any
    syntax: uid.UID
    stream: BinaryIO  # the file, or its inflated content
    start: int  # of the pixels in the stream
    length: int  # of the pixels, as stated
    keyword: str  # PixelData, or one of the float kinds
    vr: str | None

    @property
    def frames(self) -> int:
        try:
            return int(self.dataset.get("NumberOfFrames") or 1)
        except ValueError:
            raise Damaged("its NumberOfFrames is no number") from None

    def numbers(self, keyword: str, macro: str = "", frame: int = 0) -> tuple[float, ...]:
        value = self.holder(keyword, macro, frame).get(keyword)
        values = value if isinstance(value, MultiValue | list) else [value]
        return tuple(float(number) for number in values if number not in (None, ""))

    def holder(self, keyword: str, macro: str, frame: int) -> Any:
        """Return the data set that holds a tag. An enhanced file has it in a `macro`, per frame or shared."""
        own = self.dataset.get("PerFrameFunctionalGroupsSequence") or []
        shared = self.dataset.get("SharedFunctionalGroupsSequence") or []
        for group in (*own[frame : frame + 1], *shared):
            if macro and (items := group.get(macro)) and keyword in items[0]:
                return items[0]
        return self.dataset


@contextmanager
def hiding_patient_data() -> Iterator[None]:
    """pydicom's errors quote the bytes that it stumbled on, which may be a patient's name."""
    try:
        yield
    except (Unsupported, Damaged, MemoryError, Warning):
        raise
    except Exception:
        raise Damaged("its DICOM tags or pixels cannot be decoded") from None


def read_tags(file: BinaryIO) -> Tags:
    pixels: list[Any] = []

    def at_pixels(tag: int, vr: str | None, length: int) -> bool:
        if tag in _PIXELS:
            pixels[:] = length, keyword_for_tag(tag), vr
        return tag in _PIXELS

    read_preamble(file, force=True)
    meta = read_dataset(file, False, True, stop_when=lambda tag, *_: tag.group != 2)
    syntax, stream = meta.get("TransferSyntaxUID"), file
    if syntax == uid.DeflatedExplicitVRLittleEndian:  # pydicom would inflate all of it, however large
        stream = cast(BinaryIO, io.BufferedReader(ZlibReader(file, is_raw=True)))
        dataset = read_dataset(stream, False, True, stop_when=at_pixels, specific_tags=[*_WANTED])
    else:
        file.seek(0)
        dataset = read_partial(file, at_pixels, force=True, specific_tags=[*_WANTED])
    if not pixels:
        raise _absence(dataset, meta)
    if missing := [name for name in _NEEDED if dataset.get(name) in (None, "")]:
        raise Unsupported(
            f"this DICOM file has no {missing[0]}, so its pixels have no meaning; export it again"
        )
    length, keyword, vr = pixels
    if not syntax:
        is_little = dataset.original_encoding[1]
        syntax = uid.ExplicitVRLittleEndian if is_little else uid.ExplicitVRBigEndian
    return Tags(dataset, uid.UID(syntax), stream, stream.tell() + (12 if vr else 8), length, keyword, vr)


def _absence(dataset: Any, meta: Any) -> Exception:
    kind = uid.UID(str(dataset.get("SOPClassUID") or meta.get("MediaStorageSOPClassUID") or ""))
    name = kind.name.removesuffix(" Storage") if kind.keyword else "DICOM"  # only the standard's own names
    if "Image" in name or not kind.keyword:
        return Unsupported(f"this {name} file holds no pixels; it is a header alone, or was cut short")
    return NoImage(f"this {name} file holds no pixels; give an image")
