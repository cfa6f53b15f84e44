"""Reading and writing whole files, with the system's errors turned into clear refusals."""

# With very many small files, pathlib costs as much as the system does.
# ruff: noqa: PTH103, PTH105, PTH108, PTH116, PTH118, PTH120, PTH123

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fusebench.core.errors import InputError, quoted

DRAFTS = ".fusebench-*.tmp"  # Files have such names while they are being written.

_SMALL_BYTES = 2**24
_BINARY = getattr(os, "O_BINARY", 0)  # Windows would translate line ends.

_WRITE_CAUSES = {
    errno.ENOSPC: "the disk is full; free some space",
    errno.EDQUOT: "the disk quota is used up; free some space",
    errno.EROFS: "the disk is read-only; choose another folder",
    errno.EACCES: "permission denied; make the folder writable or choose another",
    errno.EISDIR: "it is a folder; choose another name",
    errno.EEXIST: "a part of its path is a file, not a folder; choose another folder",
    errno.ENOTDIR: "a part of its path is a file, not a folder; choose another folder",
}


@contextmanager
def opened(path: Path, *, max_bytes: int) -> Iterator[BinaryIO]:
    """Open a user's file for reading. Pipes and devices are refused, as they may never end."""
    if not is_valid_path(str(path)):
        raise InputError(f"{quoted(path)} is not a valid path")
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder; give a file")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is a pipe or a device; save its content to a file first")
        if status.st_size > max_bytes:
            raise InputError(
                f"{path} is too large: {status.st_size:,} bytes, over the limit of {max_bytes / 1e6:,g} MB"
            )
        with path.open("rb") as file:
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: no such file; {nearest_entry(path)}") from None
    except OSError as error:
        raise unreadable(path, error) from None
    except MemoryError:
        raise InputError(f"{path} does not fit in the memory that is free") from None


def read_bytes(path: Path, *, max_bytes: int) -> bytes:
    if (data := small_file(path)) is not None and len(data) <= max_bytes:
        return data
    with opened(path, max_bytes=max_bytes) as file:
        return file.read()


def small_file(path: Path | str) -> bytes | None:
    """Return a small, ordinary file's content, or else None. It is quick, as a run may read a million."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode) or status.st_size > _SMALL_BYTES:
            return None
        descriptor = os.open(path, os.O_RDONLY | _BINARY)
        try:
            data = os.read(descriptor, status.st_size + 1)
        finally:
            os.close(descriptor)
    except (OSError, ValueError):
        return None
    return data if len(data) == status.st_size else None


def is_valid_path(text: str) -> bool:
    try:
        return bool(text) and b"\0" not in os.fsencode(text)
    except UnicodeError:
        return False


def unreadable(path: object, error: OSError) -> InputError:
    remedy = "; make it readable" if isinstance(error, PermissionError) else ""
    return InputError(f"cannot read {path}: {_cause(error)}{remedy}")


def nearest_entry(path: Path) -> str:
    """Suggest a remedy for a path that does not exist."""
    from difflib import get_close_matches

    try:
        if path.is_symlink():
            return f"it is a link to {path.readlink()}, which is missing"
        names = {entry.name.casefold(): entry.name for entry in path.parent.iterdir()}
    except (OSError, ValueError):
        names = {}
    nearest = get_close_matches(path.name.casefold(), names, n=1, cutoff=0.7)
    return f"did you mean {quoted(names[nearest[0]])}?" if nearest else "check the path"


def write_atomically(path: Path, data: bytes) -> None:
    with drafted(path) as file:
        file.write(data)


@contextmanager
def drafted(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is whole. Any missing folders are made."""
    draft = os.path.join(os.path.dirname(path), DRAFTS.replace("*", os.urandom(6).hex()))
    try:
        if os.path.exists(path) and not (path.is_file() or path.is_dir()):
            raise InputError(f"cannot write {path}: it is a pipe or a device; give a file")
        with _created(draft) as file:
            yield file
        os.replace(draft, path)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(draft)
        if not isinstance(error, OSError):
            raise
        cause = _WRITE_CAUSES.get(error.errno or 0) or _cause(error)
        raise InputError(f"cannot write {path}: {cause}") from None


def _created(name: str) -> BinaryIO:
    try:
        return open(name, "x+b", buffering=2**16)
    except FileNotFoundError:
        os.makedirs(os.path.dirname(name), exist_ok=True)
        return open(name, "x+b", buffering=2**16)


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
