"""Where a run's pictures go in its folder."""

from collections.abc import Iterator

from fusebench.core.names import file_names
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.scenes.handling import OURS
from fusebench.scenes.scene import Files, Scene


class Layout:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self._scenes = file_names(scene.name for scene in experiment.scenes)
        self._methods = file_names(method.variant.label for method in experiment.methods)

    def scene(self, scene: Scene) -> tuple[str, ...]:
        """The sources, then the reference if there is one."""
        names = [*map(str, range(1, scene.source_count + 1)), *(["reference"] if scene.reference else [])]
        return tuple(f"sources/{self._scenes[scene.name]}/{name}.png" for name in names)

    def result(self, scene: Scene, method: MethodEntry) -> tuple[str, ...]:
        """The result. One saved on a narrow data range looks black, so it also gets a full-range copy."""
        name = f"{self._scenes[scene.name]}/{self._methods[method.variant.label]}.png"
        narrow = self.experiment.handling.reading(OURS).data_range and not isinstance(method.maker, Files)
        return (f"fused/{name}", f"views/{name}") if narrow else (f"fused/{name}",)

    def paths(self) -> Iterator[str]:
        for scene in self.experiment.scenes:
            yield from self.scene(scene)
            for method in self.experiment.methods:
                yield from self.result(scene, method)
