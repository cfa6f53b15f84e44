"""This module opens sources of any kind, and keeps a clip's file open from one frame to the next."""

import atexit
import io
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fusebench.core.caching import cached
from fusebench.core.errors import InputError
from fusebench.core.files import opened
from fusebench.images import formats
from fusebench.images.arrays import array_header, as_array
from fusebench.images.raster import Header, Unsupported

MAX_FILE_BYTES = 2_000_000_000  # of one image; a group is read a frame at a time, and may be larger

_Key = tuple[int, Hashable]  # the process and the file

# A file stays open while one of its frames is among the last 100 that were read. Many clips can then be
# read side by side, and finished ones are soon closed.
_recent: deque[tuple[_Key, int]] = deque(maxlen=100)
_open: dict[_Key, tuple[Header, ExitStack]] = {}
_results: dict[Hashable, Any] = {}
_MAX_RESULTS = 4096
_lock = threading.Lock()  # It guards `_recent` and `_open`. A file that is being read is in neither.


def _renew_lock() -> None:
    """A forked child would wait for ever for a lock that another thread of its parent held."""
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)

T = TypeVar("T")


@dataclass(frozen=True)
class EncodedFile:
    """This holds a file's bytes, for a worker that cannot see the file."""

    name: str
    data: bytes = field(repr=False)


def _identity_of(source: object) -> Hashable | None:
    """Return a value that changes whenever the file's content does, or None if the source is no file."""
    if isinstance(source, EncodedFile):
        return len(source.data), hash(source.data)
    if isinstance(source, str | os.PathLike):
        with suppress(OSError, ValueError):
            status = Path(source).stat()
            version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
            return Path(source).absolute(), version
    return None


@contextmanager
def header_of(source: object, array: str | None, frame: int | None = None) -> Iterator[Header]:
    """Yield the source's header, which can decode within the block.

    The file stays open afterwards if `frame` is given and is not its last.
    """
    identity = None if frame is None else _identity_of(source)
    key = os.getpid(), (identity, array)  # A forked process must not move its parent's place in a file.
    with _lock:
        kept = _open.pop(key, None)
    with ExitStack() as stack:
        if kept:
            header = kept[0]
            stack.enter_context(kept[1])
        else:
            header = _opened(source, array, stack)
        with _decoder_errors():
            yield header
        if identity is not None and frame is not None and frame + 1 < header.frames:
            _keep(key, frame, header, stack.pop_all())


def cached_for_file(source: object, question: Hashable, find: Callable[[], T]) -> T:
    """Cache the result of a pass over all frames, for as long as the file stays the same."""
    key = _identity_of(source), question
    if key[0] is None:
        return find()
    if len(_results) >= _MAX_RESULTS:
        _results.clear()
    return cached(_results, key, find)


@atexit.register
def close_files() -> None:
    """Close the files that were not read to their end, and clear the cached results."""
    _results.clear()
    with _lock:
        _recent.clear()
        _close_idle()


def _keep(key: _Key, frame: int, header: Header, stack: ExitStack) -> None:
    with _lock:
        if key in _open:  # Another thread has opened the same file meanwhile.
            _open[key][1].close()
        _open[key] = header, stack
        if (key, frame) not in _recent:
            _recent.append((key, frame))
        _close_idle()


def _close_idle() -> None:
    for key in _open.keys() - {key for key, _ in _recent}:
        if key[0] == os.getpid():
            _open.pop(key)[1].close()


def _opened(source: object, array: str | None, stack: ExitStack) -> Header:
    if isinstance(source, str | os.PathLike):
        return _opened_path(Path(source), array, stack)
    with _decoder_errors():
        if isinstance(source, EncodedFile):
            header = formats.read_header(io.BytesIO(source.data), array)
        elif "PIL.Image" in sys.modules and isinstance(source, sys.modules["PIL.Image"].Image):
            from fusebench.images.formats import pillow

            data = pillow.file_behind(source)
            header = formats.read_header(io.BytesIO(data)) if data else pillow.header_of(source)
        else:
            values = as_array(source)
            header = array_header(values.shape, values.dtype, lambda: values)
    stack.callback(header.close)
    return header


def _opened_path(path: Path, array: str | None, stack: ExitStack) -> Header:
    if os.path.isdir(path):  # noqa: PTH112 (pathlib raises on a name that is too long)
        with _decoder_errors():
            header = formats.folder_header(path)
    else:
        file = stack.enter_context(opened(path, max_bytes=sys.maxsize))
        with _decoder_errors():
            header = formats.read_header(file, array)
    stack.callback(header.close)
    if header.frames == 1 and array is None and (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise Unsupported(
            f"it is too large: {size:,} bytes, over the limit of {MAX_FILE_BYTES:,} for one image"
        )
    return header


@contextmanager
def _decoder_errors() -> Iterator[None]:
    """Turn a decoder's error, of whatever type, into one message."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (Unsupported, InputError, MemoryError, ImportError):
        raise
    except Warning as warning:
        raise Unsupported(
            f"its decoder warns of a flaw, and this program makes a {type(warning).__name__} an error"
        ) from None
    except Exception as error:
        detail = " ".join(str(error).split())[:80] or type(error).__name__
        raise Unsupported(
            f"the image is truncated or damaged ({detail}); save or copy it again", "unreadable"
        ) from None
