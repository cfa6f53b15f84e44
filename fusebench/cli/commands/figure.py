"""fusebench figure"""

from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options, style_options


@click.command("figure", short_help="Make a paper's figure of sources and results from a run's folder.")
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option(
    "-o", "--output", type=options.PATH, required=True, metavar="FILE", help="A .pdf, .png or .svg."
)
@click.option(
    "--scenes",
    multiple=True,
    metavar="NAMES",
    help="Which, in order, comma-separated (default: what fits a page).",
)
@click.option("--methods", multiple=True, metavar="NAMES", help="Which, in order (default: all).")
@click.option("--sources", metavar="NUMBERS", help="Which, counted from 1, or none (default: all).")
@click.option(
    "--zoom",
    "zooms",
    multiple=True,
    metavar="[SCENE=]X,Y,W,H",
    help="A box to enlarge, in pixels from the top left, or auto: where results differ most. Repeatable.",
)
@click.option(
    "--insets",
    type=click.Choice(["corner", "below"], case_sensitive=False),
    help="Where the enlarged boxes go (default: one in a corner, several below).",
)
@click.option("--show", multiple=True, metavar="METRICS", help="Print these values under each result.")
@click.option("--columns", type=click.IntRange(min=1), metavar="N", help="Wrap each scene at N pictures.")
@style_options.source_names_option
@click.option(
    "--rename", "renames", multiple=True, metavar="METHOD=NAME", help="Caption a method so; repeatable."
)
@style_options.style_options
@style_options.headings("papers")
def command(
    folder: Path,
    output: Path,
    width: str | None,
    font: str | None,
    font_size: float | None,
    headings: str,
    **choices: Any,
) -> None:
    """Set sources and results side by side: a row to a scene, or one scene as a grid.

    DIR is the folder that --out named. The figure is a page wide, unless --width says otherwise.
    With --zoom auto, the boxes chosen are printed as options, for the next time.

    \b
    Examples:
      fusebench figure results -o figure.pdf --zoom auto
      fusebench figure results -o figure.pdf --scenes 01,17 --methods SDNet,Ours --show qabf \\
          --zoom 01=120,80,60,45 --zoom 17=auto --width column
    """
    from fusebench.core.files import write_atomically
    from fusebench.report.figure.contents import Choices
    from fusebench.report.figure.making import format_of, make_figure
    from fusebench.store.folder import RunFolder

    form, style = format_of(output), style_options.style_of(width, font, font_size, headings)
    with RunFolder.open(folder) as opened:
        figure = make_figure(opened.read(), folder, Choices(**choices), style, form)
    write_atomically(output, figure.data)
    for note in figure.notes:
        console.note(note.text)
    console.emit_lines(filter(None, [figure.zooms]))
    console.say(f"saved {output}: {figure.extent}")
