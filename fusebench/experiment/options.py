"""The commands, the experiment file and Python share these options, under the same names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self, get_args

from fusebench.core.errors import InputError, quoted, unknown
from fusebench.images.aligning import Align
from fusebench.images.bands import parse_bands
from fusebench.images.ranges import parse_data_range
from fusebench.images.valid import parse_nodata
from fusebench.ops.bands.sensors import Protocol, parse_sensor
from fusebench.scenes.input_options import InputOptions, by_role, parse_region

PictureStorage = Literal["copy", "reference"]
_LONGEST_SIDE = 16384


@dataclass(frozen=True, kw_only=True)
class Options:
    """These are the options as the user gave them. None stands for one that was not given."""

    metrics: Sequence[str] = ()
    profile: str | None = None
    channels: str | None = None
    block_size: int | None = None
    require: Sequence[str] = ()
    strict: bool | None = None
    stack: str | None = None
    scenes: str | Sequence[str] | None = None
    datasets: str | Sequence[str] | None = None
    pictures: str | None = None
    size: str | None = None
    # The rest say how images are read.
    data_range: Any = None
    bands: Any = None
    nodata: Any = None
    orientation: str | None = None
    align: str | None = None
    region: Any = None
    sensor: Any = None
    protocol: str | None = None
    max_pixels: float | None = None
    max_frames: float | None = None

    @classmethod
    def taken_from(cls, flags: dict[str, Any]) -> Self:
        """Take the options out of a command's flags, which keep the rest."""
        return cls(**{field.name: flags.pop(field.name) for field in fields(cls) if field.name in flags})

    def over(self, others: Self) -> Self:
        """Return these options, filled from `others` where one was not given."""
        return replace(others, **{name: value for name, value in vars(self).items() if value is not None})

    def input_options(self) -> InputOptions:
        if self.protocol and self.sensor is None:
            raise InputError("--protocol is for pansharpening, and goes with --sensor")
        return InputOptions(
            data_range=by_role(self.data_range, parse_data_range),
            bands=by_role(self.bands, parse_bands),
            nodata=None if self.nodata is None else parse_nodata(self.nodata),
            orientation=one_of("orientation", self.orientation, ("exif", "stored")) or "exif",
            align=one_of("way to align", self.align, get_args(Align)),
            region=parse_region(self.region),
            sensor=None if self.sensor is None else parse_sensor(self.sensor),
            protocol=one_of("protocol", self.protocol, get_args(Protocol)),
            max_pixels=_limit("max_pixels", self.max_pixels, InputOptions.max_pixels),
            max_frames=_limit("max_frames", self.max_frames, InputOptions.max_frames),
        )


def one_of(kind: str, word: str | None, words: Sequence[str]) -> Any:
    if word is not None and word not in words:
        raise InputError(unknown(kind, str(word), words))
    return word


def parse_size(text: str | None) -> tuple[int, int] | None:
    """Read WIDTHxHEIGHT, and return the height and the width."""
    if text is None:
        return None
    found = re.fullmatch(r"\s*([0-9]{1,5})\s*[xX×*]\s*([0-9]{1,5})\s*", text)
    if not (found and all(1 <= int(side) <= _LONGEST_SIDE for side in found.groups())):
        raise InputError(f"the size must be WIDTHxHEIGHT, from 1 to {_LONGEST_SIDE}, not {quoted(text)}")
    return int(found[2]), int(found[1])


def _limit(name: str, given: float | None, default: int) -> int:
    if given is not None and not given >= 1:
        raise InputError(f"{name} must be at least 1, not {quoted(given)}")
    return default if given is None else int(min(given, 2**62))
