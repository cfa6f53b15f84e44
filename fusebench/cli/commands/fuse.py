"""fusebench fuse"""

from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options


@click.command("fuse", short_help="Fuse images into one.")
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE SOURCE [SOURCE...]")
@click.option(
    "--method",
    required=True,
    metavar="NAME",
    help="See `fusebench list methods`. Parameters follow colons: dwt:rule=burt:levels=4.",
)
@click.option(
    "-o", "--output", required=True, type=options.PATH, metavar="FILE", help="Its ending gives the format."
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
    """
    import numpy as np

    from fusebench.api.fusing import fuse_scene
    from fusebench.core.errors import InputError, cause_of
    from fusebench.core.files import write_atomically
    from fusebench.experiment.options import Options
    from fusebench.images.writing import encode
    from fusebench.scenes.inputs import refuse_overwriting

    encode(np.zeros((1, 1), np.uint8), output.suffix)  # refuses an unknown ending before the work
    refuse_overwriting(sources, [output])
    try:
        fused, notes = fuse_scene(sources, method, {}, Options(**flags).handling(), seed)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        console.say(f"failed: {method}: {cause_of(error)}")
        raise click.exceptions.Exit(console.Exit.SOME_FAILED) from None
    write_atomically(output, encode(fused, output.suffix))
    for note in notes:
        console.note(note)
    if output.suffix.lower() in (".jpg", ".jpeg"):
        console.note("JPEG alters the pixels, and so the scores; .png keeps them")
