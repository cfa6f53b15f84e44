"""What the files' headers already show, before any work is done or any file touched."""

from collections.abc import Iterable, Iterator
from itertools import product

from fusebench.core.errors import InputError, Problems, counted, listed
from fusebench.experiment.spec import Experiment
from fusebench.scenes.input_options import FUSED
from fusebench.scores.record import Failure


def check(experiment: Experiment) -> None:
    """Refuse an experiment of which nothing can run."""
    for part in experiment.parts:
        has_reference = any(scene.reference for scene in part.scenes)
        most = max(len(scene.images) for scene in part.scenes)
        part.input_options.check_roles(most, has_reference=has_reference)
    if all(foreseen(experiment)):
        raise refusal(filter(None, foreseen(experiment)))


def foreseen(experiment: Experiment) -> Iterator[Failure | None]:
    """Give for each fused image the failure that awaits it, or None."""
    for part in experiment.parts:
        options = part.input_options
        for scene, method in product(part.scenes, part.methods):
            try:
                if scene.inputs:
                    options.check_sizes(scene.inputs_with_roles)
                if files := method.method.files:
                    # A result may be of the region alone.
                    beside = [] if options.region else scene.inputs_with_roles[:1]
                    options.check_sizes([*beside, (files.result(scene.name), FUSED)])
                yield None
            except InputError as error:
                yield Failure(scene.name, method.variant.label, str(error), error.kind)


def refusal(failures: Iterable[Failure]) -> Problems:
    """Word each kind of failure once, with the number of other scenes that have it and their first names."""
    by_kind: dict[str, list[Failure]] = {}
    for failure in failures:
        by_kind.setdefault(failure.kind or failure.cause, []).append(failure)
    lines = []
    for first, *others in by_kind.values():
        others = [other for other in others if other.cause != first.cause]
        scenes = dict.fromkeys(other.scene for other in others if other.scene != first.scene)
        names, noun = (
            (scenes, "more scene") if scenes else ({other.method: None for other in others}, "more method")
        )
        likewise = f" (likewise {counted(len(names), noun)}: {listed(names, most=3)})" if names else ""
        lines.append(first.cause + likewise)
    return Problems(lines)
