"""A run may have 200,000 PNG files, so they are checked without being decoded."""

import os
from contextlib import suppress
from pathlib import Path, PurePath

from fusebench.images.formats.png import verified_size


class PngFiles:
    """These are the files inside one folder, which may be damaged or come from someone else."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self._inside: dict[str, bool] = {}  # by subfolder

    def examine(self, path: str) -> tuple[tuple[int, int], str]:
        """Return the width and height, and a fault if there is one. `path` is relative to the folder."""
        file = f"{self.folder}/{path}"
        with suppress(OSError, ValueError, RuntimeError):
            if not self._is_inside(path, file):
                return (0, 0), "outside the run's folder"
            if not os.path.isfile(file):
                return (0, 0), "missing"
            with open(file, "rb") as opened:  # noqa: PTH123
                if (size := verified_size(opened)) and all(size):
                    return size[::-1], ""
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
