"""Checks made from file headers alone, before any work is done or any file touched."""

import os
from collections.abc import Iterator
from pathlib import Path

from fusebench.core.errors import InputError, Problems
from fusebench.experiment.inputs import Input
from fusebench.experiment.record import Failure
from fusebench.experiment.spec import Experiment, Files, Handling, Scene
from fusebench.images.aligning import Size, size_mismatch
from fusebench.images.reading import probe


def check_listed(scene: Scene, handling: Handling) -> list[str]:
    """What is wrong with images that are listed by name: missing, or of unequal size.

    An unreadable one is not among these, since in a batch it only fails its own scene.
    """
    problems = []
    sizes: dict[str, Size] = {}
    for item in scene.inputs:
        try:
            sizes |= _sizes((item,), handling)
        except InputError as error:
            if not os.path.isfile(str(item.source)):
                problems.append(str(error))
    try:
        _require_equal(sizes, handling)
    except InputError as error:
        problems.append(str(error))
    return problems


def foreseen(experiment: Experiment) -> Iterator[Failure | None]:
    """For each result in turn, the failure that the headers already show, if any."""
    handling = experiment.handling
    for scene in experiment.scenes:
        try:
            sizes = _sizes(scene.inputs, handling)
            _require_equal(sizes, handling)
        except InputError as error:
            yield from (
                Failure(scene.name, method.variant.label, str(error)) for method in experiment.methods
            )
            continue
        for method in experiment.methods:
            try:
                if isinstance(method.maker, Files):
                    _require_equal(sizes | _sizes((method.maker.result(scene.name),), handling), handling)
                yield None
            except InputError as error:
                yield Failure(scene.name, method.variant.label, str(error))


def check_something_can_run(experiment: Experiment) -> None:
    causes = []
    for failure in foreseen(experiment):
        if failure is None:
            return
        causes.append(failure.cause)
    raise Problems(causes)


def pixels_of(scene: Scene, handling: Handling) -> int:
    """The size of a scene's pictures, or 0 where the header does not tell."""
    try:
        height, width = next(iter(_sizes(scene.inputs[:1], handling).values()), (0, 0))
    except InputError:
        return 0
    return height * width


def _sizes(inputs: tuple[Input, ...], handling: Handling) -> dict[str, Size]:
    return {
        item.name: probe(item.source, handling.reading) for item in inputs if isinstance(item.source, Path)
    }


def _require_equal(sizes: dict[str, Size], handling: Handling) -> None:
    first = next(iter(sizes), "")
    for name, size in sizes.items():
        if size != sizes[first] and handling.align is None:
            raise InputError(size_mismatch(first, sizes[first], name, size))
