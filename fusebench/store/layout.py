"""Where a run's pictures go in its folder."""

from collections.abc import Iterator

from fusebench.core.names import file_names
from fusebench.experiment.spec import Experiment, MethodEntry
from fusebench.scenes.input_options import SAVED, InputOptions
from fusebench.scenes.scene import Scene

MAPS = "maps/"


class PicturePaths:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self._scenes = file_names(scene.name for scene in experiment.scenes)
        self._methods = file_names(method.variant.label for method in experiment.methods)

    def scene(self, scene: Scene, options: InputOptions) -> tuple[str, ...]:
        """Name the sources, then the reference if there is one, then a pair that was degraded here."""
        stem, is_degraded = self._scenes[scene.name], scene.is_degraded(options)
        names = [
            *range(1, scene.source_count + 1),
            *(["reference"] if scene.reference or is_degraded else []),
        ]
        degraded = [f"degraded/{source}/{stem}.tif" for source in ("pan", "ms") if is_degraded]
        return *(f"sources/{stem}/{name}.png" for name in names), *degraded

    def result(self, scene: Scene, entry: MethodEntry, options: InputOptions) -> tuple[str, ...]:
        """Name the fused image first, and last the picture to show, as a narrow data range looks black."""
        stem = f"{self._scenes[scene.name]}/{self._methods[entry.variant.label]}"
        is_ours = entry.method.files is None
        if options.keeps_bands:
            has_map = bool(options.sensor or scene.reference)
            return *[f"fused/{stem}.tif"] * is_ours, *[f"{MAPS}{stem}.png"] * has_map, f"views/{stem}.png"
        return f"fused/{stem}.png", *[f"views/{stem}.png"] * bool(
            is_ours and options.reading(SAVED).data_range
        )

    def annotations(self, scene: Scene, method: str, suffix: str) -> tuple[str, str]:
        """Name a scene's labels and one method's predictions, in folders that `task` reads again."""
        name = self._scenes[scene.name] + suffix
        return f"labels/{name}", f"predictions/{self._methods[method]}/{name}"

    def paths(self) -> Iterator[str]:
        for part in self.experiment.parts:
            for scene in filter(lambda scene: scene.inputs, part.scenes):
                yield from self.scene(scene, part.input_options)
                labels = part.task.labels.get(scene.own_name) if part.task else None
                for method in part.methods:
                    if method.method.is_fused:
                        yield from self.result(scene, method, part.input_options)
                    if labels:
                        yield from self.annotations(scene, method.variant.label, labels.suffix)
