"""A folder of one DICOM series is read as a volume, in order of position and not of file name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from fusebench.core.diagnostics import note
from fusebench.images.formats.dicom import geometry, single
from fusebench.images.formats.dicom.tags import Damaged, NoImage, Tags, hiding_patient_data, read_tags
from fusebench.images.formats.signatures import START_BYTES, reader_of
from fusebench.images.metadata import Metadata
from fusebench.images.raster import Header, Raster, Unsupported, Window

_UNEVEN = note(
    "spacing", "its slices are unevenly spaced, so one may be missing; its affine has their mean spacing"
)


@dataclass(frozen=True)
class SliceFile:
    path: Path
    series: str = field(repr=False)
    number: float | None
    plane: geometry.SliceGeometry | None
    position: float | None  # along the stack
    form: tuple[object, ...]  # what all slices must share
    frames: int
    window: Window | None
    is_rescaled: bool


def is_one_series(paths: Sequence[Path]) -> bool:
    """Tell whether these files are the slices of one series. Reading them may still fail."""
    slices: list[SliceFile] = []
    for path in paths:
        try:
            file = _slice_file(path)
        except (Unsupported, Damaged):
            continue
        if file.frames > 1 or not file.series or (slices and file.series != slices[0].series):
            return False
        slices.append(file)
    return len({(file.position, file.number) for file in slices}) > 1


def sorted_slices(paths: Sequence[Path]) -> list[SliceFile]:
    slices = []
    for path in paths:
        with suppress(NoImage):
            slices.append(_slice_file(path))
    if not slices:
        raise Unsupported("none of its DICOM files holds pixels; give a folder of images")
    if (count := len({file.series for file in slices})) > 1:
        raise Unsupported(f"it holds {count} DICOM series; put each in a folder of its own")
    first = slices[0]
    for file in slices:
        if file.frames > 1:
            raise Unsupported(f"{file.path.name} has {file.frames} frames of its own; give that file")
        if file.form != first.form or not geometry.are_parallel(file.plane, first.plane):
            raise Unsupported(
                f"{first.path.name} and {file.path.name} differ in size, kind or direction; "
                "leave out what is no slice of the volume, such as a localiser"
            )
    return _ordered(slices)


def read_header(paths: Sequence[Path]) -> Header:
    slices = sorted_slices(paths)
    planes = [file.plane for file in slices]
    as_floats = any(file.is_rescaled for file in slices)
    is_uneven = geometry.is_volume(planes) and not geometry.is_even([plane for plane in planes if plane])

    def decode(frame: int) -> Raster:
        with _tags_of(slices[frame].path) as tags:
            raster = single.header_of(tags, as_floats=as_floats).decode(0)
        return replace(raster, notes=(_UNEVEN,) * is_uneven)

    with _tags_of(slices[0].path) as tags:
        first = single.header_of(tags)
    return replace(
        first,
        decode=decode,
        frames=len(slices),
        is_volume=_are_spread(slices),
        metadata=Metadata(affine=geometry.affine_of(planes)),
        window=single.widest(file.window for file in slices),
    )


@contextmanager
def _tags_of(path: Path) -> Iterator[Tags]:
    try:
        with path.open("rb") as file, hiding_patient_data():
            if reader_of(file.read(START_BYTES)) != "dicom.single":
                raise Damaged("it is not DICOM")
            file.seek(0)
            yield read_tags(file)
    except (Damaged, OSError) as error:
        raise Damaged(f"{path.name}: {error}") from None
    except Unsupported as error:
        raise type(error)(f"{path.name}: {error}") from None


def _slice_file(path: Path) -> SliceFile:
    try:
        status = path.stat()
    except OSError as error:
        raise Damaged(f"{path.name}: {error.strerror}") from None
    return _read_slice_file(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=10_000)  # a folder is asked about several times before it is read
def _read_slice_file(path: Path, version: tuple[int, ...]) -> SliceFile:
    with _tags_of(path) as tags:
        dataset, header, plane = tags.dataset, single.header_of(tags), geometry.geometry_of(tags)
        return SliceFile(
            path,
            series=str(dataset.get("SeriesInstanceUID") or ""),
            number=next(iter(tags.numbers("InstanceNumber")), None),
            plane=plane,
            position=plane.depth if plane else next(iter(tags.numbers("SliceLocation")), None),
            form=(
                header.size,
                header.bands,
                dataset.BitsAllocated,
                dataset.PhotometricInterpretation == "MONOCHROME1",
            ),
            frames=header.frames,
            window=header.window,
            is_rescaled=single.is_rescaled(tags),
        )


def _are_spread(slices: Sequence[SliceFile]) -> bool:
    positions = [file.position for file in slices if file.position is not None]
    return len(positions) == len(slices) and max(positions) - min(positions) > geometry.SAME_PLACE


def _ordered(slices: Sequence[SliceFile]) -> list[SliceFile]:
    """Sort the slices by position, or by number if they are a film of one place."""
    by_position = _are_spread(slices)
    keys = [(file.position if by_position else file.number) or 0 for file in slices]
    ordered = sorted(zip(keys, slices, strict=True), key=lambda entry: entry[0])
    for (key, one), (next_key, other) in pairwise(ordered):
        if next_key - key <= geometry.SAME_PLACE:
            raise Unsupported(
                f"{one.path.name} and {other.path.name} have one {'position' if by_position else 'number'}, "
                "so their order is unknown; put each echo, phase or copy in a folder of its own"
            )
    return [file for _, file in ordered]
