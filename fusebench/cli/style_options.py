"""These options change how tables, plots and figures look, and never a number."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from fusebench.cli.options import Callback, all_of

if TYPE_CHECKING:
    from fusebench.report.drawing.style import Style


def headings(default: str) -> Callable[[Callback], Callback]:
    return click.option(
        "--headings",
        type=click.Choice(["names", "papers"], case_sensitive=False),
        default=default,
        metavar="KIND",
        help=f"Show metrics as names (qabf) or as in papers (Q^AB/F). The default is {default}.",
    )


headings_option = headings("names")


def _table_option(flag: str, key: str, **settings: Any) -> Callable[[Callback], Callback]:
    """Make an option that goes into the command's argument `table_flags`, under the key of `table_style`."""

    def keep(context: click.Context, _option: click.Parameter, value: object) -> None:
        context.params.setdefault("table_flags", {})[key] = value

    return click.option(flag, f"table_{key}", expose_value=False, callback=keep, **settings)


digits_option = _table_option(
    "--digits",
    "digits",
    multiple=True,
    metavar="[METRIC=]N",
    help="How many decimals to print, for all metrics or for one: 2, or qabf=3. Repeatable.",
)

table_options = all_of(
    digits_option,
    _table_option(
        "--rename",
        "rename",
        multiple=True,
        metavar="OLD=NEW",
        help="Show a method, a metric or a data set under another name. Repeatable.",
    ),
    _table_option(
        "--methods",
        "choice",
        multiple=True,
        metavar="NAMES",
        help="Show only these, in this order: A,B,Ours.",
    ),
    _table_option(
        "--cite",
        "cite",
        multiple=True,
        metavar="METHOD=KEY",
        help="Cite this BibTeX key after a method's name. Repeatable.",
    ),
    _table_option(
        "--marks",
        "marks",
        metavar="KIND",
        help="Mark the best and the second value: bold (and underlined, the default) or colour.",
    ),
    _table_option(
        "--set-layout",
        "layout",
        metavar="KIND",
        help="Put data sets side by side (side) or one below another (stacked). The default, auto, stacks "
        "them when the table would be too wide.",
    ),
    _table_option(
        "--mean-rank/--no-mean-rank",
        "mean_rank",
        default=None,
        help="Keep the column of mean ranks (the default), or leave it out.",
    ),
)


# `style_of` takes the values of these.
style_options = all_of(
    click.option(
        "--width",
        metavar="WIDTH",
        help="A journal's column (88 mm) or page (180 mm), or a length such as 120mm, 3.5in or 252pt.",
    ),
    click.option("--font", metavar="NAME", help="serif (like Times), sans, or an installed family."),
    click.option("--font-size", type=click.FloatRange(4, 40), metavar="POINTS", help="The size of the text."),
)


def style_of(width: str | None, font: str | None, font_size: float | None, headings: str) -> "Style":
    from fusebench.report.drawing.style import Style, parse_width

    if font_size is not None and math.isnan(font_size):
        raise click.BadParameter("give a number of points", param_hint="--font-size")
    points = None if width is None else parse_width(width)
    return Style(width=points, font=font, size=font_size, headings=headings)


# `figure` and `report` share these, which say how a run's pictures are shown.
picture_options = all_of(
    click.option(
        "--source-names",
        metavar="NAMES",
        callback=lambda _context, _option, text: [name.strip() for name in text.split(",")] if text else [],
        help="What to call the sources, comma-separated: CT,MRI (default: after their folders).",
    ),
    click.option(
        "--colour-from",
        "--color-from",
        "colour_from",
        type=click.IntRange(min=1),
        metavar="N",
        help="Show grey results in the colours of source N, counted from 1.",
    ),
    click.option(
        "--annotations/--no-annotations",
        default=True,
        help="Draw the run's labels and predictions, if it has any (default: yes).",
    ),
    click.option(
        "--min-confidence",
        type=click.FloatRange(0, 1),
        default=0.25,
        show_default=True,
        metavar="P",
        help="Draw only the boxes that have at least this confidence.",
    ),
)
