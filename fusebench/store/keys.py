"""The store's keys. Each is a hash of all that decides what it stands for, and of nothing else."""

from fusebench.core.caching import cached, key_of
from fusebench.experiment.fusion import FusionMethod
from fusebench.experiment.plugins import code_digest
from fusebench.experiment.spec import MetricEntry
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import Scene


class Keys:
    """The keys of one run. An input's `content_key` covers its bytes and the revision of its reader."""

    def __init__(self, options: InputOptions) -> None:
        self.options = options
        self._metrics: dict[int, str] = {}
        self._no_pictures = key_of([], None, options.key_fields)

    def sources(self, scene: Scene) -> str:
        options = self.options
        if not scene.inputs:
            return self._no_pictures
        shapes_sources = options.align or options.region == "valid" or options.keeps_bands
        reference_matters = scene.defocus is not None or shapes_sources
        inputs = scene.inputs if reference_matters else scene.images
        return key_of([item.content_key for item in inputs], scene.defocus, self.options.key_fields)

    def scene_pictures(self, scene: Scene) -> str:
        return key_of(self.sources(scene), scene.reference and scene.reference.content_key)

    def result(self, sources: str, method: FusionMethod) -> str:
        return key_of(sources, *method.key())

    def metric(self, scene: Scene, entry: MetricEntry) -> str:
        metric = entry.choice.metric
        reference = scene.reference.content_key if scene.reference and metric.needs_reference else None

        def key() -> str:
            code = [code_digest(function) for function in entry.choice.functions]
            return key_of(entry.choice.signature(), *code, reference)

        return key() if reference else cached(self._metrics, id(entry), key)
