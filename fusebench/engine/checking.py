"""What the files' headers already show, before any work is done or any file touched."""

from collections.abc import Iterator

from fusebench.core.errors import InputError, Problems
from fusebench.experiment.spec import Experiment
from fusebench.scenes.scene import Files
from fusebench.scores.record import Failure


def check(experiment: Experiment) -> None:
    """Refuse an experiment of which nothing can run."""
    if all(foreseen(experiment)):
        raise Problems(failure.cause for failure in foreseen(experiment) if failure)


def foreseen(experiment: Experiment) -> Iterator[Failure | None]:
    """For each result in turn, the failure that awaits it, if any."""
    for scene in experiment.scenes:
        for method in experiment.methods:
            try:
                experiment.handling.check_sizes(scene.inputs)
                if isinstance(method.maker, Files):
                    experiment.handling.check_sizes([*scene.inputs, method.maker.result(scene.name)])
                yield None
            except InputError as error:
                yield Failure(scene.name, method.variant.label, str(error))
