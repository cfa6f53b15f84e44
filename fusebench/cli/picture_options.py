"""`figure` and `report` share these options, which say how a run's pictures are shown."""

import click

from fusebench.cli.options import all_of
from fusebench.cli.style_options import source_names_option

picture_options = all_of(
    source_names_option,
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
