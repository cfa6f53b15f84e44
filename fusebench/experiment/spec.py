"""An `Experiment` is what `run`, `score`, `compare` and the Python functions hand to the engine."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeVar, get_args

from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import Problems, counted
from fusebench.experiment.fusion import FusionMethod
from fusebench.experiment.options import Options, PictureStorage, one_of, parse_size
from fusebench.experiment.task.data import TaskData
from fusebench.metrics.choice import MetricChoice
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import SavedResults, Scene
from fusebench.scenes.subset import wanted_scenes
from fusebench.scores.gates import Baseline, Requirement, Verdict, requirement
from fusebench.scores.record import Failure, MetricVariant, Record, TableSpec, TableStyle, Variant, Viewers
from fusebench.scores.style import table_style


@dataclass(frozen=True)
class MethodEntry:
    variant: Variant
    method: FusionMethod

    @property
    def is_timed(self) -> bool:
        """Say whether the method fuses its images in the run, and so has a time."""
        return not (self.method.files or self.variant.is_unfused)


@dataclass(frozen=True)
class MetricEntry:
    variant: MetricVariant
    choice: MetricChoice


MethodOrMetric = TypeVar("MethodOrMetric", MethodEntry, MetricEntry)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    name: str
    scenes: list[Scene]
    methods: list[MethodEntry]
    metrics: list[MetricEntry]
    input_options: InputOptions = field(default_factory=InputOptions)
    seed: int = 0
    tables: list[TableSpec] = field(default_factory=list)
    style: TableStyle = field(default_factory=TableStyle)
    viewers: Viewers | None = None
    requirements: list[Requirement] = field(default_factory=list)
    baseline: Baseline | None = None
    unpaired: list[Failure] = field(default_factory=list)  # Some source folder lacks these scenes.
    notes: list[Diagnostic] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)  # They stand under every table.
    source_names: list[str] = field(default_factory=list)
    strict: bool = False  # If it is set, a doubt fails the run.
    pictures: PictureStorage = "copy"
    size: tuple[int, int] | None = None  # A network's cost is counted at this height and width.
    task: TaskData | None = None  # It has the labels and predictions for the pooled metrics.
    # Each data set is an experiment of its own. This one then has the union of their scenes, methods and
    # metrics, and alone has tables, gates and notes.
    datasets: dict[str, "Experiment"] = field(default_factory=dict)

    @property
    def parts(self) -> list["Experiment"]:
        """Return the experiments in which every method meets every scene and every metric."""
        return list(self.datasets.values()) or [self]

    def completed(self, finder: SceneFinder, options: Options) -> Self:
        """Add what the finder has found out, and the options that only the engine reads."""
        results = self.saved_results
        scenes = [finder.apart_from(results, scene) for scene in self.scenes]
        finder.note_stack_sizes(scenes)
        return replace(
            self,
            scenes=scenes,
            unpaired=finder.unpaired,
            notes=finder.notes,
            footnotes=finder.footnotes,
            source_names=finder.source_names or (["pan", "ms"] if self.input_options.sensor else []),
            strict=bool(options.strict),
            size=parse_size(options.size),
            pictures=one_of("way to keep pictures", options.pictures, get_args(PictureStorage)) or "copy",
        )

    def narrowed(self, given: str | Sequence[str] | None, base: Path = Path()) -> Self:
        """Keep only the scenes that `--scenes` asks for."""
        if given is None or not self.scenes:
            return self
        unpaired = [failure.scene for failure in self.unpaired]
        is_wanted, footnote = wanted_scenes(given, self.scenes, unpaired, self.saved_results, base)
        narrowed = replace(
            self,
            scenes=[scene for scene in self.scenes if is_wanted(scene.name)],
            unpaired=[failure for failure in self.unpaired if is_wanted(failure.scene)],
            footnotes=[*self.footnotes, footnote],
        )
        if not narrowed.scenes:
            raise Problems(map(str, narrowed.unpaired))
        return narrowed

    def requirement(self, text: str) -> Requirement:
        """Parse a gate, and refuse one that names nothing in this experiment."""
        return requirement(text, self.method_variants, self.metric_variants, datasets=list(self.datasets))

    def styled(self, **flags: Any) -> Self:
        """Add the user's wishes for the tables, whose names are checked now and not after the run."""
        variants = self.method_variants, self.metric_variants
        return replace(self, style=table_style(*variants, list(self.datasets), base=self.style, **flags))

    @property
    def saved_results(self) -> list[SavedResults]:
        return [files for entry in self.methods if (files := entry.method.files)]

    @property
    def method_variants(self) -> list[Variant]:
        return [method.variant for method in self.methods]

    @property
    def metric_variants(self) -> list[MetricVariant]:
        return [metric.variant for metric in self.metrics]

    @property
    def scene_metrics(self) -> list[MetricEntry]:
        return [metric for metric in self.metrics if not metric.variant.pooled]

    @property
    def pooled_metrics(self) -> list[MetricEntry]:
        return [metric for metric in self.metrics if metric.variant.pooled]

    def first_result(self, scene: Scene) -> Input:
        """Return the first method's result, which must have been fused elsewhere."""
        files = self.methods[0].method.files
        assert files is not None
        return files.result(scene.name)

    def check_gates(self, record: Record) -> list[Verdict]:
        """Return every gate's verdict on a run."""
        gates: list[Requirement | Baseline | None] = [*self.requirements, self.baseline]
        verdicts = [verdict for gate in gates if gate for verdict in gate.judge(record)]
        if self.strict:
            count = counted(len(record.doubts), "doubt")
            verdicts.append(Verdict(not record.doubts, f"--strict allows no doubt, and the run has {count}"))
        return verdicts
