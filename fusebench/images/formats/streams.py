"""These helpers serve formats that can only be decoded from their start."""

import io
import zlib
from collections import deque
from collections.abc import Callable, Generator
from typing import Any, BinaryIO, Generic, TypeVar

Frame = TypeVar("Frame")
BUFFER_BYTES = 1 << 16


class SequentialFrames(Generic[Frame]):
    """This gives any frame of a generator. Going back beyond the `keep` latest ones starts it again."""

    def __init__(self, start: Callable[[], Generator[Frame, None, None]], keep: int = 1) -> None:
        self._start = start
        self._frames: Generator[Frame, None, None] | None = None
        self._latest: deque[Frame] = deque(maxlen=keep)
        self._index = -1

    def __getitem__(self, index: int) -> Frame:
        if self._frames is None or index <= self._index - len(self._latest):
            self.close()
            self._frames, self._index = self._start(), -1
        try:
            while self._index < index:
                self._latest.append(next(self._frames))
                self._index += 1
        except BaseException as error:
            self.close()
            if isinstance(error, StopIteration):
                raise ValueError(f"it ends after frame {self._index + 1}") from None
            raise
        return self._latest[index - self._index - 1]

    def close(self) -> None:
        self._latest.clear()
        if self._frames is not None:
            self._frames.close()
            self._frames = None


class ZlibReader(io.RawIOBase):
    """This reads the deflated rest of a file as a stream, without holding it in memory."""

    def __init__(self, file: BinaryIO, *, is_raw: bool = False) -> None:
        """`is_raw` is for data without zlib's header and checksum."""
        self._file, self._start = file, file.tell()
        self._bits = -zlib.MAX_WBITS if is_raw else zlib.MAX_WBITS
        self._rewind()

    def _rewind(self) -> None:
        self._file.seek(self._start)
        self._inflater, self._position = zlib.decompressobj(self._bits), 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._file.read(BUFFER_BYTES)
            data = self._inflater.decompress(packed, min(len(buffer), 16 * BUFFER_BYTES))
            if not (packed or data or self._inflater.eof):
                raise ValueError("its end is missing")
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (self._position if whence == io.SEEK_CUR else 0)
        if target < self._position:
            self._rewind()
        while self._position < target and self.read(min(target - self._position, BUFFER_BYTES)):
            pass
        return self._position


def check_complete(stream: BinaryIO, end: int) -> None:
    """Read a stream up to `end` and one byte further, since its checksum is tested only there."""
    stream.seek(end - 1)
    if not stream.read(2):
        raise ValueError("a part of the pixels is missing")
