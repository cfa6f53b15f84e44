"""For formats that can only be decoded from their start."""

import io
import zlib
from collections.abc import Callable, Generator
from typing import Any, BinaryIO, Generic, TypeVar

Frame = TypeVar("Frame")
PIECE = 1 << 16


class InOrder(Generic[Frame]):
    """Any frame of a generator: at once if it is the next or the same again, else by starting over."""

    def __init__(self, start: Callable[[], Generator[Frame, None, None]]) -> None:
        self._start = start
        self._frames: Generator[Frame, None, None] | None = None
        self._index = -1

    def __getitem__(self, index: int) -> Frame:
        if self._frames is None or index < self._index:
            self.close()
            self._frames, self._index = self._start(), -1
        try:
            while self._index < index:
                self._latest = next(self._frames)
                self._index += 1
        except BaseException as error:
            self.close()
            if isinstance(error, StopIteration):
                raise ValueError(f"it ends after frame {self._index + 1}") from None
            raise
        return self._latest

    def close(self) -> None:
        if self._frames is not None:
            self._frames.close()
            self._frames = None


class Inflated(io.RawIOBase):
    """The rest of a file, which is deflated, as a file that is never held in memory."""

    def __init__(self, file: BinaryIO, *, is_bare: bool = False) -> None:
        """`is_bare` is for data without zlib's header and checksum."""
        self._file, self._start = file, file.tell()
        self._bits = -zlib.MAX_WBITS if is_bare else zlib.MAX_WBITS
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
            packed = self._inflater.unconsumed_tail or self._file.read(PIECE)
            data = self._inflater.decompress(packed, min(len(buffer), 16 * PIECE))
            if not (packed or data or self._inflater.eof):
                raise ValueError("its end is missing")
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (self._position if whence == io.SEEK_CUR else 0)
        if target < self._position:
            self._rewind()
        while self._position < target and self.read(min(target - self._position, PIECE)):
            pass
        return self._position


def check_whole(stream: BinaryIO, end: int) -> None:
    """Go through a stream up to `end`, and a step further: a checksum is tested only there."""
    stream.seek(end - 1)
    if not stream.read(2):
        raise ValueError("a part of the pixels is missing")
