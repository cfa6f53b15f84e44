"""A run's files may be damaged or come from someone else, so each is checked before it is used."""

import os
from contextlib import suppress
from pathlib import Path, PurePath

from fusebench.images.formats.png import verified_size
from fusebench.report.runs import Folders


class RunFiles:
    """It finds the files that a record names. A run may have 200,000, so it works on strings."""

    def __init__(self, folders: Folders) -> None:
        self._is_indexed = not isinstance(folders, Path)
        self._folders = [folder.resolve() for folder in ([folders] if isinstance(folders, Path) else folders)]
        self._inside: dict[str, bool] = {}  # It says for each subfolder whether it is inside the run's.

    def find(self, path: str) -> tuple[str, str]:
        """Return the file's absolute path, and a fault if there is one."""
        index, path = path.split("/", 1) if self._is_indexed else ("0", path)
        folder = self._folders[int(index)]
        file = f"{folder}/{path}"
        with suppress(OSError, ValueError, RuntimeError):
            if not self._is_inside(folder, path):
                return file, "outside the run's folder"
            return file, "" if os.path.isfile(file) else "missing"
        return file, "damaged"

    def find_png(self, path: str) -> tuple[str, str, tuple[int, int]]:
        """Also return the width and height. The checksums are verified, but nothing is decoded."""
        file, fault = self.find(path)
        if not fault:
            with suppress(OSError), open(file, "rb") as opened:  # noqa: PTH123
                if (size := verified_size(opened)) and all(size):
                    return file, "", size[::-1]
        return file, fault or "damaged", (0, 0)

    def _is_inside(self, folder: Path, path: str) -> bool:
        parent, _, name = path.rpartition("/")
        if (key := f"{folder}/{parent}") not in self._inside:
            self._inside[key] = _leads_inside(folder, parent)
        is_plain = parent and self._inside[key] and "\\" not in name and name != ".."
        return bool(is_plain and not os.path.islink(f"{folder}/{path}")) or _leads_inside(folder, path)  # noqa: PTH114


def _leads_inside(folder: Path, path: str) -> bool:
    # The first test comes before any access, as Windows would look a UNC path up on the network.
    return not PurePath(path).anchor and (folder / path).resolve().is_relative_to(folder)
