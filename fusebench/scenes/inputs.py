"""An image that goes into a run: a file, a file's bytes or an array, pinned to its content when cached."""

import hashlib
import itertools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fusebench.core.errors import InputError
from fusebench.images.aligning import Size
from fusebench.images.image import Image
from fusebench.images.reading import Encoded, Reading, load, probe, read_file
from fusebench.images.samples import sample_path

SAMPLE = "sample:"


@dataclass(eq=False, slots=True)
class Input:
    source: Path | Encoded | InputError | Any  # an error stands for a file that could not be embedded
    name: str
    digest: str | None = None
    _size: Size | InputError | None = None

    @staticmethod
    def of(path: Path) -> "Input":
        return Input(path, str(path))

    @property
    def is_file(self) -> bool:
        return isinstance(self.source, Path | Encoded | InputError)

    def size(self, reading: Reading) -> Size | None:
        """What a file's header says, which is read once. An array has none."""
        if self._size is None and isinstance(self.source, Path):
            try:
                self._size = probe(self.source, reading)
            except InputError as error:
                self._size = error
        if isinstance(self._size, InputError):
            raise InputError(str(self._size))
        return self._size

    def pinned(self) -> "Input":
        """With the hash of today's content. A file that cannot be read stays as it is, and fails later."""
        try:
            return replace(self, digest=digest_of(self.encoded().data))
        except InputError:
            return self

    def embedded(self) -> "Input":
        """With the file's bytes in place of its path, for a worker on another machine."""
        try:
            return replace(self, source=self.encoded())
        except InputError as error:
            return replace(self, source=error)

    def encoded(self) -> Encoded:
        if isinstance(self.source, InputError):
            raise self.source
        file = read_file(self.source) if isinstance(self.source, Path) else self.source
        # Otherwise the new image's scores would be stored as the old one's.
        if self.digest and digest_of(file.data) != self.digest:
            raise InputError(f"{self.name} changed while the run was under way; run again")
        return file

    def load(self, reading: Reading) -> Image:
        if self.is_file:
            return load(self.encoded(), reading)
        return load(self.source, reading, name=self.name)


def as_input(given: object, role: str, base: Path = Path()) -> Input:
    """A path, `sample:NAME`, or an array, which messages then call by its `role`."""
    if isinstance(given, str) and given.startswith(SAMPLE):
        return Input(sample_path(given.removeprefix(SAMPLE).strip()), given)
    if isinstance(given, str | os.PathLike):
        return Input.of(base / expand_home(os.fsdecode(given)))
    return Input(given, role)


def refuse_overwriting(images: Iterable[object], outputs: Sequence[Path]) -> None:
    for image, output in itertools.product(images, outputs):
        path = as_input(image, "").source
        if (
            isinstance(path, Path)
            and os.path.exists(path)
            and os.path.exists(output)
            and path.samefile(output)
        ):
            raise InputError(f"{output} is one of the input images; write somewhere else")


def expand_home(path: str) -> str:
    return f"{Path.home()}{path[1:]}" if path.startswith("~/") else path


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
