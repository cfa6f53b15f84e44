"""The options that several commands share, so that each means the same everywhere."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from fusebench.core.cells import Format

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)  # whoever opens it gives the better message


def _all_of(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _load_plugins(_context: click.Context, _option: click.Parameter, paths: tuple[Path, ...]) -> None:
    for path in paths:
        from fusebench.experiment.plugins import load_file

        load_file(path)


def _sources_and_result(
    _context: click.Context, _argument: click.Parameter, images: tuple[str, ...]
) -> tuple[str, ...]:
    if len(images) < 3:
        raise click.UsageError("give at least two sources and then the fused image: A.png B.png F.png")
    return images


one_result_arguments = _all_of(
    click.argument(
        "images",
        nargs=-1,
        required=True,
        metavar="SOURCE SOURCE [SOURCE...] FUSED",
        callback=_sources_and_result,
    ),
    click.option("--reference", metavar="FILE", help="The ideal result, for the ref_* metrics."),
)

metric_options = _all_of(
    click.option(
        "-m",
        "--metrics",
        multiple=True,
        metavar="NAMES",
        help="Metrics or suites, comma-separated; repeatable. Parameters follow colons: qgrad:block_size=4. "
        "See `fusebench list metrics`.",
    ),
    click.option(
        "--profile",
        metavar="NAME",
        help="Whose conventions to follow: standard (the default), vifb, mfif, tang, cddfuse, "
        "your own file, or all to set them side by side.",
    ),
    click.option(
        "--channels",
        metavar="RULE",
        help="How colour is scored: luma (the default), or the mean or sum over R, G and B.",
    ),
    click.option(
        "--block-size", type=int, metavar="N", help="A block's side, for the metrics that have one."
    ),
)

image_options = _all_of(
    click.option(
        "--data-range",
        metavar="RANGE",
        help="The values of black and white in files that are not 8-bit: 4095, LOW:HIGH or auto.",
    ),
    click.option(
        "--align",
        type=click.Choice(["crop", "center", "resize"], case_sensitive=False),
        help="Accept unequal sizes: keep the top left, keep the centre, or resize.",
    ),
    click.option(
        "--max-pixels",
        type=click.IntRange(min=1),
        metavar="N",
        help="Refuse larger images (default 250 million).",
    ),
)

format_option = click.option(
    "--format",
    "form",
    type=click.Choice(get_args(Format), case_sensitive=False),
    default="table",
    help="What to print. csv and json are at full precision.",
)

plugin_option = click.option(
    "--plugin",
    multiple=True,
    type=PATH,
    metavar="FILE",
    expose_value=False,
    callback=_load_plugins,
    help="Run a Python file that defines metrics or methods; repeatable.",
)

gate_options = _all_of(
    click.option(
        "--require",
        multiple=True,
        metavar="GATE",
        help="Exit with 1 unless the means meet this: 'qabf>=0.6', or 'qabf@Ours>=0.6'; repeatable.",
    ),
    click.option(
        "--baseline",
        type=PATH,
        metavar="FILE",
        help="Exit with 1 if a mean is worse than in this scores.csv.",
    ),
    click.option(
        "--tolerance", type=float, metavar="X", help="How much worse a mean may be, in its metric's units."
    ),
)

batch_options = _all_of(
    click.option("--table", metavar="NAME", help="Print this one table instead, in any format."),
    click.option(
        "--stats", is_flag=True, help="Add bootstrap intervals over the scenes, and Friedman's test."
    ),
    click.option(
        "--against", metavar="METHOD", help="Add paired Wilcoxon tests of each method against this one."
    ),
    click.option(
        "--out",
        type=PATH,
        metavar="DIR",
        help="Keep scores, tables and pictures here. Running again computes only what is new or changed.",
    ),
    click.option("--dry-run", is_flag=True, help="Check everything and say what would be done."),
    click.option(
        "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Workers (default: the usable cores)."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster: tcp://HOST:8786."),
)
