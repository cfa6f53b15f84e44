"""This module writes the local quality maps of one result."""

from pathlib import Path

from fusebench.core.errors import InputError, listed
from fusebench.core.files import write_atomically
from fusebench.core.names import file_names
from fusebench.engine.work import open_scene
from fusebench.experiment.spec import Experiment
from fusebench.metrics.registry import METRICS
from fusebench.scenes.inputs import refuse_overwriting
from fusebench.scenes.scene import Scene


def check_maps(experiment: Experiment, folder: Path) -> None:
    """Refuse, before any work, maps that cannot be made or kept."""
    labels = [entry.choice.label for entry in experiment.metrics if entry.choice.metric.quality_map]
    if not labels:
        having = (metric.name for metric in METRICS if metric.quality_map)
        raise InputError(f"none of these metrics has a quality map; choose from {listed(having, most=30)}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--maps {folder} is a file; give a folder")
    names = [f"{stem}{ending}" for stem in file_names(labels).values() for ending in (".png", ".npy")]
    for scene, place in _places(experiment, folder):
        inputs = [*scene.inputs, experiment.first_result(scene)]
        refuse_overwriting([item.source for item in inputs], [place / name for name in names])


def write_maps(experiment: Experiment, folder: Path) -> list[str]:
    """Write each map as a picture and an array, and return the labels of the metrics that had one."""
    from fusebench.report.maps import map_files

    written: dict[str, object] = {}
    for scene, place in _places(experiment, folder):
        loaded = open_scene(scene, experiment.input_options)
        scorer, _, fused = loaded.scorer_for(loaded.read(experiment.first_result(scene)).image)
        # The maps are made one at a time, as each is a whole image.
        for choice in (entry.choice for entry in experiment.metrics):
            maps = scorer.maps(fused, [choice])
            for name, data in map_files(maps, {choice.label: choice.metric.direction}).items():
                write_atomically(place / name, data)
            written |= dict.fromkeys(maps)
    return list(written)


def _places(experiment: Experiment, folder: Path) -> list[tuple[Scene, Path]]:
    """A group's frames get a subfolder each."""
    stems = file_names(scene.name for scene in experiment.scenes)
    return [(scene, folder / stems[scene.name] if len(stems) > 1 else folder) for scene in experiment.scenes]
