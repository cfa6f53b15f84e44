"""An input is an image that goes into a run: a file, a part of one, its bytes or an array."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from fusebench.core.errors import InputError
from fusebench.images.formats.names import ARRAY_SUFFIXES, VIDEO_SUFFIXES
from fusebench.images.formats.revisions import reader_revision
from fusebench.images.image import Image
from fusebench.images.reading import EncodedFile, ImageInfo, ReadOptions, load, read_file, read_info
from fusebench.images.resampling import ResampledVolume
from fusebench.images.samples import sample_path
from fusebench.scenes.bands.checks import joined_bands

SAMPLE = "sample:"

_SUFFIXES = sorted({*ARRAY_SUFFIXES, *VIDEO_SUFFIXES, ".hdf", ".he5"})
_WITH_ARRAY = re.compile(rf"(?is)(.*(?:{'|'.join(map(re.escape, _SUFFIXES))})):(.+)")


@dataclass(eq=False, slots=True)
class Input:
    source: Path | EncodedFile | Image | InputError | Any  # an error stands for what could not be had
    name: str
    digest: str | None = None
    revision: str = ""  # of the format's reader, such as "video 2"; empty for its first revision
    array: str | None = None  # NAME in file.mat:NAME
    frame: int | None = None  # from 0
    is_saved_by_us: bool = False  # a result that we saved, in which the user's options have been applied
    overrides: Mapping[str, Any] | None = None  # of its role's `ReadOptions`, such as its clip's range
    clip_name: str | None = None  # the name of the clip or volume, if this is one of its frames
    resampled: ResampledVolume | None = None  # if `frame` counts the slices of another grid
    band_files: tuple["Input", ...] = ()  # if it is made of these, and has no source of its own
    _info: ImageInfo | InputError | None = None

    @staticmethod
    def of(path: Path, array: str | None = None) -> "Input":
        return Input(path, f"{path}:{array}" if array else str(path), array=array)

    @property
    def file_name(self) -> str:
        """The name without a clip's frame number, so that one cause in many frames makes one message."""
        return self.clip_name or self.name

    @property
    def is_part(self) -> bool:
        """Whether it is a part of a file, which may be too large to hold and is read where it lies."""
        return self.array is not None or self.frame is not None

    @property
    def is_file(self) -> bool:
        return isinstance(self.source, Path | EncodedFile | InputError) and not self.is_part

    @property
    def content_key(self) -> str:
        """The text that stands for it in the store's keys. Without a digest, that is its identity."""
        if self.digest is None:
            return f"unread {self.name} {id(self)}"
        part = f" {self.array} {self.frame} {self.overrides}" if self.is_part or self.overrides else ""
        part += f" {self.resampled.matrix} {self.resampled.size}" if self.resampled else ""
        return f"{self.digest}{part} {self.revision}".rstrip()

    def read_info(self, reading: ReadOptions) -> ImageInfo | None:
        """Return what a file's header says, which is read once. An array has no header."""
        if self._info is None and isinstance(self.source, Path):
            try:
                self._info = read_info(self.source, reading, name=self.file_name, array=self.array)
            except InputError as error:
                self._info = error
        if isinstance(self._info, InputError):
            raise InputError(str(self._info), kind=self._info.kind)
        return self._info

    def frames(self, reading: ReadOptions) -> list["Input"]:
        count = found.frames if (found := self.read_info(reading)) else 1
        if count == 1:
            return [self]
        return [replace(self, name=f"{self.name}, frame {index + 1}", frame=index) for index in range(count)]

    def with_digest(self) -> "Input":
        """Return a copy with the hash of its content. An unreadable file stays as it is, and fails later."""
        if self.band_files:
            files = tuple(file.with_digest() for file in self.band_files)
            digest = digest_of(" ".join(file.content_key for file in files).encode())
            return replace(self, band_files=files, digest=digest)
        try:
            content = cast(Path, self.source) if self.is_part else self.encoded().data
            digest = _digest_at(content) if isinstance(content, Path) else digest_of(content)
            return replace(self, digest=digest, revision=reader_revision(content))
        except (InputError, OSError):
            return self

    def embedded(self, reading: ReadOptions) -> "Input":
        """Return a copy that holds the file's bytes or the part's pixels, for a worker elsewhere."""
        try:
            return replace(self, source=self.encoded() if self.is_file else self.load(reading))
        except InputError as error:
            return replace(self, source=error)

    def encoded(self) -> EncodedFile:
        if isinstance(self.source, InputError):
            raise self.source
        file = self.source if isinstance(self.source, EncodedFile) else read_file(cast(Path, self.source))
        if self.digest:
            self._require_unchanged(digest_of(file.data))
        return file

    def load(self, reading: ReadOptions) -> Image:
        if isinstance(self.source, Image):
            return self.source
        if self.band_files:
            return joined_bands([file.load(reading) for file in self.band_files], self.name)
        if self.overrides:
            reading = replace(reading, **self.overrides)
        if self.is_file or isinstance(self.source, InputError):
            return load(self.encoded(), reading)
        if self.resampled:
            image = self.resampled.read(self.frame or 0, reading)
        else:
            image = load(self.source, reading, name=self.file_name, array=self.array, frame=self.frame)
        if self.digest and isinstance(self.source, Path):
            self._require_unchanged(_digest_at(self.source))
        return image

    def _require_unchanged(self, digest: str) -> None:
        """Refuse a file that has changed, or the new image's scores would be stored as the old one's."""
        if digest != self.digest:
            raise InputError(f"{self.file_name} changed while the run was under way; run again")


def as_input(given: object, role: str, base: Path = Path()) -> Input:
    """Make an input of a path, `sample:NAME` or an array. Messages call an array by its `role`."""
    if isinstance(given, str) and given.startswith(SAMPLE):
        return Input(sample_path(given.removeprefix(SAMPLE).strip()), given)
    if isinstance(given, str | os.PathLike):
        path, array = split_array(os.fsdecode(given))
        return Input.of(base / expand_home(path), array)
    return Input(given, role)


def split_array(text: str) -> tuple[str, str | None]:
    """Split 'scene.mat:A' into the file scene.mat and the name of the array, A."""
    found = _WITH_ARRAY.fullmatch(text)
    return (found[1], found[2]) if found and not os.path.exists(text) else (text, None)


def refuse_overwriting(images: Iterable[object], outputs: Sequence[Path]) -> None:
    paths = {image for image in images if isinstance(image, Path) and os.path.exists(image)}
    taken = {(status.st_dev, status.st_ino) for status in map(os.stat, paths)}
    for output in filter(os.path.exists, outputs):
        if ((status := output.stat()).st_dev, status.st_ino) in taken:
            raise InputError(f"{output} is one of the input images; write somewhere else")


def expand_home(path: str) -> str:
    return f"{Path.home()}{path[1:]}" if path.startswith("~/") else path


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _digest_at(path: Path) -> str:
    """Hash a large file or a folder. Each of its frames asks, so the hash is kept until it changes."""
    files = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
    stamps = (
        (file.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        for file in files
        for status in [file.stat()]
    )
    return _digest_of_files(tuple(stamps))


@lru_cache(maxsize=256)
def _digest_of_files(stamps: tuple[tuple[Path, int, int, int], ...]) -> str:
    digest = hashlib.sha256()
    for path, *_ in stamps:
        with path.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()
