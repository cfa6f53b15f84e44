"""The options that several commands share, so that each means the same everywhere."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from fusebench.core.cells import Format

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)  # Whoever opens it gives the better message.


def all_of(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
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
    context: click.Context, _argument: click.Parameter, images: tuple[str, ...]
) -> tuple[str, ...]:
    if len(images) < 3 and not context.params.get("stack"):
        raise click.UsageError(
            "give at least two sources and then the fused image: A.png B.png F.png; "
            "or a folder or file that holds the sources: --stack stack.tif F.png"
        )
    return images


def _by_role(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str] | None:
    if not texts:
        return None
    from fusebench.scenes.input_options import roles_in

    return roles_in(texts)


def _word(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


stack_option = click.option(
    "--stack",
    metavar="PATH",
    is_eager=True,
    help="Take the sources from a folder or a multi-page file: any number of exposures or focus steps.",
)

one_result_arguments = all_of(
    click.argument(
        "images",
        nargs=-1,
        required=True,
        metavar="SOURCE SOURCE [SOURCE...] FUSED",
        callback=_sources_and_result,
    ),
    stack_option,
    click.option("--reference", metavar="FILE", help="The ideal result, for the ref_* metrics."),
)

sources_option = click.option(
    "--source",
    "sources",
    multiple=True,
    metavar="PLACE",
    help="One source of every scene: a folder, or a pattern with {scene}. Give it for each source.",
)

jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Workers (default: the usable cores)."
)

scenes_option = click.option(
    "--scenes",
    metavar="WHICH",
    help="Only these: names such as a,b, a file of names, or common to all methods.",
)

metric_options = all_of(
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
        help="Whose conventions to follow: standard (the default), a toolbox from `fusebench list profiles`, "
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

image_options = all_of(
    click.option(
        "--data-range",
        multiple=True,
        callback=_by_role,
        metavar="[ROLE=]RANGE",
        help="Black and white in files that are not 8-bit: 4095, LOW:HIGH or auto. Repeatable: "
        "a ROLE is a source's number, fused or reference, as in 1=-160:240.",
    ),
    click.option(
        "--bands",
        multiple=True,
        callback=_by_role,
        metavar="[ROLE=]BANDS",
        help="Which stored samples to take, from 1: 4, or 3,2,1, or all in their own units. Repeatable.",
    ),
    click.option("--nodata", metavar="VALUE", help="The value that marks missing pixels: -9999, or nan."),
    click.option(
        "--region",
        metavar="BOX",
        help="Use only X,Y,W,H; or valid, the largest box with data in every image.",
    ),
    click.option(
        "--orientation", type=_word("exif", "stored"), help="Follow EXIF rotations (the default), or not."
    ),
    click.option(
        "--align",
        type=_word("crop", "center", "resize"),
        help="Accept unequal sizes: keep the top left, keep the centre, or resize.",
    ),
    click.option(
        "--sensor",
        metavar="NAME",
        help="The sources are a panchromatic and a multispectral image of this sensor: quickbird, ikonos, "
        "geoeye1, wv2, wv3, wv4, generic, or your own gains.",
    ),
    click.option(
        "--protocol",
        type=_word("full", "reduced"),
        help="With --sensor: work at full resolution (the default), or on a degraded pair.",
    ),
    click.option("--strict", is_flag=True, default=None, help="Exit with 1 on any doubt about the inputs."),
    click.option(
        "--max-pixels",
        type=click.IntRange(min=1),
        metavar="N",
        help="Refuse larger images (default 250 million).",
    ),
    click.option(
        "--max-frames", type=click.IntRange(min=1), metavar="N", help="Refuse longer files (default 100,000)."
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

gate_options = all_of(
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

batch_options = all_of(
    click.option("--table", metavar="NAME", help="Print this one table instead, in any format."),
    click.option("--stats", is_flag=True, help="Add 95% intervals over the scenes, and Friedman's test."),
    click.option(
        "--against", metavar="METHOD", help="Add paired Wilcoxon tests of each method against this one."
    ),
    click.option(
        "--out",
        type=PATH,
        metavar="DIR",
        help="Keep scores, tables and pictures here. Running again computes only what is new or changed.",
    ),
    click.option(
        "--pictures",
        type=_word("copy", "reference"),
        help="Whether --out copies your images (the default), or keeps only their paths and hashes.",
    ),
    click.option("--datasets", metavar="NAMES", help="Only these data sets, in this order: MSRS,TNO."),
    scenes_option,
    click.option("--dry-run", is_flag=True, help="Check everything and say what would be done."),
    jobs_option,
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster: tcp://HOST:8786."),
)
