"""The checks on a fused image. Each takes a `Comparison`, and returns a doubt or None.

To add a check, write such a function and put it in a list at the end of this file. It runs on every result,
so it should look at samples, and do costly work only after a cheap test has fired. Measure its false alarms
with `benchmarks/doubts.py`.
"""

from collections.abc import Callable

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import counted
from fusebench.scenes.bands.checks import band_count
from fusebench.scenes.doubts import colours
from fusebench.scenes.doubts.comparison import Comparison
from fusebench.scenes.doubts.copies import is_copy
from fusebench.scenes.doubts.placement import IN_PLACE, UPRIGHT
from fusebench.scenes.doubts.sampling import band_means, sample_pixels
from fusebench.scenes.doubts.scene_mismatch import ANOTHER_SCENE, is_unrelated

Check = Callable[[Comparison], Diagnostic | None]


def copy_of_source(comparison: Comparison) -> Diagnostic | None:
    """The result is one source, although another source had something to add."""
    result, sources = comparison.result, comparison.sources.images
    copied = [is_copy(result, source) for source in sources]
    others = (source.data for source, same in zip(sources, copied, strict=True) if not same)
    if not any(copied) or all(levels.min() == levels.max() for levels in others):
        return None
    index = copied.index(True)
    return doubt(
        "a source",
        "it is source {number}{form}, with nothing of any other; "
        "check the order of the files, and which image the method saves",
        number=index + 1,
        form=" in grey" if sources[index].is_colour and not result.is_colour else "",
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
    if colours.is_swapped(chroma, sources.chromas):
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


def reversed_bands(comparison: Comparison) -> Diagnostic | None:
    source = max(comparison.sources.images, key=band_count)
    if band_count(comparison.result) != band_count(source):
        return None
    own, wanted = band_means(comparison.result.data), band_means(source.data)
    error, error_if_reversed = (np.abs(means - wanted).mean() for means in (own, own[::-1]))
    if error < 0.05 * np.abs(wanted).mean() or error_if_reversed > error / 4:
        return None
    return doubt(
        "band order",
        "its bands' means are those of {name} in reverse; save them in its order",
        name=source.name,
    )


def unrelated(comparison: Comparison) -> Diagnostic | None:
    """For a result, this doubt waits until the run has looked for a scene that it does fit."""
    if comparison.move is not None or not is_unrelated(comparison.picture, comparison.sources.pictures):
        return None
    return doubt(
        ANOTHER_SCENE, "it shares neither edges nor shading with any source; was it fused from other files?"
    )


PICTURE_CHECKS: list[Check] = [copy_of_source, shifted, flipped_or_turned, wrong_colours]
# The enlarged bands alone are pansharpening's usual baseline, so a copy of a source is no doubt there.
BAND_CHECKS: list[Check] = [shifted, flipped_or_turned, reversed_bands]
REFERENCE_CHECKS: list[Check] = [shifted, flipped_or_turned, unrelated]
