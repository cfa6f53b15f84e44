"""fusebench register"""

from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options


@click.command("register", short_help="Line up a hand-held bracket or a focus stack.")
@click.option("--stack", required=True, metavar="PATH", help="A folder of frames, or a multi-page file.")
@click.option("-o", "--output", required=True, type=options.PATH, metavar="DIR", help="The frames go here.")
@click.option(
    "--model",
    type=click.Choice(["shift", "similarity", "homography"]),
    default="similarity",
    help="How frames may have moved. The default, similarity, is a shift, a turn and a change of scale.",
)
@click.option(
    "--to",
    type=click.IntRange(min=1),
    metavar="N",
    help="The frame that stays, from 1 (default: the middle).",
)
def command(stack: str, output: Path, model: Any, to: int | None) -> None:
    """Line up the frames of one camera, and cut them to the part that all of them show.

    The frames keep their bit depth and metadata, and transforms.json says how each was moved. A frame that
    cannot be lined up is named and left out, with exit code 3. This needs OpenCV.

    \b
    Example:
      fusebench register --stack bracket -o aligned
      fusebench fuse --stack aligned --method mertens -o fused.png
    """
    from fusebench.api.registering import register
    from fusebench.images.aligning import shown

    with console.progress_bar("registering") as progress:
        done = register(stack, output, model, to, progress)
    found = done.diagnostics
    console.notes(
        (each.text for each in found if not each.is_doubt), (each.text for each in found if each.is_doubt)
    )
    console.say(f"wrote {len(done.written)} frames of {shown(done.size)} to {output}")
    for cause in done.failures:
        console.say(f"failed: {cause}")
    if done.failures:
        raise click.exceptions.Exit(console.Exit.SOME_FAILED)
