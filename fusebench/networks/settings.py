"""The settings that say how a network's inputs are prepared and how its output becomes an image."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fusebench.core.errors import InputError
from fusebench.core.parameters import Param, show


@dataclass(frozen=True, kw_only=True)
class NetworkSettings:
    """None of these can be read from a network, and a wrong one still gives a plausible image."""

    order: Annotated[
        tuple[float, ...] | None, Param("the sources' numbers, in the order of the network's inputs", min=1)
    ] = None
    channels: Annotated[
        Literal["luma", "rgb", "luma,rgb", "rgb,luma"], Param("what the network takes of each source")
    ] = "luma"
    scale: Annotated[
        Literal["unit", "signed", "byte", "imagenet", "stretch"],
        Param("0..1, −1..1, 0..255, ImageNet's mean and deviation, or each source's own range as 0..1"),
    ] = "unit"
    pad: Annotated[int, Param("the sides are padded to a multiple of this", min=1, max=4096)] = 1
    output_name: Annotated[
        str | None, Param("which output is the image, by name or by number from 1; the first if not given")
    ] = None
    output: Annotated[
        Literal["clip", "stretch"], Param("the output is clipped to the scale, or its own range is stretched")
    ] = "clip"
    colour_from: Annotated[
        int | Literal["grey"] | None, Param("the number of the source that gives its colour", min=1)
    ] = None
    rounding: Annotated[Literal["nearest", "truncate"], Param("how the image becomes integers")] = "nearest"

    def check(self, source_count: int) -> None:
        """Refuse settings that do not fit this number of sources."""
        numbers = tuple(range(1, source_count + 1))
        if self.order and tuple(sorted(self.order)) != numbers:
            raise InputError(f"order must name each source once, as in order={show(numbers[::-1])}")
        if isinstance(self.colour_from, int) and self.colour_from > source_count:
            raise InputError(f"colour_from is {self.colour_from}, but there are {source_count} sources")
        if "," in self.channels and source_count != 2:
            raise InputError(f"channels={self.channels} is for two sources, not {source_count}")

    def depths(self, source_count: int) -> list[int]:
        """Return the number of channels of each source, in the order of the network's inputs."""
        kinds = self.channels.split(",") if "," in self.channels else [self.channels] * source_count
        return [3 if kind == "rgb" else 1 for kind in kinds]

    def padded(self, size: tuple[int, int]) -> tuple[int, int]:
        """Return the height and width at which the network runs."""
        height, width = size
        return height + -height % self.pad, width + -width % self.pad
