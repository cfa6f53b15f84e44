"""`fusebench fuse` fuses the images of one scene."""

from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options


@click.command("fuse", short_help="Fuse images into one.")
@click.argument("sources", nargs=-1, metavar="SOURCE SOURCE [SOURCE...]")
@options.stack_option
@click.option(
    "--method",
    required=True,
    metavar="NAME",
    help="See `fusebench list methods`. Parameters follow colons: dwt:rule=burt:levels=4.",
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=options.PATH,
    metavar="FILE",
    help="Its ending gives the format. A video or a volume goes into .mkv, .mp4, .tif, .nii.gz or a folder.",
)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="For random steps (default 0)."
)
@click.option(
    "--crf",
    type=click.IntRange(0, 51),
    metavar="N",
    help="Write a small, lossy H.264 video of this quality, such as 18. Without it, video is lossless.",
)
@options.colour_option
@options.image_options
@options.plugin_option
def command(
    sources: tuple[str, ...],
    method: str,
    output: Path,
    seed: int,
    crf: int | None,
    colour_from: int | None,
    **flags: Any,
) -> None:
    """Fuse registered images of one scene. The result has their bit depth.

    \b
    Examples:
      fusebench fuse near.png far.png --method focus_map -o sharp.png
      fusebench fuse ir.png vi.png --method onnx:model=net.onnx --colour-from 2 -o F.png
      fusebench fuse --stack exposures/ --method mertens -o fused.jpg
    """
    from fusebench.api.fusing import Fusion
    from fusebench.core.errors import InputError, cause_of
    from fusebench.experiment.options import Options

    fusion = Fusion(sources, method, {}, Options(**flags), seed, colour_from)
    try:
        fusion.save(output, crf)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        console.say(f"failed: {method}: {cause_of(error)}")
        raise click.exceptions.Exit(console.Exit.SOME_FAILED) from None
    console.notes(fusion.notes.notes, fusion.notes.doubts)
    if output.suffix.lower() in (".jpg", ".jpeg"):
        console.note("JPEG alters the pixels, and so the scores; .png keeps them")
    if flags["strict"] and fusion.notes.doubts:
        console.say("gate failed: --strict allows no doubt")
        raise click.exceptions.Exit(console.Exit.GATE_FAILED)
