"""The options that change how tables, plots and figures look, and never a number."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from fusebench.cli.options import Command, all_of

if TYPE_CHECKING:
    from fusebench.report.drawing.style import Style


def headings(default: str) -> Callable[[Command], Command]:
    return click.option(
        "--headings",
        type=click.Choice(["names", "papers"], case_sensitive=False),
        default=default,
        show_default=True,
        help="Show people the metrics' names (qabf), or the symbols of papers (Q^AB/F).",
    )


headings_option = headings("names")


# `style_of` takes the values of these.
style_options = all_of(
    click.option(
        "--width",
        metavar="WIDTH",
        help="A journal's column (88 mm) or page (180 mm), or a length such as 120mm, 3.5in or 252pt.",
    ),
    click.option("--font", metavar="NAME", help="serif (like Times), sans, or an installed family."),
    click.option(
        "--font-size", type=click.FloatRange(4, 40), metavar="POINTS", help="The size of the lettering."
    ),
)


def style_of(width: str | None, font: str | None, font_size: float | None, headings: str) -> "Style":
    from fusebench.report.drawing.style import Style, parse_width

    if font_size is not None and math.isnan(font_size):
        raise click.BadParameter("give a number of points", param_hint="--font-size")
    points = None if width is None else parse_width(width)
    return Style(width=points, font=font, size=font_size, headings=headings)


source_names_option = click.option(
    "--source-names",
    metavar="NAMES",
    callback=lambda _context, _option, text: [name.strip() for name in text.split(",")] if text else [],
    help="What to call the sources, comma-separated: CT,MRI (default: after their folders).",
)
