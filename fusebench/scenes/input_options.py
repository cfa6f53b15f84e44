"""The options that say how a scene's images are read and aligned. Some are given for each role."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np

from fusebench.core.caching import cached_property
from fusebench.core.errors import InputError, counted, quoted
from fusebench.core.parameters import show
from fusebench.images.aligning import Align, blank, require_same_size
from fusebench.images.bands import Bands
from fusebench.images.image import Image
from fusebench.images.ranges import DataRange
from fusebench.images.reading import ReadOptions
from fusebench.images.valid import Box
from fusebench.ops.bands.sensors import Protocol, Sensor
from fusebench.scenes.inputs import Input

Setting = TypeVar("Setting")

FUSED, REFERENCE, OTHERS = "fused", "reference", "others"  # a source's role is its number, from 1
SAVED = "ours"  # a result that we saved: it has the fused image's range, and nothing else to undo


@dataclass(frozen=True, kw_only=True)
class InputOptions:
    data_range: dict[str, DataRange] = field(default_factory=dict)  # by role
    bands: dict[str, Bands] = field(default_factory=dict)  # by role
    nodata: float | None = None
    orientation: Literal["exif", "stored"] = "exif"
    align: Align | None = None
    region: Box | Literal["valid"] | None = None
    sensor: Sensor | None = None
    protocol: Protocol | None = None
    max_pixels: int = ReadOptions.max_pixels
    max_frames: int = ReadOptions.max_frames

    @property
    def keeps_bands(self) -> bool:
        """Whether images are taken with all their bands, in their own units."""
        return self.sensor is not None or "all" in self.bands.values()

    def reading(self, role: str) -> ReadOptions:
        if role == SAVED:
            fused = self.reading(FUSED)
            return replace(fused, bands=None, nodata=None)
        return ReadOptions(
            data_range=self.data_range.get(role, self.data_range.get(OTHERS)),
            bands=self.bands.get(role, self.bands.get(OTHERS)),
            own_units=self.keeps_bands,
            nodata=self.nodata,
            orientation=self.orientation,
            max_pixels=self.max_pixels,
            max_frames=self.max_frames,
            role=role,
            is_range_shared=role not in self.data_range,
        )

    @cached_property
    def signature_fields(self) -> dict[str, str]:
        """The settings that can change a value, for signatures and cache keys."""
        settings = {
            "align": self.align,
            "bands": _format_roles(self.bands),
            "data_range": _format_roles(self.data_range),
            "nodata": None if self.nodata is None else show(self.nodata),
            "orientation": self.orientation != "exif" and self.orientation,
            "protocol": self.protocol == "reduced" and self.protocol,
            "region": self.region and _format(self.region),
            "sensor": self.sensor and str(self.sensor),
        }
        return {name: value for name, value in settings.items() if value}

    @cached_property
    def key_fields(self) -> dict[str, str]:
        """The settings as the store's keys have them. Since 0.3, isolated NaN pixels are filled."""
        return self.signature_fields | ({"gaps": "filled"} if self.nodata and np.isnan(self.nodata) else {})

    def check_sizes(self, inputs: Iterable[tuple[Input, str]]) -> None:
        """Refuse, from the headers alone, files that cannot be read or cannot be laid over one another."""
        infos = [(item.file_name, item.read_info(self.reading(role))) for item, role in inputs]
        blanks = [
            blank(Image(np.empty(0), name, metadata=info.metadata), info.size) for name, info in infos if info
        ]
        if blanks and not (self.keeps_bands or self.align):
            require_same_size(blanks)

    def check_roles(self, sources: int, *, has_reference: bool) -> None:
        """Refuse an option for an image that is not there, as it is probably a mistake."""
        for role in [*self.data_range, *self.bands]:
            if role.isdecimal() and int(role) > sources:
                raise InputError(
                    f"an option is given for source {role}, but there are {counted(sources, 'source')}"
                )
            if role == REFERENCE and not has_reference:
                raise InputError("an option is given for the reference, but there is none")


def by_role(given: Any, parse: Callable[[Any], Setting]) -> dict[str, Setting]:
    """Parse one value for all images, a mapping from roles, or texts such as '2=0:8'."""
    if given is None:
        return {}
    if isinstance(given, str) and "=" in given:
        given = given.split(";")
    if isinstance(given, list | tuple) and any(isinstance(each, str) and "=" in each for each in given):
        given = roles_in([str(each) for each in given])
    if not isinstance(given, Mapping):
        return {OTHERS: parse(given)}
    return {_role(str(role)): parse(value) for role, value in given.items()}


def roles_in(texts: Sequence[str]) -> dict[str, str]:
    """Split repeated flags, each of which is `ROLE=VALUE` or a bare value for the other roles."""
    return {role or OTHERS: value for role, _, value in (text.rpartition("=") for text in texts)}


def parse_region(given: Any) -> Box | Literal["valid"] | None:
    if given is None:
        return None
    text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    if text.strip().casefold() == "valid":
        return "valid"
    numbers = re.fullmatch(",".join([r"\s*([0-9]{1,9})\s*"] * 4), text)
    if not numbers or not (int(numbers[3]) and int(numbers[4])):
        raise InputError(
            f"the region must be valid, or X,Y,W,H in pixels from the top left, not {quoted(text)}"
        )
    return Box(*map(int, numbers.groups()))


def _role(text: str) -> str:
    role = text.strip().casefold()
    if re.fullmatch("0*[1-9][0-9]{0,5}", role):
        return str(int(role))
    if role not in (FUSED, REFERENCE, OTHERS):
        raise InputError(
            f"unknown role {quoted(text)}; give a source's number from 1, fused, reference or others"
        )
    return role


def _format_roles(settings: Mapping[str, object]) -> str:
    """Write settings as the flags have them, such as '255;1=-160:240;fused=1'."""
    roles = sorted(settings, key=lambda role: (role != OTHERS, len(role), role))
    return ";".join(f"{'' if role == OTHERS else f'{role}='}{_format(settings[role])}" for role in roles)


def _format(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
