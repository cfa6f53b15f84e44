"""Here are fuse, score and run. An image is a path, `sample:NAME`, an array, a tensor or a Pillow image."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from fusebench.api.fusing import Fusion
from fusebench.api.results import Results
from fusebench.api.running import Execution, run_experiment
from fusebench.core.errors import InputError, Problems, quoted, unknown
from fusebench.experiment.choosing import choose_method
from fusebench.experiment.from_flags import one_result
from fusebench.experiment.options import Options
from fusebench.methods.choice import split_method
from fusebench.methods.registry import Method
from fusebench.scores.pooling import series_in

Location = str | PathLike[str]


class ImageOptions(TypedDict, total=False):
    """These are the command line's options of the same names. The first two may be mappings from roles."""

    data_range: Any
    bands: Any
    nodata: float | None
    orientation: Literal["exif", "stored"] | None
    align: Literal["auto", "world", "crop", "center", "resize"] | None
    region: Literal["valid"] | Sequence[int] | None
    sensor: str | Sequence[float] | None
    protocol: Literal["full", "reduced"] | None
    max_pixels: int | None
    max_frames: int | None
    strict: bool


def fuse(
    sources: Sequence[Any] = (),
    method: str | Method | None = None,
    *,
    stack: Any = None,
    seed: int = 0,
    **keywords: Any,
) -> NDArray[Any]:
    """Fuse two or more images of one scene.

    Parameters
    ----------
    sources : sequence
        The images, each a path, `sample:NAME`, an array, a CPU tensor or a Pillow image.
    method : str or method
        The method's name, such as "dwt", or what `fusebench.network` returned.
    stack : path or sequence, optional
        A folder, file or array that holds all the sources, in place of `sources`.
    seed : int
        The seed of a random method.
    **keywords
        The method's parameters, and the command line's options for reading images, such as `data_range`.
        `colour_from=2` gives a grey result the colour of the second source.

    Returns
    -------
    ndarray
        The H×W or H×W×3 fused image, rounded to the sources' bit depth, as uint8 or uint16. Float arrays on
        [0, 1] give floats on [0, 1]. Clips and volumes give one more axis, the first, for their frames.

    Examples
    --------
    >>> fusebench.fuse(["sample:brain_t1", "sample:brain_pd"], "dwt", rule="signal_ratio").dtype
    dtype('uint8')
    """
    # A plug-in's parameter outranks an option of the same name.
    own = choose_method(split_method(method)[0], {}).method.parameters
    options_given = keywords.keys() & ImageOptions.__annotations__.keys() - own.keys()
    given = {name: keywords.pop(name) for name in options_given}
    sources, options = _with_stack(sources, stack, Options(**given))
    colour_from = None if "colour_from" in own else keywords.pop("colour_from", None)
    fusion = Fusion(sources, method, keywords, options, seed, colour_from)
    fused: NDArray[Any] = np.stack(list(fusion.frames())) if fusion.is_group else next(fusion.frames())
    _report(fusion.notes.notes, fusion.notes.doubts, strict=options.strict)
    are_floats = len(sources) and all("float" in str(getattr(source, "dtype", "")) for source in sources)
    if are_floats and options.data_range is None and fused.dtype.kind == "u":
        return fused / np.iinfo(fused.dtype).max
    return fused


def score(
    sources: Sequence[Any] = (),
    fused: Any = None,
    metrics: str | Sequence[str] | None = None,
    *,
    reference: Any = None,
    stack: Any = None,
    scenes: str | Sequence[str] | None = None,
    profile: Location | None = None,
    channels: str | None = None,
    block_size: int | None = None,
    **image_options: Unpack[ImageOptions],
) -> dict[str, float | None]:
    """Score one fused image.

    Parameters
    ----------
    sources : sequence
        The source images, each a path, `sample:NAME`, an array, a CPU tensor or a Pillow image.
    fused : image
        The fused image, in any of those forms.
    metrics : str or sequence of str, optional
        Metrics or suites, with any parameters, such as "ivif" or "qgrad:block_size=4".
    reference : image, optional
        The ideal fused image, for the metrics that need one.
    stack : path or sequence, optional
        A folder, file or array that holds all the sources, in place of `sources`.
    scenes : str or sequence of str, optional
        The frames of a clip or a volume that are scored.
    profile : str or path, optional
        The toolbox whose conventions the metrics follow.
    channels : str, optional
        How colour is scored, as with `--channels`.
    block_size : int, optional
        The block size of the metrics that have one.
    **image_options
        The command line's options for reading images, such as `data_range` and `align`.

    Returns
    -------
    dict
        Each metric's label and value. A value is None where the metric is undefined for these images. That
        of a clip or a volume is the mean over its frames.

    Examples
    --------
    >>> sources = ["sample:brain_t1", "sample:brain_pd"]
    >>> list(fusebench.score(sources, fusebench.fuse(sources, "dwt"), metrics=["qabf", "mi"]))
    ['qabf', 'mi']
    """
    options = replace(
        _options(image_options),
        metrics=_texts(metrics),
        scenes=scenes,
        profile=None if profile is None else fspath(profile),
        channels=channels,
        block_size=block_size,
    )
    sources, options = _with_stack(sources, stack, options)
    experiment = one_result(sources, fused, reference, options)
    # Only threads are started for one result. Workers would need a guard in the calling script.
    record = run_experiment(experiment, Execution(jobs=None if len(experiment.scenes) == 1 else 1)).record
    if record.failures:
        raise RuntimeError("; ".join(dict.fromkeys(failure.cause for failure in record.failures)))
    _report([*record.notes, *experiment.footnotes], record.doubts, strict=options.strict)
    _log(
        (f"{row.metric} is undefined: {row.as_row().note}" for row in record.rows if row.value is None),
        logging.INFO,
    )
    series, method = series_in(record), record.methods[0].label
    return {metric.label: series[metric.label][method].pooled() for metric in record.metrics}


