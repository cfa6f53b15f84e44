"""This module reads one DICOM file, of one frame or several, in its own units and with its window."""

import math
from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from pydicom.encaps import encapsulate, generate_frames
from pydicom.pixels.processing import apply_color_lut, apply_modality_lut
from pydicom.pixels.utils import as_pixel_options

from fusebench.core.caching import cached_property
from fusebench.core.diagnostics import note
from fusebench.images.formats.dicom.codecs import decoder_for
from fusebench.images.formats.dicom.geometry import (
    SAME_PLACE,
    SliceGeometry,
    affine_of,
    are_parallel,
    geometry_of,
    is_volume,
)
from fusebench.images.formats.dicom.tags import Damaged, Tags, hiding_patient_data, read_tags
from fusebench.images.formats.streams import SequentialFrames
from fusebench.images.metadata import Metadata
from fusebench.images.raster import Curve, Header, Raster, Unsupported, Window

_GREY = ("MONOCHROME1", "MONOCHROME2")
_COLOUR = ("PALETTE COLOR", "RGB", "YBR_FULL", "YBR_FULL_422", "YBR_ICT", "YBR_RCT")
_RESCALE, _WINDOW = "PixelValueTransformationSequence", "FrameVOILUTSequence"


@hiding_patient_data()
def read_header(file: BinaryIO, array: str | None = None) -> Header:
    return header_of(read_tags(file))


def header_of(tags: Tags, *, as_floats: bool = False) -> Header:
    """Describe the file. `as_floats` is for a slice whose neighbours are rescaled, as all need one type."""
    dataset, model = tags.dataset, tags.dataset.PhotometricInterpretation
    if model not in (*_GREY, *_COLOUR):
        raise Unsupported("its colour model is a retired or subsampled one; export it as RGB")
    stored = _Stored(tags)
    as_floats = as_floats or is_rescaled(tags)
    planes = [geometry_of(tags, frame) for frame in _described_frames(tags)]
    order = _by_position(planes) if len(planes) == tags.frames else range(tags.frames)
    window, curve = _display(tags) if model in _GREY else (None, None)

    @hiding_patient_data()
    def decode(frame: int) -> Raster:
        frame = order[frame]
        values = stored.frame(frame)
        if model == "PALETTE COLOR":
            return _through_palette(values, tags)
        if model in _GREY and as_floats:
            raster = Raster(_rescaled(values, tags, frame))
        else:
            has_white = values.dtype.kind == "u" and dataset.BitsStored <= 16
            raster = Raster(values, 2**dataset.BitsStored - 1 if has_white else None)
        return replace(raster, is_inverted=model == "MONOCHROME1")

    return Header(
        (int(dataset.Rows), int(dataset.Columns)),
        decode,
        tags.frames,
        bands=1 if model in _GREY else 3,
        is_volume=tags.frames > 1 and (is_volume(planes) or _says_volume(dataset)),
        metadata=Metadata(
            affine=affine_of([planes[k] for k in order]) if len(planes) == tags.frames else None
        ),
        window=window,
        curve=curve,
        close=stored.packed.close,
    )


def is_rescaled(tags: Tags) -> bool:
    has_table = bool(tags.dataset.get("ModalityLUTSequence"))
    return has_table or any(_rescale(tags, frame) != (1, 0) for frame in _described_frames(tags))


def widest(windows: Iterable[Window | None]) -> Window | None:
    """Scanners set a window for each slice, but a group has one range."""
    given = [window for window in windows if window]
    return (min(black for black, _ in given), max(white for _, white in given)) if given else None


class _Stored:
    """This reads single frames as they were stored, except that colours become RGB."""

    def __init__(self, tags: Tags) -> None:
        self.tags, self.decoder, self.frames = tags, decoder_for(tags.syntax), tags.frames
        self.options = as_pixel_options(tags.dataset, pixel_keyword=tags.keyword, pixel_vr=tags.vr)
        self.packed = SequentialFrames(self._packed_frames)

    @cached_property
    def length(self) -> int:
        """This is the stated number of bytes of the pixels, or 0 if the file ends before them."""
        stream, start = self.tags.stream, self.tags.start
        stream.seek(start + self.tags.length - 1)
        return self.tags.length if stream.read(1) else 0

    def frame(self, index: int) -> NDArray[Any]:
        tags, options, decoder = self.tags, self.options, self.decoder
        if tags.syntax.is_encapsulated:
            alone: dict[str, Any] = options | {"number_of_frames": 1, "extended_offsets": None}
            return decoder.as_array(encapsulate([self.packed[index]]), index=0, **alone)[0]
        samples = (
            2 if options["photometric_interpretation"] == "YBR_FULL_422" else options["samples_per_pixel"]
        )
        bits = options["rows"] * options["columns"] * samples * options["bits_allocated"]
        if 8 * self.length < bits * self.frames:
            raise Damaged("it has fewer pixels than its tags say")
        tags.stream.seek(tags.start)
        return decoder.as_array(tags.stream, index=index, **options)[0]

    def _packed_frames(self) -> Generator[bytes, None, None]:
        self.tags.stream.seek(self.tags.start)
        offsets = self.options.get("extended_offsets")
        yield from generate_frames(self.tags.stream, number_of_frames=self.frames, extended_offsets=offsets)


def _described_frames(tags: Tags) -> range:
    """Return the frames that have tags of their own, or else the first, which stands for all."""
    offsets = tags.numbers("GridFrameOffsetVector")[: tags.frames]
    own = tags.dataset.get("PerFrameFunctionalGroupsSequence") or offsets
    return range(len(own) or 1)


