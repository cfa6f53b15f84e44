"""A cache of a scene's decoded images, in memory while there is room and then in a temporary file."""

import os
import shutil
import tempfile
import weakref
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from fusebench.core.caching import cached_property
from fusebench.images.image import Image

SPARE_DISK_BYTES = 5_000_000_000


class ImageCache:
    """A method passes over a stack several times, and decoding a frame can take as long as fusing it.

    Only 8-bit images go into the file: the others are floats, which are no quicker to read than to decode.
    """

    def __init__(self, max_bytes: float) -> None:
        self._free_bytes = max_bytes
        self._in_memory: dict[int, Image] = {}
        self._on_disk: dict[int, tuple[Image, int]] = {}  # the image without its pixels, and where they start

    def put(self, index: int, image: Image) -> None:
        """Keep the image, unless neither memory nor disk has room for it."""
        if image.data.nbytes <= self._free_bytes:
            self._in_memory[index] = image
            self._free_bytes -= image.data.nbytes
        elif image.data.dtype == np.uint8 and image.valid is None:
            with suppress(OSError):
                self._write(index, image)

    def get(self, index: int) -> Image | None:
        if index not in self._on_disk or not self._file:
            return self._in_memory.get(index)
        image, start = self._on_disk[index]
        self._file.seek(start)
        levels = np.fromfile(self._file, np.uint8, image.data.size)
        return replace(image, data=levels.reshape(image.data.shape))

    def _write(self, index: int, image: Image) -> None:
        if self._file and shutil.disk_usage(tempfile.gettempdir()).free > SPARE_DISK_BYTES:
            start = self._file.seek(0, os.SEEK_END)
            np.ascontiguousarray(image.data).tofile(self._file)
            blank = np.broadcast_to(np.uint8(0), image.data.shape)
            self._on_disk[index] = replace(image, data=blank), start

    @cached_property
    def _file(self) -> IO[bytes] | None:
        """The system removes this file, even if the process is killed."""
        if _is_in_memory(Path(tempfile.gettempdir()).resolve()):
            return None
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file


def _is_in_memory(folder: Path) -> bool:
    import psutil

    kinds = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    kind = next((kinds[path] for path in (folder, *folder.parents) if path in kinds), "")
    return kind in ("tmpfs", "ramfs")
