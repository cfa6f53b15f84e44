"""These checks look at a scene's sources, and hold whatever method is run."""

from collections.abc import Sequence

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.images.image import Image
from fusebench.scenes.doubts import colours, stacks
from fusebench.scenes.doubts.sampling import sample_pixels
from fusebench.scenes.doubts.tones import is_framed_in_black


def source_in_colour_map(source: Image) -> Diagnostic | None:
    """PET and SPECT slices, which lie on black, are fused in false colour by custom."""
    name = _colour_map_of(source)
    if name is None or is_framed_in_black(source.data):
        return None
    return doubt(
        "colour map",
        "its colours are those of {name}, so its brightness is not what was measured; "
        "give the grey or radiometric image",
        name=name,
    )


def out_of_register(frames: Sequence[Image]) -> Diagnostic | None:
    size = frames[0].size
    if min(size) < stacks.SMALLEST_SIDE:
        return None
    # The brackets of published benchmarks are up to three pixels apart, at some 350 pixels a side.
    if (pixels := stacks.drift(frames)) < min(max(1.5, min(size) / 80), 4):
        return None
    return doubt(
        "out of register",
        "its stack is about {pixels:.0f} pixels out of register, which blurs or doubles edges; "
        "line the frames up with `fusebench register --stack DIR -o OUT`",
        pixels=pixels,
    )


def wrong_order(sources: Sequence[Image], infrared: int) -> Diagnostic | None:
    """The source that a method takes for the infrared one has real colours, and the other has none."""
    taken, other = sources[infrared - 1], sources[2 - infrared]
    if taken.is_nearly_grey or _colour_map_of(taken) or is_framed_in_black(taken.data):
        return None
    if not (other.is_nearly_grey or _colour_map_of(other)):
        return None
    return doubt(
        "source order",
        "it takes source {taken} for the infrared image, but that is the colour picture; "
        "exchange the sources, or give the method infrared={other}",
        taken=infrared,
        other=3 - infrared,
    )


def _colour_map_of(source: Image) -> str | None:
    if not source.is_colour or not colours.may_be_mapped(pixels := sample_pixels(source.data)):
        return None
    if name := colours.colour_map_of(pixels):
        return f"the colour map {name}"
    return "a palette" if colours.has_own_palette(pixels) else None