def _by_position(planes: Sequence[SliceGeometry | None]) -> Sequence[int]:
    """Sort a volume's frames as a folder's slices are sorted. A film of one place stays in stored order."""
    if not is_volume(planes):
        return range(len(planes))
    depths = [plane.depth for plane in planes if plane]
    if np.diff(sorted(depths)).min() <= SAME_PLACE:
        raise Unsupported(
            "several of its frames have one position, so it holds several volumes; "
            "export each echo, phase or time as a file of its own"
        )
    if not all(are_parallel(plane, planes[0]) for plane in planes):
        raise Unsupported(
            "its frames differ in direction, as a localiser's do; export each stack as a file of its own"
        )
    return sorted(range(len(depths)), key=depths.__getitem__)


def _says_volume(dataset: Any) -> bool:
    return "GridFrameOffsetVector" in dataset or "NumberOfSlices" in dataset


def _rescale(tags: Tags, frame: int) -> tuple[float, float]:
    slope, intercept = (tags.numbers(name, _RESCALE, frame) for name in ("RescaleSlope", "RescaleIntercept"))
    slope = tags.numbers("DoseGridScaling") or slope
    return slope[0] if slope else 1, intercept[0] if intercept else 0


def _rescaled(values: NDArray[Any], tags: Tags, frame: int) -> NDArray[np.float64]:
    if tags.dataset.get("ModalityLUTSequence"):
        return apply_modality_lut(values.astype(np.int64), _with_syntax(tags)).astype(np.float64)
    slope, intercept = _rescale(tags, frame)
    return values.astype(np.float64) * slope + intercept


def _display(tags: Tags) -> tuple[Window | None, Curve | None]:
    """Return the values that the file shows as black and white, and its curve between them, if not a line."""
    if tables := tags.holder("VOILUTSequence", _WINDOW, 0).get("VOILUTSequence"):
        return _table(tables, tags)
    window = widest(_window(tags, frame) for frame in _described_frames(tags))
    return window, _sigmoid if _window_function(tags, 0) == "SIGMOID" else None


def _table(tables: Any, tags: Tags) -> tuple[Window, Curve]:
    """Look the values up in the first VOI table. As in pydicom, a table wins over a window."""
    entries, first, bits = tables[0].LUTDescriptor
    data = tables[0].LUTData
    order = "<" if tags.syntax.is_little_endian else ">"
    table = np.frombuffer(data, f"{order}u2") if isinstance(data, bytes) else np.ravel(data)
    if isinstance(data, bytes) and bits == 8 and len(data) < 2 * entries:  # The entries are single bytes.
        table = np.frombuffer(data, np.uint8)[:entries]
    if len(table) != (entries or 2**16) or not 0 < bits <= 16:
        raise Damaged("its VOI table does not fit its description")

    def curve(values: NDArray[Any], window: Window) -> Raster:
        indices = (np.rint(values.astype(np.float64)) - first).clip(0, len(table) - 1).astype(np.intp)
        shown = window[0] + (window[1] - window[0]) / (2**bits - 1) * table[indices]
        return Raster(shown, notes=(note("tone curve", "its VOI table was applied"),))

    return (first, first + max(len(table) - 1, 1)), curve


def _sigmoid(values: NDArray[Any], window: Window) -> Raster:
    """Apply 1 / (1 + exp(−4 (x − centre) / width)), which is written with tanh, as that cannot overflow."""
    centre, width = sum(window) / 2, window[1] - window[0]
    shown = centre + width / 2 * np.tanh(2 * (values.astype(np.float64) - centre) / width)
    return Raster(shown, notes=(note("tone curve", "its window is a sigmoid curve, which was applied"),))


def _window_function(tags: Tags, frame: int) -> str:
    return tags.holder("VOILUTFunction", _WINDOW, frame).get("VOILUTFunction") or "LINEAR"


def _window(tags: Tags, frame: int) -> Window | None:
    """Return the ends of the first window. By DICOM's usual rule, a width of 256 spans 0 to 255."""
    centres, widths = (tags.numbers(name, _WINDOW, frame) for name in ("WindowCenter", "WindowWidth"))
    if not (centres and widths and widths[0] > 0 and math.isfinite(centres[0] + widths[0])):
        return None
    step = 1 if _window_function(tags, frame) == "LINEAR" and widths[0] > 1 else 0
    return centres[0] - widths[0] / 2, centres[0] + widths[0] / 2 - step


def _through_palette(indices: NDArray[Any], tags: Tags) -> Raster:
    entries, _, bits = tags.dataset.RedPaletteColorLookupTableDescriptor
    colours = apply_color_lut(indices, _with_syntax(tags))
    if colours.dtype == np.uint8 and (entries or 2**16) > 256:  # pydicom would cut the indices to 8 bits
        raise Unsupported("its 8-bit palette has more than 256 entries; export it as RGB")
    is_swapped = not tags.syntax.is_little_endian and "RedPaletteColorLookupTableData" in tags.dataset
    colours = colours.byteswap() if is_swapped else colours
    # 8-bit colours may be stored in 16 bits.
    if colours.dtype == np.uint16 and bits == 8 and colours.max() <= 255:
        colours = colours.astype(np.uint8)
    return Raster(colours)


def _with_syntax(tags: Tags) -> Any:
    """Put the transfer syntax where pydicom looks for the byte order of a table."""
    tags.dataset.ensure_file_meta()
    tags.dataset.file_meta.TransferSyntaxUID = tags.syntax
    return tags.dataset
