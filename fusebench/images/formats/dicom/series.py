"""A folder of one DICOM series as a group, in order of position. The files' names say nothing of that."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from fusebench.images.formats.dicom import geometry, single
from fusebench.images.formats.dicom.tags import Damaged, NoImage, Tags, discreetly, read_tags
from fusebench.images.formats.signatures import START_BYTES, reader_of
from fusebench.images.metadata import Metadata
from fusebench.images.raster import Header, Raster, Unsupported

_UNEVEN = "its slices are unevenly spaced, so one may be missing; its affine has their mean spacing"


@dataclass(frozen=True)
class Member:
    path: Path
    series: str = field(repr=False)
    number: float | None
    plane: geometry.Plane | None
    place: float | None  # along the stack
    form: tuple[object, ...]  # what all slices must share
    frames: int
    window: single.Window | None
    is_rescaled: bool


def is_one(paths: Sequence[Path]) -> bool:
    """Whether these are the slices of one series. It may yet be refused, with the cause, when it is read."""
    members: list[Member] = []
    for path in paths:
        try:
            member = _member(path)
        except (Unsupported, Damaged):
            continue
        if member.frames > 1 or not member.series or (members and member.series != members[0].series):
            return False
        members.append(member)
    return len({(member.place, member.number) for member in members}) > 1


def members_of(paths: Sequence[Path]) -> list[Member]:
    members = []
    for path in paths:
        with suppress(NoImage):
            members.append(_member(path))
    if not members:
        raise Unsupported("none of its DICOM files holds pixels; give a folder of images")
    if (count := len({member.series for member in members})) > 1:
        raise Unsupported(f"it holds {count} DICOM series; put each in a folder of its own")
    first = members[0]
    for member in members:
        if member.frames > 1:
            raise Unsupported(f"{member.path.name} has {member.frames} frames of its own; give that file")
        if member.form != first.form or not _are_parallel(member.plane, first.plane):
            raise Unsupported(
                f"{first.path.name} and {member.path.name} differ in size, kind or direction; "
                "leave out what is no slice of the volume, such as a localiser"
            )
    return _ordered(members)


def read_header(paths: Sequence[Path]) -> Header:
    members = members_of(paths)
    planes = [member.plane for member in members]
    as_floats = any(member.is_rescaled for member in members)
    is_uneven = geometry.is_volume(planes) and not geometry.is_even([plane for plane in planes if plane])

    def decode(frame: int) -> Raster:
        with _tags_of(members[frame].path) as tags:
            raster = single.header_of(tags, as_floats=as_floats).decode(0)
        return replace(raster, notes=(_UNEVEN,) * is_uneven)

    with _tags_of(members[0].path) as tags:
        first = single.header_of(tags)
    return replace(
        first,
        decode=decode,
        frames=len(members),
        is_volume=_are_spread(members),
        metadata=Metadata(affine=geometry.affine_of(planes)),
        window=single.widest(member.window for member in members),
    )


@contextmanager
def _tags_of(path: Path) -> Iterator[Tags]:
    try:
        with path.open("rb") as file, discreetly():
            if reader_of(file.read(START_BYTES)) != "dicom.single":
                raise Damaged("it is not DICOM")
            file.seek(0)
            yield read_tags(file)
    except (Damaged, OSError) as error:
        raise Damaged(f"{path.name}: {error}") from None
    except Unsupported as error:
        raise type(error)(f"{path.name}: {error}") from None


def _member(path: Path) -> Member:
    try:
        status = path.stat()
    except OSError as error:
        raise Damaged(f"{path.name}: {error.strerror}") from None
    return _read_member(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=10_000)  # a folder is asked about several times before it is read
def _read_member(path: Path, version: tuple[int, ...]) -> Member:
    with _tags_of(path) as tags:
        dataset, header, plane = tags.dataset, single.header_of(tags), geometry.plane_of(tags)
        return Member(
            path,
            series=str(dataset.get("SeriesInstanceUID") or ""),
            number=next(iter(tags.numbers("InstanceNumber")), None),
            plane=plane,
            place=plane.depth if plane else next(iter(tags.numbers("SliceLocation")), None),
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


def _are_parallel(one: geometry.Plane | None, other: geometry.Plane | None) -> bool:
    return one is None or other is None or bool(np.allclose(one.normal, other.normal, atol=0.01))


def _are_spread(members: Sequence[Member]) -> bool:
    places = [member.place for member in members if member.place is not None]
    return len(places) == len(members) and max(places) - min(places) > geometry.SAME_PLACE


def _ordered(members: Sequence[Member]) -> list[Member]:
    """By position; or by number, for a film of one place."""
    by_place = _are_spread(members)
    keys = [(member.place if by_place else member.number) or 0 for member in members]
    ordered = sorted(zip(keys, members, strict=True), key=lambda entry: entry[0])
    for (key, one), (next_key, other) in pairwise(ordered):
        if next_key - key <= geometry.SAME_PLACE:
            raise Unsupported(
                f"{one.path.name} and {other.path.name} have one {'position' if by_place else 'number'}, "
                "so their order is unknown; put each echo, phase or copy in a folder of its own"
            )
    return [member for _, member in ordered]
