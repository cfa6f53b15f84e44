"""The lock on a run's folder. It ends with its process, however that ends."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fusebench.core.errors import InputError


def in_use(folder: Path) -> str:
    return f"{folder} is in use by another fusebench run; wait for it, or use another folder"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """On POSIX, SQLite's own lock is lost once any code in the process closes the file, as a backup would.

    This one belongs to its descriptor alone. On Windows SQLite's does too, and is enough.
    """
    if sys.platform == "win32":
        yield
        return
    import fcntl

    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"cannot open {folder}: {error.strerror}") from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # Some network shares cannot lock a folder. SQLite's lock still holds.
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise InputError(in_use(folder)) from None
        yield
    finally:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # A forked child would otherwise go on holding it.
        os.close(descriptor)
