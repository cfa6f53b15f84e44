"""The options that commands and the API share. In `run`, they override the experiment file's keys."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, cast, get_args

from fusebench.core.errors import InputError, quoted, unknown
from fusebench.images.aligning import Align
from fusebench.images.ranges import parse_data_range
from fusebench.images.reading import Reading
from fusebench.scenes.scene import Handling


@dataclass(frozen=True, kw_only=True)
class Options:
    metrics: Sequence[str] = ()
    profile: str | None = None
    channels: str | None = None
    block_size: int | None = None
    data_range: Any = None
    align: str | None = None
    max_pixels: int | None = None
    require: Sequence[str] = ()

    @classmethod
    def taken_from(cls, flags: dict[str, Any]) -> Self:
        """The options among a command's flags, which keep the rest."""
        return cls(**{field.name: flags.pop(field.name) for field in fields(cls)})

    def handling(self) -> Handling:
        if self.align is not None and self.align not in get_args(Align):
            raise InputError(unknown("way to align", self.align, get_args(Align)))
        limit = Reading.max_pixels if self.max_pixels is None else self.max_pixels
        if not limit >= 1:
            raise InputError(f"max_pixels must be at least 1, not {quoted(limit)}")
        data_range = None if self.data_range is None else parse_data_range(self.data_range)
        return Handling(Reading(data_range, limit), cast(Align | None, self.align))
