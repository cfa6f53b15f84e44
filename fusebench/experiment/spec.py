"""A resolved experiment, which `run`, `score`, `compare` and the Python functions hand to the engine."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self, get_args

from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import Problems, counted
from fusebench.experiment.fusion import FusionMethod
from fusebench.experiment.options import Options, Pictures, one_of
from fusebench.metrics.choice import MetricChoice
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Scene
from fusebench.scenes.subset import wanted_scenes
from fusebench.scores.gates import Baseline, Requirement, Verdict
from fusebench.scores.record import Failure, MetricVariant, Record, TableSpec, Variant, Viewers


@dataclass(frozen=True)
class MethodEntry:
    variant: Variant
    method: FusionMethod


@dataclass(frozen=True)
class MetricEntry:
    variant: MetricVariant
    choice: MetricChoice


@dataclass(frozen=True, kw_only=True)
class Experiment:
    name: str
    scenes: list[Scene]
    methods: list[MethodEntry]
    metrics: list[MetricEntry]
    input_options: InputOptions = field(default_factory=InputOptions)
    seed: int = 0
    tables: list[TableSpec] = field(default_factory=list)
    viewers: Viewers | None = None
    requirements: list[Requirement] = field(default_factory=list)
    baseline: Baseline | None = None
    unpaired: list[Failure] = field(default_factory=list)  # Some source folder lacks these scenes.
    notes: list[Diagnostic] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)  # They stand under every table.
    source_names: list[str] = field(default_factory=list)
    strict: bool = False  # If it is set, a doubt fails the run.
    pictures: Pictures = "copy"
    # Each data set is an experiment of its own. This one then has the union of their scenes, methods and
    # metrics, and alone has tables, gates and notes.
    datasets: dict[str, "Experiment"] = field(default_factory=dict)

    @property
    def parts(self) -> list["Experiment"]:
        """Return the experiments in which every method meets every scene and every metric."""
        return list(self.datasets.values()) or [self]

    def completed(self, finder: SceneFinder, options: Options, base: Path = Path()) -> Self:
        """Add the finder's notes, and keep only the scenes that the options ask for."""
        results = [files for entry in self.methods if (files := entry.method.files)]
        scenes = [finder.apart_from(results, scene) for scene in self.scenes]
        unpaired, footnotes = finder.unpaired, finder.footnotes
        if options.scenes is not None and scenes:
            is_wanted, remark = wanted_scenes(
                options.scenes, scenes, [f.scene for f in unpaired], results, base
            )
            scenes, footnotes = [scene for scene in scenes if is_wanted(scene.name)], [*footnotes, remark]
            unpaired = [failure for failure in unpaired if is_wanted(failure.scene)]
            if not scenes:
                raise Problems(map(str, unpaired))
        return replace(
            self,
            scenes=scenes,
            unpaired=unpaired,
            notes=finder.notes,
            footnotes=footnotes,
            source_names=finder.source_names or (["pan", "ms"] if self.input_options.sensor else []),
            strict=bool(options.strict),
            pictures=one_of("way to keep pictures", options.pictures, get_args(Pictures)) or "copy",
        )

    @property
    def method_variants(self) -> list[Variant]:
        return [method.variant for method in self.methods]

    @property
    def metric_variants(self) -> list[MetricVariant]:
        return [metric.variant for metric in self.metrics]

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
