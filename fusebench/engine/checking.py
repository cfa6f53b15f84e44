"""What the files' headers already show, before any work is done or any file touched."""

from collections.abc import Iterator

from fusebench.core.errors import InputError, Problems
from fusebench.experiment.spec import Experiment
from fusebench.scenes.input_options import FUSED
from fusebench.scores.record import Failure


def check(experiment: Experiment) -> None:
    """Refuse an experiment of which nothing can run."""
    scenes = experiment.scenes
    has_reference = any(scene.reference for scene in scenes)
    experiment.input_options.check_roles(
        max(len(scene.images) for scene in scenes), has_reference=has_reference
    )
    if all(foreseen(experiment)):
        raise Problems(failure.cause for failure in foreseen(experiment) if failure)


def foreseen(experiment: Experiment) -> Iterator[Failure | None]:
    """Give for each fused image the failure that awaits it, or None."""
    options = experiment.input_options
    for scene in experiment.scenes:
        for method in experiment.methods:
            try:
                options.check_sizes(scene.inputs_with_roles)
                if files := method.method.files:
                    beside = (
                        [] if options.region else scene.inputs_with_roles[:1]
                    )  # A result may be of the region alone.
                    options.check_sizes([*beside, (files.result(scene.name), FUSED)])
                yield None
            except InputError as error:
                yield Failure(scene.name, method.variant.label, str(error))
