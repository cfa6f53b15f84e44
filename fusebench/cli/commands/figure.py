"""`fusebench figure` draws a paper's figure from a run's folder."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options, style_options


def _share(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    with suppress(ValueError):
        if 0.1 <= (share := float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) <= 0.9:
            return share
    raise click.BadParameter("give a share from 0.1 to 0.9, such as 0.3 or 30%")


@click.command("figure", short_help="Make a paper's figure of sources and results from a run's folder.")
@click.argument("folders", nargs=-1, required=True, metavar="[NAME=]DIR...")
@click.option(
    "-o", "--output", type=options.PATH, required=True, metavar="FILE", help="A .pdf, .png or .svg."
)
@click.option(
    "--scenes",
    multiple=True,
    metavar="NAMES",
    help="Which, in order, comma-separated (default: what fits a page).",
)
@click.option(
    "--methods", multiple=True, metavar="NAMES", help="Which, in order (default: as in the run's table)."
)
@click.option("--sources", metavar="NUMBERS", help="Which, such as 1,3 or 1,last, or none (default: all).")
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
@click.option(
    "--inset-size",
    metavar="SHARE",
    callback=_share,
    help="An inset's share of the picture's sides, such as 0.3 or 30%.",
)
@click.option(
    "--slice",
    "time_slice",
    type=click.IntRange(min=0),
    metavar="X",
    help="Under each picture of a clip, show the column X of every frame. Flicker becomes stripes.",
)
@click.option("--show", multiple=True, metavar="METRICS", help="Print these values under each result.")
@click.option("--columns", type=click.IntRange(min=1), metavar="N", help="Wrap each scene at N pictures.")
@style_options.picture_options
@click.option(
    "--rename",
    "renames",
    multiple=True,
    metavar="OLD=NEW",
    help="Rename a method, data set or metric; repeatable.",
)
@style_options.style_options
@style_options.headings("papers")
def command(
    folders: tuple[str, ...],
    output: Path,
    width: str | None,
    font: str | None,
    font_size: float | None,
    headings: str,
    **choices: Any,
) -> None:
    """Set sources and results side by side: a row to a scene, or one scene as a grid.

    DIR is the folder that --out named. Several folders are shown as data sets, named after them.
    The figure is a page wide, unless --width says otherwise.
    With --zoom auto, the boxes chosen are printed as options, for the next time.

    \b
    Examples:
      fusebench figure results -o figure.pdf --zoom auto
      fusebench figure results -o figure.pdf --scenes 01,17 --methods SDNet,Ours --show qabf --width column
      fusebench figure results -o figure.pdf --scenes 01,17 --zoom 01=120,80,60,45 --zoom 17=auto
      fusebench figure runs/MSRS runs/TNO -o figure.pdf --colour-from 2
    """
    from fusebench.core.files import write_atomically
    from fusebench.report.figure.choices import Choices
    from fusebench.report.figure.making import format_of, make_figure
    from fusebench.report.runs import read_runs

    form, style = format_of(output), style_options.style_of(width, font, font_size, headings)
    figure = make_figure(*read_runs(folders), Choices(**choices), style, form)
    write_atomically(output, figure.data)
    for note in figure.notes:
        console.note(note.text)
    console.emit_lines(filter(None, [figure.zooms]))
    console.say(f"saved {output}: {figure.extent}")
