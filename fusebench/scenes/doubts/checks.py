"""These checks look at a fused image. Each takes a `Comparison`, and returns a doubt or None.

To add a check, write such a function and put it in a list at the end of this file. It runs on every result,
so it should look at samples, and do costly work only after a cheap test has fired. Measure its false alarms
with `benchmarks/doubts.py`.
"""

from collections.abc import Callable

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import counted
from fusebench.scenes.bands.checks import band_count
from fusebench.scenes.doubts import bands, colours, tones
from fusebench.scenes.doubts.comparison import Comparison
from fusebench.scenes.doubts.copies import is_copy
from fusebench.scenes.doubts.placement import IN_PLACE, SMALLEST_SIDE, UPRIGHT
from fusebench.scenes.doubts.sampling import choose_evenly, sample_pixels
from fusebench.scenes.doubts.scene_mismatch import ANOTHER_SCENE, is_unrelated

Check = Callable[[Comparison], Diagnostic | None]


def copy_of_source(comparison: Comparison) -> Diagnostic | None:
    """The result is one source, although another source had something to add."""
    result, sources = comparison.result, comparison.sources.images
    copied = [is_copy(result, source) for source in sources]
    form = ""
    if not any(copied) and (index := comparison.compressed_source) is not None:
        copied[index], form = True, ", compressed again"
    others = (source.data for source, same in zip(sources, copied, strict=True) if not same)
    if not any(copied) or all(levels.min() == levels.max() for levels in others):
        return None
    index = copied.index(True)
    return doubt(
        "a source",
        "it is source {number}{form}, with nothing of any other; "
        "check the order of the files, and which image the method saves",
        number=index + 1,
        form=" in grey" if sources[index].is_colour and not result.is_colour else form,
    )


def shifted(comparison: Comparison) -> Diagnostic | None:
    move = comparison.move
    if move is None or move.turn != UPRIGHT or move == IN_PLACE:
        return None
    axes = (move.right, "right", "left"), (move.down, "down", "up")
    steps = [f"{counted(abs(by), 'pixel')} {forward if by > 0 else back}" for by, forward, back in axes if by]
    return doubt(
        "shifted",
        "against the sources it is shifted {distance}; "
        "was it padded or cropped on one side? Cut it so that it lines up with them",
        distance=" and ".join(steps),
    )


def flipped_or_turned(comparison: Comparison) -> Diagnostic | None:
    move = comparison.move
    if move is None or move.turn == UPRIGHT:
        return None
    remedy = "were its axes reversed or exchanged on saving? Save it the same way up as they are"
    if any(image.metadata.turned > 1 for image in (*comparison.sources.images, comparison.result)):
        remedy = "the program that made it may have ignored an EXIF rotation; give --orientation stored"
    return doubt("flipped or turned", "against the sources it is {turn}; " + remedy, turn=move.turn)


def wrong_colours(comparison: Comparison) -> Diagnostic | None:
    """The result's colours follow no source's, as red and blue are swapped or a colour map was applied."""
    if not comparison.result.is_colour:
        return None
    pixels, sources = sample_pixels(comparison.result.data), comparison.sources
    chroma = colours.chroma(pixels)
    if any(colours.follows(chroma, source) for source in sources.chromas):
        return None
    if colours.is_ycbcr(pixels, sources.chromas):
        return doubt(
            "ycbcr", "its channels are Y, Cb and Cr, not red, green and blue; convert it to RGB before saving"
        )
    if colours.is_swapped(chroma, sources.chromas) and not comparison.is_negative:
        return doubt(
            "red and blue",
            "its red and blue are swapped against the sources, as when OpenCV's BGR is saved as RGB; "
            "give --bands fused=3,2,1",
        )
    name = colours.colour_map_of(pixels)
    if name is None or name in map(colours.colour_map_of, sources.colour_samples):
        return None
    return doubt(
        "colour map",
        "its colours are those of the colour map {name}, as when plt.imsave is given a grey image; "
        "save the grey levels themselves, with Pillow or imageio",
        name=name,
    )


def wrong_levels(comparison: Comparison) -> Diagnostic | None:
    """The network's output was brought to 8 bits in the wrong way. Each way hides the ones after it."""
    if min(comparison.result.size) < SMALLEST_SIDE or comparison.move != IN_PLACE:
        return None
    own, sources = comparison.tones, comparison.sources
    if tones.has_wrapped(comparison.result.data, [image.data for image in choose_evenly(sources.images)]):
        return doubt(
            "wrapped",
            "its levels leap between white and black where the sources are smooth, as when values "
            "overflow 8 bits; clip them to 0..255 before converting to uint8",
        )
    if comparison.is_negative:
        return doubt("negative", "it is a negative of its sources; save 255 minus its levels")
    if tones.is_washed_out(own, sources.tones):
        return doubt(
            "washed out",
            "it has no level below mid-grey, as when an output in 0..1 is taken for -1..1; "
            "save 255·x, not 255·(x + 1)/2",
        )
    if share := tones.lost_shadows(own, sources.tones):
        return doubt(
            "lost shadows",
            "{share:.0%} of it is black where the sources are not, as when an output in -1..1 is clipped "
            "to 0..1; save 255·(x + 1)/2",
            share=share,
        )
    background = sources.background
    if background is not None and (level := tones.raised_level(comparison.result.data, background)):
        return doubt(
            "raised background",
            "{share:.0%} of the scene is black in all sources, but about {level:.0f} in the result, which "
            "moves ssim, en, ce, qcb and scd most; set it to 0 there, or score a --region within the subject",
            share=float(background.mean()),
            level=level,
        )
    return None


def band_order(comparison: Comparison) -> Diagnostic | None:
    source = max(comparison.sources.images, key=band_count)
    if band_count(comparison.result) != band_count(source) or comparison.move != IN_PLACE:
        return None
    if (order := bands.order_of(comparison.result.data, source.data)) is None:
        return None
    return doubt(
        "band order",
        "its bands are those of {name} in {how}; give --bands fused={order}",
        name=source.name,
        how="reverse" if order == sorted(order, reverse=True) else "another order",
        order=",".join(str(index + 1) for index in order),
    )


def unrelated(comparison: Comparison) -> Diagnostic | None:
    """For a result, this doubt waits until the run has looked for a scene that it does fit."""
    if comparison.move is not None or not is_unrelated(comparison.picture, comparison.sources.pictures):
        return None
    return doubt(
        ANOTHER_SCENE, "it shares neither edges nor shading with any source; was it fused from other files?"
    )


PICTURE_CHECKS: list[Check] = [copy_of_source, shifted, flipped_or_turned, wrong_colours, wrong_levels]
# The enlarged bands alone are pansharpening's usual baseline, so a copy of a source is no doubt there.
BAND_CHECKS: list[Check] = [shifted, flipped_or_turned, band_order]
REFERENCE_CHECKS: list[Check] = [shifted, flipped_or_turned, unrelated]
