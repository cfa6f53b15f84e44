"""An image that goes into a run: a file, a part of one, its bytes or an array."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from fusebench.core.errors import InputError
from fusebench.images.image import Image
from fusebench.images.reading import Encoded, Outline, Reading, load, outline, read_file
from fusebench.images.samples import sample_path

SAMPLE = "sample:"

_FRAME = re.compile(r", frame [0-9]+")
_WITH_ARRAY = re.compile(r"(?is)(.*\.(?:mat|npz|h5|hdf5?|he5)):(.+)")


@dataclass(eq=False, slots=True)
class Input:
    source: Path | Encoded | Image | InputError | Any  # an error stands for what could not be had
    name: str
    digest: str | None = None
    array: str | None = None  # NAME in file.mat:NAME
    frame: int | None = None  # from 0
    is_ours: bool = False  # a result that we saved, in which the user's options have been applied
    overrides: Mapping[str, Any] | None = None  # of its role's `Reading`, such as its clip's range
    _outline: Outline | InputError | None = None

    @staticmethod
    def of(path: Path, array: str | None = None) -> "Input":
        return Input(path, f"{path}:{array}" if array else str(path), array=array)

    @property
    def is_part(self) -> bool:
        """Of a file that may be too large to hold, and is therefore read where it lies."""
        return self.array is not None or self.frame is not None

    @property
    def is_file(self) -> bool:
        return isinstance(self.source, Path | Encoded | InputError) and not self.is_part

    @property
    def content(self) -> str:
        """What it is known by in keys. One that is not pinned is known by its identity."""
        if self.digest is None:
            return f"unread {self.name} {id(self)}"
        is_plain = not (self.is_part or self.overrides)
        return self.digest if is_plain else f"{self.digest} {self.array} {self.frame} {self.overrides}"

    def outline(self, reading: Reading) -> Outline | None:
        """What a file's header says, which is read once. An array has none."""
        if self._outline is None and isinstance(self.source, Path):
            try:
                self._outline = outline(self.source, reading, name=self.name, array=self.array)
            except InputError as error:
                self._outline = error
        if isinstance(self._outline, InputError):
            raise InputError(str(self._outline))
        return self._outline

    def frames(self, reading: Reading) -> list["Input"]:
        count = found.frames if (found := self.outline(reading)) else 1
        if count == 1:
            return [self]
        return [replace(self, name=f"{self.name}, frame {index + 1}", frame=index) for index in range(count)]

    def pinned(self) -> "Input":
        """With the hash of today's content. A file that cannot be read stays as it is, and fails later."""
        try:
            digest = _digest_at(cast(Path, self.source)) if self.is_part else digest_of(self.encoded().data)
        except (InputError, OSError):
            return self
        return replace(self, digest=digest)

    def embedded(self, reading: Reading) -> "Input":
        """With the file's bytes, or the part's pixels, for a worker on another machine."""
        try:
            return replace(self, source=self.encoded() if self.is_file else self.load(reading))
        except InputError as error:
            return replace(self, source=error)

    def encoded(self) -> Encoded:
        if isinstance(self.source, InputError):
            raise self.source
        file = self.source if isinstance(self.source, Encoded) else read_file(cast(Path, self.source))
        if self.digest:
            self._require_unchanged(digest_of(file.data))
        return file

    def load(self, reading: Reading) -> Image:
        if isinstance(self.source, Image):
            return self.source
        if self.overrides:
            reading = replace(reading, **self.overrides)
        if self.is_file or isinstance(self.source, InputError):
            return load(self.encoded(), reading)
        image = load(self.source, reading, name=self.name, array=self.array, frame=self.frame)
        if self.digest and isinstance(self.source, Path):
            self._require_unchanged(_digest_at(self.source))
        return image

    def _require_unchanged(self, digest: str) -> None:
        """Otherwise the new image's scores would be stored as the old one's."""
        if digest != self.digest:
            raise InputError(f"{self.name} changed while the run was under way; run again")


def as_input(given: object, role: str, base: Path = Path()) -> Input:
    """A path, `sample:NAME`, or an array, which messages then call by its `role`."""
    if isinstance(given, str) and given.startswith(SAMPLE):
        return Input(sample_path(given.removeprefix(SAMPLE).strip()), given)
    if isinstance(given, str | os.PathLike):
        path, array = split_array(os.fsdecode(given))
        return Input.of(base / expand_home(path), array)
    return Input(given, role)


def file_of(text: str) -> str:
    """A name or a message, without the number of the frame."""
    return _FRAME.sub("", text)


def once_a_file(causes: Iterable[str]) -> list[str]:
    """What is wrong with many frames of a file is said of the file."""
    alike: dict[str, dict[str, None]] = {}
    for cause in causes:
        alike.setdefault(file_of(cause), {})[cause] = None
    return [whole if len(own) > 1 else next(iter(own)) for whole, own in alike.items()]


def split_array(text: str) -> tuple[str, str | None]:
    """'scene.mat:A' names the array A in scene.mat."""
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
    """Of a large file or a folder. Each of its frames asks, so it is hashed only when it has changed."""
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
