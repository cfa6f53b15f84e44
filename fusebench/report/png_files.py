"""A quick check of a run's own PNG files, of which it may have 200,000."""

import os
import struct
import zlib
from contextlib import suppress
from pathlib import Path, PurePath

_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"


class PngFiles:
    """Those inside one folder, which may be damaged, or someone else's."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self._inside: dict[str, bool] = {}  # by subfolder

    def examine(self, path: str) -> tuple[tuple[int, int], str]:
        """The width and height, and a fault if there is one. `path` is relative to the folder."""
        file = f"{self.folder}/{path}"
        with suppress(OSError, ValueError, RuntimeError, struct.error):
            if not self._is_inside(path, file):
                return (0, 0), "outside the run's folder"
            if not os.path.isfile(file):
                return (0, 0), "missing"
            with open(file, "rb") as opened:  # noqa: PTH123
                if opened.read(len(_START)) == _START and _is_whole(data := _START + opened.read()):
                    width, height = struct.unpack_from(">II", data, len(_START))
                    return (width, height), "" if width and height else "damaged"
        return (0, 0), "damaged"

    def _is_inside(self, path: str, file: str) -> bool:
        parent, _, name = path.rpartition("/")
        if parent not in self._inside:
            self._inside[parent] = self._leads_inside(parent)
        is_plain = parent and self._inside[parent] and "\\" not in name and name != ".."
        return bool(is_plain and not os.path.islink(file)) or self._leads_inside(path)  # noqa: PTH114

    def _leads_inside(self, path: str) -> bool:
        # The first test comes before any access, as Windows would look a UNC path up on the network.
        return not PurePath(path).anchor and (self.folder / path).resolve().is_relative_to(self.folder)


def _is_whole(png: bytes) -> bool:
    """Whether every chunk, up to the last, has its checksum. Nothing is decoded."""
    start = 8
    while True:
        length, kind = struct.unpack_from(">I4s", png, start)
        end = start + 8 + length
        if struct.unpack_from(">I", png, end)[0] != zlib.crc32(png[start + 4 : end]):
            return False
        if kind == b"IEND":
            return True
        start = end + 4
