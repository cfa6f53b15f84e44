"""fusebench fuse"""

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
    help="Its ending gives the format. A clip or volume goes into .tif, .nii.gz, or a folder.",
)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="N", help="For random steps (default 0)."
)
@options.image_options
@options.plugin_option
def command(sources: tuple[str, ...], method: str, output: Path, seed: int, **flags: Any) -> None:
    """Fuse registered images of one scene. The result has their bit depth.

    \b
    Examples:
      fusebench fuse near.png far.png --method focus_map -o sharp.png
      fusebench fuse A.png B.png --method dwt:rule=signal_ratio:threshold=0.6 -o F.png
      fusebench fuse --stack exposures/ --method mertens -o fused.jpg
    """
    from fusebench.api.fusing import Fusion
    from fusebench.core.errors import InputError, cause_of
    from fusebench.experiment.options import Options

    fusion = Fusion(sources, method, {}, Options(**flags), seed)
    try:
        fusion.save(output)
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
