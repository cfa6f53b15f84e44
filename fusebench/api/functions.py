"""fuse, score and run. An image is a path, `sample:NAME`, an array, a CPU tensor or a Pillow image."""

import logging
from collections.abc import Iterable, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.api.fusing import fuse_scene
from fusebench.api.results import Results
from fusebench.api.running import Execution, carry_out
from fusebench.core.errors import InputError, quoted
from fusebench.experiment.from_flags import one_result
from fusebench.experiment.options import Options

Range = float | str | tuple[float, float] | None
Alignment = Literal["crop", "center", "resize"] | None
Location = str | PathLike[str]


def fuse(
    sources: Sequence[Any],
    method: str,
    *,
    seed: int = 0,
    data_range: Range = None,
    align: Alignment = None,
    max_pixels: int | None = None,
    **parameters: object,
) -> NDArray[Any]:
    """Fuse two or more images: `fuse([a, b], "dwt", rule="signal_ratio")`.

    The result is H×W or H×W×3, rounded to the sources' bit depth, as uint8 or uint16. Float arrays on [0, 1]
    give floats on [0, 1].
    """
    handling = Options(data_range=data_range, align=align, max_pixels=max_pixels).handling()
    fused, notes = fuse_scene(sources, method, parameters, handling, seed)
    _log(notes)
    if data_range is None and all("float" in str(getattr(source, "dtype", "")) for source in sources):
        return fused / np.iinfo(fused.dtype).max
    return fused


def score(
    sources: Sequence[Any],
    fused: Any,
    metrics: str | Sequence[str] | None = None,
    *,
    reference: Any = None,
    profile: Location | None = None,
    channels: str | None = None,
    block_size: int | None = None,
    data_range: Range = None,
    align: Alignment = None,
    max_pixels: int | None = None,
) -> dict[str, float | None]:
    """Score one result: `score([a, b], fused, metrics=["qabf", "mi"])`.

    Returns each metric's label and value, which is None where the metric is undefined for these images.
    """
    options = Options(
        metrics=_texts(metrics),
        profile=None if profile is None else fspath(profile),
        channels=channels,
        block_size=block_size,
        data_range=data_range,
        align=align,
        max_pixels=max_pixels,
    )
    record = carry_out(one_result(sources, fused, reference, options), Execution()).record
    if record.failures:
        raise RuntimeError("; ".join(failure.cause for failure in record.failures))
    _log(record.notes)
    _log((f"{row.metric} is undefined: {row.note}" for row in record.rows if row.value is None), logging.INFO)
    return {row.metric: row.value for row in record.rows}


def run(
    experiment: Location,
    *,
    out: Location | None = None,
    data_dir: Location | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    allow_commands: bool = False,
) -> Results:
    """Run an experiment file, or a bundled experiment by name.

    `jobs=None` takes the usable cores where that pays. Workers import the calling script, so a script that
    asks for them needs the `if __name__ == "__main__":` guard.
    """
    from fusebench.experiment.file.reading import read_experiment

    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise InputError(f"jobs must be a whole number of at least 1, not {quoted(jobs)}")
    base = None if data_dir is None else Path(data_dir)
    spec = read_experiment(fspath(experiment), data_dir=base, allow_commands=allow_commands)
    record = carry_out(spec, Execution(None if out is None else Path(out), jobs, scheduler)).record
    _log([*record.notes, *(f"failed: {failure}" for failure in record.failures)])
    return Results(record, [verdict.message for verdict in spec.judge(record) if not verdict.passed])


def _texts(metrics: str | Sequence[str] | None) -> list[str]:
    return [metrics] if isinstance(metrics, str) else list(metrics or ())


def _log(notes: Iterable[str], level: int = logging.WARNING) -> None:
    for note in notes:
        logging.getLogger("fusebench").log(level, "%s", note)
