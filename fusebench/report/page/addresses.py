"""A small run's page holds its pictures. A large run's page loads each from a file."""

from pathlib import Path
from urllib.parse import quote

from fusebench.report.gallery import Gallery, each_picture
from fusebench.report.page.assets import embedded
from fusebench.report.pictures import Picture, file_for_browser, png_of
from fusebench.store.folder import RunFolder

_MAX_EMBEDDED = 16_000_000  # With more bytes of pictures, the page would be slow to open.
_MAX_HELD = 20_000  # It holds no more pictures than this, however small they are.


class Addresses:
    """It gives the address of each picture, for a page in `folder` that already holds `used` bytes."""

    def __init__(self, gallery: Gallery, folder: RunFolder, used: int) -> None:
        self._folder, self._prefix = folder, f"{folder.path.resolve()}/"
        self._held = _read_if_small(gallery, _MAX_EMBEDDED - used)

    @property
    def are_embedded(self) -> bool:
        return self._held is not None

    def of_picture(self, picture: Picture) -> str | None:
        if picture.fault:
            return None
        if self._held is not None:
            return embedded(self._held[picture.path])
        if not (file := file_for_browser(picture)):
            return self._copy(picture.path, png_of(picture))
        return (
            quote(file.removeprefix(self._prefix)) if file.startswith(self._prefix) else Path(file).as_uri()
        )

    def of_annotation(self, picture: Picture) -> str | None:
        if not picture.annotation:
            return None
        data, suffix = picture.annotation.overlay(picture.size)
        return (
            embedded(data, suffix)
            if self.are_embedded
            else self._copy(picture.annotation.path + suffix, data)
        )

    def _copy(self, path: str, data: bytes) -> str:
        self._folder.write(f"report/{path}", data)
        return quote(f"report/{path}")


def _read_if_small(gallery: Gallery, room: int) -> dict[str, bytes] | None:
    """Return all the pictures by their paths, if their bytes fit the room."""
    pictures = [picture for picture in each_picture(gallery) if not picture.fault]
    if len(pictures) > _MAX_HELD:
        return None
    held = {}
    for picture in pictures:
        held[picture.path] = png_of(picture)
        if (room := room - len(held[picture.path])) < 0:
            return None
    return held
