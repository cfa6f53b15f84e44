"""Several commands share these options, so that each means the same everywhere."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, get_args

import click

from fusebench.cli import console
from fusebench.core.cells import Format

Callback = TypeVar("Callback", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)  # Whoever opens it gives the better message.


def all_of(*options: Callable[[Any], Any]) -> Callable[[Callback], Callback]:
    def decorate(command: Callback) -> Callback:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _load_plugins(_context: click.Context, _option: click.Parameter, paths: tuple[Path, ...]) -> None:
    for path in paths:
        from fusebench.experiment.plugins import load_file

        with console.prints_to_stderr():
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
    click.option("--reference", metavar="FILE", help="The ground truth image, for the ref_* metrics."),
)

sources_option = click.option(
    "--source",
    "sources",
    multiple=True,
    metavar="PLACE",
    help='A folder of source images, or a pattern such as "data/{scene}_ir.png". Give it for each source.',
)

jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="How many processes (default: all cores)."
)

datasets_option = click.option(
    "--datasets", metavar="NAMES", help="Use only these data sets, in this order: MSRS,TNO."
)

scenes_option = click.option(
    "--scenes",
    metavar="WHICH",
    help="Use only these scenes: names such as a,b, a file of names, or `common` for those that every "
    "method has.",
)

metric_options = all_of(
    click.option(
        "-m",
        "--metrics",
        multiple=True,
        metavar="NAMES",
        help="Metrics or suites, with commas: qabf,ssim or qgrad:block_size=4. The default is the suite "
        "ivif (en, sd, sf, mi, scd, vif, qabf, ssim), qgrad and qquat. A reference adds ref_rmse, ref_psnr "
        "and ref_ssim. See `fusebench list metrics`.",
    ),
    click.option(
        "--profile",
        metavar="NAME",
        help="Compute the metrics as a toolbox does: standard (the default), a name from `fusebench list "
        "profiles`, your own file, or all to see them side by side.",
    ),
    click.option(
        "--channels",
        metavar="RULE",
        help="How colour images are scored. As grey: luma (MATLAB's, the default), bt601 (OpenCV's) or "
        "pillow. R, G and B apart: mean or sum. As one wide image: side_by_side.",
    ),
    click.option(
        "--block-size", type=int, metavar="N", help="The side of a block, for the metrics that use blocks."
    ),
)

image_options = all_of(
    click.option(
        "--data-range",
        multiple=True,
        callback=_by_role,
        metavar="[IMAGE=]RANGE",
        help="The values of black and white in files that are not 8-bit: 4095, LOW:HIGH or auto. IMAGE is a "
        "source's number, fused or reference, as in 1=-160:240. Repeatable.",
    ),
    click.option(
        "--bands",
        multiple=True,
        callback=_by_role,
        metavar="[IMAGE=]BANDS",
        help="Which bands to read, from 1: 4, or 3,2,1, or all to keep every band and its units. Repeatable.",
    ),
    click.option("--nodata", metavar="VALUE", help="The value that marks missing pixels: -9999, or nan."),
    click.option(
        "--region",
        metavar="BOX",
        help="Use only the box X,Y,W,H; or valid, the largest box with data in every image.",
    ),
    click.option(
        "--orientation",
        type=_word("exif", "stored"),
        metavar="RULE",
        help="Turn photos as their tags say (exif, the default), or leave them as they are (stored).",
    ),
    click.option(
        "--align",
        type=_word("auto", "world", "crop", "center", "resize"),
        metavar="RULE",
        help="Line up images that differ in size or position. auto decides from the content, and world from "
        "the files' positions and times; crop keeps the top left, center the middle, and resize scales to "
        "the first source.",
    ),
    click.option(
        "--sensor",
        metavar="NAME",
        help="For pansharpening, the sensor of the panchromatic and multispectral sources: quickbird, "
        "ikonos, geoeye1, wv2, wv3, wv4, generic, or your own MTF gains.",
    ),
    click.option(
        "--protocol",
        type=_word("full", "reduced"),
        metavar="NAME",
        help="With --sensor, work at full resolution (full, the default) or on a degraded pair (reduced).",
    ),
    click.option(
        "--strict", is_flag=True, default=None, help="Exit with 1 if an input looks wrong (a `doubt:` line)."
    ),
    click.option(
        "--max-pixels",
        type=click.IntRange(min=1),
        metavar="N",
        help="Refuse larger images (default: 250 million).",
    ),
    click.option(
        "--max-frames",
        type=click.IntRange(min=1),
        metavar="N",
        help="Refuse longer files (default: 100,000).",
    ),
)

format_option = click.option(
    "--format",
    "form",
    type=click.Choice(get_args(Format), case_sensitive=False),
    default="table",
    metavar="NAME",
    help=f"How to print: {', '.join(get_args(Format))}. csv and json are at full precision.",
)

plugin_option = click.option(
    "--plugin",
    multiple=True,
    type=PATH,
    metavar="FILE",
    expose_value=False,
    callback=_load_plugins,
    help="Run a Python file that defines your own metrics or methods. Repeatable.",
)

gate_options = all_of(
    click.option(
        "--require",
        multiple=True,
        metavar="CONDITION",
        help='Exit with 1 unless this holds: "qabf>=0.6", "qabf@Ours>=0.6" or "qabf@Ours/MSRS>=0.6". '
        "Repeatable.",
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

colour_option = click.option(
    "--colour-from",
    "--color-from",
    type=click.IntRange(min=1),
    metavar="N",
    help="Save grey results with the colour of source N, as when Y is replaced in YCbCr.",
)

batch_options = all_of(
    click.option(
        "--table",
        metavar="NAME",
        help="Print only this table: scores, time, efficiency, intervals, or one of the experiment's.",
    ),
    click.option("--stats", is_flag=True, help="Add 95% confidence intervals, and Friedman's test."),
    click.option("--against", metavar="METHOD", help="Test whether each method differs from this one."),
    click.option(
        "--out",
        type=PATH,
        metavar="DIR",
        help="Keep scores, tables and images here. Running again computes only what is new or changed.",
    ),
    click.option(
        "--pictures",
        type=_word("copy", "reference"),
        metavar="HOW",
        help="Whether --out copies your images (copy, the default), or keeps only their paths (reference).",
    ),
    click.option(
        "--size",
        metavar="WxH",
        help="The image size at which --table efficiency counts operations (default: that of your images).",
    ),
    colour_option,
    datasets_option,
    scenes_option,
    click.option("--dry-run", is_flag=True, help="Check everything, and say what would be done."),
    jobs_option,
    click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster: tcp://HOST:8786."),
)