def run(
    experiment: Location,
    *,
    out: Location | None = None,
    data_dir: Location | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    allow_commands: bool = False,
    scenes: str | Sequence[str] | None = None,
    datasets: str | Sequence[str] | None = None,
    pictures: Literal["copy", "reference"] | None = None,
    **image_options: Unpack[ImageOptions],
) -> Results:
    """Run an experiment. The options given here outrank the keys of its file.

    Parameters
    ----------
    experiment : str or path
        An experiment file, or the name of a bundled experiment.
    out : path, optional
        The folder that keeps the scores and pictures, and from which a later run goes on.
    data_dir : path, optional
        The folder in which the experiment's relative paths are looked for.
    jobs : int or None
        The number of worker processes. None takes the usable cores where that pays. Workers import the
        calling script, which therefore needs the `if __name__ == "__main__":` guard.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers do the work.
    allow_commands : bool
        Whether the experiment may run the programs that it names.
    scenes : str or sequence of str, optional
        The scenes to run, as with `--scenes`.
    datasets : str or sequence of str, optional
        The data sets to run, as with `--datasets`.
    pictures : {"copy", "reference"}, optional
        Whether `out` gets copies of your images, or only their paths and hashes.
    **image_options
        The command line's options for reading images, such as `data_range` and `align`.

    Returns
    -------
    Results
        The rows, tables, failures and doubts of the run.

    Examples
    --------
    >>> fusebench.run("demo").failures
    []
    """
    from fusebench.experiment.file.reading import read_experiment

    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise InputError(f"jobs must be a whole number of at least 1, not {quoted(jobs)}")
    base = None if data_dir is None else Path(data_dir)
    options = replace(
        _options(image_options),
        scenes=fspath(scenes) if isinstance(scenes, PathLike) else scenes,
        datasets=datasets,
        pictures=pictures,
    )
    spec = read_experiment(fspath(experiment), options, data_dir=base, allow_commands=allow_commands)
    record = run_experiment(spec, Execution(None if out is None else Path(out), jobs, scheduler)).record
    _report([*record.notes, *(f"failed: {failure}" for failure in record.failures)], record.doubts)
    return Results(record, [verdict.message for verdict in spec.check_gates(record) if not verdict.passed])


def _options(given: ImageOptions) -> Options:
    if strays := given.keys() - ImageOptions.__annotations__.keys():
        raise TypeError(unknown("keyword argument", min(strays), ImageOptions.__annotations__))
    return Options(**given)


def _with_stack(sources: Any, stack: Any, options: Options) -> tuple[Sequence[Any], Options]:
    """A stack is a path, or the sources themselves. `stack=True` says that `sources` is the stack."""
    sources = () if sources is None else sources
    if stack is True:
        sources, stack = (
            (),
            sources[0] if isinstance(sources, list | tuple) and len(sources) == 1 else sources,
        )
    if isinstance(stack, str | PathLike):
        return sources, replace(options, stack=fspath(stack))
    if stack is None or stack is False:
        return sources, options
    if len(sources):
        raise InputError("a stack holds all the sources; give no others")
    return stack, options


def _report(notes: Sequence[str], doubts: Sequence[str], *, strict: bool | None = False) -> None:
    if strict and doubts:
        raise Problems(f"doubt: {doubt}" for doubt in doubts)
    _log([*notes, *(f"doubt: {doubt}" for doubt in doubts)])


def _texts(metrics: str | Sequence[str] | None) -> list[str]:
    return [metrics] if isinstance(metrics, str) else list(metrics or ())


def _log(notes: Iterable[str], level: int = logging.WARNING) -> None:
    for note in notes:
        logging.getLogger("fusebench").log(level, "%s", note)
